from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest
from examples import blocks, same_partition, standardized
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.linalg import subspace_angles

from aclasso.clustering import components
from aclasso.clustering.linkage import merges
from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.stages.cluster import cluster
from aclasso.stages.expand import expand
from aclasso.tuning.options import CHOICES, ClusterOptions


def folds_of(X):
    return Folds.cross_validation(Data(X, np.zeros(len(X))), [])


def labels_of(X, **options):
    return cluster(folds_of(X), ClusterOptions(screen=None, **options)).labels[0]


def heights_of(X, name):
    return merges(folds_of(X).samples[0].design, np.arange(X.shape[1]), name)[1]


@pytest.mark.parametrize("name", ["average", "homogeneity"])
def test_trees_agree_with_r(reference, name):
    np.testing.assert_allclose(heights_of(reference.X, name), reference.merge_heights[name], atol=1e-8)
    for count in (10, 34):
        assert same_partition(labels_of(reference.X, linkage=name, cut=count), reference.partitions[f"{name}_{count}"])


def distance(name, a, b):
    def first_eigenvalue(Z):
        return np.linalg.norm(Z, 2) ** 2 / len(Z)

    if name == "complete":
        return 1 - abs(a.T @ b / len(a)).min()
    if name == "canonical":
        return 1 - np.cos(subspace_angles(a, b).min())
    return first_eigenvalue(a) + first_eigenvalue(b) - first_eigenvalue(np.hstack([a, b]))


@pytest.mark.parametrize("name", ["complete", "homogeneity", "canonical"])
@pytest.mark.parametrize("seed", range(3))
def test_trees_agree_with_trying_every_pair(name, seed):
    X = standardized(blocks(seed, n=9 if name == "homogeneity" else 30, p=15, size=3, correlation=0.5)[0])
    clusters, expected = [[j] for j in range(15)], []
    while len(clusters) > 1:
        height, a, b = min((distance(name, X[:, a], X[:, b]), a, b) for a, b in combinations(clusters, 2))
        clusters = [members for members in clusters if members not in (a, b)] + [a + b]
        expected.append(height)
    np.testing.assert_allclose(heights_of(X, name), expected, atol=1e-8)


@pytest.mark.parametrize("name", [name for name in CHOICES["linkage"] if name != "leader"])
@pytest.mark.parametrize("cut", ["auto", "rho", "gap", 6])
def test_every_cut_finds_clear_blocks_whatever_their_signs(name, cut):
    X = blocks(n=400, p=30, correlation=0.95)[0] * np.resize([1, -1], 30)
    if (name, cut) == ("canonical", "auto"):
        # The least largest correlation may lie past the blocks, but never inside one.
        labels = labels_of(X, linkage=name)
        assert (np.ptp(labels.reshape(6, 5), axis=1) == 0).all()
        largest = [
            max(
                1 - distance(name, *(standardized(X[:, part == k]) for k in pair))
                for pair in combinations(set(part), 2)
            )
            for part in (labels_of(X, linkage=name, cut=count) for count in range(2, 8))
        ]
        assert len(set(labels)) == 2 + np.argmin(largest)
    else:
        assert labels_of(X, linkage=name, cut=cut).tolist() == (np.arange(30) // 5).tolist()


@given(
    seed=st.integers(0, 10**6),
    rho=st.floats(0.3, 0.95),
    along_edges=st.booleans(),
    memory=st.floats(0.5, 0.99),
)
def test_components_give_the_clusters_of_the_whole_tree(seed, rho, along_edges, memory):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((25, 70))
    for j in range(1, 70):
        X[:, j] = memory * X[:, j - 1] + (1 - memory**2) ** 0.5 * X[:, j]
    X = X[:, rng.permutation(70)] * rng.choice([-1, 1], 70)
    expected = fcluster(linkage(1 - abs(np.corrcoef(X.T))[np.triu_indices(70, 1)], "average"), 1 - rho, "distance")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(components, "_TILE", 16)
        patch.setattr(components, "_LARGEST_TREE", 0 if along_edges else 100)
        assert same_partition(components.average_clusters(folds_of(X).samples[0].design, np.arange(70), rho), expected)


@pytest.mark.parametrize(("p", "dtype"), [(60, float), (4000, np.float32)])
def test_expansion_and_leaders_follow_the_correlation_matrix(p, dtype):
    X = (blocks(p=p, correlation=0.72)[0] * np.resize([1, -1], p) + 100).astype(dtype)
    leaders, screened = np.array([0, 1, 17, 44]), np.zeros((1, p), bool)
    screened[0, leaders] = True
    Z = standardized(X.astype(float))
    strength = abs(Z[:, leaders].T @ Z / 80)
    expected = np.where(strength.max(axis=0) > 0.7, leaders[strength.argmax(axis=0)], -1)
    found = expand(folds_of(X), ClusterOptions(rho=0.7), SimpleNamespace(screened=screened))
    assert found.partner[0].tolist() == expected.tolist() and 4 < (expected >= 0).sum() < 15
    assert same_partition(cluster(folds_of(X), ClusterOptions(linkage="leader"), found).labels[0], expected)


def test_a_tree_that_cannot_fit_in_memory_is_refused():
    with pytest.raises(InputError, match=r"900,000 columns .* GB.*Screen"):
        labels_of(np.random.default_rng(0).standard_normal((4, 900_000)))
