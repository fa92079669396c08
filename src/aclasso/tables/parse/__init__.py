"""The steps from a path to a `Table` of cells.

Read `load` first, which calls the rest. `sources` finds the files, and `unpack` reads their bytes within `limits`. A
text file then goes through `decode` and `grid`, which uses `delimited`, `layout` and `cells` in that order. Binary
formats with typed columns go through `typed` instead. `long` reshapes a table with several rows for each sample.
"""
