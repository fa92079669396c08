import numpy as np
import pytest
import scipy.sparse

import aclasso
from aclasso.errors import InputError
from aclasso.families import FAMILIES
from aclasso.support import memory
from aclasso.support.sparse import SparseMatrix

RNG = np.random.default_rng(0)
X = RNG.poisson(3, (150, 1000)) * (RNG.random((150, 500)) < 0.15).repeat(2, axis=1) * 1.0
X[:, 7], X[:, 8], X[:, 9] = 0, 0.1, X[:, 9] + 1e4
PARTS = X[:, [0, 20, 40]] - 0.5
Y = {name: kind().simulate(PARTS, RNG) for name, kind in FAMILIES.items() if name != "gaussian"}
Y |= {"gaussian": PARTS.sum(axis=1) + RNG.standard_normal(150), "poisson": Y["poisson"][:, 0]}
ESTIMATORS = dict.fromkeys(("binomial", "multinomial"), aclasso.AdaptiveClusterLassoClassifier)
ESTIMATORS |= {
    "gaussian": aclasso.AdaptiveClusterLasso,
    "poisson": aclasso.AdaptiveClusterLassoPoisson,
    "cox": aclasso.AdaptiveClusterLassoCox,
}


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_results_equal_those_of_the_dense_fit(family):
    weights, y = np.resize([1, 2, 0], 150), Y[family]
    for form, groups in ((scipy.sparse.csr_matrix, None), (scipy.sparse.csc_array, np.arange(1000) // 2)):
        alphas = aclasso.group_lasso_path(X, y, groups, family=family, tol=0.1, sample_weight=weights).alphas[[5, 25]]
        ours, theirs = (
            aclasso.group_lasso_path(one, y, groups, alphas, family, sample_weight=weights, tol=1e-11)
            for one in (form(X), X)
        )
        np.testing.assert_allclose(ours.coefs, theirs.coefs, atol=1e-5)
    ours, theirs = (ESTIMATORS[family](covariates=[3]).fit(one, y) for one in (scipy.sparse.csr_array(X), X))
    assert ours.get_support()[[0, 20, 40]].sum() >= 2 and ours.labels_.tolist() == theirs.labels_.tolist()
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-4)
    assert ours.score(scipy.sparse.csr_array(X), y) == pytest.approx(theirs.score(X, y), abs=1e-3)


def test_findings_and_stability():
    sparse, y = scipy.sparse.csc_array(X), Y["gaussian"]
    ours, theirs = (aclasso.BayesianClusterRegressor(max_sweeps=50).fit(one, y) for one in (sparse, X))
    np.testing.assert_allclose(ours.inclusion_, theirs.inclusion_, atol=0.1)
    assert aclasso.ClusterStabilitySelection(n_pairs=10).fit(sparse, y).get_support()[[0, 20, 40]].all()


def test_only_kept_columns_become_dense_and_the_rest_is_refused(monkeypatch):
    rng = np.random.default_rng(1)
    wide, widths = scipy.sparse.hstack([X, scipy.sparse.random_array((150, 60_000), density=0.02, rng=rng)], "csr"), []
    take = SparseMatrix.__getitem__
    monkeypatch.setattr(
        SparseMatrix, "__getitem__", lambda *call: (widths.append((part := take(*call)).shape[-1]), part)[1]
    )
    aclasso.AdaptiveClusterLasso().fit(wide, Y["gaussian"])
    assert max(widths) < 5000
    monkeypatch.setattr(memory, "available_bytes", lambda: 5e7)
    with pytest.raises(InputError, match="GB of memory"):
        aclasso.group_lasso_path(wide, Y["gaussian"], np.arange(61_000) // 2, orthonormalize=True)
