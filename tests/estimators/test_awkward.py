import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from examples import blocks, same_partition

from aclasso import AdaptiveClusterLasso, AdaptiveClusterLassoClassifier
from aclasso.errors import ConvergenceWarning, InputError, LassoPredictsBetterWarning
from aclasso.tuning.grid_search import SamplePath
from aclasso.tuning.options import CHOICES

pytestmark = pytest.mark.filterwarnings("error", "ignore::aclasso.errors.LassoPredictsBetterWarning")
X, Y = blocks()
RNG = np.random.default_rng(5)
INDEPENDENT, NOISE = RNG.standard_normal((80, 8)), RNG.standard_normal(80)
EVERY_OPTION = [
    {name: value} for name in ("screen", "linkage", "cluster_model", "penalty") for value in CHOICES[name]
] + [{"cut": "gap"}, {"cut": 1}]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("screen", "model", "penalty"),
    list(itertools.product(*(CHOICES[name] for name in ("screen", "cluster_model", "penalty")))),
)
def test_every_combination_finds_the_active_blocks(screen, model, penalty):
    fitted = AdaptiveClusterLasso(screen=screen, cluster_model=model, penalty=penalty, cv=3).fit(X[:50], Y[:50])
    assert fitted.get_support()[:10].all() and fitted.score(X[50:], Y[50:]) > 0.9
    in_use = np.isin(fitted.labels_, fitted.labels_[fitted.coef_ != 0])
    assert fitted.get_support().tolist() == in_use.tolist()
    effects = (X * fitted.coef_).reshape(80, 12, 5).sum(axis=2).std(axis=0)
    assert effects[2:].max() < 1  # the noise


@pytest.mark.slow
@pytest.mark.parametrize("options", EVERY_OPTION, ids=str)
def test_tiny_and_degenerate_data(options):
    def fit(X, y):
        return AdaptiveClusterLasso(cv=3, **options).fit(X, y)

    x = INDEPENDENT[:, :1]
    y = 3 * x[:, 0] + 0.1 * NOISE
    assert fit(x, y).coef_ == pytest.approx([3], abs=0.1)
    mirrored = fit(np.hstack([x, x, -x, np.full_like(x, 0.1)]), y)
    assert mirrored.get_support().tolist() == [True, True, True, False]
    assert mirrored.coef_ @ [1, 1, -1, 0] == pytest.approx(3, abs=0.1)
    flat = fit(X, np.full(80, 0.7))
    assert not flat.get_support().any()
    assert (flat.predict(X) == 0.7).all()
    assert len(flat.summary().query("selected")) == 0
    assert fit(np.ones((80, 3)), Y).predict(np.ones((1, 3))) == pytest.approx(Y.mean())


@pytest.mark.parametrize(("screen_alpha", "kept"), [(50, 0), (3, 1), (1, 2)])
@pytest.mark.parametrize("linkage", CHOICES["linkage"])
def test_a_screen_that_keeps_almost_nothing(screen_alpha, kept, linkage):
    y = 5 * INDEPENDENT[:, 0] + 2 * INDEPENDENT[:, 1] + 0.1 * NOISE
    model = AdaptiveClusterLasso(screen_alpha=screen_alpha, linkage=linkage).fit(INDEPENDENT, y)
    assert model.labels_.tolist() == [*range(kept), *[-1] * (8 - kept)]
    assert model.get_support().sum() == kept


def test_a_column_or_response_that_is_constant_in_one_fold():
    spike = np.eye(80)[0]
    assert AdaptiveClusterLasso().fit(np.column_stack([X, spike]), Y).get_support()[:10].all()
    assert np.isfinite(AdaptiveClusterLasso().fit(X, spike).cv_errors_).all()


@pytest.mark.parametrize("p", [60, 2500])
def test_scale_shift_and_order_of_columns_do_not_matter(p):
    wide, y = blocks(p=p)
    expected, order = AdaptiveClusterLasso().fit(wide, y), np.random.default_rng(0).permutation(p)
    for changed in (wide * np.resize([1e8, 1e-8, 1], p), wide + 1e9):
        model = AdaptiveClusterLasso().fit(changed[:, order], y)
        np.testing.assert_array_equal(model.get_support(), expected.get_support()[order])
        np.testing.assert_allclose(model.predict(changed[:, order]), expected.predict(wide), atol=1e-4)
        assert same_partition(model.labels_, expected.labels_[order])


