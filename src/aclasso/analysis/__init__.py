"""One table, from its file to the outputs."""
