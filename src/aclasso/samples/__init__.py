"""The rows of a table: what they hold, which of them belong together, and how they are split."""
