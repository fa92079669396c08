"""One user's table, from its arrays to the files of a results folder. The command line and the workflow share it."""
