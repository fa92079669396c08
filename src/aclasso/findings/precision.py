"""The response's inverse covariance under one typical model, for questions that are asked outside the sampler."""

from typing import NamedTuple

import numpy as np

from aclasso.findings.chains import Chains
from aclasso.findings.rows import Rows
from aclasso.support.arrays import Array

_NOTHING_LEFT = 1e-9


class Precision(NamedTuple):
    """W·(I − FᵀF)·W, in units of the noise's, where W whitens the rows. It acts on values of the rows."""

    rows: Rows
    factors: Array  # F
    degrees: int

    @classmethod
    def of_background(cls, chains: Chains) -> "Precision":
        space, variances = chains.space, chains.dense_variances()
        shares = np.append(np.ones(space.n_free), variances / (1 + variances))
        return cls(chains.rows, (space.basis * np.sqrt(shares)).T[shares > 0], chains.model.degrees)

    def given(self, vectors: Array) -> "Precision":
        """With a free coefficient for each of these whitened vectors."""
        vectors = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)
        pulled = self._pull(vectors)
        eigenvalues, mixtures = np.linalg.eigh(pulled @ vectors.T)
        kept = eigenvalues > _NOTHING_LEFT
        more = (mixtures[:, kept] / np.sqrt(eigenvalues[kept])).T @ pulled
        return Precision(self.rows, np.vstack([self.factors, more]), self.degrees - len(more))

    def without_rows(self, which: Array) -> "Precision":
        return self.given(self.rows.rotated(1.0 * (np.asarray(which)[:, None] == np.arange(len(self.rows.weights)))))

    def times(self, values: Array) -> Array:
        return self.rows.whiten(self._pull(self.rows.rotated(values))) * self.rows.sample.root

    def diagonal(self) -> Array:
        own = 1 - self.rows.intercept.loadings**2 - np.sum(self.rows.whiten(self.factors) ** 2, axis=0)
        return np.maximum(own, _NOTHING_LEFT) * self.rows.sample.root**2

    def square(self, values: Array) -> float:
        return float(np.sum(values * self.times(values)))

    def _pull(self, vectors: Array) -> Array:
        return vectors - vectors @ self.factors.T @ self.factors
