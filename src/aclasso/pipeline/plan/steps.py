"""A step is one stage with one set of options, and runs once per batch.

Methods that agree up to some stage get the same steps up to there, which is how they share its files. A step's
fingerprint covers its options, its source and its inputs' fingerprints, so any change reaches all that follows.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from aclasso.pipeline.cache.fingerprints import job_fingerprint, user_fingerprints, usual_module
from aclasso.pipeline.plan.batches import ALL_ROWS


class File(NamedTuple):
    path: str
    fingerprint: str = ""  # that a stage file must have


@dataclass(frozen=True, eq=False)
class Step:
    stage: str
    name: str  # its folder below the stage's
    case: str  # the setting, design or data set that it belongs to
    options: dict[str, Any]
    inputs: dict[str, "Step"]  # by the name that its rule gives them
    shape: tuple[int, int]  # n and p, or an estimate
    files: dict[str, list[str]] = field(default_factory=dict)  # the user's own, by name too
    modules: Mapping[str, str] = field(default_factory=dict)  # the plan's, which the rules fill in
    resources: Mapping[str, int] = field(default_factory=dict)  # what the config asks for, in place of an estimate

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The options in a fixed order, so that Snakemake sees a change only where there is one."""
        return json.loads(json.dumps(self.options, sort_keys=True))

    @cached_property
    def fingerprint(self) -> str:
        read = {role: [step.fingerprint] for role, step in self.inputs.items()} | user_fingerprints(self.files)
        return job_fingerprint(self.modules.get(self.stage) or usual_module(self.stage), self.settings, read)

    def file_name(self, results: str | Path, batch: str) -> str:
        """As text, which for the many jobs of a large study is far quicker than a Path."""
        name = f"{results}/{self.stage}/{self.name}/{ALL_ROWS if self.stage == 'table' else batch}.npz"
        return name.removeprefix("./")

    def path(self, results: str | Path, batch: str) -> Path:
        return Path(self.file_name(results, batch))

    def file(self, results: str | Path, batch: str) -> File:
        return File(str(self.path(results, batch)), self.fingerprint)

    def lineage(self) -> Iterator["Step"]:
        """Each step comes after those that it reads."""
        for step in self.inputs.values():
            yield from step.lineage()
        yield self
