"""Trees of merges between columns, and the clusters that cutting them gives.

Read `linkage` first, which builds a whole tree. `components` finds the average-linkage clusters of many columns without
one.
"""
