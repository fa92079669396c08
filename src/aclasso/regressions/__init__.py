"""The usual rivals of the Lasso, each fitted on a study's folds and returned as a tuned path.

`stages/regress.py` calls them. Read `options` first, then `ridge` and `weighted` (the adaptive Lasso, SCAD and MCP).
`refits` has the unpenalised fits on which `relaxed`, `subsets` and `best_subset` build.
"""
