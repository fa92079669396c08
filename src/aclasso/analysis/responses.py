"""The findings for one of a table's many responses.

A job of the workflow calls this for each response, and `report/pages/responses.py` shows the records together.
"""

from dataclasses import replace

import numpy as np

from aclasso.analysis.reading import with_rows_checked
from aclasso.errors import InputError, convergence_message
from aclasso.families.observed import Observed
from aclasso.families.reading import noun
from aclasso.methods.bayes import Bayes
from aclasso.report.pages.responses import FINDING_COLUMNS, Record
from aclasso.report.tables.set_table import set_table
from aclasso.report.text.checks import hidden_covariates_message, scale_name
from aclasso.report.text.wording import words_for
from aclasso.samples.data import Data
from aclasso.samples.outer_fold import OuterFold
from aclasso.samples.source import Source
from aclasso.support.names import matches
from aclasso.support.sparse import dense
from aclasso.tables.clean.roles import encode_response
from aclasso.tables.options import ReadOptions


def weigh_response(
    source: Source, data: Data, name: str, observed: Observed, method: Bayes, seed: int, folds: int
) -> Record:
    """Compute the findings for one response, and return them as plain data.

    If the response cannot be fitted, its record says why under "failure", so that it stops no other.
    """
    is_known = ~np.isnan([observed.values, *(part.values for part in observed.parts.values())]).any(axis=0)
    try:
        source, data = with_rows_checked(*_own_table(source, data, name, observed, np.flatnonzero(is_known)))
        found = method.last_stage().result(OuterFold(data).inner_folds(folds, seed, None))
    except InputError as error:
        return {"samples": int(is_known.sum()), "failure": str(error), "sets": []}
    table = set_table(found, source.variables, words_for(data.family), samples=source.samples)
    columns = [np.asarray(table[key]).tolist() if key != "members" else table[key] for key in FINDING_COLUMNS]
    cautions = [*source.warnings, *found.cautions, convergence_message(found.worst_gap, method.tol)]
    return {
        "samples": len(data.y),
        "kind": noun(data.family),
        "scale": scale_name(found, data.family),
        "findings": found.n_findings,
        "expected_false": float(np.sum(1 - table["probability"])),
        "outliers": int(np.sum(found.outlier_probabilities > 0.5)),
        "warnings": " ".join(map(str, filter(None, [*cautions, hidden_covariates_message(found, "covariate")]))),
        "sets": [dict(zip(FINDING_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True)],
    }


def _own_table(source: Source, data: Data, name: str, observed: Observed, rows: np.ndarray) -> tuple[Source, Data]:
    """Return the table cut to the rows that have this response, with it as y."""
    options = ReadOptions(**source.read_options)
    if len(rows) < 2:
        raise InputError(f"{observed.subject} is known for fewer than two samples.")
    family, y = encode_response(replace(observed.rows(rows), positive_class=options.positive_class), options)
    data = replace(data.rows(rows), y=y, family=family)
    if copies := matches(name, source.variables):  # a copy of the response must not predict it
        data = replace(data, X=np.where(np.isin(range(data.X.shape[1]), copies), 0.0, dense(data.X, "Leaving it out")))
    labels = {column: [values[row] for row in rows] for column, values in source.labels.items()}
    return replace(source, samples=[source.samples[row] for row in rows], labels=labels, warnings=[]), data
