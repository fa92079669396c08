"""From a path to a table of cells: unpacking, decoding, finding the layout and reading each cell."""
