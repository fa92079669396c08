"""Missing values: refusing them, or choosing the rows that stay.

This module applies --missing while a file is read. It fills in nothing: gaps that stay are NaN, and are imputed later.
"""

from collections.abc import Sequence

import numpy as np

from aclasso.errors import InputError
from aclasso.support.names import Remarks, count, fold, listing, quote
from aclasso.tables.clean.columns import Column
from aclasso.tables.options import ReadOptions
from aclasso.tables.parse.cells import is_undetected, to_number
from aclasso.tables.table import Table

Gaps = tuple[Sequence[Column], np.ndarray]  # columns, and a mask of their missing cells


def blank_undetected(table: Table, options: ReadOptions) -> None:
    """Turn cells such as <LOD into gaps, in place, in the variables that have no other words."""
    named = set(map(fold, [*options.roles.values(), *options.covariate, *options.categorical]))
    for j in np.flatnonzero(table.words.any(axis=0)).tolist():
        rows = np.flatnonzero(table.words[:, j]).tolist()
        if fold(table.names[j]) not in named and all(is_undetected(table.text(row, j)) for row in rows):
            table.words[:, j] = False


def refuse_lost_class(columns: Sequence[Column], options: ReadOptions, variables_have_gaps: bool) -> None:
    """Refuse an --na-value that seems to remove a class from one of these columns.

    A value that was meant for the variables, such as 0, also matches the 0 in a column of 0 and 1.
    """
    codes = {code for spelling in options.na_value if (code := to_number(spelling, ".")) is not None}
    if not codes:
        return
    for column in columns:
        values = column.table.numbers[:, column.position]
        left = np.unique(values[~np.isnan(values)])
        lost = codes & {
            to_number(column.table.text(row, column.position), ".") for row in np.flatnonzero(np.isnan(values)).tolist()
        }
        if not len(left) or (left % 1).any():
            continue
        for code in lost:
            if code in (left[0] - 1, left[-1] + 1) and (len(left) == 1 or variables_have_gaps):
                raise InputError(
                    f"--na-value {code:g} applies to every column, so it would also remove each {code:g} of "
                    f"{quote(column.name)}. Leave out --na-value, and write those gaps as NA. For MaxQuant's zeros, "
                    "--missing low is enough."
                )


def refuse_gaps(groups: Sequence[Gaps], remedy: str) -> None:
    """Raise an error if any value is missing, which counts the gaps and says where the first one is."""
    total = sum(int(mask.sum()) for _, mask in groups)
    if not total:
        return
    affected = np.any([mask.any(axis=1) for _, mask in groups], axis=0)
    row = int(affected.argmax())
    firsts = [columns[int(mask[row].argmax())] for columns, mask in groups if mask[row].any()]
    first = min(firsts, key=lambda column: column.position)
    raise InputError(
        f"Found {count(total, 'missing value')} in {count(int(affected.sum()), 'sample')}. "
        f"The first is in {first.where(row)}. {remedy}"
    )


def usable_rows(
    variables: Gaps, essential: Gaps | None, samples: list[str], missing: str, remarks: Remarks
) -> np.ndarray:
    """Return the rows that stay under --missing, and add remarks on the rest.

    Values of the `essential` columns, such as the response, are never imputed, so a row that lacks one never stays.
    """
    groups = [variables] if essential is None else [essential, variables]
    if missing == "error":
        refuse_gaps(
            groups,
            "Give --missing drop to leave those samples out, or --missing impute to fill in means. For values that "
            "were too low to detect, give --missing low.",
        )
    dropped = np.zeros(len(samples), dtype=bool)
    for _, mask in groups if missing == "drop" else groups[:-1]:
        dropped |= mask.any(axis=1)
    if dropped.all():
        remedy = " Try --missing impute, or --exclude the emptiest columns." if missing == "drop" else ""
        raise InputError(f"Every sample has a missing value, so none is left.{remedy}")
    if dropped.any():
        lacking = "missing values"
        if missing != "drop" and essential is not None:
            columns, mask = essential
            lacking = "no " + " or ".join(repr(column.name) for j, column in enumerate(columns) if mask[:, j].any())
        remarks.exclude(int(dropped.sum()), f"with {lacking}", listing(samples[row] for row in np.flatnonzero(dropped)))
        if missing == "drop" and dropped.mean() > 0.5:
            remarks.warnings.append(
                f"Only {(~dropped).sum():,} of {len(samples):,} samples are complete. --missing impute keeps the "
                "others, and --exclude leaves out the emptiest columns."
            )
    if left := int(variables[1][~dropped].sum()):
        how = " below the least value of each variable" if missing == "low" else ""
        remarks.notes.append(f"{count(left, 'missing value')} will be imputed{how}.")
    return np.flatnonzero(~dropped)
