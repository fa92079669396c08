"""Reading the responses of new samples, coded as a fitted model has them.

`evaluation.validation` calls this after `predictors` has read the variables of the same samples.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family
from aclasso.families.estimates import independent_units
from aclasso.families.reading import in_terms_of, reading_notes
from aclasso.support.names import count, fold, listing, quote
from aclasso.tables.clean.columns import as_codes, find_column
from aclasso.tables.clean.roles import declared_outcome, read_response, read_weights
from aclasso.tables.join.predictors import Predictors
from aclasso.tables.options import ReadOptions

_DISPENSABLE = "weight", "subject", "site", "entry"


class KnownResponses(NamedTuple):
    """The new samples that can validate a model: their variables, responses, weights and subjects."""

    predictors: Predictors  # of the samples that have a usable response
    family: Family
    y: np.ndarray
    weights: np.ndarray
    subjects: np.ndarray | None  # codes of the independent units: the sites if there are many, or else the subjects

    def take(self, rows: np.ndarray) -> "KnownResponses":
        subjects = None if self.subjects is None else self.subjects[rows]
        return KnownResponses(self.predictors.take(rows), self.family, self.y[rows], self.weights[rows], subjects)


def read_known_responses(
    predictors: Predictors, family: Family, options: ReadOptions, labels: Sequence[str] = ()
) -> KnownResponses:
    """Read the responses of the samples in `predictors`, and keep the samples that have a usable one.

    `labels` are the values that the fit saw in the same column of classes or events.
    """
    tables, notes = predictors.tables, list(predictors.notes)
    columns = declared_outcome(tables, options.response or "")
    for role, name in options.roles.items():
        if role in columns:
            continue
        if role in _DISPENSABLE and all(table.find(name) is None for table in tables):
            if role != "site":  # The model is for a new site anyway.
                notes.append(f"There is no column {quote(name)}, which was the fit's --{role}, so it is done without.")
        else:
            columns[role] = find_column(tables, name, f"--{role}", options)
    observed, n = read_response(columns, options), len(predictors.samples)
    weights = read_weights(columns["weight"]) if "weight" in columns else np.ones(n)
    subjects = as_codes(columns["subject"].labels(options))[0] if "subject" in columns else np.arange(n)
    is_used = ~np.isnan([observed.values, subjects, *(part.values for part in observed.parts.values())]).any(axis=0)
    is_used &= weights > 0
    if options.keep_class:
        is_used &= np.isin(
            [fold(label or "") for label in columns["response"].labels(options)], list(map(fold, options.keep_class))
        )
    rows, samples = np.flatnonzero(is_used), np.array(predictors.samples)
    if len(rows) < 2:
        raise InputError(
            f"{tables[-1].source} has {count(len(rows), 'sample')} with a usable response, and a validation needs "
            "several."
        )
    if len(rows) < n:
        notes.append(
            f"Left out {count(n - len(rows), 'sample')} without a usable response, weight or subject: "
            f"{listing(samples[~is_used].tolist())}."
        )
        predictors = predictors.take(rows)
    codes = np.unique(subjects[rows], return_inverse=True)[1] if "subject" in columns else None
    if "site" in columns:
        codes = independent_units(
            codes, np.nan_to_num(as_codes(columns["site"].labels(options))[0][rows] + 1).astype(int)
        )
    family, y = in_terms_of(family, observed.rows(rows), labels)
    if observed.event is not None:
        notes += reading_notes(family, observed.subject)
    return KnownResponses(replace(predictors, notes=notes), family, y, weights[rows], codes)
