"""The numbers that a `Plot` shows, and its titles and caption. `study.figures` draws them."""

import pandas as pd

from aclasso.study.config.grid import level_text
from aclasso.study.scoring.measures import CONDITIONS
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.displays import Plot
from aclasso.support.names import count

Points = dict[str, pd.DataFrame]  # by measure


def points_of(plot: Plot, scores: Scores, name: str) -> pd.DataFrame:
    """Return one measure's mean and standard error for each `series`, at each level of the axes and the facets."""
    variants = {variant.label: variant for variant in plot.variants}
    runs = scores.runs
    runs = runs[runs["setting"].isin([one.label for one in plot.settings]) & runs["variant"].isin(variants)]
    by = [*plot.facets, *plot.axes] if plot.axes else ["setting"]
    of_methods = [factor for factor in by if plot.is_of_methods(factor)]
    baseline = None if name in CONDITIONS else plot.baseline
    points = scores.average(runs, name, [factor for factor in by if factor not in of_methods], baseline)
    for factor in of_methods:
        # A method that does not sweep a key is the same at each of its levels.
        levels = {
            label: [plot.grid.columns(one)[factor]]
            if factor == "method" or plot.subset.sweeps(one, factor)
            else plot.levels(factor)
            for label, one in variants.items()
        }
        points = points.assign(**{factor: [levels[label] for label in points["variant"]]}).explode(factor)
    series = {label: plot.series(one) for label, one in variants.items()}
    return points.assign(series=points["variant"].map(series)).reset_index(drop=True)


def points_table(points: Points) -> pd.DataFrame:
    """Return what a figure's CSV file holds: a row for each of its points."""
    table = pd.concat([own.assign(measure=name) for name, own in points.items()], ignore_index=True)
    return table[["measure", *table.columns.drop("measure")]]


def facets_of(plot: Plot, points: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return the title and the points of each combination of the facets that has any."""
    parts = [("", points)]
    for factor in plot.facets:
        finer = []
        for title, part in parts:
            for level in plot.levels(factor):
                own = part[(part[factor] == level).fillna(False)]
                if len(own):
                    finer.append((", ".join(filter(None, [title, plot.names.at_level(factor, level)])), own))
        parts = finer
    return parts


def axis_title(plot: Plot, name: str) -> str:
    """Return the title of a measure's axis, which names the baseline if there is one."""
    return plot.grid.config.measure(name).title + (
        f" ÷ {plot.names.variant(plot.baseline)}" if plot.baseline and name not in CONDITIONS else ""
    )


def caption(plot: Plot) -> str:
    """Write a plot's caption: what its marks mean, what they are averaged over, and which settings they cover."""
    if plot.kind == "inclusion":
        return (
            "The share of the replicates in which each method selects each column, above that column's true "
            "coefficient. Where that varies between the replicates, its mean absolute value is shown."
        )
    if not plot.axes:
        return (
            "A nested-loop plot of all settings. Each step is one setting's mean, and the grey traces below show its "
            "levels. The tables have the standard errors."
        )
    kind = "Means with 95% Monte Carlo intervals." if len(plot.axes) == 1 else "Means over the replicates."
    if plot.kind == "box":
        kind = "The replicates' median and quartiles. Whiskers reach the last value within 1.5 interquartile ranges."
    over = [f"{count(len(plot.levels(name)), 'level')} of {plot.names.factor(name)}" for name in plot.averaged]
    fixed = [
        f"{plot.names.factor(name)} = {' or '.join(map(level_text, levels))}"
        for name, levels in plot.subset.where.items()
        if name not in ("scenario", "method")
    ]
    sentences = [
        kind,
        f"Each is {'pooled' if plot.kind == 'box' else 'averaged'} over {' and '.join(over)}." if over else "",
    ]
    scenarios = (plot.grid.config.scenarios[name] for name in plot.levels("scenario"))
    if over and any(one.cases or one.skip for one in scenarios):
        others = " and ".join(map(plot.names.factor, plot.averaged))
        sentences[1] = f"The settings are no full grid, so the points are means over different levels of {others}."
    if fixed:
        sentences.append(f"Only settings with {', '.join(fixed)}.")
    if plot.baseline:
        sentences.append(f"Each setting's mean is divided by that of {plot.names.variant(plot.baseline)}.")
    if set(plot.measures) & set(CONDITIONS):
        sentences.append("That figure is from each setting's first replicate. Below 1, the condition holds.")
    return " ".join(filter(None, sentences))
