"""The figures about one table."""
