"""Reading files that say something of each variable: its cluster, or its prior weight.

`analysis.reading` calls this once the data have been read, and so the variables' names are known.
"""

import numpy as np

from aclasso.errors import InputError, suggest
from aclasso.support.names import Remarks, count, listing, quote, tidy
from aclasso.tables.clean.columns import Column
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.load import parse


def read_clusters(path: str, variables: list[str]) -> tuple[list[str | None], list[str]]:
    """Return each variable's cluster label, and warnings. A variable that has none in the file, or -1, gets None."""
    remarks, known, given, unknown = Remarks(), set(variables), dict[str, str](), []
    names, labels = _read(path, "cluster", variables, remarks)
    for name, label in zip(names, map(tidy, labels.table.texts(labels.position)), strict=True):
        if label in ("", "-1", "NA"):
            continue
        if name not in known:
            unknown.append(name)
        elif given.setdefault(name, label) != label:
            raise InputError(
                f"{path} puts {quote(name)} in two clusters, {quote(given[name])} and {quote(label)}, and clusters may "
                "not overlap. Keep one row for each such variable, merge those clusters under one label, or delete its "
                "rows so that it stands alone."
            )
    hint = suggest(unknown[0], variables) if unknown else ""
    if not given:
        raise InputError(f"{path} gives no variable of the data a cluster.{hint}")
    if unknown:
        remarks.warnings.append(f"{path} has {count(len(unknown), 'name')} not in the data: {listing(unknown)}.{hint}")
    return [given.get(name) for name in variables], remarks.warnings


def read_prior_weights(path: str, variables: list[str]) -> list[float]:
    """Return each variable's prior weight, which is 1 unless the file has another."""
    names, column = _read(path, "weight", variables, Remarks())
    known, given = set(variables), dict[str, float]()
    for row, (name, weight) in enumerate(zip(names, column.numbers("delete its row"), strict=True)):
        if not name and np.isnan(weight):
            continue
        if name not in known:
            raise InputError(
                f"{column.where(row)}: {quote(name)} is no variable of the data.{suggest(name, variables)}"
            )
        if not weight >= 0:
            fault = "is missing" if np.isnan(weight) else f"cannot be negative, and this is {weight:g}"
            raise InputError(f"{column.where(row)}: the prior weight of {quote(name)} {fault}.")
        if given.setdefault(name, weight) != weight:
            raise InputError(f"{column.where(row)}: {quote(name)} already has the weight {given[name]:g}.")
    if not any(weights := [float(given.get(name, 1)) for name in variables]):
        raise InputError(f"Every prior weight in {path} is zero, so no variable could act.")
    return weights


def _read(path: str, heading: str, variables: list[str], remarks: Remarks) -> tuple[list[str], Column]:
    """Return the names in a file's column 'variable', and its column with this heading."""
    table, known = parse(path, ReadOptions(header="yes"), remarks), set(variables)
    name_column, value_column = table.find("variable"), table.find(heading)
    if name_column is None or value_column is None:
        raise InputError(f"{path} must have the columns 'variable' and {heading!r}.")
    # Our own CSV files guard a name that looks like a formula with an apostrophe.
    names = [name if name in known else name.removeprefix("'") for name in map(tidy, table.texts(name_column))]
    return names, Column(table, value_column)
