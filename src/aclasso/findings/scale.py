"""Choose the scale on which a measurement's effects add up, and find the values that are known only within limits.

`posterior` calls `learn_scales` with its pilot runs.

Each scale is judged by how well it predicts each row from the others, with its Jacobian, allowing for outliers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import prior
from aclasso.findings.outliers import outlier_likelihoods
from aclasso.findings.precision import Precision
from aclasso.support.arrays import Array

_HOPELESS = 1e6  # It stands for the infinite lag of a scale that cannot hold the response.
_ROUNDS = 12  # of filling in the rows that have limits or are outliers


@dataclass(frozen=True)
class Scale:
    """A rising transform of a measurement. Its name is one of those in `prior.SCALE_PENALTIES`."""

    name: str = "linear"
    origin: float = 0.0  # a log is that of the distance from here

    def apply(self, y: Array) -> Array:
        """Return y on this scale."""
        if self.name == "linear":
            return y
        distance = np.maximum(self._side * (y - self.origin), 0.0)
        with np.errstate(divide="ignore"):
            if self.name == "square root":
                return np.where(np.isinf(y), y, np.sqrt(distance))
            return self._side * np.log(distance)

    def undo(self, z: Array) -> Array:
        """Return values on this scale in the measurement's own units."""
        if self.name == "linear":
            return z
        if self.name == "square root":
            return np.maximum(z, 0.0) ** 2
        return self.origin + self._side * np.exp(self._side * z)

    def log_slopes(self, y: Array) -> Array:
        """Return the log of the transform's derivative at each y. Their sum is the log Jacobian."""
        if self.name == "linear":
            return np.zeros(len(y))
        return -np.log(2 * np.sqrt(y)) if self.name == "square root" else -np.log(np.abs(y - self.origin))

    def centre(self, y: Array) -> float:
        """Return the median that `latent` subtracts from the response, so that it keeps its digits."""
        return float(np.median(self.apply(_within_limits(y)[1])))

    def latent(self, y: Array) -> Latent:
        """Return y on this scale, centred, with limits for the values that stand for an interval."""
        return self._latent_within(_within_limits(y))

    def _latent_within(self, limits: tuple[Array, Array, Array]) -> Latent:
        low, start, high = map(self.apply, limits)
        return Latent.between(*np.array([low, start, high]) - np.median(start))

    @property
    def _side(self) -> int:
        return -1 if self.name == "reflected log" else 1


def piles(y: Array) -> tuple[int, int]:
    """Count the rows that are taken to lie at or below the least value, and those at or above the greatest."""
    low, _, high = _within_limits(y)
    return int(np.isinf(low).sum()), int(np.isinf(high).sum())


def learn_scales(y: Array, pilots: Iterator[Precision]) -> list[Scale]:
    """Return the best scale, and then the best of each other kind that fits about as well.

    A scale's score depends on which effects a pilot run happened to hold. So unless the linear scale is clearly the
    best, several pilots are asked, and a scale stays in if a further pilot might well put it near the best.
    """
    if len(np.unique(y)) < 4:
        return [Scale()]
    scales = _usual_scales(y)
    scores = [_scores(y, scales, next(pilots))]
    if scores[0][0] > scores[0][1:].max() + prior.ABOUT_AS_WELL:
        return scales[:1]
    table = np.array(scores + [_scores(y, scales, pilot) for pilot in islice(pilots, prior.PILOTS - 1)])
    best, *others = np.argsort(-table.mean(axis=0), kind="stable")
    lags = np.minimum(table[:, [best]] - table, _HOPELESS)
    is_near = lags.mean(axis=0) <= prior.ABOUT_AS_WELL + 2 * lags.std(axis=0, ddof=1)
    kinds = {scales[best].name: scales[best]}
    for k in others:
        if is_near[k]:
            kinds.setdefault(scales[k].name, scales[k])
    return list(kinds.values())


def _usual_scales(y: Array) -> list[Scale]:
    """Return the scales that are worth trying for y, with the linear one first."""
    scales = [Scale()]
    if y.min() >= 0:
        scales += [Scale("log"), Scale("square root")]
    for name, end, side in (("shifted log", y.min(), -1), ("reflected log", y.max(), 1)):
        distance = np.median(np.abs(y[y != end] - end))
        scales += [Scale(name, float(end + side * shift * distance)) for shift in prior.SHIFTS]
    if y.max() > prior.RATIO_SCALE * y.min() > 0:  # an origin just below the least value would only chase the low tail
        scales = [scale for scale in scales if scale.name != "shifted log" or scale.origin < 0]
    return scales


