"""Recognising a spectrum, so that findings can be named and drawn along its axis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aclasso.samples.transform_choice import is_smooth
from aclasso.support.arrays import Array

_POSITION = re.compile(r"([^\W\d]*[_. ]?)(\d+(?:[.,]\d+)?)\s*(nm|µm|cm.{0,3}|ppm)?")
_FEWEST_POINTS = 20


@dataclass(frozen=True)
class Spectrum:
    """The columns of X that form a spectrum, with their positions on its axis and their means."""

    columns: Array
    positions: Array
    unit: str
    mean: Array

    @classmethod
    def find(cls, X: Array, names: Sequence[str], covariates: Sequence[int]) -> "Spectrum | None":
        """Return the spectrum that the variables form, or None if they form none.

        They form one if their names are numbers in order, and neighbouring columns move together.
        """
        columns = np.setdiff1d(np.arange(len(names)), covariates)
        matches = (_POSITION.fullmatch(names[j]) for j in columns)
        parsed = [match for match in matches if match]
        is_named_so = len(parsed) >= max(len(columns), _FEWEST_POINTS) and len({one[1] for one in parsed}) == 1
        if not is_named_so or not isinstance(X, np.ndarray):
            return None
        positions = np.array([float(one[2].replace(",", ".")) for one in parsed])
        is_in_order = abs(np.sign(np.diff(positions)).mean()) == 1
        if not is_in_order or not is_smooth(np.nan_to_num(X[:200, columns])):  # Genes g1, g2, … are not smooth.
            return None
        return cls(columns, positions, parsed[0][3] or "", np.nanmean(X[:, columns], axis=0))

    def runs(self, members: Array) -> list[tuple[float, float]]:
        """Return the stretches of the axis that a set's members cover, the likeliest first.

        A gap of a few points does not break a stretch.
        """
        places = np.sort(np.searchsorted(self.columns, members))
        parts = np.split(self.positions[places], np.flatnonzero(np.diff(places) > max(len(self.columns) // 50, 2)) + 1)
        ranks = {position: rank for rank, position in enumerate(self.positions[np.searchsorted(self.columns, members)])}
        return [(part.min(), part.max()) for part in sorted(parts, key=lambda part: min(ranks[one] for one in part))]

    def name(self, members: Array) -> str:
        """Name a set by its first two stretches, such as "1200–1210, 1650 nm"."""
        runs = [f"{low:g}" if low == high else f"{low:g}–{high:g}" for low, high in self.runs(members)]
        return (", ".join(runs[:2]) + (", …" if len(runs) > 2 else "") + f" {self.unit}").strip()
