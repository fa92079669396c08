import numpy as np
import pytest
from examples import blocks, optimality_error, residual, standardized
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import xlogy
from sklearn.linear_model import lasso_path

from aclasso import group_lasso_path
from aclasso.errors import ConvergenceWarning, InputError

pytestmark = pytest.mark.filterwarnings("error")
PROBLEMS = [
    "lasso",
    "weighted_lasso",
    "group",
    "orthonormal",
    "logistic_lasso",
    "logistic_group",
    "logistic_orthonormal",
]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_agrees_with_r(reference, problem):
    rows, logistic = reference.coefficients.query("problem == @problem"), "logistic" in problem
    path = group_lasso_path(
        reference.X,
        reference.design["label" if logistic else "y"],
        groups=None if "lasso" in problem else reference.groups["group"],
        alphas=rows["alpha"],
        family="binomial" if logistic else "gaussian",
        orthonormalize="orthonormal" in problem,
        sample_weight=reference.design["weight"] if "weighted" in problem else None,
        tol=1e-12,
    )
    np.testing.assert_allclose(path.coefs, rows.iloc[:, 3:], atol=1e-7)
    np.testing.assert_allclose(path.intercepts, rows["intercept"], atol=1e-7)


@pytest.mark.parametrize("shape", [(40, 200), (60, 5000), (3000, 60)], ids=["small", "working set", "tall"])
def test_lasso_agrees_with_scikit_learn(shape):
    X, y = blocks(1, *shape, correlation=0.5)
    X, y = X - X.mean(axis=0), y - y.mean()
    alphas, expected, _ = lasso_path(X, y, eps=0.05, alphas=12, tol=1e-13, max_iter=10**5)
    np.testing.assert_allclose(group_lasso_path(X, y, alphas=alphas, tol=1e-13).coefs, expected.T, atol=1e-7)