def _scores(y: Array, scales: list[Scale], precision: Precision) -> Array:
    """Return each scale's leave-one-out log-likelihood, with its Jacobian and less its penalty."""
    low, start, high = limits = _within_limits(y)
    scores = _log_likelihoods([scale._latent_within(limits) for scale in scales], precision)
    scores += [scale.log_slopes(start[low == high]).sum() for scale in scales]
    scores -= np.array([prior.SCALE_PENALTIES[scale.name] for scale in scales]) * (1 + len(y) / prior.ROWS_TO_DOUBLE)
    return np.where(np.isnan(scores), -np.inf, scores)


def _within_limits(y: Array) -> tuple[Array, Array, Array]:
    """Return each row's least value, a value to start from, and its greatest.

    A value that many rows share stands for all that is nearer to it than to another. So does a pile at either end, such
    as a detection limit, a ceiling or the zeros of an amount, and it also stands for all that lies beyond.
    """
    values, codes, sizes = np.unique(y, return_inverse=True, return_counts=True)
    if len(values) < 3:
        return y, y, y
    is_interval = sizes >= max(prior.COMMON_VALUE * len(y), 4)
    is_interval[[0, -1]] |= sizes[[0, -1]] >= np.maximum(2 * sizes[[1, -2]], 3)
    starts = values.copy()
    if values[0] == 0:
        is_interval[0], starts[0] = True, values[1] / 4
    edges = np.concatenate([[-np.inf], (values[1:] + values[:-1]) / 2, [np.inf]])
    if len(values) > 3:  # a pile may be recorded far from its limit, as zero is for what was not detected
        edges[1] = max(edges[1], 2 * values[1] - edges[2]) if is_interval[0] else edges[1]
        edges[-2] = min(edges[-2], 2 * values[-2] - edges[-3]) if is_interval[-1] else edges[-2]
    return (
        np.where(is_interval, edges[:-1], values)[codes],
        starts[codes],
        np.where(is_interval, edges[1:], values)[codes],
    )


def _log_likelihoods(latents: list[Latent], precision: Precision) -> Array:
    """Return, for each latent response, the sum over rows of a row's log-likelihood given the others.

    A few rounds in the manner of EM fill in the rows with limits and the outliers, and fit the variance and the share
    of outliers. The arrays are scales × rows.
    """
    low, high = np.stack([latent.intervals for latent in latents], axis=1)
    filled = np.vstack([latent.start for latent in latents])
    as_outlier = np.log([np.maximum(outlier_likelihoods(latent), 1e-300) for latent in latents])
    diagonal = precision.diagonal()
    share = np.full((len(latents), 1), prior.OUTLIER_WEIGHT / prior.INLIER_WEIGHT)
    # The first variance comes from the smaller errors, so that one wild row cannot hide itself.
    variance = np.quantile(precision.times(filled) ** 2 / diagonal, 0.68, axis=1, keepdims=True) + 1e-300
    for _ in range(_ROUNDS):
        means, spreads = filled - precision.times(filled) / diagonal, np.sqrt(variance / diagonal)
        as_inlier, errors, squares = _normal_within((low - means) / spreads, (high - means) / spreads)
        as_inlier += np.log1p(-share) - np.log(spreads) * (low == high)
        total = np.logaddexp(as_inlier, as_outlier + np.log(share))
        inliers = np.exp(as_inlier - total)
        filled += 0.7 * (means + inliers * errors * spreads - filled)  # all rows move at once, so not all the way
        variance *= (1 + np.sum(inliers * squares, axis=1, keepdims=True)) / (1 + inliers.sum(axis=1, keepdims=True))
        outliers = prior.OUTLIER_WEIGHT + np.sum(1 - inliers, axis=1, keepdims=True)
        share = np.minimum(outliers / (prior.INLIER_WEIGHT + len(diagonal)), prior.MOST_OUTLIERS)
    return total.sum(axis=1) + prior.INLIER_WEIGHT * np.log1p(-share[:, 0])


def _normal_within(low: Array, high: Array) -> tuple[Array, Array, Array]:
    """Return the log probability, the mean and the mean square of a standard normal between limits.

    Where the limits are equal, the density takes the place of the probability.
    """
    from scipy.special import log_ndtr

    is_interval = low < high
    first = np.clip(low, -1e6, 1e6)
    logs, second = -0.5 * (first**2 + np.log(2 * np.pi)), first**2
    side = np.where(low[is_interval] > 0, -1, 1)  # the lower tail keeps its digits
    a, b = np.sort(np.clip(side * np.array([low[is_interval], high[is_interval]]), -1e3, 1e3), axis=0)
    logs[is_interval] = mass = log_ndtr(b) + np.log(np.maximum(-np.expm1(log_ndtr(a) - log_ndtr(b)), 1e-300))
    at_a, at_b = (np.exp(np.minimum(-0.5 * (end**2 + np.log(2 * np.pi)) - mass, 30)) for end in (a, b))
    first[is_interval], second[is_interval] = side * (at_a - at_b), 1 + a * at_a - b * at_b
    return logs, first, second
