"""The readers of particular file formats, one in each file, which `parse.load` lists and calls.

Each has a function `read` that returns a `Table` (`count_folder` has `read_folder`). A text format's `read` gets the
lines, and returns None for a file that is not its own. A binary format's gets the bytes. The files can be read in any
order: `featurecounts` and `npy` are short examples of the two kinds, and `objects` is shared by `rfile` and `matlab`.
"""
