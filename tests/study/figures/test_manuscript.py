"""What goes into a manuscript: labels, figures of a given size, tables, the protocol, and the page's first screen."""

import re
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from made_up import MadeUp, wobble
from matplotlib.text import Text
from running import TINY, Here, resolved, run
from wording import says

from aclasso import load_study
from aclasso.errors import InputError
from aclasso.study.config.presets import presets
from aclasso.study.figures.looks import looks_of
from aclasso.study.figures.study_figures import study_figures
from aclasso.study.scoring.measures import CONDITIONS, MEASURES

SWEEP = {"a": {"n": [30, 60], "snr": [1, 4], "p": 20, "blocks": 5, "n_active": 5}}
AWKWARD = "_$x^2$ & <b>50%</b> #1 \\input{a}"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def scores(options, variant, replicates):
    level = {"acgl": 1.0, "lasso": 2.0}.get(variant, 1.001)
    return {"relative_risk": level * replicates / options["snr"] + 0.1 * len(variant) * wobble(replicates)}


def made_up(**config):
    return MadeUp(scores, **{"scenarios": SWEEP, "methods": ["acgl", "lasso", "acl"], "replicates": 12} | config)


def drawn(study, name):
    tables = map(study.table, ("curves", "stages", "calibration"))
    return next(study_figures(study.by_replicate(), *tables, [name]))[1]


def plotted(study, name):
    study.draws_data = True
    study.run("conditions")
    study.run_job(study.products.get("plot", plot=name))
    return pd.read_csv(study.results / f"figures/{name}.csv")


def texts_of(figure):
    figure.draw_without_rendering()
    return [one for one in figure.findobj(Text) if one.get_visible() and one.get_text()]


def test_labels_name_everything_for_a_reader_and_nothing_for_a_program():
    labels = {"acgl": AWKWARD, "a": "First", "snr": "strength", "relative_risk": "risk"}
    study = made_up(labels=labels, plots={"p": {"measure": "relative_risk", "x": "snr"}})
    page = study.page()
    assert AWKWARD in page and "<b>50%" not in (study.results / "report.html").read_text()
    assert not re.search(r"\bacgl\b|\blasso\b|\bsnr\b|`|relative_risk", page)
    assert {AWKWARD, "strength", "risk", "Lasso"} <= {one.get_text() for one in texts_of(drawn(study, "p"))}
    assert "| First | 30 | 1 |" in (study.results / "tables/relative_risk.md").read_text()
    assert set(study.scores()["method"]) == {"acgl", "lasso", "acl"} and "snr" in plotted(study, "p")


@pytest.mark.parametrize(
    ("labels", "message"), [({"relative_risc": "x"}, "Did you mean 'relative_risk'"), ({"acl": "Lasso"}, "one label")]
)
def test_a_label_that_would_mislead_is_refused(labels, message):
    assert resolved(methods=["acl"], labels={"acgl": "1.0", "left_out": "no"}).labels == {
        "acgl": "1.0",
        "left_out": "no",
    }
    with pytest.raises(InputError, match=message):
        resolved(methods=["acl", "lasso"], labels=labels)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"x": "n", "facets": "snr"}, {"x": "n", "y": "snr"}, {"kind": "box"}], ids=str)
