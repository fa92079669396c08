"""Making a study's page, report.html, by gathering its sentences, tables and figures for the template page.html.

The report job calls `study_page`, and so does the job that reports on a run that has not ended.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from aclasso.report.pages.page import number, render
from aclasso.study.config.grid import Grid
from aclasso.study.config.names import Names
from aclasso.study.config.types import Config, TableEntry
from aclasso.study.report.claims import claims
from aclasso.study.report.descriptions import describe_method, describe_refits, describe_scenario
from aclasso.study.report.headlines import MARKS, headlines
from aclasso.study.report.measure_tables import measure_table
from aclasso.study.report.opening import opening
from aclasso.study.report.overview import overview
from aclasso.study.report.paper_tables import findings_table, tables
from aclasso.study.report.table import TextTable
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.displays import Subset, groups_of, plots_of, tables_of
from aclasso.study.summarise.main_points import main_caption
from aclasso.study.summarise.paired import MOST_IN_ALL_PAIRS, paired_tables
from aclasso.study.summarise.plot_points import caption
from aclasso.study.summarise.precision import standard_error
from aclasso.study.summarise.troubles import troubles
from aclasso.support.names import count
from aclasso.support.versions import versions

_MOST_CELLS = 1500  # of a table on the page. A larger one is only in its files.
_MOST_PAIRS = 200_000  # rows of paired.csv from which the page counts the wins
_MOST_NAMED = 30  # settings in a notice
_EMBEDDED_BYTES = 3_000_000  # of figures. Any further ones are loaded from their files.


@dataclass(frozen=True)
class Results:
    """The parts of the summary that the page reads: the scores, means.csv, paired.csv and conditions.csv."""

    scores: Scores
    means: pd.DataFrame
    pairs: pd.DataFrame
    conditions: pd.DataFrame | None = None


def study_page(
    config: Config,
    results: Results | None,
    figures: Mapping[str, bytes],
    notices: Sequence[str],
    comparisons: pd.DataFrame | None = None,
    dataset_warnings: dict[str, list[str]] | None = None,
    partial: bool = False,
) -> str:
    """Return the page as HTML.

    `results` is None if no scenario has any. `figures` has each figure's PNG by name. `comparisons` and
    `dataset_warnings` are about the data sets, and `partial` marks a run that has not ended.
    """
    names = Names(Grid(config))
    cautions = [*notices, *(troubles(_labelled(results.means, names)) if results else ())]
    cautions += filter(None, [shortfall(results.scores)] if results and not partial else [])
    embedded, room = dict[str, bytes | None](), _EMBEDDED_BYTES
    for name, png in sorted(figures.items(), key=lambda figure: figure[0] not in ("main", "scaling", *config.plots)):
        embedded[name], room = (png, room - len(png)) if len(png) <= room or partial else (None, room)
    return render(
        Path(__file__).with_name("page.html"),
        config=config,
        names=names,
        variants=Grid(config).variant_labelled,
        methods={name: describe_method(name, entry, config, names) for name, entry in config.methods.items()},
        figures={name: embedded[name] for name in figures},
        notices=cautions,
        comparisons=comparisons,
        dataset_warnings=dataset_warnings,
        partial=partial,
        most_cells=_MOST_CELLS,
        versions=versions(),
        **{"tables": None} if results is None else _about_scenarios(results, config),
    )


def _labelled(means: pd.DataFrame, names: Names) -> pd.DataFrame:
    """Return the means with each method's label in place of its name."""
    return means.assign(method=means["method"].map(names.method))


