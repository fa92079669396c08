"""Turn the draws into disjoint sets of columns, each with the probability that it holds an effect.

`chains` and `agreement` call `candidates`, and then `choose_findings`.

A set starts from a likely column, and grows by the neighbour that most often stands in where the set is absent. A
neighbour with an effect of its own is there anyway, so each set is also grown with that part discounted. Of all these
nested sets, disjoint ones are chosen for the greatest Σ probability / √size, such that their mean probability of being
false is at most `fdr`. The aim is that of Spector and Janson's BLiP, reached greedily.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from aclasso.findings import prior
from aclasso.solver.sample import Sample
from aclasso.support.arrays import Array, chunks


class Candidate(NamedTuple):
    """A set of columns, and the posterior probability that at least one of them holds an effect."""

    members: tuple[int, ...]
    probability: float

    @property
    def worth(self) -> float:
        """The value of reporting this set: probability / √size."""
        return self.probability / len(self.members) ** 0.5


class Presence:
    """A record of which columns hold an effect in each draw, with one bit for each column and draw.

    `columns` are those that ever do, and `inclusion` is the share of the draws in which each does.
    """

    def __init__(self, credited: Array) -> None:
        self.n_draws = len(credited)
        draws, slots = np.nonzero(credited >= 0)
        self.columns, places = np.unique(credited[draws, slots], return_inverse=True)
        is_held = np.zeros((len(self.columns), math.ceil(self.n_draws / 64) * 64), bool)
        is_held[places, draws] = True
        self._bits = np.packbits(is_held, axis=1).view(np.uint64)  # one for each draw
        self._counts = _count(self._bits)
        self.inclusion = self._counts / self.n_draws

    def holds(self, members: Sequence[int]) -> Array:
        """Return, for each draw, whether one of these columns has an effect in it."""
        bits = np.bitwise_or.reduce(self._bits[np.isin(self.columns, members)])
        return np.unpackbits(bits.view(np.uint8), count=self.n_draws) > 0

    def likeliest_first(self, one: Candidate) -> Candidate:
        """Return the set with its members sorted by falling inclusion probability."""
        inclusion = self.inclusion[np.searchsorted(self.columns, one.members)]
        return one._replace(members=tuple(one.members[k] for k in np.argsort(-inclusion, kind="stable")))

    def standard_error(self, members: Sequence[int], batches: int) -> float:
        """Estimate the Monte Carlo standard error of a set's probability by batch means."""
        means = [batch.mean() for batch in np.array_split(self.holds(members), batches)]
        return float(np.std(means, ddof=1) / np.sqrt(batches))

    def grow(self, seed: int, neighbours: Array, discount: bool = False) -> list[Candidate]:
        """Grow a set from `seed`, one neighbour at a time, and return the nested sets on the way.

        `seed` and `neighbours` are positions in `columns`. With `discount`, a neighbour gains only by how much more
        often it appears without the set than beside it.
        """
        covered, members, least = np.zeros_like(self._bits[seed]), [seed], prior.LEAST_GAIN * self.n_draws
        nested: list[Candidate] = []
        while True:
            covered |= self._bits[members[-1]]
            probability = int(_count(covered)) / self.n_draws
            column = int(self.columns[members[-1]])
            nested.append(Candidate((*nested[-1].members, column) if nested else (column,), probability))
            without = _count(self._bits[neighbours] & ~covered)
            neighbours, without = neighbours[without >= least], without[without >= least]  # it can only fall
            gains = without - discount * (self._counts[neighbours] - without) * (1 - probability) / probability
            if len(members) == prior.MOST_MEMBERS or gains.max(initial=0.0) < least:
                return nested
            members.append(neighbours[gains.argmax()])


def _count(bits: Array) -> Array:
    """Count the bits that are set, along the last axis."""
    return np.bitwise_count(bits).sum(axis=-1, dtype=int)


def are_neighbours(sample: Sample, clusters: Array | None, some: Array, others: Array) -> Array:
    """Return which columns may stand in for each other, as `some` × `others`.

    They must correlate by at least `STAND_IN` in absolute value, or share one of the user's `clusters`.
    """
    Z, parts = sample.design.take(some), chunks(len(others), sample.n_rows, 2**21)
    blocks = [np.abs(Z @ sample.design.take(others[part]).T) >= prior.STAND_IN for part in parts]
    correlated = np.hstack([np.empty((len(some), 0), bool), *blocks])
    return correlated if clusters is None else correlated | (clusters[some, None] == clusters[others])


def candidates(presence: Presence, are_neighbours: Callable[[Array, Array], Array]) -> list[Candidate]:
    """Return all nested sets that grow from the likeliest columns, with and without the discount.

    `are_neighbours(some, all)` says which columns may stand in for each of some.
    """
    seeds = np.argsort(-presence.inclusion, kind="stable")
    seeds = seeds[: max(np.count_nonzero(presence.inclusion >= prior.LIKELY), 2 * prior.MOST_LEADS)]
    near = are_neighbours(presence.columns[seeds], presence.columns)
    return [
        one
        for seed, row in zip(seeds, near, strict=True)
        for discount in (False, True)
        for one in presence.grow(seed, np.flatnonzero(row), discount)
    ]


def choose_findings(options: list[Candidate], fdr: float) -> list[Candidate]:
    """Choose disjoint sets of the greatest total worth whose mean probability of being false is within `fdr`.

    Each price on the excess of false sets gives one greedy choice, which is trimmed to keep within `fdr`. The best
    wins.
    """
    options = [one for one in options if one.probability >= prior.LEAST_PROBABILITY]
    worths = np.array([one.worth for one in options])
    excesses = np.array([1 - one.probability - fdr for one in options])
    best: list[int] = []
    for price in np.geomspace(0.03, 30, 13):
        chosen = _disjoint(options, worths - price * excesses)
        while chosen and excesses[chosen].sum() > 1e-12:
            chosen.remove(max(chosen, key=lambda index: excesses[index] / worths[index]))
        if worths[chosen].sum() > worths[best].sum():
            best = chosen
    return _most_probable_first(options, best)


def best_of_the_rest(options: list[Candidate], findings: list[Candidate]) -> list[Candidate]:
    """Choose the leads, which are the best sets that overlap neither a finding nor each other.

    Unlike findings they have no bar to clear, so probability counts for more than size.
    """
    values = np.array([one.probability * one.worth for one in options])
    return _most_probable_first(options, _disjoint(options, values, findings)[: prior.MOST_LEADS])


def _most_probable_first(options: list[Candidate], chosen: list[int]) -> list[Candidate]:
    return sorted((options[index] for index in chosen), key=lambda one: (-one.probability, len(one.members)))


def _disjoint(options: list[Candidate], values: Array, besides: Sequence[Candidate] = ()) -> list[int]:
    """Choose greedily among the options of positive value, so that none overlaps another or a set in `besides`."""
    taken = {member for one in besides for member in one.members}
    chosen = []
    for index in np.argsort(-values, kind="stable")[: np.count_nonzero(values > 0)].tolist():
        members = options[index].members
        if taken.isdisjoint(members):
            taken.update(members)
            chosen.append(index)
    return chosen
