import numpy as np
import pytest
from examples import blocks
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import d2_tweedie_score, roc_auc_score
from sklearn.model_selection import cross_val_score

import aclasso
from aclasso.errors import InputError
from aclasso.families import FAMILIES, Binomial, Cox
from aclasso.families.measures import concordance
from aclasso.methods.bayes import Bayes
from aclasso.report.text.wording import words_for
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.tuning.options import BayesOptions

pytestmark = pytest.mark.filterwarnings("error::aclasso.errors.ConvergenceWarning", "error::RuntimeWarning")
X, RNG = blocks(n=120)[0], np.random.default_rng(0)
PARTS = X[:, [0, 5]] * [1.5, -1.5]
Y = {name: FAMILIES[name]().simulate(PARTS, RNG) for name in ("cox", "multinomial", "poisson")}
ESTIMATORS = {
    "cox": (aclasso.AdaptiveClusterLassoCox, Y["cox"]),
    "multinomial": (aclasso.AdaptiveClusterLassoClassifier, np.array(list("abc"))[Y["multinomial"].astype(int)]),
    "poisson": (aclasso.AdaptiveClusterLassoPoisson, Y["poisson"][:, 0]),
}
OPTIONS = [
    {},
    {"screen": "adaptive", "cluster_model": "group", "penalty": "adaptive"},
    {"screen": "thresholded", "cluster_model": "orthonormal"},
    {"screen": "elasticnet", "penalty": "mcp", "covariates": [59]},
]


@pytest.mark.slow
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("family", ESTIMATORS)
def test_the_two_active_blocks_lead(family, options):
    kind, y = ESTIMATORS[family]
    model = kind(**options).fit(X, y, sample_weight=np.resize([1, 2], 120), groups=np.arange(120) // 2)
    assert {int(members[0][1:]) // 5 for members in model.summary()["members"][:2]} == {0, 1}
    assert model.coef_.shape == ((3, 60) if family == "multinomial" else (60,))
    assert model.score(X, y) > {"cox": 0.8, "multinomial": 0.65, "poisson": 0.7}[family]


@pytest.mark.parametrize("family", ESTIMATORS)
def test_stable_clusters_and_findings(family):
    stable = aclasso.ClusterStabilitySelection(family=family.replace("cox", "auto")).fit(X, ESTIMATORS[family][1])
    assert stable.get_support()[:10].all() and stable.get_support().sum() <= 15
    data = Data(X, Y[family], FAMILIES[family]())
    findings = Bayes(BayesOptions()).last_stage().result(Folds.cross_validation(data, split_rows(data, 5, 0)))
    assert findings.n_findings == 2 and findings.labels[0] != findings.labels[5] and findings.labels[[0, 5]].min() == 0
    direction = words_for(data.family).direction(findings.effects[findings.labels[0]])
    assert direction.startswith("higher in 0" if family == "multinomial" else "positive")


def test_exposure_is_an_offset():
    rng = np.random.default_rng(1)
    exposure = np.exp(X[:, 30])
    counts = rng.poisson(exposure * np.exp(1 + 0.5 * X[:, 0]))
    model = aclasso.AdaptiveClusterLassoPoisson(covariates=[0], screen_alpha=99).fit(X, counts, exposure)
    rates = PoissonRegressor(alpha=0, tol=1e-10).fit(X[:, :1], counts / exposure, exposure)
    np.testing.assert_allclose(model.predict(X, exposure), exposure * rates.predict(X[:, :1]), rtol=1e-5)
    plain = aclasso.AdaptiveClusterLassoPoisson().fit(X, counts)
    assert plain.score(X, counts) == pytest.approx(d2_tweedie_score(counts, plain.predict(X), power=1))
    with pytest.raises(InputError, match=r"exposure, row 0.*above 0"):
        model.fit(X, counts, np.arange(120))
    with pytest.raises(InputError, match="no meaning for a measurement"):
        aclasso.ClusterStabilitySelection().fit(X, counts, exposure=exposure)


def test_overdispersion_warns():
    rng = np.random.default_rng(1)
    with pytest.warns(UserWarning, match="overdispersed"):
        aclasso.AdaptiveClusterLassoPoisson().fit(X, rng.negative_binomial(1, 0.05, 120))


def test_survival_is_breslows_and_a_structured_array_is_the_same():
    time, event = np.ceil(10 * Y["cox"][:, 0]), Y["cox"][:, 1]
    model = aclasso.AdaptiveClusterLassoCox().fit(X + 100, np.column_stack([time, event]))
    risk = np.exp(X @ model.coef_)
    baseline = [sum(1 / risk[time >= one].sum() for one in time[(event == 1) & (time <= t)]) for t in (0, 3, 10.5)]
    np.testing.assert_allclose(
        model.predict_survival(X + 100, [0, 3, 10.5]), np.exp(-np.outer(risk, baseline)), atol=1e-9
    )
    structured = np.rec.fromarrays([event == 1, time], names="status,days")
    np.testing.assert_allclose(aclasso.AdaptiveClusterLassoCox().fit(X, structured).coef_, model.coef_, atol=1e-6)
    assert cross_val_score(aclasso.AdaptiveClusterLassoCox(), X, structured, cv=2).min() > 0.75
    with pytest.raises(InputError, match="last follow-up"):
        model.predict_survival(X + 100, time.max() + 1)


def test_the_held_out_partial_likelihood_is_that_of_all_rows_less_the_training_rows():
    y, eta = Y["cox"], PARTS.sum(axis=1)

    def loss(rows):
        return sum(
            np.log(np.exp(eta[rows][y[rows, 0] >= t]).sum()) - own
            for (t, e), own in zip(y[rows], eta[rows], strict=True)
            if e
        )

    assert Cox().held_out_errors(y, np.ones(120), eta, 7).sum() == pytest.approx(
        loss(slice(None)) - loss(slice(7, None))
    )


@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(0, 1), st.integers(0, 5), st.integers(1, 3)), min_size=1, max_size=25
    )
)
def test_concordance_counts_every_pair(rows):
    pairs = [
        (w * v, (r > s) + (r == s) / 2)
        for t, e, r, w in rows
        for u, f, s, v in rows
        if e and (u > t or (u == t and not f))
    ]
    measure = concordance(*np.array(rows, float).T, np.zeros(len(rows)))
    assert [measure.parts.sum(), measure.totals.sum()] == pytest.approx(
        [2 * sum(w * c for w, c in pairs), 2 * sum(w for w, _ in pairs)]
    )


