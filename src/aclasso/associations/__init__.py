"""Which columns go with the response, each by itself. docs/associations.md states the test.

`scores` puts the response and the columns on scales that no single value dominates, `tails` gives the p-values,
`sizes` the sizes, and `clusters` groups those that pass and relates them to the findings.
"""
