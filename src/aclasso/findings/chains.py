"""Running the sampler's chains. Each has its own random stream, so threads change no number."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from aclasso.findings import prior
from aclasso.findings.rows import Rows
from aclasso.findings.sampler.arrays import Draws, Limits, Model, State
from aclasso.findings.sets import Candidate, Presence, are_neighbours, best_of_the_rest, candidates, choose_findings
from aclasso.findings.space import Space
from aclasso.solver.sample import Fits
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up

_CACHE_BYTES = 2**23


class Agreed(NamedTuple):
    presence: Presence
    findings: list[Candidate]
    leads: list[Candidate]
    monte_carlo_error: float  # the largest, among those sets' probabilities


class Chain:
    def __init__(self, model: Model, limits: Limits, response: Array, outside: float, rng: np.random.Generator) -> None:
        """It starts with no effects, and with a background that is drawn from all of them."""
        self.model, self.limits, self.rng = model, limits, rng
        m, n_backgrounds = len(model.atoms), len(model.precisions)
        cached = min(max(_CACHE_BYTES // (8 * m), 256), 4 * m)
        self.state = State(
            atoms=np.zeros(prior.FIRST_SLOTS, np.int64),
            slabs=np.zeros(prior.FIRST_SLOTS, np.int64),
            size=np.zeros(1, np.int64),
            background=np.array([rng.integers(n_backgrounds)]),
            response=response.copy(),
            rotated=response @ limits.basis,
            outside=np.array([outside]),
            cache=np.empty((cached, m)),
            cache_keys=np.full(cached, -1),
        )

    def _sample(self, sweeps: int) -> Draws:
        slots, (outputs, directions) = len(self.state.atoms), self.state.rotated.shape
        out = Draws(
            atoms=np.full((sweeps, slots), -1),
            backgrounds=np.zeros(sweeps, np.int64),
            effect_variances=np.zeros(sweeps),
            dense_variances=np.zeros(sweeps),
            noise_variances=np.zeros(sweeps),
            coef_sum=np.zeros((outputs, len(self.model.atoms))),
            dense_sum=np.zeros((outputs, directions)),
            rotated_sum=np.zeros((outputs, directions)),
        )
        chi_squares = self.rng.chisquare(self.model.degrees * outputs, sweeps)
        with start_up():
            from aclasso.findings.sampler.gibbs import sample
            from aclasso.solver.compilation import compile_once

            run = partial(sample, self.model, self.limits, self.state, rng=self.rng, out=out)
            if not getattr(sample, "signatures", None):
                compile_once(sample, lambda: run(chi_squares[:0]), "sampler")
        run(chi_squares)
        return out

    def run(self, sweeps: int) -> Draws:
        """If the slots come near to filling up, their number grows by half and the sweeps are made again."""
        while True:
            slots, out = len(self.state.atoms), self._sample(sweeps)
            if slots >= prior.MOST_SLOTS or not _is_crowded(out):
                return out
            more = {name: np.pad(getattr(self.state, name), (0, slots // 2)) for name in ("atoms", "slabs")}
            self.state = self.state._replace(**more)


class Chains:
    """Several chains on one model, and the posterior means over all their draws. `each` maps over the chains."""

    def __init__(self, space: Space, rows: Rows, streams: list[np.random.Generator], each: Callable[..., Any]) -> None:
        self.space, self.each, latent = space, each, rows.latent
        self.model = model = space.model(len(latent.start))
        basis = np.ascontiguousarray(rows.whiten(space.basis.T).T)
        limits = Limits(
            latent.rows,
            latent.normals,
            latent.bounds,
            basis,
            rows.subjects,
            rows.subject_loadings,
            latent.is_scale_free,
        )
        outside = np.sum((rows.whiten(latent.start) - latent.start @ basis @ space.basis.T) ** 2)
        self.chains = [Chain(model, limits, latent.start, outside, rng) for rng in streams]
        self.runs: list[list[Draws]] = [[] for _ in streams]
        self.sweeps = 0  # that were kept, of each chain

    def burn_in(self, sweeps: int) -> None:
        """In short runs, so that few sweeps are wasted on too few slots."""
        self.each(lambda chain: [chain.run(sweeps // 4) for _ in range(4)], self.chains)

    def extend(self, sweeps: int) -> None:
        self.each(lambda chain, runs: runs.append(chain.run(sweeps)), self.chains, self.runs)
        self.sweeps += sweeps

    def run_until_agreed(self, fdr: float, max_sweeps: int, own_clusters: Array | None) -> Agreed:
        self.burn_in(prior.BURN_IN)
        while True:
            self.extend(min(max(self.sweeps // 2, prior.FIRST_SWEEPS), max_sweeps - self.sweeps))
            presence = Presence(self.credited())
            options = candidates(presence, partial(are_neighbours, self.space.sample, own_clusters))
            findings = choose_findings(options, fdr)
            leads = best_of_the_rest(options, findings)
            errors = (presence.standard_error(one.members, 2 * len(self.chains)) for one in findings + leads)
            if (error := max(errors, default=0.0)) <= prior.AGREEMENT or self.sweeps >= max_sweeps:
                return Agreed(presence, findings, leads, error)

    @property
    def most_slots(self) -> int:
        return max(len(chain.state.atoms) for chain in self.chains)

    @property
    def is_full(self) -> bool:
        """Whether there were more effects than slots to hold them."""
        return any(run.atoms.shape[1] >= prior.MOST_SLOTS and _is_crowded(run) for runs in self.runs for run in runs)

    def dense_variances(self) -> Array:
        """In each direction of the basis, over the noise's: the median of the draws."""
        drawn = np.concatenate([run.backgrounds[::10] for runs in self.runs for run in runs])
        precisions = self.model.precisions[:, self.space.n_free :]
        return np.median(self.model.noise_precisions[drawn, None] / precisions[drawn] - 1, axis=0)

    def credited(self) -> Array:
        """Draws × slots, chain after chain: the column that holds each effect, or -1."""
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
        """Of the effects, the dense term and the noise."""
        parts = [(run.effect_variances, run.dense_variances, run.noise_variances) for runs in self.runs for run in runs]
        variances = np.hstack(parts)
        return np.mean(variances / variances.sum(axis=0), axis=1)

    def effects(self) -> Array:
        """Outputs × columns, standardised, without the dense term."""
        return self.space.effects(self._mean("coef_sum"))

    def linear_predictor(self, scale: float) -> Fits:
        parts = self.effects(), self._mean("dense_sum"), self._mean("rotated_sum")
        return self.space.linear_predictors(*(scale * part for part in parts))

    def _mean(self, name: str) -> Array:
        total: Any = sum(getattr(run, name) for runs in self.runs for run in runs)
        # A latent response is recorded per standard deviation of its error, and the rows carry √weight.
        unit = 1.0 if self.model.has_units else np.sqrt(self.space.sample.n_rows)
        return total / (self.sweeps * len(self.chains) * unit)


def _is_crowded(draws: Draws) -> bool:
    return bool(np.mean(draws.atoms[:, -1] >= 0) >= prior.CROWDED)
