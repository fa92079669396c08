import numpy as np
import pytest
from examples import blocks, same_partition

from aclasso.samples.data import Data
from aclasso.samples.geometry import Geometry
from aclasso.samples.groups import distinct_groups


def groups_of(X):
    return distinct_groups(Geometry(Data(X, X[:, 0])))


@pytest.mark.parametrize("count", [2, 4, 6])
def test_batches_are_found_behind_stronger_components(count):
    rng = np.random.default_rng(count)
    batch = rng.integers(count, size=180)
    X = rng.standard_normal((180, 5)) @ rng.standard_normal((5, 400)) / 2 + rng.standard_normal((180, 400))
    X[:, :80] += 1.5 * rng.standard_normal((count, 80))[batch]
    assert same_partition(groups_of(X), batch)


@pytest.mark.parametrize("n", [45, 100, 200])
def test_a_cloud_or_a_gradient_has_no_groups(n):
    for seed in range(5):
        X = blocks(seed, n, 200)[0]
        assert not groups_of(X).any()
    assert not groups_of(blocks(0, 200, 200)[0] + np.linspace(0, 9, 200)[:, None]).any()


def test_a_few_genes_of_one_sex_or_a_run_of_markers_are_no_batch():
    X = np.random.default_rng(0).standard_normal((100, 400))
    X[:, :15] = 0.1 * X[:, :15] + (np.arange(100) % 2)[:, None]
    assert not groups_of(X).any()
    markers = (np.arange(100) % 2)[:, None] ^ (X[:, 100:200] > 2)
    assert not groups_of(np.column_stack([markers, X[:, 200:]])).any()
