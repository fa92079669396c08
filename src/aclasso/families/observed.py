"""A response as the user gave it, which can say where a fault lies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array
from aclasso.support.names import listing

PARTS = ("event", "exposure", "strata", "entry")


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
    strata: "Observed | None" = None
    entry: "Observed | None" = None

    @property
    def parts(self) -> dict[str, "Observed"]:
        """The further columns that belong to it, by role."""
        return {role: part for role in PARTS if (part := getattr(self, role))}

    def rows(self, rows: Array) -> "Observed":
        parts: dict[str, Any] = {role: part.rows(rows) for role, part in self.parts.items()}
        return replace(self, values=self.values[rows], where=lambda row: self.where(int(rows[row])), **parts)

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
