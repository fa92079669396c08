"""Matching a second file to a table, by the names of its samples or of its variables."""
