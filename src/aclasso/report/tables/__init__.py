"""The results for one table, as rows and columns."""
