"""Trees of merges between columns, and the clusters that cutting them gives."""
