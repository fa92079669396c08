"""Where a table's arrays came from: the names, notes and reading options that go with them.

The stages need only the `Data`. The reports and the stored model need this too.
"""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from aclasso.families import from_record, to_record
from aclasso.families.base import Family
from aclasso.tables.clean.transforms import KINDS, Transform


@dataclass(frozen=True)
class Source:
    """All that is known of a table besides its arrays, in a form that can be stored as JSON.

    `tables.dataset.Dataset` explains the fields that have the same name there.
    """

    response: str
    family: Family
    variables: list[str]
    indicators: dict[str, tuple[str, str]]
    levels: dict[str, list[str]]
    left_out: dict[str, str]
    notes: list[str]
    warnings: list[str]
    files: list[dict[str, str]]
    read_options: dict[str, Any]
    clusters: list[str | None] | None  # the user's own, by variable
    samples: list[str] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=dict)  # further columns that describe the samples
    may_have_twins: bool = False
    kin: list[str] = field(default_factory=list)  # what was done about copies and twins
    response_labels: list[str] = field(default_factory=list)  # each value of the classes, or of the events' column
    exclusions: list[str] = field(default_factory=list)  # the samples that were left out, and why
    sites: list[str] = field(default_factory=list)  # what their codes stand for

    def transform(self, covariates: list[int]) -> Transform | None:
        """Return the transform that the user named, or None if the option names no particular one."""
        name = self.read_options["transform"]
        return Transform(name, tuple(covariates)) if name in KINDS else None

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"family": to_record(self.family)})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Source":
        record = json.loads(text)
        return cls(**record | {"family": from_record(record["family"])})
