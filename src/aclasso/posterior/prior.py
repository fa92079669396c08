"""The prior. One serves every table, since effects are measured against the table's own background."""

from dataclasses import dataclass, replace

import numpy as np

from aclasso.support.arrays import Array

# η per standard deviation of the latent error. A mean of models is surer than their mixture, so these are shrunk.
PREDICTOR_PER_LATENT = {"gaussian": 1.0, "binomial": 1.45, "multinomial": 1.05, "cox": 1.1}


@dataclass(frozen=True)
class Prior:
    mean_size: float = 5.0  # the number of effects is geometric
    smallest_slab: float = 16.0  # an effect's variance, in units of a typical column's squared standard error
    slab_ratio: float = 4.0
    n_slabs: int = 10
    slab_decay: float = 0.7  # from one slab's weight to the next
    slab_concentration: float = 1.0  # as many effects as this outweigh those weights
    whole_clusters: tuple[float, float] = (2.0, 0.25)  # Beta weights: a member acts, or its whole cluster
    no_background: float = 0.5  # the chance that there is no dense term
    spectra: tuple[tuple[float, float], ...] = ((1.0, 0.75), (2.0, 0.25))  # powers of the eigenvalues, with weights
    strengths: tuple[float, ...] = tuple(2.0 ** np.arange(-5, 21))  # variance of the dense term over that of the noise
    strength_shape: tuple[float, float] = (0.5, 0.5)

    def for_limits(self, rows: int) -> "Prior":
        """Classes that can be separated look the same under any small noise, so the data set no bound on the effects.

        The prior must: one effect has at most about four times the variance of the noise, and the dense term 16 times.
        """
        n_slabs = max(int(np.sum(self.slabs()[0] <= 4 * rows)), 1)
        return replace(self, n_slabs=n_slabs, strengths=tuple(one for one in self.strengths if one <= 16))

    def slabs(self) -> tuple[Array, Array]:
        steps = np.arange(self.n_slabs)
        weights = self.slab_decay**steps
        return self.smallest_slab * self.slab_ratio**steps, self.slab_concentration * weights / weights.sum()

    def size_odds(self, slots: int) -> Array:
        return np.full(slots, self.mean_size / (1 + self.mean_size))

    def backgrounds(self, eigenvalues: Array, degrees: int) -> tuple[Array, Array]:
        """For each background: the dense term's variance in each direction over the noise's, and its prior."""
        strengths = np.array(self.strengths)
        a, b = self.strength_shape
        weights = strengths**a / (1 + strengths) ** (a + b)  # a Beta prior on the dense term's share of the variance
        variances = [np.zeros((1, len(eigenvalues)))]
        priors = [[self.no_background]]
        for power, weight in self.spectra:
            spectrum = eigenvalues**power
            variances.append(np.outer(strengths, degrees * spectrum / spectrum.sum()))
            priors.append((1 - self.no_background) * weight * weights / weights.sum())
        return np.vstack(variances), np.concatenate(priors)
