"""Recognising training samples among new ones, by digests that do not show their values.

A sample is known by its response and by the model's prediction of it, since a new file need have only the model's own
variables. Where different samples often share those, as with a few markers and a class, the name must agree too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np

from aclasso.support.arrays import Array

_RESOLUTION = 1e-11  # of the predictions' range: far above rounding errors, and far below real differences


@dataclass(frozen=True)
class TrainingRows:
    """The digests of a model's training samples, with which a validation leaves those out.

    Predictions are rounded to multiples of `step`. `by_name` says whether a digest includes the sample's name.
    """

    step: float
    by_name: bool
    digests: str  # separated by spaces

    @classmethod
    def of(cls, samples: Sequence[str], y: Array, predictor: Array, n_distinct: int) -> "TrainingRows | None":
        """Digest the training samples, or return None if they could not be told from new ones.

        `n_distinct` counts the rows that are no copy of another.
        """
        step = _RESOLUTION * float(np.ptp(predictor, axis=0).max()) or 1.0
        by_name = len(np.unique(np.round(predictor / step), axis=0)) < n_distinct
        if by_name and (samples[0].isdigit() or not np.ptp(predictor, axis=0).any()):  # Chance would match too many.
            return None
        return cls(step, by_name, " ".join(sorted(set(cls(step, by_name, "")._digests(samples, y, predictor)))))

    def holds(self, samples: Sequence[str], y: Array, predictor: Array) -> Array:
        """Return, for each of these samples, whether it was a training sample."""
        return np.isin(self._digests(samples, y, predictor), self.digests.split())

    def _digests(self, samples: Sequence[str], y: Array, predictor: Array) -> list[str]:
        responses = y.reshape(len(y), -1)[:, 0]
        predictions = np.round(predictor.reshape(len(y), -1)[:, 0] / self.step) + 0.0
        keys = zip(samples if self.by_name else [""] * len(y), responses + 0.0, predictions, strict=True)
        return [
            blake2b(f"{name} {one:.6g} {other:.0f}".encode(), digest_size=6).hexdigest() for name, one, other in keys
        ]
