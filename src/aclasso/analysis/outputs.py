"""Writing an analysis to its folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from aclasso.analysis.analysis import Analysis
from aclasso.analysis.model_file import model_json
from aclasso.files import write_together
from aclasso.report.fit_page import fit_page
from aclasso.tables.write import csv_text


def write_outputs(analysis: Analysis, folder: Path) -> None:
    texts = {
        "variables.csv": csv_text(_variables(analysis)),
        "clusters.csv": _with_members(analysis.cluster_columns),
        "model.json": model_json(analysis),
        "report.html": fit_page(analysis),
    }
    if analysis.stability is not None:
        texts["stability.csv"] = _with_members(analysis.stability.table(analysis.source.variables))
    write_together({folder / name: text for name, text in texts.items()})
    stale = folder / "stability.csv"
    if analysis.stability is None and stale.is_file() and stale.read_bytes().startswith(b"cluster,stable,frequency"):
        stale.unlink()  # an earlier fit's, which would pass for this one's


def _variables(analysis: Analysis) -> pd.DataFrame:
    """Columns that the reader left out are listed too, with the reason."""
    table, left_out = pd.DataFrame(analysis.variable_columns), analysis.source.left_out
    if not left_out:
        return table
    blank = {
        "cluster": -1,
        "selected": False,
        "coefficient": 0.0,
        "standardized_coefficient": 0.0,
        "partner": "",
    }
    if analysis.stability is not None:
        blank |= {"stable": False, "stability_cluster": -1}
    extra = [blank | {"variable": name, "reason": f"left out: {why}"} for name, why in left_out.items()]
    return pd.concat([table, pd.DataFrame(extra)], ignore_index=True)


def _with_members(columns: dict[str, Any]) -> str:
    others = {name: values for name, values in columns.items() if name != "members"}
    return csv_text(pd.DataFrame(others | {"members": ["; ".join(names) for names in columns["members"]]}))
