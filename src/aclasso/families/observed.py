"""A response as the user gave it, which can say where a fault lies."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array
from aclasso.support.names import listing


@dataclass(frozen=True)
class Observed:
    values: Array  # numbers, or codes of `labels`
    labels: list[str] | None
    subject: str  # to begin a message with
    where: Callable[[int], str]  # a value's place in the file
    positive_class: str | None = None
    event: "Observed | None" = None
    event_value: str | None = None
    exposure: "Observed | None" = None

    def rows(self, rows: Array) -> "Observed":
        event, exposure = (part and part.rows(rows) for part in (self.event, self.exposure))
        return replace(
            self, values=self.values[rows], where=lambda row: self.where(int(rows[row])), event=event, exposure=exposure
        )

    def require(self, holds: Array, rule: str) -> None:
        if not holds.all():
            row = int(holds.argmin())
            raise InputError(f"{self.where(row)}: {rule}, and this is {self.values[row]:g}.")

    def numbers(self, family: str) -> Array:
        if self.labels:
            raise InputError(
                f"{self.subject} is text ({listing(self.distinct())}), but --family {family} needs numbers."
            )
        return self.values

    @classmethod
    def of(cls, values: Array, name: str) -> "Observed":
        """Numbers that were passed to a function."""
        return cls(values, None, name, lambda row: f"{name}, row {row} (counting from 0)")

    def distinct(self) -> list[str]:
        """Each value once, as the user wrote it, in the order of `values`."""
        values = np.unique(self.values).tolist()
        return [self.labels[int(one)] if self.labels else repr(one + 0.0).removesuffix(".0") for one in values]
