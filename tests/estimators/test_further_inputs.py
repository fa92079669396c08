"""What an estimator is given besides X and y: exposures, labelled clusters, and a way to fill gaps."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.model_selection import GridSearchCV

import aclasso
from aclasso.errors import InputError

RNG = np.random.default_rng(0)
X = RNG.standard_normal((150, 6))


def test_a_search_scores_counts_with_their_exposure_or_not_at_all():
    rng = np.random.default_rng(1)
    days = np.exp(-X[:, 0])
    y = rng.poisson(5 * days * np.exp(X[:, 0]))  # the counts alone show nothing
    search = GridSearchCV(aclasso.AdaptiveClusterLassoPoisson(), {"alpha": [50.0, 0.01]}, cv=3, error_score="raise")
    with pytest.raises(InputError, match="fit was given exposure"):
        search.fit(X, y, exposure=days)
    with sklearn.config_context(enable_metadata_routing=True):
        assert search.fit(X, y, exposure=days).best_params_ == {"alpha": 0.01}
    assert search.best_score_ > 0.5


def test_clusters_under_a_categorical_index_go_by_name():
    frame = pd.DataFrame(X, columns=list("abcdef"))
    clusters = pd.Series(list("xxyyzz"), pd.CategoricalIndex(list("afbecd")))
    labels = aclasso.AdaptiveClusterLasso(clusters=clusters, screen=None).fit(frame, X[:, 0]).labels_
    assert labels.tolist() == labels[::-1].tolist() and len(set(labels)) == 3


def test_a_low_gap_is_one_deviation_below_the_least_in_training_and_a_covariates_is_its_mean():
    gappy = np.where(X < -0.5, np.nan, X)
    filled = np.nanmin(gappy, axis=0) - np.nanstd(gappy, axis=0)
    filled[1] = np.nanmean(gappy[:, 1])
    options = {"covariates": [1], "alpha": 0.01, "screen_alpha": 0.01, "cluster_model": "individual"}
    model = aclasso.AdaptiveClusterLasso(missing="low", **options).fit(gappy, y := X[:, 0] + X[:, 1])
    plain = aclasso.AdaptiveClusterLasso(**options).fit(np.where(np.isnan(gappy), filled, gappy), y)
    np.testing.assert_allclose(model.coef_, plain.coef_, atol=1e-8)
    np.testing.assert_allclose(model.predict(np.full((1, 6), np.nan)), plain.predict(filled[None]))
