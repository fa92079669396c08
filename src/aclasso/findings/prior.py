"""The prior, and every other constant that was chosen for the findings.

One set of constants serves all tables, since effects are measured against a table's own noise.

An effect picks one of all p standardised columns by its prior weight, and has a normal size whose variance is one of
the slabs. With a chance that is learnt, the column's whole cluster acts instead. The dense term adds g · XXᵀ to the
covariance, or g · (XXᵀ)², which favours the leading components. σ, the intercept and the covariates have flat priors.
"""

from dataclasses import dataclass, replace

import numpy as np

from aclasso.support.arrays import Array

# Rows
MOST_CORRELATION = 0.95  # between the latent errors of one subject, of which classes and events tell little
MOST_MEASURED_CORRELATION = 0.9999
DEPENDENT = 0.01  # a direction among the rows is empty if X and y have this share of what they have in the next

# The scale of a measurement
# Each scale must gain this much log-likelihood over the linear one. The harder it is to read, the more it must gain.
SCALE_PENALTIES = {"linear": 0.0, "log": 4.0, "square root": 6.0, "shifted log": 8.0, "reflected log": 8.0}
ROWS_TO_DOUBLE = 150  # those penalties grow with the rows, since in a large table a trifle would pay them
SHIFTS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)  # of a log's origin beyond the extreme value, over the median's distance
RATIO_SCALE = 10  # positive values that span this factor have their origin at zero, or below
COMMON_VALUE = 0.15  # the share of the rows from which a value stands for an interval
PILOTS, PILOT_SWEEPS = 6, 60
ABOUT_AS_WELL = 2.0  # in log-likelihood, after those penalties

# Outliers
OUTLIER_WEIGHT, INLIER_WEIGHT = 1.0, 50.0  # the Beta prior of their share
MOST_OUTLIERS = 0.2  # as a share
FEWEST_OF_A_CLASS = 10  # among rows with like covariates, for a label of that class to be doubted
LEAST_VISITS = 0.05  # the share of sweeps in which an exact row is looked at
FIRST_VISITED = 2000  # the most extreme rows, which are looked at in each sweep until the others show their fit
RARE, RARE_IN_ROWS = 0.2, 20  # a rare atom has this share of its square in one row, and as much as 20 usual rows
ANY_OUTLIER = 0.02  # for counts and times: the p-value at which a table is as likely to have outliers as not
LIKELY_OUTLIER = 0.5  # the probability from which a row is named

# Groups of rows
GROUPS_DIFFER = 0.02  # the p-value below which the findings are adjusted for them
GROUPS_ARE_CLASSES = 0.6  # the share of the classes' variance that they explain, from which nothing is left to adjust

# Caveats
FEW_ROWS = 2
NO_EVIDENCE = 2.0  # a z-score

# Columns
MOST_COLUMNS = 1500  # that may carry an effect of their own; the prior and the dense term count them all

# Chains
CHAINS, BURN_IN, FIRST_SWEEPS = 4, 60, 150
FIRST_SLOTS, MOST_SLOTS = 12, 202  # the second is the first after seven steps of growth
CROWDED = 0.05  # the share of sweeps with every slot filled, at which more are added
AGREEMENT = 0.04  # the Monte Carlo standard error of each probability, at which the chains stop
WORST_AGREEMENT = 0.06  # the same, above which the user is warned

# Pools
POOL, POOL_PER_EFFECT = 100, 4  # the atoms in one, on average
LEAST_POOL_CHANCE = 0.03
POOL_SWEEPS, WHOLE_SWEEPS = 16, 2  # on one pool, and on all atoms at the start of each run
ATOMS_PER_ROUND, MOST_ROUNDS = 2, 4  # a sweep may come to have a round for each 2 pools' worth of atoms
COSTLY_VISIT = 2**22  # rows with limits × directions, from which every sweep has the most rounds, but one visit

# Sets
LIKELY = 0.03  # the inclusion probability of a column from which a set is grown
STAND_IN = 0.5  # the least correlation between that column and another member
LEAST_GAIN = 0.002  # in probability, for a column to join a set
LEAST_PROBABILITY = 0.5  # of a finding: sure ones must not pay for one that is more likely false than true
MOST_MEMBERS, MOST_LEADS = 50, 10

