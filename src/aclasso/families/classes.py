"""The base class of `Binomial` and `Multinomial`, with what the two share."""

from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.families.base import Family
from aclasso.support.arrays import Array
from aclasso.support.checks import as_vector


class Classes(Family):
    """A response that is a class. y is the position of each row's class in `classes`."""

    can_separate = True
    flattening = 0.5
    classes: tuple[Any, ...]

    def encode(self, values: Any, name: str, length: int) -> Array:
        if (values := np.asarray(values)).ndim != 1:
            raise InputError(f"{name} must have one label for each row, but has shape {values.shape}.")
        matching = values[:, None] == np.array(self.classes)
        if not (known := matching.any(axis=1)).all():
            row = known.argmin()
            classes = " and ".join(map(str, self.classes))
            raise InputError(f"{name} has the unknown class {values[row]} at row {row}. It must hold {classes}.")
        return as_vector(matching.argmax(axis=1), name, length)

    def check(self, y: Array, weights: Array | None) -> None:
        if np.ptp(y if weights is None else y[weights > 0]) == 0:
            found = "y has only one class" if weights is None else "Only one class has a sample_weight above zero"
            raise InputError(f"{found}, and two classes are needed.")

    def tail_probabilities(self, y: Array, weights: Array, predictors: Array) -> Array:
        return np.exp(-self.errors(y, self.per_class(predictors[None])[0]))

    def misclassified(self, y: Array, predictor: Array) -> Array:
        return self.probabilities(predictor).argmax(axis=1) != y
