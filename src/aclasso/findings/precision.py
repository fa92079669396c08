"""The response's inverse covariance under one typical model, for questions that are asked outside the sampler.

`scale`, `groups`, `caveats`, `effects` and `power` use it for calculations in closed form.
"""

from typing import NamedTuple

import numpy as np

from aclasso.findings.basis import product
from aclasso.findings.chains import Chains
from aclasso.findings.rows import Rows
from aclasso.support.arrays import Array, chunks

_NOTHING_LEFT = 1e-9


class Background(NamedTuple):
    """The dense term's part of the factors F of a `Precision`, which is basis · √shares.

    It is as large as X, and so is never copied.
    """

    basis: Array
    shares: Array
    diagonal: Array  # of its square, whitened


class Precision(NamedTuple):
    """The precision matrix Q = W·(I − FᵀF)·W, in units of the noise's precision, where W whitens the rows.

    It acts on plain values of the rows. `degrees` is the number of residual degrees of freedom.
    """

    rows: Rows
    factors: Array  # F, without the background's part
    degrees: int
    background: Background | None = None

    @classmethod
    def of_background(cls, chains: Chains) -> "Precision":
        """Return the precision with the free directions and the chains' median dense term, and no effects."""
        space, variances, whitened = chains.space, chains.dense_variances(), chains.chains[0].limits.basis
        shares = np.append(np.ones(space.n_free), variances / (1 + variances))
        if not variances.any():
            shares = shares[: space.n_free]
        n = len(whitened)
        diagonal = np.concatenate([whitened[part, : len(shares)] ** 2 @ shares for part in chunks(n, len(shares))])
        background = Background(space.basis[:, : len(shares)], shares, diagonal)
        return cls(chains.rows, np.empty((0, n)), chains.model.degrees, background)

    def given(self, vectors: Array) -> "Precision":
        """Return the precision with a free coefficient for each of these whitened vectors."""
        vectors = vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)
        pulled = self._pull(vectors)
        eigenvalues, mixtures = np.linalg.eigh(pulled @ vectors.T)
        kept = eigenvalues > max(
            _NOTHING_LEFT, 100 * np.finfo(self.background.basis.dtype if self.background else float).eps
        )
        more = (mixtures[:, kept] / np.sqrt(eigenvalues[kept])).T @ pulled
        return self._replace(factors=np.vstack([self.factors, more]), degrees=self.degrees - len(more))

    def without_rows(self, which: Array) -> "Precision":
        """Return the precision with these rows left out, by giving each a free coefficient."""
        return self.given(self.rows.rotated(1.0 * (np.asarray(which)[:, None] == np.arange(len(self.rows.weights)))))

    def times(self, values: Array) -> Array:
        """Return Q · values, along the last axis."""
        return self.rows.whiten(self._pull(self.rows.rotated(values))) * self.rows.sample.root

    def diagonal(self) -> Array:
        """Return the diagonal of Q, which is each row's precision given the others."""
        own = 1 - self.rows.intercept.loadings**2 - np.sum(self.rows.whiten(self.factors) ** 2, axis=0)
        own -= self.background.diagonal if self.background else 0.0
        return np.maximum(own, _NOTHING_LEFT) * self.rows.sample.root**2

    def square(self, values: Array) -> float:
        """Return valuesᵀ · Q · values, summed over the outputs."""
        return float(np.sum(values * self.times(values)))

    def _pull(self, vectors: Array) -> Array:
        """Return (I − FᵀF) · vectors, for whitened vectors."""
        pulled = vectors - vectors @ self.factors.T @ self.factors
        if (background := self.background) is None:
            return pulled
        return pulled - product(product(vectors, background.basis) * background.shares, background.basis.T)