# Effects
MOST_COMPONENTS, MOST_STAND_INS = 50, 3  # of the dense term and of a finding, in the fit that gives ratios
WIDEST_RATIO = 4.0  # the prior standard deviation of a log ratio, which keeps it finite where classes separate

# Prediction
POSTERIOR_SHARE = 0.6  # the penalised fit has the rest
PREDICTION_CHAINS, PREDICTION_SWEEPS = 2, 100  # a mean needs fewer draws than a probability
LATENT_SHRINKAGE = 0.85  # of the log-odds or log-hazard, since a mean of models is surer than their mixture


@dataclass(frozen=True)
class Prior:
    """The prior of the number of effects, their sizes, whole clusters and the dense term."""

    mean_size: float = 5.0  # the number of effects is geometric
    acting_share: float = 0.1  # that mean is at most this share of the columns
    # A slab is an effect's variance in a typical column's squared standard errors, so an effect is one that could show.
    smallest_slab: float = 16.0
    slab_ratio: float = 4.0
    n_slabs: int = 10
    slab_decay: float = 0.7  # from one slab's weight to the next
    slab_concentration: float = 1.0  # as many effects as this outweigh those weights
    member_weight: float = 2.0  # with the next, the Beta prior of whether a member acts or its whole cluster
    whole_cluster_weight: float = 0.25
    no_background: float = 0.5  # the chance that there is no dense term
    spectra: tuple[tuple[float, float], ...] = ((1.0, 0.75), (2.0, 0.25))  # powers of the eigenvalues, with weights
    strengths: tuple[float, ...] = tuple(2.0 ** np.arange(-5, 21))  # variance of the dense term over that of the noise
    strength_shape: tuple[float, float] = (0.5, 0.5)
    narrow: int = 100  # the most columns that can all have an effect of their own
    faint: float = 1.0  # there, the dense term's greatest variance over the noise's, in its median direction

    def for_limits(self, rows: int) -> "Prior":
        """Return the prior for a response that is known only by its class.

        Classes that can be separated look the same under any small noise, so the data set no bound on the effects. The
        prior must: one effect has at most about four times the variance of the noise, and the dense term 16 times.
        """
        n_slabs = max(int(np.sum(self.slabs()[0] <= 4 * rows)), 1)
        return replace(self, n_slabs=n_slabs, strengths=tuple(one for one in self.strengths if one <= 16))

    def for_columns(self, columns: int) -> "Prior":
        """Return the prior with fewer expected effects, if the table has few columns.

        Five effects among six columns would make any of them likelier to act than not, before the data are seen.
        """
        return replace(self, mean_size=min(self.mean_size, self.acting_share * columns))

    def is_narrow(self, rank: int, degrees: int) -> bool:
        """Return whether the columns span few directions, and fewer than the rows' degrees of freedom."""
        return rank < degrees and rank <= self.narrow

    def slabs(self) -> tuple[Array, Array]:
        """Return the variances that an effect can have, and the parameters of the Dirichlet prior of their shares."""
        steps = np.arange(self.n_slabs)
        weights = self.slab_decay**steps
        return self.smallest_slab * self.slab_ratio**steps, self.slab_concentration * weights / weights.sum()

    def backgrounds(self, eigenvalues: Array, degrees: int) -> tuple[Array, Array]:
        """Return each background's dense variance in each direction, over the noise's, and its prior weight.

        The dense term stands for effects that are too faint to be seen singly. In a narrow table with more rows than
        columns a strong one would take plain effects too, and leave no finding, so there it is kept faint.
        """
        is_narrow = self.is_narrow(len(eigenvalues), degrees)
        strengths = np.array(self.strengths)
        a, b = self.strength_shape
        weights = strengths**a / (1 + strengths) ** (a + b)  # a Beta prior on the dense term's share of the variance
        variances = [np.zeros((1, len(eigenvalues)))]
        priors = [[self.no_background]]
        for power, weight in self.spectra:
            spectrum = eigenvalues**power
            each = np.outer(strengths, degrees * spectrum / spectrum.sum())
            allowed = np.median(each, axis=1) <= (self.faint if is_narrow else np.inf)
            variances.append(each[allowed])
            priors.append((1 - self.no_background) * weight * weights[allowed] / weights.sum())
        return np.vstack(variances), np.concatenate(priors)
