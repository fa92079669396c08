"""The config of a small study that plants known signals in the table that has just been fitted.

The study gets a matrix of its own, cut from the variables as they were fitted. So it runs whatever the table's format,
gaps and transform were.
"""

import io
import json
from pathlib import Path

import numpy as np

from aclasso.analysis.outputs import STUDY
from aclasso.report.analysis import Analysis

_MOST_ROWS, _MOST_COLUMNS = 300, 500  # so that the study takes a few minutes
_FEWEST_ROWS = 30  # With fewer, a fold may lack a class or an event.
_CONFIG = """\
# Known signals, planted in your own variables: which method finds them, and how many samples does it need?
# `aclasso fit` writes this file anew each time, so edit a copy. config/README.md in a study folder explains each key.
# The matrix has {rows} of your samples, and the {columns} variables that vary most.
replicates: 10
tuning: cv

scenarios:
  # The signal explains half of the variance in both. Set r2 and snr = r2 / (1 - r2) to what you expect.
  as_measured: {{matrix: {matrix}, family: {family}, planted: {signals}, r2: 0.5, sigma: [1]}}
  other_sizes: # These rows are drawn with your correlations. Far beyond {rows} rows, that flatters every method.
    covariance_of: {matrix}
    family: {family}
    n: {sizes}
    n_active: {signals}
    placement: random
    coefficients: [1, -1]
    snr: 1

methods: [bayes, acl, acgl, lasso, elastic_net]

plots:
  by_size: {{measure: [tpr, ppv, test_error], x: n, where: {{scenario: other_sizes}}}}
"""


def planted_study(analysis: Analysis, folder: Path) -> dict[Path, str]:
    """Return the text of the config and of its matrix, by their paths."""
    config, matrix = (folder / name for name in STUDY)
    X, family = _matrix(analysis), analysis.data.family
    n, p = X.shape
    text = _CONFIG.format(
        rows=n,
        columns=p,
        matrix=json.dumps(str(matrix.resolve()), ensure_ascii=False),
        family="gaussian" if family.is_measurement else family.name.removeprefix("stratified-"),
        signals=int(np.clip(p // 4, 1, 5)),
        sizes=[max(n // 2, _FEWEST_ROWS) * factor for factor in (1, 2, 4)],
    )
    table = io.StringIO()
    np.savetxt(table, X, "%.8g", ",", header=",".join(f"x{j + 1}" for j in range(p)), comments="")
    return {config: text, matrix: table.getvalue()}


def _matrix(analysis: Analysis) -> np.ndarray:
    """Return the study's matrix: some rows of the variables that vary most, without the covariates.

    The rows come from all over the table, which may be sorted by class. The columns are centred, so that they cannot
    pass for codes.
    """
    n, p = analysis.X.shape
    rows = np.linspace(0, n - 1, min(n, _MOST_ROWS)).astype(int)
    spreads = np.delete(analysis.clusters.spread, analysis.data.covariates)
    widest = np.sort(np.argsort(-spreads, kind="stable")[:_MOST_COLUMNS])
    X = np.asarray(analysis.X[:, np.delete(np.arange(p), analysis.data.covariates)[widest]], float)[rows]
    return X - X.mean(axis=0)