def test_a_figure_has_its_width_with_legible_type_inside_it(keys):
    study = made_up(plots={"p": {"measure": ["relative_risk", "tpr"], "width_mm": 84} | keys})
    plotted(study, "p")
    pdf = (study.results / "figures/p.pdf").read_bytes()
    assert float(re.search(rb"MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == pytest.approx(84 / 25.4 * 72, abs=0.01)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    figure = drawn(study, "p")
    assert min(one.get_fontsize() for one in texts_of(figure)) >= 7
    assert figure.get_tightbbox().x0 >= 0 and figure.get_tightbbox().x1 <= figure.get_figwidth()


def test_a_box_has_the_quartiles_of_the_replicates_that_it_pools():
    study = made_up(plots={"p": {"measure": "relative_risk", "kind": "box", "x": "n", "scale": "log"}})
    box = plotted(study, "p").query("variant == 'lasso' and n == 60").iloc[0]
    values = study.scores().query("method == 'lasso' and n == 60")["relative_risk"]
    np.testing.assert_allclose(
        [box.lower_quartile, box["median"], box.upper_quartile], values.quantile([0.25, 0.5, 0.75])
    )
    assert drawn(study, "p").axes[0].get_yscale() == "log"


@pytest.mark.parametrize(
    ("entry", "message"),
    [({"x": "n"}, "needs the key measure"), ({"kind": "inclusion", "x": "n"}, "no use for the key x")],
)
def test_a_kind_of_plot_takes_its_own_keys(entry, message):
    with pytest.raises(InputError, match=message):
        resolved(scenarios=SWEEP, plots={"p": entry})


def test_inclusion_is_the_share_of_the_fits_with_a_coefficient():
    scenario = TINY | {"p": 13, "active": [2, 7], "coefficients": [3, -1]}
    study = Here(scenarios={"a": scenario}, replicates=5, batch_size=2, plots={"p": {"kind": "inclusion"}}).run(
        "conditions"
    )
    points, loaded = plotted(study, "p"), load_study(study.results)
    np.testing.assert_allclose(points["inclusion"], (loaded.coefficients("a", "lasso") != 0).mean())
    assert points["true_coefficient"][[1, 6]].tolist() == [3, -1] and set(points["fits"]) == {5}


@pytest.mark.slow
def test_each_figure_has_its_points_beside_it():
    study = MadeUp(lambda *_: {}, methods=["acgl", "lasso"])
    study.page()
    study.run("figures")
    names = {path.stem for path in study.results.glob("figures/*.png")}
    assert names == {"main", "tpr_tiny", "false_variables", "false_clusters", "stages"}
    main = pd.read_csv(study.results / "figures/main.csv").set_index(["measure", "variant"])["mean"]
    assert main["tpr", "lasso"] == 0.5 and main["false_variables", "acgl"] == 2
    assert all((study.results / f"figures/{name}.csv").read_text().count(",") for name in names)


def test_a_method_keeps_its_look_and_no_two_are_alike_in_grey():
    def look(methods):
        found = looks_of({name: name for name in methods}, methods)
        return {name: (one["color"], one["marker"], one["dashes"]) for name, one in found.items()}

    own = ["mine", "sis", "glmnet", "pls", "forest", "susie", "seventh"]
    every = look([*presets()["methods"], *own])
    assert all(one[1:] != other[1:] for one, other in combinations(every.values(), 2))
    assert all(look(own[:count]).items() <= every.items() for count in range(1, 7))
    assert look(["lasso"]).items() <= every.items()


def test_a_table_of_several_measures_has_the_best_in_bold():
    tables = {"main": {"measure": ["relative_risk", "n_selected"], "digits": 1, "where": {"n": 30, "snr": 1}}}
    study = made_up(tables=tables).run("tables")
    assert (study.results / "tables/main.md").read_text().splitlines()[4:] == [
        "| a | 30 | 1 | relative risk | **6.5 (1.0)** | 13.0 (2.1) | **6.5 (1.0)** |",
        "| a | 30 | 1 | variables selected | 4.0 (0.0) | 4.0 (0.0) | 4.0 (0.0) |",
    ]
    assert (study.results / "tables/main.tex").read_text().count(r"\textbf{6.5 (1.0)}") == 2
    assert pd.read_csv(study.results / "tables/main.csv")["is_best"].tolist() == [True, False, True] + [False] * 3


def test_the_protocol_follows_the_config():
    study = made_up(aim="# To see.", seed=7, tuning="cv", folds=3, methods=["lasso", "scad"])
    text = (study.results / "summary/protocol.md").read_text()
    headings = ["Aims", "Data-generating mechanisms", "Estimands", "Methods", "Performance measures"]
    assert re.findall("^## (.*)", text, re.MULTILINE)[:5] == headings
    for words in (
        "\\# To see.",
        "4 settings, with 12 replicates",
        "seed 7",
        "3-fold",
        "SNR = 1, 4",
        "γ = 3.7",
        "Fan, J.",
    ):
        assert words in text
    assert says(text, "None", "96 fits", "failed") and f"numpy {np.__version__}" in text
    assert "Gauraha" not in text and "Poisson" not in text
    assert [name for name, measure in (MEASURES | CONDITIONS).items() if not measure.definition] == []


@pytest.mark.slow
@needs_latex
def test_the_protocol_and_the_tables_compile_in_a_plain_article():
    families = ["gaussian", "binomial", "multinomial", "poisson", "cox"]
    scenarios = {"a": SWEEP["a"] | {"family": families, "structure": ["blocks", "ar1", "factor"]}}
    tables = {"all": {"measure": list(MEASURES), "where": {"family": "cox", "n": 30}}}
    study = made_up(scenarios=scenarios, replicates=2, aim=AWKWARD, labels={"acgl": AWKWARD}, tables=tables).run(
        "tables"
    )
    inputs = "".join(rf"\input{{results/{name}}}" for name in ("summary/protocol", "summary/mse", "tables/all"))
    Path("paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{inputs}\end{{document}}")
    run("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex")
    assert "U+" not in (study.results / "summary/protocol.tex").read_text()


def test_the_page_opens_with_a_few_sentences_and_every_link_of_its_contents_leads_somewhere():
    study = made_up(methods=["acgl", "lasso"])
    study.page()
    page = (study.results / "report.html").read_text()
    sentences = re.findall('class="opening">(.*)</p>', page)
    assert len(sentences) == 3 and says(sentences[0], "ACGL and Lasso", "4 settings", "n and SNR")
    assert says(sentences[1], "ACGL", "best", "50% lower", "relative risk", "Lasso")
    places = [page.index(f'id="{name}"') for name in re.findall('href="#(\\w+)"', page)]
    assert len(places) == 3 and places == sorted(places)


def test_the_papers_study_opens_with_the_verdicts():
    page = MadeUp(lambda *_: {}, scenarios=["E3"], methods=["acgl", "cglcor"]).page()
    assert says(page[: page.index("Figures")], "Not shown:", "ACGL", "predicts better", "CGLcor.")
