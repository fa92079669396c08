"""The figures, tables and page of two made-up studies, against a stored copy.

This notices any change to what a user sees. Whether it is right is for the tests of known values beside it.
After a change that is meant, run with ACLASSO_RENEW=1, and read the difference before you commit it.
"""

import re
from pathlib import Path

import numpy as np
import pytest
from made_up import MadeUp, wobble
from pinned import assert_as_stored, marks
from running import TINY

from aclasso.study.figures.looks import study_style
from aclasso.study.figures.study_figures import study_figures

SWEEP = {"n": [50, 200], "snr": [1, 4], "placement": ["spread", "first"], "p": 20, "blocks": 5, "n_active": 5}
STUDIES = {
    "plain": {"scenarios": {"a": TINY | {"sigma": [1, 3]}}, "methods": ["acgl", "cglcor", "cgl_plain", "lasso"]},
    "sweep": {
        "scenarios": {"a": SWEEP},
        "methods": {"acgl": {"rho": [0.5, 0.9]}, "lasso": None},
        "plots": {
            "gain": {"measure": "tpr", "x": "n", "facets": "snr", "baseline": "lasso"},
            "theory": {"measure": ["block_exact", "irrepresentable"], "x": "n", "where": {"snr": 4}},
        },
        "tables": {"median": {"measure": "relative_risk", "statistic": "median", "where": {"n": 50}}},
    },
}


def scores(options, variant, replicates):
    level = sum(map(ord, variant)) % 7 / 10 + 10 / options["n"] + 0.05 * options.get("snr", options["sigma"])
    values = level * (1 + wobble(replicates) / 50)
    errors = dict.fromkeys(("mse", "test_error", "excess_mse", "relative_risk"), values)
    failed = (replicates == 4) & (variant == "lasso") & (options["n"] != 50)
    shares = {"tpr": values / 2, "block_exact": 1.0 * (replicates < 4 * level)}
    return errors | shares | {"false_clusters": np.round(9 * values), "failure": np.where(failed, "No fit.", "")}


def layout(figure):
    """What `marks` leaves out: the size, the scales, the ticks, and how each line is drawn."""
    yield "{:.2f} by {:.2f} inches".format(*figure.get_size_inches())
    for ax in figure.axes:
        yield " ".join([ax.get_xscale(), ax.get_yscale(), *(one.get_text() for one in ax.get_xticklabels())])
        yield " ".join(f"{one.get_drawstyle()} {one.get_linestyle()} {one.get_marker()};" for one in ax.lines)


@pytest.mark.parametrize("name", STUDIES)
def test_what_the_user_sees(name):
    study = MadeUp(scores, **STUDIES[name])
    seen = [re.sub(r"Made with .*", "", study.page(), flags=re.DOTALL)]
    seen += [
        path.read_text()
        for pattern in ("tables/median.*", "summary/mse.*")
        for path in sorted(study.results.glob(pattern))
    ]
    with study_style():
        for title, figure in study_figures(
            study.by_replicate(), *map(study.table, ("curves", "stages", "calibration"))
        ):
            seen += [title, *marks(figure), *layout(figure)]
    assert_as_stored(seen, Path(__file__).parent / f"pages/{name}.txt")
