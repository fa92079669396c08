"""Every sentence, table, plot and page about one user's table.

Read `analysis.py` first: its `Analysis` holds the results, and most other files take one. `text/` puts the results in
words, `tables/` in rows and columns, and `plots/` in figures. `pages/` assembles those into HTML.
"""
