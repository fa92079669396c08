"""What the figures show, read back from their axes."""

import numpy as np
import pytest
from made_up import MadeUp, wobble
from running import TINY, Here, resolved
from wording import says

from aclasso.errors import InputError
from aclasso.pipeline.cache.leftovers import remove_leftovers
from aclasso.study.figures.looks import study_style
from aclasso.study.figures.study_figures import study_figures
from aclasso.study.figures.sweep_figures import plot_figure
from aclasso.study.summarise.displays import figure_names, plots_of
from aclasso.study.summarise.plot_points import caption

SWEEP = {
    "a": {"n": [50, 200, 100], "snr": [1, 4], "placement": ["spread", "first"], "p": 20, "blocks": 5, "n_active": 5}
}
METHODS = {"acgl": {"rho": [0.5, 0.9]}, "lasso": None}


def scores(options, variant, replicates):
    rho = {"lasso": 1, "acgl, rho = 0.5": 0.5, "acgl, rho = 0.9": 0.9}[variant]
    failure = np.where((replicates > 2) & (options["n"] == 200) & (rho == 0.5), "failed", "")
    return {"excess_mse": rho * options["n"] * options["snr"] + wobble(replicates), "failure": failure}


def draw(**entry):
    study = MadeUp(scores, scenarios=SWEEP, methods=METHODS, plots={"mine": {"measure": "excess_mse"} | entry})
    plot = plots_of(study.plan.grid, study.plan.settings)["mine"]
    with study_style():
        return plot_figure(plot, study.by_replicate()), caption(plot)


