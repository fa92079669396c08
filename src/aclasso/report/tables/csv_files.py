"""The last steps that turn an analysis's tables into CSV, for `analysis/outputs.py`."""

from typing import Any

from aclasso.report.analysis import Analysis
from aclasso.tables.write import csv_text


def variables_table(analysis: Analysis) -> dict[str, Any]:
    """Return the table of `variables.csv`. It also lists the columns that the reader left out, and why."""
    left_out = analysis.source.left_out
    blank = {"cluster": -1, "stability_cluster": -1, "selected": False, "stable": False}
    blank |= {"coefficient": 0, "standardized_coefficient": 0}
    extra = {"variable": list(left_out), "reason": [f"left out: {why}" for why in left_out.values()]}
    return {
        name: [
            *(column if isinstance(column, list) else column.tolist()),
            *extra.get(name, [blank.get(name)] * len(left_out)),
        ]
        for name, column in analysis.variable_columns.items()
    }


def csv_with_names(columns: dict[str, Any], listed: str = "members") -> str:
    """Return a table as CSV text, with each list of names in the column `listed` joined into one cell."""
    return csv_text(columns | {listed: ["; ".join(names) for names in columns[listed]]})
