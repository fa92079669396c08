"""Reading users' data files, and writing CSV files.

Start at `dataset`, which runs the whole reading, then see `options` and `table`. `parse` turns a file into a `Table` of
cells, with help from `formats`. `join` matches a second file to it, and `clean` makes variables and a response of it.
`many` reads several responses at once. `write` and `write_long` are for output.
"""
