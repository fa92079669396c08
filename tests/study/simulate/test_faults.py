import numpy as np
import pandas as pd
import pytest
from examples import standardized
from running import Study
from scipy.stats import skew

from aclasso.errors import InputError
from aclasso.study.simulate.faults import check_faults, draw_with_faults

X = standardized(np.random.default_rng(0).standard_normal((300, 100)))
COEF = np.eye(100)[3] - np.eye(100)[8]


def draw(*faults, has_classes=False):
    measured, y = draw_with_faults(X, COEF, 1.0, faults, has_classes, np.random.default_rng(1))
    return measured, y[:300]


def test_each_fault_does_what_its_name_says():
    clean = draw()[1]
    assert np.std(clean - X @ COEF) == pytest.approx(1, abs=0.1)
    assert np.sort(draw("typo")[1] - clean)[-2:] == pytest.approx([0, 10 * clean.std()], abs=1)
    assert np.sum(draw("swaps")[1] != clean) == 15 and sorted(draw("swaps")[1]) == sorted(clean)
    assert skew(draw("skewed")[1]) > 2
    assert np.mean((floor := draw("floor")[1]) == floor.min()) == pytest.approx(0.4, abs=0.05)
    assert np.corrcoef(np.abs(draw("uneven")[1] - X @ COEF), X @ COEF)[0, 1] > 0.3
    assert abs(np.corrcoef(draw("interaction")[1], X[:, 3] * X[:, 8])[0, 1]) > 0.3
    assert np.std(np.diff(draw("twins")[0], axis=0)[::3]) == pytest.approx(0.2 * 2**0.5, rel=0.05)
    assert np.std(draw("noisy_x")[0] - X) == pytest.approx(0.4, rel=0.05)
    assert len(np.unique(np.round(draw("batch")[0] - X, 6) + 0.0, axis=0)) == 4
    assert np.sum(draw("mislabelled", has_classes=True)[1] != draw(has_classes=True)[1]) == 15


def test_a_fault_that_does_not_suit_the_family_is_refused():
    with pytest.raises(InputError, match=r"'skewed' .*no meaning.* binomial"):
        check_faults({"faults": ["skewed"], "planted": 3, "noise": "normal", "family": "binomial"})


@pytest.mark.slow
def test_a_study_sees_the_matrix_as_it_is_measured_and_notices_its_twins(tmp_path):
    pd.DataFrame(X[:120]).add_prefix("g").to_csv(tmp_path / "matrix.csv", index=False)
    config = {"matrices": ["matrix.csv"], "scenarios": ["twins", "twins_noise"], "methods": ["bayes"]}
    (study := Study(tmp_path, config | {"replicates": 4, "tuning": "cv"})).snakemake("summary")
    twins, noise = pd.read_csv(study.results / "summary/means.csv").itertuples()
    assert twins.found > 0.6 and twins.false_share_of_all < 0.2 and noise.any_set == 0
