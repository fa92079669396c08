"""Finding and reading the columns to which flags give a role: response, weights, subjects, sites and covariates.

`tables.dataset` calls this before it chooses the variables. `families.reading` then turns the response into y.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family
from aclasso.families.labels import find_label, refuse_misspelt
from aclasso.families.observed import PARTS, Observed
from aclasso.families.reading import READERS, family_named, on_scale
from aclasso.support.names import fold, is_unnamed, listing, matches, quote
from aclasso.tables.clean.columns import Column, as_codes, find_column
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

_MAY_SHARE = ({"--covariate", "--categorical"}, {"--site", "--strata"})


class Roles(NamedTuple):
    """The columns that have a role in the model. Every categorical column is also among the covariates."""

    essential: dict[str, Column]  # by option; a sample that lacks one is of no use
    covariates: list[Column]
    categorical: list[Column]


def find_roles(tables: Sequence[Table], options: ReadOptions) -> Roles:
    """Find the columns that the options name, and refuse a column that has two conflicting roles."""
    flags: dict[str, str] = {}

    def find(name: str, flag: str) -> Column:
        column = find_column(tables, name, flag, options)
        earlier = flags.setdefault(column.name, flag)
        if earlier != flag and {earlier, flag} not in _MAY_SHARE:
            raise InputError(f"{quote(column.name)} is given to both {earlier} and {flag}. Choose one.")
        return column

    named = {"response": options.response or _only_response(tables)} | options.roles
    declared = declared_outcome(tables, named["response"])
    essential = declared | {role: find(name, f"--{role}") for role, name in named.items() if role not in declared}
    covariates = [find(name, "--covariate") for name in options.covariate]
    categorical = [find(name, "--categorical") for name in options.categorical]
    for name in options.exclude:
        if found := matches(name, tables[0].names):
            name = tables[0].names[found[0]]
        if name in flags:
            raise InputError(f"{quote(name)} is given to both {flags[name]} and --exclude. Choose one.")
    if options.site not in (None, options.strata):  # as strata, the sites have their own levels already
        categorical.append(essential["site"])
    distinct = {column.name: column for column in covariates + categorical}
    return Roles(essential, list(distinct.values()), categorical)


def declared_outcome(tables: Sequence[Table], response: str) -> dict[str, Column]:
    """Return the columns of R's Surv object with this name, by role. The result is empty if there is no such object."""
    for table in reversed(tables):
        if response in table.outcomes:
            return {role: Column(table, j) for role, j in table.outcomes[response].items()}
    return {}


def _only_response(tables: Sequence[Table]) -> str:
    """Return the name of the response file's only column beside its sample names, or else ask for --response."""
    table = tables[-1]
    names = [name for name in table.names if name != table.id_column and not is_unnamed(name)]
    if len(tables) == 1 or len(names) != 1:
        raise InputError(f"Name the column to predict with --response. {table.source} has {listing(names, 8)}.")
    return names[0]


def observe(column: Column, flag: str, options: ReadOptions) -> Observed:
    """Read a response or one of its parts, as numbers or as codes of labels, with NaN where it is missing."""
    subject = f"The {flag.lstrip('-')} {quote(column.name)}"
    labels = None
    is_factor = flag == "--response" and options.family == "auto" and not (options.event or options.exposure)
    is_factor = flag == "--strata" or (is_factor and column.name in column.table.factors and column.is_text())
    if is_factor or column.has_only_words():
        values, labels = as_codes(column.labels(options))
    if labels is None or (len(labels) > 2 and not column.is_text() and not is_factor):
        values = column.numbers(f"choose another {flag}")
        labels = None
    if np.isnan(values).all():
        raise InputError(f"{subject} in {column.table.source} has no values.{column.table.why_empty}")
    return Observed(values, labels, subject, column.where)


def read_response(columns: Mapping[str, Column], options: ReadOptions) -> Observed:
    """Read the response with its parts, such as the event or the exposure. The keys of `columns` are option names."""
    parts: dict[str, Any] = {role: observe(columns[role], f"--{role}", options) for role in PARTS if role in columns}
    response = observe(columns["response"], "--response", options)
    return replace(response, positive_class=options.positive_class, event_value=options.event_value, **parts)


def rows_of_classes(observed: Observed, wanted: Sequence[str]) -> list[int]:
    """Return the rows whose response is one of the classes that --keep-class names."""
    present = observed.rows(np.flatnonzero(~np.isnan(observed.values)))
    refuse_misspelt(present)
    values, shown = np.unique(present.values), present.distinct()
    kept = [values[find_label(label, shown, "--keep-class")] for label in wanted]
    return np.flatnonzero(np.isin(observed.values, kept)).tolist()


def encode_response(observed: Observed, options: ReadOptions) -> tuple[Family, np.ndarray]:
    """Choose the family, and return it with y in that family's form. A constant response without events is refused."""
    kind = family_named(options.family, observed)
    shown = observed.distinct()
    if len(set(map(fold, shown))) == 1 and observed.event is None:
        raise InputError(f"{observed.subject} is {quote(shown[0])} in every sample, so there is nothing to predict.")
    family, y = READERS[kind.name].read(observed)
    family.check(y, None)
    return on_scale(family, y, options.response_scale, observed)


def read_weights(column: Column) -> np.ndarray:
    weights = column.numbers("choose another --weight")
    if (weights < 0).any():
        row = int((weights < 0).argmax())
        raise InputError(f"{column.where(row)}: a --weight cannot be negative, and this is {weights[row]:g}.")
    return weights


def read_covariate(column: Column, roles: Roles, options: ReadOptions) -> tuple[np.ndarray, list[str] | None]:
    """Return the values or, for categories, their codes and the labels that the codes stand for."""
    labels = None
    declared = any(column.name == other.name for other in roles.categorical)
    if declared or column.is_text():
        values, labels = as_codes(column.labels(options))
    else:
        values = column.numbers("give it as --categorical if its values are labels")
    if np.isnan(values).all():
        raise InputError(f"The --covariate {quote(column.name)} in {column.table.source} has no values.")
    if labels and len(labels) == len(values) > 2:
        raise InputError(
            f"The --covariate {quote(column.name)} has a different label in every sample ({listing(labels, 3)}), "
            "so it would explain everything. Leave it out, or write it as numbers."
        )
    return values, labels


def near_duplicates(labels: list[str]) -> list[str]:
    """Return the labels that differ from another only in case or spaces."""
    spellings = Counter(map(fold, labels))
    return [label for label in labels if spellings[fold(label)] > 1]
