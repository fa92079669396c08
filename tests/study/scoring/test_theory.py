"""The scores of each stage, the paper's theorems, and the verdicts on its claims."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import Here
from sklearn.linear_model import lars_path
from sklearn.metrics import adjusted_rand_score

from aclasso import design_conditions
from aclasso.methods.fit import Fit, LinearModel
from aclasso.pipeline.cache.store import read_arrays
from aclasso.study.figures.study_figures import study_figures
from aclasso.study.scoring.recovery import adjusted_rand_index
from aclasso.study.scoring.score import Replicate, score_fit
from aclasso.study.simulate.designs import draw_design
from aclasso.study.simulate.responses import Response


def mask(*columns):
    return np.isin(np.arange(8), columns)


def score(selected, path, structure="blocks", **changes):
    """Four blocks of two, of which columns 0 and 2 are active. Stage 1 kept 0, 1, 2, 4 and 5."""
    labels, model = np.array([0, 0, 1, -1, 1, 2, -1, -1]), LinearModel(0.5 * selected, 0.0)
    fit = Fit(model, labels, selected, "", 0.0, lambda: iter(path), has_stages=True)
    fit = replace(fit, path=lambda within: (one for one in path if within[one].all()), **changes)
    design = {"structure": structure, "p": 8, "correlation": 0.5} | ({"blocks": 2} if structure == "blocks" else {})
    return score_fit(
        fit, 1, Replicate(1, design, {"sigma": 1}, Response(np.empty(0), 2.0 * mask(0, 2)), None), mask(0, 5)
    )


def test_the_scores_of_each_stage_by_hand():
    found = score(mask(0, 1, 2), [mask(0), mask(0, 1, 2), mask(0, 1, 2, 4)])
    assert (found.kept, found.kept_tpr) == (5, 1)
    assert (found.exact, found.block_exact, found.exact_on_path, found.block_exact_on_path) == (0, 1, 0, 1)
    assert found.cluster_rand == pytest.approx(adjusted_rand_score([0, 0, 1, 1, 2], [0, 0, 1, 2, 2]))
    assert (found.coef_error, found.relative_risk) == pytest.approx((4.75**0.5, (4.75 - 0.75) / 8))
    assert found.by_stage.tolist() == [[1, 6], [0.5, 1], [1, 3], [1, 1]]
    later = score(mask(0, 2, 4), [mask(0), mask(0, 2), mask(0, 2, 4)])
    assert (later.exact, later.block_exact, later.exact_on_path, later.block_exact_on_path) == (0, 0, 1, 1)


def test_a_score_that_does_not_apply_stays_empty():
    without_blocks, without_stages = score(mask(0, 2), [], "ar1"), score(mask(0, 2), [], has_stages=False)
    assert without_blocks.exact == 1 and np.isnan([without_blocks.block_exact, without_blocks.cluster_rand]).all()
    assert np.isnan([without_stages.kept, without_stages.cluster_rand]).all() and not without_stages.by_stage.size


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 4)), min_size=1, max_size=12))
def test_the_rand_index_is_scikit_learns(pairs):
    first, second = np.transpose(pairs)
    assert adjusted_rand_index(first, second) == pytest.approx(adjusted_rand_score(first, second))


def test_the_figure_of_the_stages_shows_what_the_stage_files_hold():
    study = Here(methods=["acgl", "cgl_plain", "lasso"], batch_size=4).run()
    screened = read_arrays(next(study.results.glob("screen/**/*.npz")))["screened"][:, 0]
    tables = map(study.table, ("curves", "stages", "calibration"))
    active, inactive = dict(study_figures(study.by_replicate(), *tables))["stages"].axes
    acgl = study.table("means").iloc[0]
    assert active.lines[0].get_ydata() == pytest.approx([1, screened[:, :10].mean(), acgl["kept_tpr"], acgl["tpr"]])
    expected = [50, screened[:, 10:].sum() / 4, acgl["kept"] - 10, acgl["n_selected"] - 10]
    assert inactive.lines[0].get_ydata() == pytest.approx(expected)
    assert len(inactive.lines) == 2 and inactive.lines[1].get_ydata()[:3].tolist() == [50] * 3


def test_the_theorem_on_reduced_sets_is_false_as_printed():
    covariance = np.eye(5)
    covariance[:3, :3] = 0.9 + 0.1 * np.eye(3)
    rows = np.random.default_rng(0).standard_normal((50, 5))
    X = np.linalg.qr(rows - rows.mean(axis=0))[0] @ np.linalg.cholesky(covariance).T
    assert design_conditions(X, [0, 1, 2]).irrepresentable == pytest.approx(0, abs=1e-9)
    assert design_conditions(X, [0, 1]).irrepresentable == pytest.approx(1.8 / 1.9)


def test_wainwrights_threshold():
    """With p = 64 and s = 4 it lies at n = 2 s log(p − s) = 33. The peer is scikit-learn's exact path."""
    scenario = {"n": [12, 33, 100], "p": 64, "blocks": 1, "correlation": 0, "n_active": 4, "sigma": 0.5}
    study = Here(scenarios={"a": scenario | {"coefficients": 0.5, "flip_signs": True}}, replicates=40).run()
    low, middle, high = ours = study.table("means")["exact_on_path"]
    assert low < 0.1 < middle < 0.7 and high > 0.9
    for run, share in zip(study.plan.runs, ours, strict=True):
        responses = read_arrays(study.path(run.step.inputs["response"], run.batches[0]))["y"]
        holds = []
        for replicate, y in enumerate(responses, start=1):
            X = draw_design(run.step.inputs["design"].settings, replicate)[: len(y) // 2].astype(float)
            path = lars_path((X - X.mean(axis=0)) / X.std(axis=0), y[: len(X)] - y[: len(X)].mean(), method="lasso")[2]
            holds.append(((path.T != 0) == (np.arange(64) < 4)).all(axis=1).any())
        assert np.mean(holds) - 0.08 <= share <= np.mean(holds)
