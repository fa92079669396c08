"""Writing an analysis to its folder."""

from pathlib import Path
from typing import Any

from aclasso.analysis.analysis import Analysis
from aclasso.analysis.model_file import model_json
from aclasso.analysis.page import fit_page
from aclasso.analysis.sites import Sites
from aclasso.support.files import write_together
from aclasso.tables.write import csv_text

_OPTIONAL = {
    "stability.csv": b"cluster,stable,frequency",
    "held_out.csv": b"sample,fold,observed",
    "sites.csv": b"site,samples",
}


def write_outputs(analysis: Analysis, folder: Path) -> None:
    texts = {
        "findings.csv": _with_members(analysis.set_columns(leads=False)),
        "leads.csv": _with_members(analysis.set_columns(leads=True)),
        "associations.csv": csv_text(analysis.association_columns),
        "samples.csv": csv_text(analysis.checks.table()),
        "variables.csv": csv_text(_variables(analysis)),
        "clusters.csv": _with_members(analysis.cluster_columns),
        "panel.csv": _with_members(analysis.panel_columns, "stand_ins"),
        "model.json": model_json(analysis),
        "report.html": fit_page(analysis),
    }
    if analysis.stability is not None:
        texts["stability.csv"] = _with_members(analysis.stability.table(analysis.source.variables))
    if analysis.held_out is not None:
        texts["held_out.csv"] = csv_text(analysis.held_out.table(analysis.source.samples))
    if analysis.source.sites:
        texts["sites.csv"] = csv_text(Sites(analysis).table())
    write_together({folder / name: text for name, text in texts.items()})
    for name, header in _OPTIONAL.items():
        if name not in texts and (stale := folder / name).is_file() and stale.read_bytes().startswith(header):
            stale.unlink()  # an earlier fit's, which would pass for this one's


def _variables(analysis: Analysis) -> dict[str, Any]:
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


def _with_members(columns: dict[str, Any], listed: str = "members") -> str:
    return csv_text(columns | {listed: ["; ".join(names) for names in columns[listed]]})