def test_too_few_iterations_warn_even_from_the_folds_on_threads():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        AdaptiveClusterLasso(max_iter=1, n_jobs=2).fit(X, Y)


@pytest.mark.parametrize("stage", ["screen", "select"])
def test_one_fold_that_did_not_converge_warns(monkeypatch, stage):
    advance = SamplePath.advance

    def loose_in_a_fold(path, alphas):
        fits, segment = advance(path, alphas)
        is_chosen = path.sample.n_rows < len(Y) and (path.blocks is None) == (stage == "screen")
        return fits, replace(segment, gaps=segment.gaps + 0.01 * is_chosen)

    monkeypatch.setattr(SamplePath, "advance", loose_in_a_fold)
    with pytest.warns(ConvergenceWarning, match="1.0e-02"):
        AdaptiveClusterLasso().fit(X, Y)


def spectra(seed, n):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 1)) + 0.015 * rng.standard_normal((n, 80)).cumsum(axis=1)
    return X, 100 * (X[:, 40] - X[:, 42]) + 0.3 * rng.standard_normal(n)


def test_a_signal_between_neighbours_is_found_and_the_user_is_told():
    X, y = spectra(0, 600)
    assert np.corrcoef(X.T).min() > 0.95
    with pytest.warns(LassoPredictsBetterWarning, match="raise rho"):
        model = AdaptiveClusterLasso().fit(X[:100], y[:100])
    assert np.mean((y[100:] - model.predict(X[100:])) ** 2) < 1.5 * 0.3**2
    with pytest.warns(LassoPredictsBetterWarning, match="leave cluster_model and penalty at 'auto'"):
        AdaptiveClusterLasso(cluster_model="representative").fit(X[:100], y[:100])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linkage": "avrage"}, "Did you mean 'average'"),
        ({"rho": 1.5}, "rho must be"),
        ({"cut": 0}, "cut must be"),
        ({"linkage": "leader", "screen": None}, "needs a screen"),
        ({"linkage": "leader", "cut": "gap"}, "builds no tree"),
        ({"screen": None, "screen_alpha": 1}, "without a screen"),
        ({"solver": "group-lasso", "penalty": "mcp"}, "has no 'mcp'"),
        ({"clusters": np.arange(60), "cut": 3}, "replace the clustering"),
        ({"clusters": [1, 2]}, "2 labels"),
        ({"covariates": [60]}, "60 columns"),
        ({"cv": 81}, "81 folds need at least 81 rows"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"random_state": -1}, "random_state must be"),
        ({"random_state": 1.5}, "random_state must be"),
        ({"covariates": 1.0}, "no name or index"),
    ],
)
def test_senseless_options_are_refused_with_the_reason(options, message):
    with pytest.raises(InputError, match=message):
        AdaptiveClusterLasso(**options).fit(X, Y)


def test_bad_values_are_located():
    frame = pd.DataFrame(X.copy()).add_prefix("g")
    frame.loc[7, "g3"] = np.inf
    with pytest.raises(InputError, match="infinity at row 7, column 'g3'"):
        AdaptiveClusterLasso().fit(frame, Y)
    with pytest.raises(InputError, match="y contains NaN at row 2"):
        AdaptiveClusterLasso().fit(X, np.where(np.arange(80) == 2, np.nan, Y))
    with pytest.raises(InputError, match="text in column 'g3'"):
        AdaptiveClusterLasso().fit(frame.assign(g3="a"), Y)
    with pytest.raises(InputError, match="dates or times in column 'g3'"):
        AdaptiveClusterLasso().fit(frame.assign(g3=pd.Timestamp("2020-01-01")), Y)
    for kind in ("boolean", "string", object):
        with pytest.raises(InputError, match=r"\by .*missing.* row 2"):
            AdaptiveClusterLassoClassifier().fit(X, pd.Series(Y > 0).astype(kind).mask(np.arange(80) == 2))
    for scale in (1e-170, 1e160):
        with pytest.raises(InputError, match="y spans"):
            AdaptiveClusterLasso().fit(X, scale * Y)
    with pytest.raises(InputError, match="covariates alone separate"):
        AdaptiveClusterLassoClassifier(covariates=[0]).fit(X, X[:, 0] > 0)
    with pytest.raises(InputError, match="two classes lack"):
        AdaptiveClusterLassoClassifier(penalty="sqrt").fit(X, Y > 0)
