"""Reading a table with many responses, once for them all.

The workflow calls this when it plans an analysis of each response. The variables go through `dataset_from`, with the
row numbers in place of a response.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aclasso.errors import InputError
from aclasso.families.observed import Observed
from aclasso.support.names import Remarks, listing, matches, matching, repeated
from aclasso.tables.clean.columns import Column, find_column, no_such_column
from aclasso.tables.clean.roles import observe
from aclasso.tables.dataset import Dataset, dataset_from
from aclasso.tables.join.responses import load_tables
from aclasso.tables.options import ReadOptions
from aclasso.tables.table import Table

_ROW = "(row)"  # stands in for the response, and tells which rows were kept


class Many(NamedTuple):
    """The variables that many responses share, and each response by name, for the same rows."""

    dataset: Dataset  # its own response means nothing
    responses: dict[str, Observed]  # NaN where one is missing


def read_many(path: str, options: ReadOptions, wanted: Sequence[str]) -> Many:
    """Read the variables, and the responses that the names or patterns in `wanted` select.

    A response that stands among the variables is not used as a variable for any other response.
    """
    remarks, named = Remarks(), [name for name in wanted if "*" not in name]
    tables = load_tables(path, replace(options, response=next(iter(named), None)), remarks, named)
    columns = _find(tables, options, wanted)
    if twice := repeated(column.name for column in columns):
        raise InputError(f"{tables[-1].source} has several columns named {listing(twice)}. Rename all but one.")
    exposure = find_column(tables, options.exposure, "--exposure", options) if options.exposure else None
    aside = [one.name for one in (*columns, exposure) if one and one.table is tables[0]]
    rows = np.arange(len(tables[0]), dtype=float)[:, None]
    numbering = Table(path, [_ROW], rows, rows < 0, lambda row, _: str(row), lambda row, _: f"row {row + 1}")
    shared = replace(options, family="gaussian", positive_class=None, exposure=None, response_scale="auto")
    shared = replace(shared, response=_ROW, exclude=(*options.exclude, *aside))
    dataset = dataset_from([*tables, numbering], shared, remarks)
    parts = {"exposure": observe(exposure, "--exposure", options)} if exposure else {}
    responses = {one.name: replace(observe(one, "--response", options), **parts) for one in columns}  # type: ignore[arg-type]
    return Many(
        replace(dataset, warnings=[one for one in dataset.warnings if _ROW not in one]),
        {name: one.rows(dataset.y.astype(int)) for name, one in responses.items()},
    )


def _find(tables: list[Table], options: ReadOptions, wanted: Sequence[str]) -> list[Column]:
    """Return the wanted columns, from the response file if there is one and otherwise from the data.

    A pattern passes over columns that name the samples, are excluded or have another role.
    """
    table, places = tables[-1], dict[int, None]()
    others = [*options.named_columns, *options.exclude, table.id_column or ""]
    taken = {j for name in others for j in matching(name, table.names)}
    for name in wanted:
        if not (found := matches(name, table.names) or [j for j in matching(name, table.names) if j not in taken]):
            raise no_such_column([table], name, "--response", options)
        places |= dict.fromkeys(found)
    return [Column(table, j) for j in places]
