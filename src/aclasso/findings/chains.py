"""Run the compiled sampler's chains, and gather their draws. `posterior` makes them.

Each chain has its own random stream, so threads change no number. A round is one sweep of the compiled sampler. A sweep
here is one or more rounds, of which one draw is kept.

After the burn-in the runs grow by half until the chains agree. If they still disagree at `max_sweeps`, every other draw
is dropped, and they go on with twice the rounds in a sweep.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import prior
from aclasso.findings.basis import product
from aclasso.findings.outliers import limits_of
from aclasso.findings.pool import draw_pool, pool_chances
from aclasso.findings.rows import Rows
from aclasso.findings.sampler.arrays import Draws, Limits, Model, State
from aclasso.findings.sets import Candidate, Presence, are_neighbours, best_of_the_rest, candidates, choose_findings
from aclasso.findings.space import Space
from aclasso.solver.sample import Fits
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up
from aclasso.support.progress import now_doing

_CACHED_ROWS = 1021
_COMPILED: set[Any] = set()  # the types of basis
_BY_SWEEP = "atoms", "coefs", "backgrounds", "effect_variances", "dense_variances", "noise_variances"


class Agreed(NamedTuple):
    """The findings and leads at the end of the sampling, with the draws that they come from."""

    presence: Presence
    findings: list[Candidate]
    leads: list[Candidate]
    monte_carlo_error: float  # the largest, among those sets' probabilities


class Chain:
    """One Markov chain, with its state and its random stream."""

    def __init__(self, model: Model, limits: Limits, response: Array, outside: float, rng: np.random.Generator) -> None:
        """Start with no effects, and with a background that is drawn uniformly from all of them.

        `outside` is the response's squared length outside the basis.
        """
        self.model, self.limits, self.rng = model, limits, rng
        self._for_coefs = rng.spawn(1)[0]
        self.chances = np.ones(len(model.atoms))  # of entering the pool
        self.state = State(
            atoms=np.zeros(prior.FIRST_SLOTS, np.int64),
            slabs=np.zeros(prior.FIRST_SLOTS, np.int64),
            size=np.zeros(1, np.int64),
            background=np.array([rng.integers(len(model.precisions))]),
            response=response.copy(),
            is_outlier=np.zeros(response.shape[1], bool),
            rotated=product(response, limits.basis),
            outside=np.array([outside]),
            cache=np.empty((0, 0)),
            cache_keys=np.empty(0, np.int64),
        )

    def _sample(self, sweeps: int) -> Draws:
        """Make this many rounds. The first few use all atoms, and the others a pool that is renewed regularly."""
        slots, (outputs, directions) = len(self.state.atoms), self.state.rotated.shape
        out = Draws(
            atoms=np.full((sweeps, slots), -1),
            coefs=self._for_coefs.standard_normal((sweeps, slots)),
            backgrounds=np.zeros(sweeps, np.int64),
            effect_variances=np.zeros(sweeps),
            dense_variances=np.zeros(sweeps),
            noise_variances=np.zeros(sweeps),
            coef_sum=np.zeros((outputs, len(self.model.atoms))),
            chance_sum=np.zeros(len(self.model.atoms)),
            dense_sum=np.zeros((outputs, directions)),
            rotated_sum=np.zeros((outputs, directions)),
            visits=np.zeros(len(self.limits.exact)),
            outlier_sum=np.zeros(len(self.limits.exact)),
            expected_sum=np.zeros(len(self.limits.exact)),
        )
        starts = range(prior.WHOLE_SWEEPS, sweeps, prior.POOL_SWEEPS) if self.chances.min() < 1 else ()
        for start, stop in pairwise([0, *starts, sweeps]):
            part = out._replace(**{name: getattr(out, name)[start:stop] for name in _BY_SWEEP})
            self._sample_in_pool(part, self.chances if start else np.ones(len(self.chances)))
        return out

    def _sample_in_pool(self, out: Draws, chances: Array) -> None:
        """Draw a pool with these chances, run the compiled sampler on it, and write the draws into `out`."""
        state, outputs = self.state, len(self.state.rotated)
        pool, model = draw_pool(self.model, chances, state.atoms[: state.size[0]], self.rng)
        own_state = state._replace(
            atoms=np.searchsorted(pool, state.atoms),
            cache=np.empty((_CACHED_ROWS, len(pool))),
            cache_keys=np.full(_CACHED_ROWS, -1),
        )
        own_out = out._replace(coef_sum=np.zeros((outputs, len(pool))), chance_sum=np.zeros(len(pool)))
        chi_squares = self.rng.chisquare(model.degrees * outputs, len(out.atoms))
        with start_up():
            from aclasso.findings.sampler.gibbs import sample
            from aclasso.solver.compilation import compile_once

            run = partial(sample, model, self.limits, own_state, rng=self.rng, out=own_out)
            if (kind := self.limits.basis.dtype) not in _COMPILED:
                compile_once(sample, lambda: run(chi_squares[:0]), "sampler")
                _COMPILED.add(kind)
        run(chi_squares)
        state.atoms[: state.size[0]] = pool[own_state.atoms[: state.size[0]]]
        out.atoms[:] = np.append(pool, -1)[out.atoms]
        out.coef_sum[:, pool] += own_out.coef_sum
        out.chance_sum[pool] += own_out.chance_sum

    def burn_in(self, sweeps: int) -> None:
        """Burn in, and learn how often to visit each row and to put each atom in the pool.

        It is done in four short runs, so that few sweeps are wasted on too few slots.
        """
        suspicion = np.where(np.isnan(self.limits.exact), 1.0, 0.0)
        inclusion, distances = np.zeros(len(self.chances)), np.abs(self.state.response[0])
        is_extreme = distances >= np.sort(distances)[-prior.FIRST_VISITED :][0]
        self.limits = self.limits._replace(visit_chances=np.where(is_extreme | (suspicion > 0), 1, prior.LEAST_VISITS))
        for part in range(4):
            draws = self.run(sweeps // 4, min(self.limits.period, 2) if part else 1)
            suspicion = np.maximum(suspicion, draws.outlier_sum / np.maximum(draws.visits, 1))
            visit_chances = np.clip(suspicion / prior.LEAST_VISITS, prior.LEAST_VISITS, 1)
            self.limits = self.limits._replace(visit_chances=visit_chances)
            inclusion = inclusion + draws.chance_sum / len(draws.atoms)
            self.chances = pool_chances(inclusion / (part + 1))

    def run(self, sweeps: int, rounds: int = 1) -> Draws:
        """Make `sweeps` sweeps of `rounds` rounds each, and return their draws.

        If the slots come near to filling up, their number grows by half and the sweeps are made again.
        """
        while True:
            slots, out = len(self.state.atoms), self._sample(sweeps * rounds)
            if slots >= prior.MOST_SLOTS or not _is_crowded(out):
                return _thinned(out, rounds)
            more = {name: np.pad(getattr(self.state, name), (0, slots // 2)) for name in ("atoms", "slabs")}
            self.state = self.state._replace(**more)


class Chains:
    """Several chains on one model, and the posterior means over all their draws.

    There is one chain for each of `streams`. `each` is a function like `map`, which may run the chains in parallel.
    """

    def __init__(
        self,
        space: Space,
        rows: Rows,
        latent: Latent,
        streams: Sequence[np.random.Generator],
        each: Callable[..., Any],
        with_outliers: bool = True,
    ) -> None:
        self.space, self.rows, self.latent, self.each = space, rows, latent, each
        self.model = space.model(len(latent.start))
        limits, response = limits_of(rows, latent, space.basis, with_outliers), latent.start * rows.sample.root
        if with_outliers:
            own = space.own_rows(response[0])
            self.model = self.model._replace(own_rows=np.where(np.isnan(limits.exact[own]), -1, own))
        outside = np.sum((rows.whiten(response) - product(product(response, limits.basis), space.basis.T)) ** 2)
        self.chains = [Chain(self.model, limits, response, outside, rng) for rng in streams]
        atoms, slabs = space.first_effects(self.chains[0].state.rotated, outside)
        for state in (chain.state for chain in self.chains):
            state.atoms[: len(atoms)], state.slabs[: len(atoms)], state.size[0] = atoms, slabs, len(atoms)
        self.runs: list[list[Draws]] = [[] for _ in streams]
        self.sweeps = 0  # that were kept, of each chain

    def burn_in(self, sweeps: int) -> None:
        """Burn in every chain, and then give all of them the same chances for their pools."""
        self.each(lambda chain: chain.burn_in(sweeps), self.chains)
        shared = np.mean([chain.chances for chain in self.chains], axis=0)  # so that each can reach the others' models
        for chain in self.chains:
            chain.chances = shared

    def extend(self, sweeps: int, rounds: int = 1) -> None:
        """Add sweeps to every chain, and update the pools' chances from all draws so far."""
        self.each(lambda chain, runs: runs.append(chain.run(sweeps, rounds)), self.chains, self.runs)
        self.sweeps += sweeps
        drawn: Any = sum(run.chance_sum for runs in self.runs for run in runs)
        for chain in self.chains:
            chain.chances = pool_chances(drawn / (self.sweeps * len(self.chains)))

    def run_until_agreed(self, fdr: float, max_sweeps: int, own_clusters: Array | None) -> Agreed:
        """Burn in, and sample until the sets' probabilities are precise enough or the longest run is over."""
        now_doing("burning in")
        self.burn_in(prior.BURN_IN)
        findings: list[Candidate] = []
        leads: list[Candidate] = []
        rounds = self.chains[0].limits.period  # in a sweep
        least, most_rounds = prior.FIRST_SWEEPS // min(rounds, 2), max(rounds, self._affordable_rounds())
        while True:
            if self.sweeps >= max_sweeps:
                self._keep_every_other_draw()
                rounds *= 2
            done = self.sweeps * rounds / (max_sweeps * most_rounds)
            now_doing(f"sampling, {done:.0%} of the longest run")
            self.extend(min(max(self.sweeps // 2, least), max_sweeps - self.sweeps), rounds)
            presence, is_last = Presence(self.credited()), self.sweeps >= max_sweeps and rounds >= most_rounds
            if not is_last and self._disagreement(presence, findings + leads) > prior.AGREEMENT:
                continue  # growing the sets anew costs more than the sweeps did
            options = candidates(presence, partial(are_neighbours, self.rows.as_measured, own_clusters))
            findings = choose_findings(options, fdr)
            leads = best_of_the_rest(options, findings)
            if (error := self._disagreement(presence, findings + leads)) <= prior.AGREEMENT or is_last:
                findings, leads = ([presence.likeliest_first(one) for one in sets] for sets in (findings, leads))
                return Agreed(presence, findings, leads, error)

    def _affordable_rounds(self) -> int:
        """Return the most rounds that a sweep can afford: 1, 2 or 4.

        Rounds in a small pool are cheap and alike, so chains that are slow to agree may make more of them.
        """
        pools = 1 / self.chains[0].chances.mean()
        return int(min(2 ** round(np.log2(max(pools / prior.ATOMS_PER_ROUND, 1))), prior.MOST_ROUNDS))

    def _keep_every_other_draw(self) -> None:
        self.runs = [[_thinned(run, 2) for run in runs] for runs in self.runs]
        self.sweeps = sum(len(run.atoms) for run in self.runs[0])

    def _disagreement(self, presence: Presence, sets: list[Candidate]) -> float:
        """Return the largest Monte Carlo error of the sets' probabilities, with half a chain as a batch."""
        return max((presence.standard_error(one.members, 2 * len(self.chains)) for one in sets), default=0.0)

    @property
    def most_slots(self) -> int:
        return max(len(chain.state.atoms) for chain in self.chains)

    @property
    def is_full(self) -> bool:
        """Whether there were more effects than slots to hold them."""
        return any(run.atoms.shape[1] >= prior.MOST_SLOTS and _is_crowded(run) for runs in self.runs for run in runs)

    def dense_variances(self) -> Array:
        """Return the dense term's posterior median variance along each component, over that of the noise."""
        drawn = np.concatenate([run.backgrounds[::10] for runs in self.runs for run in runs])
        precisions = self.model.precisions[:, self.space.n_free :]
        return np.median(self.model.noise_precisions[drawn, None] / precisions[drawn] - 1, axis=0)

    def credited(self) -> Array:
        """Return the column that holds each effect, or -1, as draws × slots, chain after chain."""
        return np.vstack(
            [
                np.pad(
                    self.space.credited(run.atoms, chain.rng),
                    ((0, 0), (self.most_slots - run.atoms.shape[1], 0)),
                    constant_values=-1,
                )
                for chain, runs in zip(self.chains, self.runs, strict=True)
                for run in runs
            ]
        )

    def variance_shares(self) -> Array:
        """Return the mean shares of the variance that are due to the effects, the dense term and the noise."""
        parts = [(run.effect_variances, run.dense_variances, run.noise_variances) for runs in self.runs for run in runs]
        variances = np.hstack(parts)
        return np.mean(variances / variances.sum(axis=0), axis=1)

    def outlier_probabilities(self) -> Array:
        """Return each row's posterior probability of being an outlier."""
        return self._per_visit("outlier_sum", 0.0)

    def expected(self) -> Array:
        """Return each row's latent response, as the other rows predict it."""
        return self._per_visit("expected_sum", np.nan) / self.rows.sample.root

    def _per_visit(self, name: str, unvisited: float) -> Array:
        """Return the mean of a field of `Draws` over the visits to each row.

        Chains visit a row more or less often, and each chain that did counts the same.
        """
        totals, visits = (
            np.array([sum(getattr(run, one) for run in runs) for runs in self.runs]) for one in (name, "visits")
        )
        visitors = np.count_nonzero(visits, axis=0)
        return np.where(
            visitors, np.sum(totals / np.maximum(visits, 1e-9), axis=0) / np.maximum(visitors, 1), unvisited
        )

    def combination(self, weights: Array) -> Array:
        """Return draws of Σ weight · coefficient over the atoms, from the sweeps in which a weighted atom acts."""
        parts = [(np.append(weights, 0.0)[run.atoms], run.coefs) for runs in self.runs for run in runs]
        return np.concatenate([np.sum(weight * coefs, axis=1)[weight.any(axis=1)] for weight, coefs in parts])

    def effects(self) -> Array:
        """Return the mean standardised coefficients, as outputs × columns, without the dense term."""
        return self.space.effects(self._mean("coef_sum"))

    def linear_predictor(self, scale: float) -> Fits:
        """Return the posterior mean predictor times `scale`, on the scale of X and with the dense term."""
        parts = self.effects(), self._mean("dense_sum"), self._mean("rotated_sum")
        return self.space.linear_predictors(*(scale * part for part in parts))

    def _mean(self, name: str) -> Array:
        """Return the mean of a summed field of `Draws` over all sweeps and chains."""
        total: Any = sum(getattr(run, name) for runs in self.runs for run in runs)
        # A latent response is recorded per standard deviation of its error, and the rows carry √weight.
        unit = 1.0 if self.model.has_units else np.sqrt(self.space.sample.n_rows)
        return total / (self.sweeps * len(self.chains) * unit)


def _is_crowded(draws: Draws) -> bool:
    """Return whether the last slot was filled so often that more are needed."""
    return bool(np.mean(draws.atoms[:, -1] >= 0) >= prior.CROWDED)


def _thinned(draws: Draws, step: int) -> Draws:
    """Keep one draw in every `step`.

    The sums keep what the dropped draws have added, and are scaled to the number of draws that are left.
    """
    share = len(draws.atoms[::step]) / len(draws.atoms)
    return Draws(**{name: one[::step] if name in _BY_SWEEP else one * share for name, one in draws._asdict().items()})
