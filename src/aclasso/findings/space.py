"""The model in the basis of the principal components, where every background is a diagonal covariance.

`posterior` makes a `Space`. `chains` takes the sampler's arrays from it, and maps the draws back to columns with it.
"""

from itertools import chain

import numpy as np

from aclasso.findings.basis import Basis, product
from aclasso.findings.prior import FIRST_SLOTS, RARE, RARE_IN_ROWS, Prior
from aclasso.findings.sampler.arrays import Model
from aclasso.solver.blocks import representatives
from aclasso.solver.sample import Fits, Sample
from aclasso.support.arrays import Array, chunks

_CELLS = 2**21


class Space:
    """The atoms in the coordinates of a basis, and the maps between atoms and columns.

    The atoms are the `columns`, followed by the representative of each of their clusters that has several members.
    `labels` and `chances` are for all columns of the sample. A chance is that of being picked by an effect.
    """

    def __init__(
        self, sample: Sample, basis: Basis, columns: Array, labels: Array, chances: Array, prior: Prior
    ) -> None:
        self.sample, self.columns, self.chances, self.prior = sample, columns, chances, prior
        self.n_free, self.eigenvalues = basis.n_free, basis.eigenvalues
        self.basis = basis.vectors
        # A representative has all its members: one made of those that were kept for following y would follow it too.
        members = np.flatnonzero(np.isin(labels, labels[columns]) & sample.penalized)
        members = members[np.bincount(labels[members])[labels[members]] > 1]
        self.clusters = representatives(sample.design, members, labels[members])
        own = (sample.design.take(columns[part]) for part in chunks(len(columns), len(self.basis), 2 * _CELLS))
        parts = [(product(Z, self.basis), np.abs(Z).max(axis=1)) for Z in chain(own, [self.clusters.design.Z])]
        self.atoms, peaks = (np.concatenate(one) for one in zip(*parts, strict=True))
        self._rare = np.flatnonzero(peaks**2 > max(RARE, RARE_IN_ROWS / len(self.basis)))
        self.atoms[:, : self.n_free] = 0.0
        sizes = [rotation.shape[2] for rotation in self.clusters.rotations for _ in rotation]
        self.member_starts = np.cumsum([0, *sizes])  # into `clusters.columns`
        self.chance_before = np.append(0.0, np.cumsum(chances[self.clusters.columns]))  # each of those

    def model(self, outputs: int) -> Model:
        """Return the arrays that the compiled sampler needs, for a response with this many outputs."""
        degrees = self.sample.n_rows - self.n_free
        p = np.count_nonzero(self.sample.penalized)
        variances, priors = self.prior.backgrounds(self.eigenvalues, degrees)
        # Rescale each background so that a column's information is one on average. A slab is then a squared z-score.
        noise = p / ((1 / (1 + variances)) @ self.eigenvalues)
        precisions = np.pad(noise[:, None] / (1 + variances), ((0, 0), (self.n_free, 0)))
        log_determinants = degrees * np.log(noise) - np.log1p(variances).sum(axis=1)
        # An effect picks one of all p columns. With some chance, that column's whole cluster then acts in its place.
        own, whole = self.chances[self.columns], np.diff(self.chance_before[self.member_starts])
        return Model(
            atoms=self.atoms,
            prior=np.append(own, np.zeros(len(whole))),
            prior_slope=np.append(-own * np.isin(self.columns, self.clusters.columns), whole),
            pool_chances=np.ones(len(self.atoms)),
            own_rows=np.full(len(self.atoms), -1),
            precisions=precisions,
            noise_precisions=noise,
            background_weights=np.log(priors) + 0.5 * outputs * log_determinants,
            information=precisions @ (self.atoms**2).T,
            slabs=self.prior.slabs()[0],
            slab_weights=self.prior.slabs()[1],
            member_weight=self.prior.member_weight,
            whole_cluster_weight=self.prior.whole_cluster_weight,
            size_odds=self.prior.mean_size / (1 + self.prior.mean_size),
            degrees=degrees,
            has_units=self.sample.family.is_measurement,
        )

    def first_effects(self, rotated: Array, outside: float) -> tuple[Array, Array]:
        """Return the atoms and slabs that a chain starts with: in a narrow table, what least squares shows plainly.

        Two near copies that act by their difference help only together. A chain comes to such a pair by way of a strong
        dense term, which a narrow table does not have.
        """
        degrees, rank, slabs = self.sample.n_rows - self.n_free, len(self.eigenvalues), self.prior.slabs()[0]
        if not (rank and outside > 0 and self.prior.is_narrow(rank, degrees)):
            return np.empty(0, np.int64), np.empty(0, np.int64)
        inverse = np.linalg.pinv(self.atoms[: len(self.columns), self.n_free :])
        squares = np.mean((rotated[:, self.n_free :] @ inverse) ** 2, axis=0) * (degrees - rank) / outside
        z_squares = squares / (np.sum(inverse**2, axis=0) + 1e-300) * (self.chances[self.columns] > 0)
        atoms = np.argsort(-z_squares, kind="stable")[: min(np.sum(z_squares > slabs[0]), FIRST_SLOTS)]
        return atoms, np.searchsorted(slabs[:-1], squares[atoms])

    def own_rows(self, response: Array) -> Array:
        """Return, for each rare atom, the row in which it does most for this response, and -1 for other atoms."""
        rows = np.full(len(self.atoms), -1)
        rows[self._rare] = np.abs(self.atom_vectors(self._rare) * response).argmax(axis=1)
        return rows

    def atom_vectors(self, atoms: Array) -> Array:
        """Return these atoms as vectors over the rows, with their free part. Those of single columns come first."""
        is_column = atoms < len(self.columns)
        wholes = self.clusters.design.Z[atoms[~is_column] - len(self.columns)]
        return np.vstack([self.sample.design.take(self.columns[atoms[is_column]]), wholes])

    def credited(self, atoms: Array, rng: np.random.Generator) -> Array:
        """Return the column that each effect picked, and -1 for an empty slot.

        For the effect of a whole cluster, a member is drawn by its prior chance.
        """
        columns = np.append(self.columns, -1)[np.where(atoms < len(self.columns), atoms, -1)]
        whole = atoms >= len(self.columns)
        clusters = atoms[whole] - len(self.columns)
        picks = rng.uniform(*(self.chance_before[self.member_starts[edge]] for edge in (clusters, clusters + 1)))
        columns[whole] = self.clusters.columns[np.searchsorted(self.chance_before, picks, "right") - 1]
        return columns

    def effects(self, atom_coefs: Array) -> Array:
        """Turn each row of the atoms' coefficients into standardised coefficients of all columns."""
        coefs = np.zeros((len(atom_coefs), self.sample.design.n_columns))
        coefs[:, self.columns] = atom_coefs[:, : len(self.columns)]
        members, shared = self.clusters.decode(
            np.arange(len(self.member_starts) - 1), atom_coefs[:, len(self.columns) :]
        )
        coefs[:, members] += shared
        return coefs

    def on_atoms(self, weights: Array) -> Array:
        """Turn a weight for each column into one for each atom. This is the transpose of `effects`."""
        shares = np.concatenate([np.empty(0), *(rotation.ravel() for rotation in self.clusters.rotations)])
        wholes = np.repeat(np.arange(len(self.member_starts) - 1), np.diff(self.member_starts))
        return np.append(weights[self.columns], np.bincount(wholes, shares * weights[self.clusters.columns]))

    def linear_predictors(self, effects: Array, dense_fit: Array, rotated: Array) -> Fits:
        """Return the predictors on the scale of X, from the effects, the dense term's fit and the response."""
        design, free = self.sample.design, self.sample.unpenalized
        duals = product(dense_fit[:, self.n_free :] / self.eigenvalues, self.basis[:, self.n_free :].T)
        coefs = effects.copy()
        offsets = rotated[:, : len(free)].copy()
        for part in chunks(design.n_columns, design.n_rows, _CELLS):
            Z = design.take(np.arange(part.start, part.stop))
            coefs[:, part] += duals @ Z.T
            offsets -= coefs[:, part] @ Z @ free.T
        return self.sample.fits(np.arange(design.n_columns), coefs, offsets)
