"""Set up the model of one table. A short pilot run settles the response's scale, and what to do about groups.

The stage `weigh` makes a `Posterior`, calls `settle`, and passes the chains from `runs` to `agreement`.
"""

from collections.abc import Callable, Sequence
from itertools import chain, count
from typing import Any

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import groups, prior
from aclasso.findings.basis import Basis, principal_components
from aclasso.findings.chains import Chains
from aclasso.findings.columns import columns_with_effects, prior_chances
from aclasso.findings.precision import Precision
from aclasso.findings.rows import Rows
from aclasso.findings.scale import Scale, learn_scales
from aclasso.findings.space import Space
from aclasso.samples.geometry import Geometry
from aclasso.samples.groups import distinct_groups
from aclasso.support.arrays import Array, normal_scores
from aclasso.support.progress import now_doing

Streams = Sequence[np.random.Generator]


class Posterior:
    """The model of one table, ready to be sampled.

    `rank` says which columns to prefer if not all may act, `labels_of` clusters them, and `each` is a function like
    `map`. The attribute `plain` is the space without the groups of rows, and `space` is the one in use. `as_given` is
    the latent response on the user's scale, and `first` is the one that serves before the scale is known.
    """

    def __init__(self, rows: Rows, rank: Array, labels_of: Callable[[Array], Array], each: Callable[..., Any]) -> None:
        self.rows, self.each, (y, family) = rows, each, (rows.data.y, rows.data.family)
        self.centre = float(np.median(y)) if family.is_measurement else 0.0
        self.as_given = Latent.exact(y - self.centre) if family.is_measurement else family.latent(y)
        self.first = Latent.exact(normal_scores(y)) if family.is_measurement else self.as_given
        self.chances = prior_chances(rows.sample, rows.data.prior_weights)
        self.columns = columns_with_effects(rows, self.as_given, self.first, self.chances, rank)
        self.scale, self.groups, self.role_of_groups = Scale(), np.zeros(len(y), int), ""
        self.rival_scales: list[Scale] = []  # They fit about as well.
        if len(self.columns):
            self.labels = labels_of(self.columns)
            now_doing("finding the principal components")
            self.basis = principal_components(rows.sample, rows.rotated(self.as_given.start))
            self.plain = self.space = self._space(self.basis)

    @property
    def is_empty(self) -> bool:
        """Whether the covariates leave nothing to explain, or nothing to explain it with."""
        return not len(self.columns) or not len(self.basis.eigenvalues)

    def settle(self) -> None:
        """Choose the scale and the role of the groups. Both describe the table, so the user's seed has no say."""
        rows, data, rng = self.rows, self.rows.data, np.random.default_rng(0)
        self.groups = distinct_groups(Geometry(data))
        if self.groups.any() and groups.are_the_classes(rows, self.groups, self.first):
            self.role_of_groups = "classes"
        elif self.groups.any():
            basis = self.basis.adjusted_for(groups.indicators(rows, self.groups))
            if len(basis.eigenvalues):
                self.space = self._space(basis)
        is_scale_open = data.family.is_measurement and data.response_scale == "auto"
        if not is_scale_open and self.space is self.plain:
            return
        precision, acting = self._pilot(rng)
        if is_scale_open:
            further = (self._pilot(rng)[0] for _ in count())
            self.scale, *self.rival_scales = learn_scales(data.y, chain([precision], further))
        if self.space is not self.plain:
            if groups.differ(rows, self.groups, self.first.start, acting):
                self.role_of_groups = "covariates"
            else:
                self.space = self.plain

    def runs(self, streams: Streams, rng: np.random.Generator) -> list[Chains]:
        """Return the chains on the best scale, which draw from `streams`, and then those on each of its rivals."""
        y, is_measurement = self.rows.data.y, self.rows.data.family.is_measurement
        latents = [scale.latent(y) for scale in (self.scale, *self.rival_scales)] if is_measurement else [self.as_given]
        each = [streams, *(rng.spawn(len(streams)) for _ in self.rival_scales)]
        return [Chains(self.space, self.rows, one, own, self.each) for one, own in zip(latents, each, strict=True)]

    def _pilot(self, rng: np.random.Generator) -> tuple[Precision, Array]:
        """Make a short run on the ranks. Return the precision of what its effects leave, and those effects' columns."""
        pilot = Chains(self.space, self.rows, self.first, [rng], self.each, with_outliers=False)
        pilot.burn_in(prior.PILOT_SWEEPS // 2)
        pilot.extend(prior.PILOT_SWEEPS // 2)
        state = pilot.chains[0].state
        acting = self.space.atom_vectors(state.atoms[: state.size[0]])
        return Precision.of_background(pilot).given(acting), acting

    def _space(self, basis: Basis) -> Space:
        sample = self.rows.sample
        beliefs = prior.Prior().for_columns(int(sample.penalized.sum()))
        beliefs = beliefs.for_limits(sample.n_rows) if self.first.is_scale_free else beliefs
        return Space(sample, basis, self.columns, self.labels, self.chances, beliefs)
