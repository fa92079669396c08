"""Reading new samples for a fitted model, whose variables are found by name.

`model.stored` calls this before it predicts. Unlike `tables.dataset`, it chooses no variables and needs no response.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from aclasso.errors import InputError, suggest
from aclasso.support.names import Remarks, count, fold, listing, make_unique, quote, repeated
from aclasso.support.sparse import SparseMatrix, with_columns
from aclasso.tables.clean.columns import Column, all_numbers, indicator
from aclasso.tables.clean.gaps import usable_rows
from aclasso.tables.clean.samples import transpose_hint
from aclasso.tables.clean.variables import sample_names, unique_names
from aclasso.tables.join.responses import load_tables
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

_DECIMAL = re.compile(r"\d+[.,]\d+")


@dataclass(frozen=True)
class Predictors:
    """A model's variables as they were read for new samples, with the remarks on that reading."""

    X: np.ndarray
    samples: list[str]
    notes: list[str]
    warnings: list[str]
    tables: list[Table]  # with the same rows, for whatever else they say of the samples
    absent: Sequence[str] = ()  # columns that the model needs and the file lacks

    def take(self, rows: np.ndarray) -> "Predictors":
        samples, tables = [self.samples[row] for row in rows], [table.take(rows.tolist()) for table in self.tables]
        return replace(self, X=self.X[rows], samples=samples, tables=tables)


def read_predictors(
    path: str | Path,
    options: ReadOptions,
    variables: Sequence[str],
    indicators: Mapping[str, Sequence[str]],
    levels: Mapping[str, Sequence[str]],
    optional: Collection[str] = (),
    may_lack: Callable[[list[str]], bool] | None = None,
) -> Predictors:
    """Read a model's `variables` from a file, in their given order.

    `indicators` and `levels` say how categories were encoded, as in `Dataset`. An `optional` variable is NaN where it
    is absent or unreadable. Other absent columns are an error, unless `may_lack` allows them: then they are NaN too.
    """
    remarks, optional = Remarks(), set(optional)
    sources = [indicators[name][0] if name in indicators else name for name in variables]
    required = {source for name, source in zip(variables, sources, strict=True) if name not in optional}
    required -= optional
    tables = load_tables(str(path), options, remarks, needed={*sources, *options.roles.values()})
    columns = _match_columns(tables, sources, remarks)
    _warn_of_repeats(tables, required, remarks)
    sparse = tables[0].sparse
    in_sparse = {name: j for j, name in enumerate(make_unique(sparse.names))} if sparse else {}
    required -= in_sparse.keys() - columns.keys()
    if absent := [source for source in dict.fromkeys(sources) if source in required and source not in columns]:
        if sparse or may_lack is None or not may_lack(absent):
            raise _absent_columns(tables[0], absent, set(sources), options)
        required -= set(absent)

    elsewhere = [name for name in variables if name in in_sparse and name not in columns]
    order, skipped = list(variables), set(elsewhere)
    sources = [source for name, source in zip(variables, sources, strict=True) if name not in skipped]
    variables = [name for name in variables if name not in skipped]
    X = np.full((len(tables[0]), len(variables)), np.nan)
    codes = {
        source: _level_codes(columns[source], known, source in required, options)
        for source, known in levels.items()
        if source in columns
    }
    all_numbers([one for name, one in columns.items() if name in required and name not in codes], "remove that sample")
    for j, (name, source) in enumerate(zip(variables, sources, strict=True)):
        if source in codes:
            X[:, j] = indicator(codes[source], list(levels[source]).index(indicators[name][1]))
        elif source in columns:
            X[:, j] = columns[source].numbers(None)

    checked = {source: j for j, source in enumerate(sources) if source in required}
    gaps = [columns[source] for source in checked], np.isnan(X)[:, list(checked.values())]
    samples = sample_names(tables[0])
    rows = usable_rows(gaps, None, samples, options.missing, remarks)
    summary = (
        f"Read {count(len(rows), 'sample')} and {count(len(columns) + len(elsewhere), 'variable')} from "
        f"{tables[0].source}."
    )
    if sparse:
        places = {name: j + len(sparse.names) for j, name in enumerate(variables)}
        joined = with_columns(sparse.values, X).csc
        X = SparseMatrix(joined[:, [places.get(name, in_sparse.get(name)) for name in order]])  # type: ignore[assignment]
    tables = [table.take(rows.tolist()) for table in tables] if len(rows) < len(samples) else tables
    notes = [summary, *remarks.notes]
    return Predictors(X[rows], [samples[row] for row in rows], notes, remarks.warnings, tables, absent)


def _match_columns(tables: Sequence[Table], wanted: Sequence[str], remarks: Remarks) -> dict[str, Column]:
    """Return the column of each wanted name that the tables have, under that name or another spelling of it."""
    present = {name: Column(table, j) for table in tables for j, name in enumerate(unique_names(table))}
    columns = {name: present[name] for name in wanted if name in present}
    # Another spelling is accepted only where it cannot be another variable.
    spare, lacking = defaultdict(list), defaultdict(list)
    for name in present.keys() - columns.keys():
        spare[_spelling(name)].append(name)
    for name in dict.fromkeys(wanted):
        if name not in columns:
            lacking[_spelling(name)].append(name)
    loose = {names[0]: spare[key][0] for key, names in lacking.items() if len(names) == len(spare[key]) == 1}
    if loose:
        remarks.notes.append(
            f"Matched {listing(loose.values())} in spite of other letter case, spacing or decimal places."
        )
    columns |= {name: present[written] for name, written in loose.items()}
    return columns


def _warn_of_repeats(tables: Sequence[Table], required: Collection[str], remarks: Remarks) -> None:
    """Warn if several columns share a required name, since only their order tells them apart."""
    needed = {re.sub(r" \(\d+\)$", "", name) for name in required}
    names = [[*table.names, *(table.sparse.names if table.sparse else ())] for table in tables]
    if twice := [name for own in names for name in repeated(own) if name in needed]:
        remarks.warnings.append(
            f"Repeated variable names: {listing(twice)}. They are matched in the order of the file, which "
            "must be their order when the model was fitted."
        )


def _spelling(name: str) -> str:
    """Return a key that is the same for names that differ only in case or spaces, and for 900, 900.0 and 900,00."""
    if _DECIMAL.fullmatch(name):
        return name.replace(",", ".").rstrip("0").rstrip(".")
    return fold(name)


def _absent_columns(table: Table, absent: list[str], known: set[str], options: ReadOptions) -> InputError:
    """Return the error for columns that the model needs and the table lacks."""
    if set(absent) & set(table.samples or table.texts(0)):
        hint = transpose_hint(options)
    elif absent[0][:1].isdigit():
        hint = ""  # the nearest spelling of a number is another variable
    else:
        hint = suggest(absent[0], (name for name in table.names if name not in known))
    return InputError(
        f"{table.source} lacks {count(len(absent), 'column')} that the model needs: {listing(absent, 20)}.{hint}"
    )


def _level_codes(column: Column, levels: Sequence[str], required: bool, options: ReadOptions) -> np.ndarray:
    """Return each cell's position among the model's `levels`. A new level is an error if `required`, or else NaN."""
    codes: dict[str | None, int] = {level: code for code, level in enumerate(levels)}
    labels = column.labels(options)
    for row, label in enumerate(labels):
        if required and label is not None and label not in codes:
            raise InputError(
                f"{column.where(row)}: the model has not seen {quote(label)}, only {listing(levels, 10)}."
                + (suggest(label, levels) or " Remove that sample, or fit again with such samples.")
            )
    return np.array([codes.get(label, np.nan) for label in labels], dtype=float)
