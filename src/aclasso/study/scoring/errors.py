"""The truth of one replicate, and a fit's error of prediction under it. Scoring and oracle tuning both use this."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aclasso.families import FAMILIES
from aclasso.methods.fit import Fit
from aclasso.study.scoring import generated_truth
from aclasso.study.simulate.designs import Options, stream, true_blocks, variance_of
from aclasso.study.simulate.faults import OF_THE_SCALE
from aclasso.study.simulate.planted import STANDS_OUT
from aclasso.study.simulate.responses import Response, draw_outcome
from aclasso.support.arrays import Array


@dataclass(frozen=True)
class Replicate:
    """One simulated data set, as far as it is needed to judge a fit: its design, its truth and its test rows."""

    number: int
    design: Options
    options: Options  # of the response
    truth: Response
    test_rows: Callable[[], Array]  # for a real matrix, its own
    covariance: Array | None = None  # if a generator gave it

    @cached_property
    def test_responses(self) -> Array:
        """The responses of the test rows. Unless a generator gave them, they are drawn from a stream of their own."""
        if len(self.truth.y_test):
            return self.truth.y_test
        rng = stream(self.options["seed"], f"test {self.options['scenario']}", self.number)
        return draw_outcome(self.test_rows(), self.truth.coef, self.options, rng)

    @cached_property
    def roles(self) -> Array:
        """The role of each column: `STANDS_OUT` if it is to be found, `SMALL` for a small planted effect, or else 0."""
        return self.truth.roles if len(self.truth.roles) else STANDS_OUT * (self.truth.coef != 0)

    @property
    def active(self) -> Array:
        """A mask of the columns that are to be found."""
        return self.roles == STANDS_OUT

    @property
    def blocks(self) -> Array | None:
        """The true block of each column, or None if the design has no blocks."""
        return self.truth.blocks if len(self.truth.blocks) else true_blocks(self.design)

    def variance_of(self, coef: Array) -> float:
        """Return βᵀΣβ. For a real matrix, Σ is that of its rows. For a generator that gives no Σ, return NaN."""
        if self.design["structure"] == "matrix":
            return float(np.mean((self.test_rows() @ coef) ** 2))
        if self.design["structure"] == "generated":
            return np.nan if self.covariance is None else float(coef @ self.covariance @ coef)
        return variance_of(coef, self.design, self.number)


def prediction_errors(fit: Fit, replicate: Replicate) -> tuple[float, float]:
    """Return the test error, and for least squares its excess over σ². They are exact where they can be.

    Both are NaN under a fault that makes the mean of y something other than Xβ.
    """
    options, truth = replicate.options, replicate.truth
    family = FAMILIES[options.get("family", "gaussian")]()
    if OF_THE_SCALE & set(options.get("faults", ())):
        return np.nan, np.nan
    excess = _excess(fit, replicate) if family.is_measurement else np.nan
    if family.is_measurement and not len(truth.y_test):
        return options["sigma"] ** 2 + excess, excess
    return float(family.errors(replicate.test_responses, fit.predict(replicate.test_rows()).T).mean()), excess


def _excess(fit: Fit, replicate: Replicate) -> float:
    """Return the mean squared difference between the fit's predictions and the mean of y.

    For a linear fit (b₀, b) on centred columns with a known Σ, that is (b − β)ᵀΣ(b − β) + (b₀ − β₀)². Otherwise it is
    the mean over the test rows, except that a generator without a covariance gives NaN.
    """
    structure, truth = replicate.design["structure"], replicate.truth
    if structure == "generated" and replicate.covariance is None:
        return np.nan
    if fit.is_linear and structure != "matrix":
        difference = fit.model.coef - truth.coef
        shift = generated_truth.mean_shift(replicate.test_rows(), difference) if structure == "generated" else 0.0
        return replicate.variance_of(difference) + (fit.model.intercept + shift - truth.intercept) ** 2
    X = replicate.test_rows()
    return float(np.mean((fit.predict(X) - X @ truth.coef - truth.intercept) ** 2))
