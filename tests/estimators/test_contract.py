"""What users of scikit-learn expect."""

import numpy as np
import pandas as pd
import pytest
from examples import blocks
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from aclasso import (
    AdaptiveClusterLasso,
    AdaptiveClusterLassoClassifier,
    BayesianClusterClassifier,
    BayesianClusterRegressor,
    ClusterStabilitySelection,
)
from aclasso.errors import InputError

X, Y = blocks()
FRAME = pd.DataFrame(X).add_prefix("g")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(
    [
        AdaptiveClusterLasso(),
        AdaptiveClusterLassoClassifier(),
        BayesianClusterRegressor(max_sweeps=40),
        BayesianClusterClassifier(max_sweeps=40),
        ClusterStabilitySelection(n_pairs=10),
    ]
)
def test_estimator_checks(estimator, check):
    check(estimator)


def test_pipeline_and_grid_search():
    pipeline = make_pipeline(StandardScaler(), AdaptiveClusterLasso(), LinearRegression()).set_output(
        transform="pandas"
    )
    search = GridSearchCV(pipeline, {"adaptiveclusterlasso__rho": [0.6, 0.8]}, cv=4).fit(FRAME, Y)
    assert search.best_score_ > 0.9
    assert set(FRAME.columns[:10]) <= set(search.best_estimator_[-1].feature_names_in_)


def test_names_are_kept_and_their_order_is_checked():
    model = AdaptiveClusterLasso().fit(FRAME, Y)
    top = model.summary().head(2)
    assert sorted(sorted(members) for members in top["members"]) == [
        list(FRAME.columns[:5]),
        list(FRAME.columns[5:10]),
    ]
    assert top["selected"].all() and top["size"].tolist() == [5, 5]
    assert top["effect"].iloc[0] == pytest.approx(max((X[:, j : j + 5] @ model.coef_[j : j + 5]).std() for j in (0, 5)))
    with pytest.raises(ValueError, match="same order"):
        model.predict(FRAME[FRAME.columns[::-1]])


def test_screening_adjusts_for_covariates():
    frame = FRAME.assign(age=X[:, :5].sum(axis=1))
    by_name, by_index = (AdaptiveClusterLasso(covariates=[one]).fit(frame, Y) for one in ("age", 60))
    np.testing.assert_array_equal(by_name.coef_, by_index.coef_)
    assert by_name.coef_[60] == pytest.approx(1, abs=0.1) and by_name.labels_[60] == -1
    assert by_name.get_support()[[*range(10), 60]].tolist() == [False] * 5 + [True] * 6
    with pytest.raises(InputError, match="Did you mean 'age'"):
        AdaptiveClusterLasso(covariates=["agee"]).fit(frame, Y)


def test_own_clusters_are_selected_whole():
    model = AdaptiveClusterLasso(clusters={"g0": "pathway", "g1": "pathway", "g59": "pathway"}, cluster_model="group")
    model.fit(FRAME, Y)
    assert model.labels_[0] == model.labels_[59] != model.labels_[2] and model.get_support()[59]


@pytest.mark.parametrize("none", [None, np.nan, pd.NA, -1])
def test_columns_without_a_cluster_stand_alone_and_own_names_are_kept(none):
    model = AdaptiveClusterLasso(clusters=["first"] * 5 + [7] * 5 + [none] * 50, screen=None).fit(X, Y)
    assert model.labels_.tolist() == [0] * 5 + [1] * 5 + list(range(2, 52))
    assert set(model.summary()["name"].head(2)) == {"first", "7"}


def test_weights_are_repeated_rows_on_any_scale():
    weights, fold = np.random.default_rng(0).integers(4, size=80), np.arange(80) % 4
    repeated = np.arange(80).repeat(weights)

    def fit(rows, **arguments):
        cv = [(np.flatnonzero(fold[rows] != k), np.flatnonzero(fold[rows] == k)) for k in range(4)]
        return AdaptiveClusterLasso(cv=cv).fit(X[rows], Y[rows], **arguments).coef_

    np.testing.assert_allclose(fit(np.arange(80), sample_weight=weights / 1000), fit(repeated), atol=1e-7)


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.float64])
@pytest.mark.parametrize("order", ["C", "F"])
def test_read_only_memory_maps_of_any_type(tmp_path, dtype, order):
    wide, y = blocks(p=2500)
    wide = np.round(100 * wide)
    np.save(tmp_path / "X.npy", wide.astype(dtype, order=order))
    mapped = np.load(tmp_path / "X.npy", mmap_mode="r")
    y.flags.writeable = False
    expected = AdaptiveClusterLasso().fit(wide, y).coef_
    np.testing.assert_allclose(AdaptiveClusterLasso().fit(mapped, y).coef_, expected, atol=1e-8)


def test_threads_change_no_digit():
    one, two = (AdaptiveClusterLasso(n_jobs=n_jobs, cv=KFold(3)).fit(*blocks(p=2500)) for n_jobs in (1, 2))
    np.testing.assert_array_equal(one.coef_, two.coef_)


def test_classifier_keeps_its_labels_and_survives_separation():
    labels = np.where(X[:, :5].sum(axis=1) > 0, "ill", "well")
    for penalty in ("auto", "mcp", "adaptive"):
        model = AdaptiveClusterLassoClassifier(penalty=penalty).fit(X, labels)
        assert model.get_support()[:5].all() and np.abs(model.coef_).max() < 1000
        assert (model.predict(X) == labels).mean() > 0.95
        assert ((model.predict_proba(X)[:, 1] > 0.5) == (model.predict(X) == "well")).all()


def test_plots_show_the_fit():
    from matplotlib.figure import Figure

    model = AdaptiveClusterLasso().fit(FRAME, Y)
    path, curve, matrix = Figure().subplots(3)
    assert len(model.plot_path(path).get_legend().get_texts()) >= 2
    np.testing.assert_array_equal(model.plot_cv(curve).lines[0].get_ydata(), model.cv_errors_)
    assert model.plot_correlation(matrix).images[0].get_array()[:5, :5].min() > 0.8