def _about_scenarios(results: Results, config: Config) -> dict[str, Any]:
    """Return the template's variables for the part of the page that is about the scenarios."""
    scores, means, grid, ran = results.scores, results.means, results.scores.grid, results.scores.settings
    plain = scores.runs[
        means["setting"].isin([one.label for one in ran if one.is_plain and "matrix" not in one.options])
    ]
    plots, asked = plots_of(grid, ran), config.plots
    names, found, verdicts = scores.names, headlines(scores), claims(scores, means)
    is_the_papers = {"acgl", "cglcor"} <= set(means["method"][means["published_mse"].notna()]) and not grid.is_sweep
    groups = []
    for figure, subset in groups_of(grid, ran).items() if grid.is_sweep else ():
        usual = [name for name, plot in plots.items() if name not in asked and plot.subset == subset]
        groups.append({"name": names.scenario(figure), "plots": usual})
    return {
        "tables": tables(means, config),
        "has_published": means["published_mse"].notna().any(),
        "has_many_variants": len(grid.variants) > MOST_IN_ALL_PAIRS,
        "paired": paired_tables(results.pairs, names) if len(results.pairs) <= _MOST_PAIRS else None,
        "findings": findings_table(means, config),
        "claims": verdicts,
        "overview": overview(scores, plain),
        "scenarios": {
            name: describe_scenario(name, config.scenarios[name], names) for name in means["scenario"].unique()
        },
        "counts": means.groupby("scenario", sort=False)["replicates"].agg(["min", "max"]),
        "n_settings": len(ran),
        "refits": describe_refits(_labelled(means, names)),
        "conditions": None if results.conditions is None else conditions_table(results.conditions, names.setting),
        "groups": groups,
        "headlines": found,
        "opening": opening(scores, found)[: 2 if is_the_papers else None],
        "marks": [note for mark, note in MARKS.items() if any(mark in one.brief for one in found)],
        "is_the_papers": is_the_papers,
        "main_caption": main_caption(scores),
        "captions": {name: caption(plot) for name, plot in plots.items()},
        "measure_tables": {name: _table_if_short(scores, entry) for name, entry in tables_of(grid, ran).items()},
    }


def _table_if_short(scores: Scores, entry: TableEntry) -> TextTable | None:
    """Return a table of measures, or None if it has too many cells for the page."""
    subset = Subset(scores.grid, entry.where)
    is_short = len(subset.settings) * len(subset.variants) * len(entry.measures) <= _MOST_CELLS
    return measure_table(scores, entry)[1] if is_short else None


def conditions_table(conditions: pd.DataFrame, name_of: Callable[[str], str] = str) -> TextTable:
    """Tabulate the paper's conditions, with a row for each setting. `name_of` gives a setting's label."""
    titles = {"irrepresentable": "irrepresentable", "group_irrepresentable": "group irrepresentable, at most"}
    titles |= {"smallest_eigenvalue": "smallest eigenvalue of R_W", "beta_min_margin": "beta-min margin"}
    rows = [
        [name_of(setting), *(number(value, 2) for value in values)]
        for setting, *values in conditions[["setting", *titles]].itertuples(index=False)
    ]
    caption = "The paper's conditions, on the training rows of the first replicate."
    return TextTable(caption, ["setting", *titles.values()], rows)


def shortfall(scores: Scores) -> str | None:
    """Return a notice that names the settings whose standard errors are still above `precision`, or None."""
    config, short = scores.grid.config, dict[str, str]()
    for name, target in config.precision.items():
        errors = pd.Series(
            [standard_error(config.measure(name), values) for values in scores.values(name)], scores.runs["setting"]
        )
        if errors.isna().all():
            return f"No method has the score {name}, so `precision` has added no replicates for it."
        for label, error in errors[errors > target].groupby(level=0, sort=False).max().items():
            short.setdefault(label, f"{label} ({name}: {error:.2g})")
    if not short:
        return None
    more = f"; and {len(short) - _MOST_NAMED:,} more" if len(short) > _MOST_NAMED else ""
    return (
        f"The standard error is above `precision` in {count(len(short), 'setting')}: "
        f"{'; '.join(list(short.values())[:_MOST_NAMED])}{more}. Where a setting has all {config.max_replicates:,} "
        "replicates, raise max_replicates. Elsewhere the first batch varied too little: raise replicates."
    )
