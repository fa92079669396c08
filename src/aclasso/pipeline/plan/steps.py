"""Steps and jobs, the two units in which a study is planned.

A step is one stage with one set of options, and runs as one job for each batch. Methods that agree up to some stage get
equal steps up to there, which is how they share its files. A step's digest covers its options, its code and its inputs'
digests, so any change reaches all that follows.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

Files = dict[str, list[str]]  # paths, by the name that a rule gives them
ALWAYS_KEPT = ("response", "score", "trial")  # even under `keep_intermediates: false`


@dataclass(frozen=True)
class Step:
    """One stage with one set of options, on one source of data. Two steps are equal if they have the same folder."""

    folder: str  # STAGE/NAME/DIGEST, where the name too follows from the options alone
    stage: str = field(compare=False)
    digest: str = field(compare=False)
    plain_name: str = field(compare=False)  # the name of its links, with the method as the config names it
    case: str = field(compare=False)  # the setting, design or data set that it belongs to
    settings: dict[str, Any] = field(compare=False)  # all that its jobs are told, besides their paths
    inputs: dict[str, "Step"] = field(compare=False)  # by the name that its rule gives them
    shape: tuple[int, int] = field(compare=False)  # n and p, or an estimate
    files: Files = field(default_factory=dict, compare=False)  # the user's own
    resources: Mapping[str, int] = field(default_factory=dict, compare=False)  # as asked for, in place of an estimate

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """The `settings` of a design or a response, as later steps get them.

        The time limit is left out, since it makes no difference to those steps.
        """
        return {key: value for key, value in self.settings.items() if key not in ("options", "timed_as")}

    @cached_property
    def lineage(self) -> list["Step"]:
        """This step and all that it rests on. Each comes after those that it reads."""
        return [*dict.fromkeys(earlier for step in self.inputs.values() for earlier in step.lineage), self]


@dataclass(frozen=True, eq=False)
class PlannedJob:
    """One job of a rule. It makes either a stage file, or tables, figures or pages that a marker vouches for."""

    rule: str
    module: str
    digest: str
    settings: dict[str, Any]
    inputs: Files  # the files that other jobs make
    files: Files  # the user's own
    outputs: list[str]
    marker: str = ""  # the marker's path, if the job has one
    step: Step | None = None  # None unless the job is of a stage
    batch: str = ""
    is_end: bool = True  # whether it is wanted for its own sake, and not only by the jobs that read it
    memory_mb: int = 2000  # A stage's memory and time follow from its step.
    minutes: int = 20

    @property
    def input_paths(self) -> Iterator[str]:
        return (path for paths in self.inputs.values() for path in paths)