def test_the_standard_error_of_an_auc_is_its_spread():
    rng, y = np.random.default_rng(1), np.arange(80) % 2
    scores = y + rng.standard_normal((300, 80))
    values, errors = np.array(
        [Binomial().measures(y, np.ones(80), one, 0 * y)["AUC"].estimate(None) for one in scores]
    ).T[:2]
    assert values[0] == pytest.approx(roc_auc_score(y, scores[0]))
    assert errors.mean() == pytest.approx(values.std(), rel=0.12)


def test_rare_classes_folds_without_events_and_zero_counts_are_ordinary():
    labels = np.where(np.arange(120) < 2, "rare", ESTIMATORS["multinomial"][1])
    model = aclasso.AdaptiveClusterLassoClassifier().fit(X, labels, groups=np.arange(120) // 2)
    assert model.get_support()[[0, 5]].all() and model.cv_error_ < 0.8
    np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    one_event = np.column_stack([Y["cox"][:, 0], np.arange(120) == 4])
    assert np.isfinite(aclasso.AdaptiveClusterLassoCox(covariates=[9]).fit(X, one_event).predict(X)).all()
    assert aclasso.AdaptiveClusterLassoPoisson().fit(X, np.zeros(120)).predict(X).max() < 1e-6
    assert aclasso.AdaptiveClusterLassoPoisson().fit(X, np.eye(120)[0]).predict(X).mean() == pytest.approx(1 / 120)


@pytest.mark.parametrize("family", ESTIMATORS)
def test_options_of_least_squares_are_refused(family):
    with pytest.raises(InputError, match="least squares"):
        ESTIMATORS[family][0](penalty="sqrt").fit(X, ESTIMATORS[family][1])
