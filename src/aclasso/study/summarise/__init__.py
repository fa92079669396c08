"""Turning the scores of all replicates into means, standard errors and comparisons of methods.

Read `score_columns` and `means` first, which make the summary's tables, and then `averages` and `intervals`, on which
the figures and the page rest. Methods are compared within a setting in `paired`, and over a study in `contrasts` and
`contest`. `displays` decides which figures and tables there are, and `plot_points` and `main_points` have their
numbers. `precision` sets the number of replicates, and `troubles` words the warnings.
"""
