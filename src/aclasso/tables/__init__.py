"""Tables in and out. Start at `dataset`; `load` turns a file of any format into a `table.Table`."""
