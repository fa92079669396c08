"""The one list of the files that an analysis writes, for the command line and the workflow alike.

Both read the names before any work starts, so the code that fills the files is imported only when it is needed.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aclasso.support.files import write_together

if TYPE_CHECKING:
    from aclasso.report.analysis import Analysis

PAGE, MODEL = "report.html", "model.json"
TABLES = (
    *("findings.csv", "leads.csv", "associations.csv", "samples.csv", "variables.csv", "clusters.csv"),
    *("panel.csv", "panel_equation.csv"),
)
# These are written only if their option is set. The start of the header tells such a file from one of the user's own.
OPTIONAL_TABLES = {
    "held_out.csv": b"sample,fold,observed",
    "stability.csv": b"cluster,stable,frequency",
    "sites.csv": b"site,samples",
}
STUDY = "planted_study.yaml", "planted_matrix.csv"  # Only the command line writes these.
VALIDATION = "validation.html", "validation.csv", "validation_samples.csv"


def optional_tables(outer_folds: int, stability: object, site: object) -> list[str]:
    """Return the names of the optional tables whose options are set."""
    return [name for name, is_set in zip(OPTIONAL_TABLES, (outer_folds, stability, site), strict=True) if is_set]


def output_texts(analysis: "Analysis", names: Iterable[str]) -> dict[str, str]:
    """Return the contents of the named output files, by name."""
    from aclasso.analysis.model_file import model_json
    from aclasso.report.pages.fit_page import fit_page
    from aclasso.report.tables.csv_files import csv_with_names, variables_table
    from aclasso.tables.write import csv_text

    source = analysis.source
    held_out: Any = analysis.held_out
    stability: Any = analysis.stability
    makers: dict[str, Callable[[], str]] = {
        PAGE: lambda: fit_page(analysis),
        MODEL: lambda: model_json(analysis),
        "findings.csv": lambda: csv_with_names(analysis.set_columns(leads=False)),
        "leads.csv": lambda: csv_with_names(analysis.set_columns(leads=True)),
        "associations.csv": lambda: csv_text(analysis.association_columns),
        "samples.csv": lambda: csv_text(analysis.checks.table()),
        "variables.csv": lambda: csv_text(variables_table(analysis)),
        "clusters.csv": lambda: csv_with_names(analysis.cluster_columns),
        "panel.csv": lambda: csv_with_names(analysis.panel_columns, "stand_ins"),
        "panel_equation.csv": lambda: csv_text(analysis.panel_equation),
        "held_out.csv": lambda: csv_text(held_out.table(source.samples)),
        "stability.csv": lambda: csv_with_names(stability.table(source.variables)),
        "sites.csv": lambda: csv_text(analysis.sites.table()),
    }
    return {name: makers[name]() for name in names}


def write_outputs(analysis: "Analysis", folder: Path) -> None:
    """Write all outputs of `aclasso fit` together, and remove optional tables that an earlier fit left."""
    from aclasso.analysis.planted_study import planted_study

    optional = optional_tables(analysis.request.outer_folds, analysis.stability is not None, analysis.source.sites)
    texts = output_texts(analysis, [*TABLES, MODEL, PAGE, *optional])
    write_together({folder / name: text for name, text in texts.items()} | planted_study(analysis, folder))
    for path in left_over_tables(folder, optional):
        path.unlink()


def left_over_tables(folder: Path, wanted: list[str]) -> list[Path]:
    """Return the optional tables of an earlier fit that are not wanted now, but would pass for this one's."""
    headers = {folder / name: header for name, header in OPTIONAL_TABLES.items() if name not in wanted}
    return [path for path, header in headers.items() if path.is_file() and path.read_bytes().startswith(header)]
