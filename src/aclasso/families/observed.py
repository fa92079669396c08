"""A response as the user gave it, before `reading` encodes it. It can say where a faulty value lies."""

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
    """A column of responses, with the further columns and options that say how to read it."""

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
        """The further columns that belong to the response, by role."""
        return {role: part for role in PARTS if (part := getattr(self, role))}

    def rows(self, rows: Array) -> "Observed":
        """Return the response with these rows only. Messages still name their original places."""
        parts: dict[str, Any] = {role: part.rows(rows) for role, part in self.parts.items()}
        return replace(self, values=self.values[rows], where=lambda row: self.where(int(rows[row])), **parts)

    def require(self, holds: Array, rule: str) -> None:
        """Refuse the first row for which `holds` is false, with its place and the `rule` that it breaks."""
        if not holds.all():
            row = int(holds.argmin())
            raise InputError(f"{self.where(row)}: {rule}, and this is {self.values[row]:g}.")

    def numbers(self, family: str) -> Array:
        """Return the values, or refuse them if they are text, since `family` needs numbers."""
        if self.labels:
            raise InputError(
                f"{self.subject} is text ({listing(self.distinct())}), but --family {family} needs numbers."
            )
        return self.values

    @classmethod
    def of(cls, values: Array, name: str) -> "Observed":
        """Wrap numbers that were passed to a function as the argument `name`."""
        return cls(values, None, name, lambda row: f"{name}, row {row} (counting from 0)")

    def distinct(self) -> list[str]:
        """Return each distinct value as text for the user, sorted by its number or code."""
        values = np.unique(self.values).tolist()
        return [self.labels[int(one)] if self.labels else repr(one + 0.0).removesuffix(".0") for one in values]
