"""The results for one table as CSV."""

from typing import Any

from aclasso.report.analysis import Analysis
from aclasso.tables.write import csv_text


def variables_table(analysis: Analysis) -> dict[str, Any]:
    """Columns that the reader left out are listed too, with the reason."""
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
    """The column `listed` holds a list of names in each row, which becomes one cell."""
    return csv_text(columns | {listed: ["; ".join(names) for names in columns[listed]]})
