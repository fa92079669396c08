"""Drawing a study's data: designs, true coefficients and responses.

Read `designs` first, which draws X, and then `responses`, which draws β and y. `covariances` reads a covariance that a
user gives. `planted` and `faults` put a signal into a real matrix and then spoil the data, and `generated` calls a
user's own function. `example` stands apart: it makes the command line's example table.
"""
