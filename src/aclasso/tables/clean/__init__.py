"""The steps from a table of cells to variables and a response, most of which `tables.dataset` calls.

Read `columns` first. `genotypes` and `samples` prepare a table as it is loaded. `roles` finds the response and the
covariates, `variables` chooses the other columns, and `gaps` chooses the rows. Then come `transforms`, `annotations`
(labels of the samples) and `suspicions` (signs of a wrong reading).
"""