def test_orthogonal_groups_are_soft_thresholded():
    rng = np.random.default_rng(0)
    X, y = np.linalg.qr(rng.standard_normal((30, 12)))[0] * 30**0.5, rng.standard_normal(30)
    pull = (y @ X / 30).reshape(4, 3)
    expected = pull * np.maximum(1 - 0.15 * 3**0.5 / np.linalg.norm(pull, axis=1, keepdims=True), 0)
    path = group_lasso_path(X, y, np.arange(12) // 3, [0.15], fit_intercept=False, tol=1e-14)
    assert 0 < np.count_nonzero(expected) < 12
    np.testing.assert_allclose(path.coefs[0], expected.ravel(), atol=1e-9)


@pytest.mark.parametrize("logistic", [False, True])
@pytest.mark.parametrize(("n", "p", "dtype"), [(50, 100, float), (50, 6000, float), (50, 6000, np.float32)])
@pytest.mark.parametrize("size", [1, 5])
def test_reported_gaps_are_the_true_gaps(logistic, n, p, dtype, size):
    X, y = blocks(2, n, p)
    X, y = (X + 30).astype(dtype), 1.0 * (y > 0) if logistic else y
    path = group_lasso_path(X, y, np.arange(p) // size, family="binomial" if logistic else "gaussian", tol=1e-5)

    def entropy(q):
        return np.mean(-xlogy(q, q) - xlogy(1 - q, 1 - q))

    assert not path.coefs[0].any() and path.coefs[1].any()
    for alpha, coef, intercept, gap in list(zip(path.alphas, path.coefs, path.intercepts, path.gaps, strict=True))[::7]:
        r = residual(X, y, coef, intercept, logistic)
        theta = r * min(1, alpha * size**0.5 / np.linalg.norm((r @ X / n).reshape(-1, size), axis=1).max())
        loss = -np.log1p(-abs(r)).mean() if logistic else r @ r / n / 2
        dual = entropy(y - theta) if logistic else theta @ (y - theta / 2) / n
        primal = loss + alpha * size**0.5 * np.linalg.norm(coef.reshape(-1, size), axis=1).sum()
        assert (primal - dual) / (entropy(y.mean()) if logistic else y.var() / 2) == pytest.approx(gap, abs=1e-9)
        assert gap <= 1e-5


@given(
    seed=st.integers(0, 10**6),
    n=st.integers(3, 40),
    p=st.integers(1, 60),
    n_groups=st.integers(0, 12),
    flags=st.tuples(*[st.booleans()] * 4),
)
def test_optimality_on_degenerate_designs(seed, n, p, n_groups, flags):
    (logistic, weighted, intercept, binary), rng = flags, np.random.default_rng(seed)
    X = 1.0 * (rng.random((n, p)) < 0.3) if binary else rng.standard_normal((n, p)) + 3 * rng.standard_normal((n, 1))
    X = X[:, rng.integers(p, size=p)] * rng.choice([-1, 0, 1, 1, 5], p)  # duplicates, mirrors and zeros
    y = np.append([0.0, 1.0], rng.integers(2, size=n - 2)) if logistic else rng.standard_normal(n)
    groups = rng.integers(n_groups, size=p) if n_groups else np.arange(p)
    weights = np.append([1, 1], rng.integers(3, size=n - 2)) if weighted else None
    family = "binomial" if logistic else "gaussian"
    path = group_lasso_path(X, y, groups, [0.3, 0.1, 0.01], family, False, weights, intercept, 1e-12)
    assert len(path.alphas)
    for solution in zip(path.alphas, path.coefs, path.intercepts, strict=True):
        assert optimality_error(X, y, groups, *solution, logistic, weights, intercept) < 1e-4


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_markers_of_a_cross_with_many_exact_copies_are_solved_to_the_end(family):
    rng = np.random.default_rng(0)
    X = 1.0 * (np.cumsum(rng.random((60, 3000)) < 0.01, axis=1) % 2)[:, 100:]
    y = X[:, 500] + rng.standard_normal(60)
    y = 1.0 * (y > 0.5) if family == "binomial" else y
    path = group_lasso_path(X, y, family=family)
    assert len(path.alphas) > 1
    for solution in zip(path.alphas[1:], path.coefs[1:], path.intercepts[1:], strict=True):
        assert optimality_error(X, y, np.arange(2900), *solution, family == "binomial", None, True) < 0.01


def test_labels_of_any_kind_and_alphas_in_any_order():
    X, y = blocks(p=20)
    expected = group_lasso_path(X, y, np.arange(20) // 5, [1, 0.5, 0.1], tol=1e-13).coefs
    order = np.random.default_rng(0).permutation(20)
    labels = [["a", -1, ("x", 2), None][j // 5] for j in order]
    path = group_lasso_path(X[:, order], y, labels, [0.1, 1, 0.5, 1], tol=1e-13)
    np.testing.assert_allclose(path.coefs, expected[[2, 0, 1, 0]][:, order], atol=1e-7)


def test_an_orthonormal_group_depends_only_on_its_span():
    X, y = blocks(n=25, p=20)
    mixing = np.random.default_rng(1).standard_normal((5, 40)) * np.logspace(-8, 8, 40)
    wider = np.column_stack([X[:, :5] @ mixing, np.full(25, 3.0), X[:, 5:]])
    fits = [
        (design, group_lasso_path(design, y, groups, [0.5, 0.1], orthonormalize=True, tol=1e-13))
        for design, groups in ((X, np.arange(20) // 5), (wider, np.append([0] * 41, np.arange(5, 20) // 5)))
    ]
    np.testing.assert_allclose(*(path.coefs @ design.T + path.intercepts[:, None] for design, path in fits), atol=1e-6)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_units_do_not_matter(scale):
    X, y = blocks(p=20)
    groups = np.arange(20) // 5
    expected = group_lasso_path(X, y, groups, tol=1e-12).coefs
    np.testing.assert_allclose(group_lasso_path(X * scale, y, groups, tol=1e-12).coefs * scale, expected, atol=1e-6)
    np.testing.assert_allclose(group_lasso_path(X, y * scale, groups, tol=1e-12).coefs / scale, expected, atol=1e-6)


def test_nearly_collinear_groups_converge():
    X, y = blocks(p=60, size=30, correlation=0.9999)
    X, groups = standardized(X), np.arange(60) // 3
    path = group_lasso_path(X, y, groups, np.geomspace(1, 1e-3, 30), tol=1e-10)
    assert optimality_error(X, y, groups, 1e-3, path.coefs[-1], path.intercepts[-1]) < 1e-3


def test_a_constant_response_selects_nothing():
    path = group_lasso_path(blocks()[0], np.full(80, 0.1))
    assert not path.coefs.any() and (path.intercepts == 0.1).all()


def test_stopping_early_warns_and_reports_the_gap():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        path = group_lasso_path(*blocks(), np.arange(60) // 2, [0.01], max_iter=1)
    assert path.gaps[0] > 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"groups": [1, 2]}, "2 labels, but X has 60 columns"),
        ({"alphas": [0.1, 0]}, "positive"),
        ({"family": "gamma"}, "family"),
        ({"family": "binomial"}, "0 and 1"),
        ({"sample_weight": -np.ones(80)}, "negative at row 0"),
        ({"y": np.ones(5)}, "5 values, but X has 80 rows"),
        ({"X": np.where(np.eye(80, 60, 4), np.nan, 1)}, "NaN at row 0, column 4"),
    ],
)
def test_bad_arguments_are_named(change, message):
    X, y = blocks()
    with pytest.raises(InputError, match=message):
        group_lasso_path(**{"X": X, "y": y} | change)
