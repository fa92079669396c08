"""Deal the rows into folds: inner ones for tuning, and outer ones for judging a whole analysis.

`Folds` and `OuterFold` are made from these splits.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.samples.balance import keep_balance
from aclasso.samples.copies import joined
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.checks import require_count

Split = tuple[Array, Array]  # training and held-out rows
_STEADY_ROWS, MOST_REPEATS = 500, 5


def split_rows(data: Data, count: int, seed: Any, name: str = "cv", is_outer: bool = False) -> list[Split]:
    """Deal shuffled folds, stratified as the family asks, with each subject's rows together.

    Outer folds also keep a balanced design balanced. Tuning needs no such care, since every step has the covariates.
    """
    require_count(name, count, 2)
    if data.weights is not None and not data.weights.all():
        rows = np.flatnonzero(data.weights)
        narrow = replace(data, X=data.X[:, list(data.covariates)], covariates=range(len(data.covariates)))
        splits = split_rows(narrow.rows(rows), count, seed, name, is_outer)
        return [(rows[train], rows[test]) for train, test in splits]
    subjects, strata = units(data)
    if len(strata) < count:
        unit = "rows" if len(strata) == len(subjects) else "matched sets" if data.subjects is None else "subjects"
        found = f"n_samples={len(strata)} rows" if unit == "rows" else f"{len(strata)} {unit}"
        raise InputError(f"{count} folds need at least {count} {unit}, but there are {found}. Lower {name}.")
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(strata))
    order = order[np.argsort(strata[order], kind="stable")]
    of_units = np.argsort(order) % count
    fold = (keep_balance(data, subjects, strata, of_units, rng) if is_outer else of_units)[subjects]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(count)]


def repeats_of(data: Data, given: int | None) -> int:
    """Return how often the outer folds are drawn, which is `given` if the user has set it.

    In a small table one draw is a matter of luck, and further ones are cheap. Whole sites can be held out in only one
    way, so they are always drawn once.
    """
    if data.sites is not None:
        return 1
    return given or min(math.ceil(_STEADY_ROWS / len(data.y)), MOST_REPEATS)


def outer_splits(data: Data, count: int, seed: int, repeat: int = 0) -> list[Split]:
    """Deal the folds that judge a whole analysis, from a random stream of their own.

    If there are sites, they are held out whole. With few sites there is one fold for each.
    """
    require_count("the number of outer folds", count, 2)
    if data.sites is None:
        return split_rows(data, count, [seed, repeat, 1], "the number of outer folds", is_outer=True)
    is_used, subjects = data.row_weights(np.arange(len(data.y))) > 0, units(data)[0]
    sizes = np.bincount(data.sites[is_used], minlength=data.sites.max() + 1)
    totals, fold = np.zeros(min(count, int(np.count_nonzero(sizes)))), np.zeros(len(sizes), int)
    for site in np.argsort(-sizes, kind="stable"):  # each joins the smallest fold so far
        fold[site] = totals.argmin()
        totals[fold[site]] += sizes[site]
    tests = [np.flatnonzero(is_used & (fold[data.sites] == k)) for k in range(len(totals))]
    splits = [(np.flatnonzero(is_used & ~np.isin(subjects, subjects[test])), test) for test in tests]
    if not all(len(training) for training, _ in splits):
        raise InputError("One site has rows of every subject, so it cannot be held out. Give the sites as --covariate.")
    return splits


def units(data: Data) -> tuple[Array, Array]:
    """Return each row's unit, and a label for each unit by which the folds are stratified.

    A unit is a subject or a matched set, which no fold may part. Units are counted from zero.
    """
    rows = np.arange(len(data.y))
    subjects = rows if data.subjects is None else np.unique(data.subjects, return_inverse=True)[1]
    if (matched := data.family.matched_sets(data.y)) is not None:
        subjects = joined(subjects, matched)
    return subjects, data.family.balanced_on(data.y, subjects)
