"""Drawing all figures of a study, for the figures job and for the page of a partial run.

The figures of the paper's kind of study and that of calibration are drawn here, and the others in their own files.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from aclasso.families.estimates import limits_of_share
from aclasso.study.config.names import Names
from aclasso.study.config.types import Plain
from aclasso.study.figures.looks import Look, StudyFigure, as_point, looks_of, study_style
from aclasso.study.figures.main_figure import main_figure
from aclasso.study.figures.panels import add_legend, error_bars, panel_grid, wrapped
from aclasso.study.figures.stages_figure import stages_figure
from aclasso.study.figures.sweep_figures import plot_figure
from aclasso.study.scoring.score import CURVE_SIZE
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.displays import figure_names, plots_of
from aclasso.study.summarise.intervals import share_interval
from aclasso.study.summarise.means import LABELS, options_of

Looks = dict[str, Look]
_COUNTS = [0, 1, 2, 5, 10, 20, 50, 100, 300, 1000, 10_000]  # the ticks of an axis of false selections


def study_figures(
    scores: Scores, curves: pd.DataFrame, stages: pd.DataFrame, calibration: pd.DataFrame, names: Sequence[str] = ()
) -> Iterator[tuple[str, StudyFigure]]:
    """Yield each figure in `names` with its name, or all figures if there are no names.

    Plots of the kind `inclusion` are skipped, since they need more than the summary.
    """
    grid, ran = scores.grid, scores.settings
    looks = looks_of({one.label: one.method for one in grid.variants}, list(grid.config.methods))
    plots, plain = plots_of(grid, ran), {one.label: one.options for one in ran if one.is_plain}
    for name in names or figure_names(grid, ran):
        if name in plots and plots[name].kind == "inclusion":
            continue
        with study_style(name in plots and bool(plots[name].width_mm)):
            if name in plots:
                figure = plot_figure(plots[name], scores)
            elif name == "main":
                figure = main_figure(scores, looks)
            elif name in ("false_variables", "false_clusters"):
                figure = _two_sides_figure(scores, scores.runs[scores.runs["setting"].isin(plain)], looks, name)
            elif name == "stages":
                figure = stages_figure(stages, grid, looks)
            elif name == "calibration":
                figure = _calibration_figure(calibration, looks, scores.names)
            else:
                shown = {label: one for label, one in plain.items() if f"tpr_{one['figure']}" == name}
                widths = {label: one.get("p") or one.get("top_variance") for label, one in shown.items()}
                own = curves[curves["setting"].isin(shown)].dropna(subset="tpr")
                runs = scores.runs[scores.runs["setting"].isin(shown)]
                points = scores.average(runs, "tpr", ["sigma", "scenario", "setting"])
                points["n_selected"] = scores.average(runs, "n_selected", ["sigma", "scenario", "setting"])["mean"]
                fits = scores.runs[LABELS].assign(fits=scores.runs["replicates"] - scores.runs["failed"])
                figure = _tpr_figure(
                    own.merge(fits.astype(dict.fromkeys(LABELS, str))), points, widths, looks, scores.names
                )
        yield name, figure


def _calibration_figure(calibration: pd.DataFrame, looks: Looks, names: Names) -> StudyFigure:
    """Draw the share of the findings that are true against their stated probability, in bands of probability.

    A bar is Clopper and Pearson's 95% interval for that share.
    """
    figure = StudyFigure(figsize=(4.8, 4.2), layout="constrained")
    ax = figure.add_subplot(xlim=(0.5, 1.02), ylim=(0, 1.08), xlabel="stated probability", ylabel="share that is true")
    ax.axline((1, 1), slope=1, color="0.6", linewidth=1)
    for method, bands in calibration.groupby("method"):
        claimed, true = bands["probability"], bands["true_share"]
        spread = np.abs(np.transpose(list(map(limits_of_share, true, bands["sets"]))) - true.to_numpy())
        ax.errorbar(
            claimed, true, spread, marker="o", color=looks[str(method)]["color"], label=names.variant(str(method))
        )
        for x, y, count in zip(claimed, true, bands["sets"], strict=True):
            ax.annotate(f"{count:,}", (x, y), xytext=(-4, 7), textcoords="offset points", ha="right", fontsize=8)
        ax.legend(loc="lower right", frameon=False)
    figure.points = calibration
    return figure


def _tpr_figure(
    curves: pd.DataFrame, points: pd.DataFrame, n_columns: dict[str, int | None], looks: Looks, names: Names
) -> StudyFigure:
    """Draw the true positive rate against the number of selected variables, with a panel for each setting.

    A method that gives no ranking has no curve, and is drawn as the point of its tuned selection.
    """
    points = points.dropna(subset="mean")
    settings = points.sort_values("sigma", kind="stable")["setting"].unique()
    figure, axes = _grid(len(settings), min(max(points["scenario"].nunique(), 2), 4))
    lines = {label: looks[label] | {"markevery": 10, "markersize": 4} for label in curves["variant"].unique()}
    alone = points[~points["variant"].isin(lines)]
    markers = {label: as_point(looks[label]) for label in alone["variant"]}
    for ax, setting in zip(axes, settings, strict=True):
        part, own = curves[curves["setting"] == setting], alone[alone["setting"] == setting]
        for point in own.itertuples():
            ax.plot(point.n_selected, point.mean, clip_on=False, **markers[point.variant])
        for label, line in part.groupby("variant", sort=False):
            low, high = share_interval(*(line[name].to_numpy(float) for name in ("tpr", "standard_error", "fits")))
            high = np.where(line["n_selected"] > 0, high, 0.0)  # With nothing selected, the rate is known to be 0.
            ax.fill_between(line["n_selected"], low, high, color=looks[label]["color"], alpha=0.15, linewidth=0)
            ax.plot(line["n_selected"], line["tpr"], **lines[label])
        ax.set(
            title=wrapped(names.setting(setting), 2.6), xlabel="variables selected, |Ŝ|", ylabel="true positive rate"
        )
        ax.set(xlim=(0, max([min(CURVE_SIZE, n_columns[setting] or CURVE_SIZE), *own["n_selected"]])), ylim=(0, 1.03))
        ax.set_ylabel(ax.get_ylabel() if ax.get_subplotspec().is_first_col() else "")
    add_legend(figure, {names.variant(label): look | {"markevery": 1} for label, look in (lines | markers).items()})
    columns = [*LABELS, "n_selected", "tpr", "standard_error"]
    figure.points = pd.concat([curves[columns], alone.rename(columns={"mean": "tpr"})[columns]])
    return figure


def _two_sides_figure(scores: Scores, runs: pd.DataFrame, looks: Looks, false_name: str) -> StudyFigure:
    """Draw the TPR against a count of false selections.

    Scenarios are averaged only if they count false clusters in the same way.
    """
    options = options_of(runs, scores.grid.config)
    kinds = [_kind_of_design(one) for one in options]
    runs = runs.assign(kind=kinds)[~pd.isna(scores.values("tpr")[runs.index]).all(axis=1)]
    up, across = (scores.average(runs, name, ["kind", "sigma"]) for name in ("tpr", false_name))
    titles = [scores.grid.config.measure(name).title for name in (false_name, "tpr")]
    panels = list(up.dropna(subset="mean").groupby(["kind", "sigma"], sort=False))
    figure, axes = _grid(len(panels), 2)
    for ax, ((kind, sigma), points) in zip(axes, panels, strict=True):
        for index, point in points.iterrows():
            look, false = looks[point["variant"]], across.loc[index]
            errors = error_bars(up.loc[[index]]), error_bars(across.loc[[index]])
            look = as_point(look) | {"markersize": 1.3 * look["markersize"]}
            face = "white" if point["failed"] else look["color"]
            ax.errorbar(
                false["mean"],
                point["mean"],
                *errors,
                ecolor="0.6",
                elinewidth=0.8,
                markerfacecolor=face,
                **look,
            )
        ax.set_xscale("symlog", linthresh=1, linscale=0.6)
        ax.set_xticks(_COUNTS, list(map(str, _COUNTS)))
        ax.set(
            title=wrapped(f"{scores.names.scenario(kind)}, {scores.names.at_level('sigma', sigma)}", 4),
            xlabel=titles[0],
            ylabel=titles[1],
        )
        ax.set(xlim=(-0.1, max(1.5 * across["mean"].max(), 2)), ylim=(0, 1.05))
    shown = up.dropna(subset="mean")
    markers = {scores.names.variant(label): as_point(looks[label]) for label in shown["variant"]}
    add_legend(figure, markers, shown["failed"].any())
    figure.points = pd.concat([up.assign(measure="tpr"), across.assign(measure=false_name)])
    return figure


def _kind_of_design(options: Plain) -> str:
    """Return the name of the group of scenarios with which this one is averaged."""
    if "p" not in options:
        return options["figure"]
    return "simulated blocks" if options["structure"] == "blocks" else options["structure"]


def _grid(count: int, width: int) -> tuple[StudyFigure, list]:
    """Make `count` panels, `width` to a row. A figure without any says that there is no true positive rate."""
    figure, axes = panel_grid(count, width, (2.9, 2.7) if min(count, width) > 2 else (4.4, 3.3))
    if not count:
        figure.suptitle("There is no true positive rate:\nnothing is active, or no method selects.")
    return figure, axes
