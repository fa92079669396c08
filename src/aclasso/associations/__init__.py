"""Tests of which columns go with the response, each by itself. The stage `associate` runs them.

docs/associations.md states the test. Read the files in this order: `scores` puts the response and the columns on scales
that no single value dominates, `tails` gives the p-values, `clusters` groups the columns that pass and relates them to
the findings, `sizes` estimates their sizes, and `result` holds it all.
"""
