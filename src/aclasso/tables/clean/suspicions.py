"""Signs that the numbers do not mean what the flags say. Each check warns, names a flag, and changes nothing.

`tables.dataset` runs the checks as its last step. To add one, write a function that yields its warnings, and put it in
`CHECKS`.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from aclasso.families.labels import marks_censoring
from aclasso.families.observed import Observed
from aclasso.support.arrays import Array, normal_scores
from aclasso.support.names import fold, listing, matches, quote
from aclasso.support.sparse import SparseMatrix
from aclasso.tables.clean.columns import Column
from aclasso.tables.clean.transforms import OF_SPECTRA
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

_MANY = 20  # fewer variables have no depth to speak of, and smaller values are genotypes or scores
_BEYOND_CHANCE = 7  # rows in which an unrelated variable would be expected to pass the time
_PERMUTATIONS, _MOST_ROWS = 199, 2000
_MISSING_CODES = (-9, -99, -999, -9999, -99.9, -999.9, 99, 999, 9999)
_TIME = re.compile(r"(?:.*[ _.-])?(?:(?:fu|surv|os)?times?|days|weeks|months|years|survival|follow.?up)(?:[ _.-].*)?")
_EVENT = re.compile(r"(?:.*[ _.-])?(?:events?|status|fustat|dead|death|died|censor(?:ed)?|os|pfs|dfs|rfs)(?:[ _.-].*)?")
_CODE = re.compile(r"(?:.*[ _.-])?(?:no|nr|num|number|code|barcode|accession|record|serial|mrn|[fsu]?id)\.?")


@dataclass(frozen=True)
class Reading:
    """The data as they were read, which every check receives."""

    X: Array
    names: list[str]
    covariates: list[int]
    observed: Observed
    response: Column
    tables: list[Table]
    options: ReadOptions
    scores: Array  # outputs × samples: the response as numbers, whatever its kind


def _raw_counts(read: Reading) -> Iterator[str]:
    """Warn of untransformed counts whose totals differ more than threefold, or differ with the response.

    Depth scales every variable of a sample alike, so it passes for biology wherever it differs with the response. That
    is tested by F > 7 in the regression of log(1 + total) on the response, or on its classes.
    """
    X = read.X
    is_gene = ~np.isin(np.arange(len(read.names)), read.covariates)
    values = np.nan_to_num(X.csc[:, is_gene].data[: 10**6] if isinstance(X, SparseMatrix) else X[:20, is_gene])
    are_counts = not (values % 1).any() and values.min(initial=0) >= 0 and values.max(initial=0) > _MANY
    if read.options.transform != "none" or is_gene.sum() < _MANY or not are_counts:
        return
    depth = np.log1p((X if isinstance(X, SparseMatrix) else np.nan_to_num(X)) @ (1.0 * is_gene))
    y = read.observed.values
    design = np.column_stack([y == one for one in np.unique(y)] if read.observed.labels else [y, np.ones(len(y))]) * 1.0
    left = np.var(depth - design @ np.linalg.lstsq(design, depth)[0])
    is_related = (len(y) - design.shape[1]) * (depth.var() - left) > 7 * (design.shape[1] - 1) * left  # about p < 0.01
    if is_related or np.ptp(depth) > np.log(3):
        related = f", in step with {quote(read.response.name)}" if is_related else ""
        yield (
            f"The variables look like raw counts, and the samples' totals differ {np.exp(np.ptp(depth)):,.1f}-fold"
            f"{related}. Depth can then pass for an effect, or hide one. "
            "Give --transform log-cpm, or clr for a microbiome."
        )


def _survival_pair(read: Reading) -> Iterator[str]:
    """Warn if the response and another column look like the time and the event of a survival outcome."""
    if read.observed.event is not None or read.options.exposure is not None or read.options.family != "auto":
        return
    for own, other in ((_TIME, _EVENT), (_EVENT, _TIME)):
        if not own.fullmatch(fold(read.response.name)):
            continue
        named = ((table, j, name) for table in read.tables for j, name in enumerate(table.names))
        for partner in (Column(table, j) for table, j, name in named if other.fullmatch(fold(name))):
            time, event = (read.response, partner) if own is _TIME else (partner, read.response)
            n_times, n_events = (len(set(column.labels(read.options)) - {None}) for column in (time, event))
            if n_events == 2 and n_times > 2 and not time.has_only_words():
                yield (
                    f"{quote(time.name)} and {quote(event.name)} look like the two halves of a survival outcome, and "
                    f"neither may predict the other. Give --response {quote(time.name)} --event {quote(event.name)}"
                    + (
                        ", and with --event-value the value that means the event."
                        if marks_censoring(event.name)
                        else "."
                    )
                )
                return


def _missing_code(read: Reading) -> Iterator[str]:
    """Warn of a usual code for a gap, such as -999, that lies further from the other values than they spread."""
    columns = {} if read.observed.labels else {read.response.name: read.observed.values}
    if isinstance(read.X, np.ndarray):
        extremes = np.isin([np.fmin.reduce(read.X), np.fmax.reduce(read.X)], _MISSING_CODES).any(axis=0)
        columns |= {read.names[j]: read.X[:, j] for j in np.flatnonzero(extremes)}
    for code in _MISSING_CODES:
        suspects = []
        for name, values in columns.items():
            rest = values[(values != code) & ~np.isnan(values)]
            # Skewed counts reach 99 now and then, but not twice.
            if np.sum(values == code) > (code > 0) and len(rest) and np.abs(rest - code).min() > np.ptp(rest) > 0:
                suspects.append(name)
        if suspects:
            yield (
                f"{code} in {listing(suspects)} looks like a code for a missing value. If so, "
                f"give --na-value={code} --missing drop."
            )


def _identifier(read: Reading) -> Iterator[str]:
    """Warn of distinct whole numbers that rise down the first column, number the rows, or are named like a code."""
    if not isinstance(read.X, np.ndarray) or len(read.X) < 8:
        return
    spans = np.fmax.reduce(read.X) - np.fmin.reduce(read.X)
    for j, name in enumerate(read.names):
        numbers_rows = spans[j] == len(read.X) - 1
        if (j == 0 or numbers_rows or _CODE.fullmatch(name.lower())) and not matches(name, read.options.named_columns):
            values = read.X[:, j]
            looks_so = numbers_rows or _CODE.fullmatch(name.lower()) or np.all(np.diff(values) > 0)
            if looks_so and not (values % 1).any() and len(set(values)) == len(values):
                yield (
                    f"{quote(name)} is used as a variable, but it holds a different whole number for each sample. "
                    "If they identify the samples, give it as --id-column or --exclude."
                )


def _class_codes(read: Reading) -> Iterator[str]:
    """Warn of a response that may be classes or counts: it has 3 to 10 consecutive whole values, from 0 or 1."""
    observed = read.observed
    codes, sizes = np.unique(read.observed.values, return_counts=True)
    if read.options.family != "auto" or any(
        (observed.labels, observed.event, observed.exposure, observed.positive_class)
    ):
        return
    are_consecutive = codes[0] in (0, 1) and np.all(np.diff(codes) == 1)
    if are_consecutive and 3 <= len(codes) <= 10 and sizes.min() > 1:
        yield (
            f"{observed.subject} has only the values {listing(observed.distinct(), 10)}, "
            "and was fitted as a measurement. "
            "If they stand for classes, give --family multinomial; if they are counts, --family poisson."
        )


def _late_entry(read: Reading) -> Iterator[str]:
    """Warn of a variable that looks like a time of entry.

    Such a variable is before its own sample's time in every row, although it is often past another sample's.
    """
    if read.observed.event is None or read.observed.entry is not None or not isinstance(read.X, np.ndarray):
        return
    times = read.observed.values
    for j in np.flatnonzero(((read.X >= 0) & (times[:, None] > read.X)).all(axis=0)):
        if np.searchsorted(np.sort(times), read.X[:, j], "right").mean() > _BEYOND_CHANCE:
            yield (
                f"{quote(read.names[j])} is before {quote(read.response.name)} in every sample, so it foretells it. If "
                f"it is when the sample came under observation, give --entry {quote(read.names[j])}."
            )


def _not_wavelengths(read: Reading) -> Iterator[str]:
    """Warn if a transform for spectra would include a few columns that are not named like the rest."""
    if read.options.transform not in OF_SPECTRA:
        return
    stems = {name: re.sub(r"[\d.,]+", "", name) for name in np.delete(read.names, read.covariates).tolist()}
    usual = Counter(stems.values()).most_common(1)[0][0]
    others = [name for name, stem in stems.items() if stem != usual]
    if 0 < len(others) < len(stems) / 5:
        yield (
            f"--transform {read.options.transform} takes each row for one spectrum, and {listing(others)} would spoil "
            "it. Give what is no wavelength as --covariate or --exclude."
        )


def _telling_gaps(read: Reading) -> Iterator[str]:
    """Warn if the gaps that are to be filled with means depend on the response.

    A variable's statistic is the squared inner product of its standardised indicator of gaps with the normal scores of
    the response, summed over the response's outputs. Each sample's share of gaps is tested in the same way. A statistic
    counts if it exceeds the largest of all statistics in all permutations of the response. Permutations are needed
    since a rare gap and a rare class meet by chance far more often than a z-score would say.
    """
    if read.options.missing != "impute" or not isinstance(read.X, np.ndarray):
        return
    gaps, scores = np.isnan(read.X[:_MOST_ROWS]), read.scores[:, :_MOST_ROWS]
    columns = np.setdiff1d(np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)), read.covariates)
    if not len(columns):
        return
    marks = np.column_stack([gaps[:, columns], gaps[:, columns].mean(axis=1)]).astype(np.float32)
    marks = (marks - marks.mean(axis=0)) / (marks.std(axis=0) + 1e-9)
    rng, ranks = np.random.default_rng(0), normal_scores(scores).astype(np.float32)
    shuffled = np.array([ranks, *(rng.permutation(ranks, axis=1) for _ in range(_PERMUTATIONS))])
    strengths = np.sum((shuffled.reshape(-1, len(marks)) @ marks).reshape(*shuffled.shape[:2], -1) ** 2, axis=1)
    if (is_clear := strengths[0] > 1.001 * strengths[1:].max()).any():
        names = listing(read.names[j] for j in columns[is_clear[:-1]]) or "the variables together"
        yield (
            f"The gaps in {names} follow {quote(read.response.name)}, and filling in means erases that. If they are "
            "values too low to detect, give --missing low."
        )


CHECKS: tuple[Callable[[Reading], Iterator[str]], ...] = (
    _raw_counts,
    _survival_pair,
    _missing_code,
    _identifier,
    _class_codes,
    _late_entry,
    _not_wavelengths,
    _telling_gaps,
)


def suspicions(read: Reading) -> list[str]:
    """Run every check, and return the warnings."""
    return [warning for check in CHECKS for warning in check(read)]