def curves(ax):
    return [line.get_xydata().tolist() for line in ax.lines if line.get_linestyle() != "None" and line.get_zorder() > 1]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_curves_are_means_over_the_other_factors_with_their_intervals():
    figure, words = draw(x="n", facets="placement")
    assert [ax.get_title() for ax in figure.axes] == ["placement = spread", "placement = first"]
    ax = figure.axes[0]
    np.testing.assert_allclose(curves(ax), [[[n, 2.5 * rho * n] for n in (50, 100, 200)] for rho in (0.5, 0.9, 1)])
    band = ax.collections[-1].get_paths()[0].vertices
    assert (band[:, 1].min(), band[:, 1].max()) == pytest.approx((125 - 3.182 / 3**0.5, 500 + 3.182 / 3**0.5), abs=1e-3)
    assert (ax.get_xscale(), ax.get_yscale(), ax.get_xlabel(), ax.get_ylabel()) == ("log", "linear", "n", "excess MSE")
    hollow = [line.get_xydata().tolist() for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert hollow == [[[200, 250]], [], []]
    assert legend(figure) == ["ACGL, ρ = 0.5", "ACGL, ρ = 0.9", "Lasso", "hollow: some fits failed"]
    assert says(words, "Means", "95%") and says(words, "averaged", "2 levels", "SNR")


def test_a_method_without_the_factor_is_a_level_line_and_a_baseline_divides():
    figure, words = draw(x="rho", baseline="lasso", where={"n": 50, "snr": 1})
    np.testing.assert_allclose(curves(figure.axes[0]), [[[0.5, 0.5], [0.9, 0.9]], [[0.5, 1], [0.9, 1]]])
    assert legend(figure) == ["ACGL", "Lasso"] and figure.axes[0].get_ylabel() == "excess MSE ÷ Lasso"
    assert says(words, "Only", "n = 50, SNR = 1") and says(words, "divided", "Lasso")


def test_levels_without_an_order_are_not_joined():
    ax = draw(x="placement", where={"rho": 0.9})[0].axes[0]
    assert [text.get_text() for text in ax.get_xticklabels()] == ["spread", "first"] and curves(ax) == []
    points = np.array([bars.lines[0].get_xydata() for bars in ax.containers], float)
    np.testing.assert_allclose(points, [[[-0.15, 262.5], [0.85, 262.5]], [[0.15, 875 / 3], [1.15, 875 / 3]]])


def test_a_heat_map_has_a_panel_for_each_method():
    figure, _ = draw(x="n", y="snr")
    assert [ax.get_title() for ax in figure.axes[:3]] == ["ACGL, ρ = 0.5", "ACGL, ρ = 0.9", "Lasso"]
    ax = figure.axes[0]
    np.testing.assert_allclose(ax.collections[0].get_array(), [[25, 50, 100], [100, 200, 400]])
    assert [text.get_text() for text in ax.texts[::2]] == ["25", "50", "100†"] and ax.collections[0].get_clim() == (
        25,
        800,
    )
    assert not ax.yaxis_inverted() and "standard errors ≤ 1" in figure.axes[-1].get_ylabel()


def test_a_nested_loop_plot_has_the_first_factor_outermost():
    study = MadeUp(lambda options, *_: {"tpr": options["n"] / 1000 + options["snr"] / 100}, scenarios=SWEEP)
    figure = plot_figure(plots_of(study.plan.grid, study.plan.settings)["a_overview"], study.by_replicate())
    np.testing.assert_allclose(
        figure.axes[1].lines[0].get_ydata()[:-1], np.repeat([0.06, 0.09, 0.11, 0.14, 0.21, 0.24], 2)
    )
    assert [text.get_text() for text in figure.axes[-1].texts] == [
        " n: 50, 100, 200",
        " SNR: 1, 4",
        " placement: spread, first",
    ]


@pytest.mark.parametrize(
    ("config", "names"),
    [
        ({"scenarios": {"a": TINY | {"sigma": [1, 2]}}}, "main tpr_a false_variables false_clusters"),
        ({"scenarios": {"a": TINY | {"sigma": [1, 2, 3]}}}, "main tpr_a false_variables false_clusters a_by_sigma"),
        ({"scenarios": {"a": TINY}, "methods": METHODS}, "main tpr_a false_variables false_clusters a_by_rho"),
        (
            {"scenarios": SWEEP},
            "main a_by_n a_by_snr a_by_placement a_n_by_snr a_n_by_placement a_snr_by_placement a_overview",
        ),
    ],
)
def test_which_figures_a_study_has_unasked(config, names):
    plan = Here(**config).plan
    assert [name for name in figure_names(plan.grid, plan.settings) if name != "stages"] == names.split()


def test_families_are_never_averaged():
    plan = Here(scenarios={"a": TINY | {"n": [30, 40], "family": ["gaussian", "cox"]}}).plan
    plot = plots_of(plan.grid, plan.settings)["a_by_n"]
    assert (plot.facets, plot.averaged, plot.measures[0]) == (["family"], [], "test_error")


def test_the_papers_figures_end_at_p_and_mark_failed_fits():
    def half_failed(options, variant, replicates):
        return {"failure": np.where((replicates > 2) & (variant == "acgl"), "x", ""), "false_clusters": len(variant)}

    study = MadeUp(half_failed, scenarios={"a" * 60: TINY | {"p": 40}}, methods=["acgl", "lasso"])
    figures = dict(study_figures(study.by_replicate(), *map(study.table, ("curves", "stages", "calibration"))))
    ax = figures["tpr_" + "a" * 60].axes[0]
    assert ax.get_xlim() == (0, 40) and max(map(len, ax.get_title().splitlines())) < 35
    points = [bars.lines[0] for bars in figures["false_clusters"].axes[0].containers]
    assert [(*one.get_xydata()[0], one.get_markerfacecolor() == "white") for one in points] == [
        (4, 0.5, True),
        (5, 0.5, False),
    ]
    assert legend(figures["false_clusters"]) == ["ACGL", "Lasso", "hollow: some fits failed"]


def test_changing_a_plot_redoes_no_fit_and_no_summary():
    before, after = (Here(scenarios=SWEEP, plots={"a": {"measure": "tpr", "x": x}}).products for x in ("n", "snr"))
    changed = [one.rule for one, other in zip(before, after, strict=True) if one.digest != other.digest]
    assert changed == ["plot", "build_report"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"measure": "trp"}, "'trp' is no measure of this study. Did you mean 'tpr'"),
        ({"x": "p"}, "'p' is no factor of this study.* There are: scenario, method, sigma, n, snr, placement, rho"),
        ({"x": "sigma"}, "no scenario sweeps sigma"),
        ({"y": "n"}, "must be different"),
        ({"where": {"snr": 2}}, "'2' is no level of snr.* There are: 1, 4"),
        ({"baseline": "acgl"}, "There are: acgl, rho = 0.5; acgl, rho = 0.9; lasso"),
        ({"colour": "red"}, "colour is unknown"),
    ],
)
def test_a_plot_that_cannot_be_drawn_stops_before_any_job(entry, message):
    with pytest.raises(InputError, match=f"plots.mine.*{message}"):
        resolved(scenarios=SWEEP, methods=METHODS, plots={"mine": {"measure": "tpr", "x": "n"} | entry})


def test_a_study_keeps_no_figure_of_an_earlier_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scenario = {"n": 30, "p": 20, "blocks": 5, "n_active": 5, "snr": 2}
    study = Here(scenarios={"a": scenario}, methods=["acrl"]).run("conditions", "figures")
    remove_leftovers(study.products)
    assert {path.stem for path in study.results.glob("figures/[!.]*")} == {"main", "stages"}
    remove_leftovers(study.configure(scenarios={"a": scenario}, methods=["lasso"]).products)
    assert not list(study.results.glob("figures/stages*")) and "The plain Lasso" in study.page()
