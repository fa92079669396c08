"""The rows of a table: what they hold, which of them belong together, and how they are split.

Read `data` and `folds` first, since every stage works on those. `source` has the names that go with the arrays, and
`imputation` and `transform_choice` prepare X. `splits`, `balance` and `outer_fold` deal the rows into folds. `copies`,
`twins` and `groups` find rows that belong together, the last two with the help of `geometry`.
"""
