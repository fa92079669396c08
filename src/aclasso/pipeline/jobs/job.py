"""What a job is given, and how it goes through the replicates of its batch."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from aclasso.errors import InputError, RivalError
from aclasso.pipeline.cache.fingerprints import STAGE_ROLES, job_fingerprint, user_fingerprints
from aclasso.pipeline.cache.store import Outcome, load, read_arrays, read_fingerprint, save
from aclasso.pipeline.plan.batches import members
from aclasso.support.arrays import Array
from aclasso.support.clock import working_time
from aclasso.support.files import write_together


@dataclass(frozen=True)
class Job:
    """All of it comes from the rule: a job knows no other paths and no other settings."""

    rule: str
    settings: dict[str, Any]
    inputs: dict[str, list[Path]]  # by the rule's names for them
    outputs: list[Path]
    fingerprint: str  # as planned
    batch: str
    threads: int
    lets_errors_out: bool = False  # for a debugger, in place of recording a replicate's failure
    failed: list[int] = field(default_factory=list)  # the replicates in which something failed
    _arrays: dict[str, dict[str, Array]] = field(default_factory=dict)

    def require_as_planned(self, module: str) -> None:
        """Otherwise the results would carry the config's name and description without being what it describes."""
        read = {role: list(map(read_fingerprint, paths)) for role, paths in self.inputs.items() if role in STAGE_ROLES}
        if job_fingerprint(module, self.settings, read | user_fingerprints(self.inputs)) != self.fingerprint:
            raise InputError(
                f"{self.output} would not be what the config asks for. If a data file or the code changed during the "
                f"run, or an input is from an earlier config, run the whole study again. If the rule {self.rule} was "
                "given other inputs or settings, undo that, and make the change in the config."
            )

    @property
    def output(self) -> Path:
        return self.outputs[0]

    def input(self, role: str) -> Path:
        return self.inputs[role][0]

    def optional_input(self, role: str) -> str | None:
        return str(self.input(role)) if role in self.inputs else None

    def arrays(self, role: str) -> dict[str, Array]:
        if role not in self._arrays:
            self._arrays[role] = read_arrays(self.input(role))
        return self._arrays[role]

    def outcomes(self, role: str, kind: type) -> list[Outcome[Any]]:
        outcomes: list[Outcome[Any]] = load(self.input(role), kind)
        if self.batch and list(dict.fromkeys(one.replicate for one in outcomes)) != list(members(self.batch)):
            raise InputError(f"{self.input(role)} holds other replicates than the batch {self.batch}.")
        return outcomes

    def only(self, role: str, kind: type) -> Any:
        """The one value of a data set's batch of all rows."""
        return self.outcomes(role, kind)[0].value

    def write(self, contents: Mapping[str, str | bytes]) -> None:
        """Write each output that the rule declares, with the content that has its file name."""
        if unknown := [path for path in self.outputs if path.name not in contents]:
            raise InputError(f"The rule {self.rule} declares {unknown[0]}, but its job makes no file of that name.")
        write_together({path: contents[path.name] for path in self.outputs})

    def for_each(
        self, work: Callable[..., Any], *earlier: list[Outcome[Any]], timed: bool = True, repeats: int = 1
    ) -> None:
        """Save `work(index in the batch, *the earlier stages' values)` for each replicate, or each repeat of a fold.

        A replicate that breaks is recorded and passed on, so that one in thousands does not stop the study.
        """
        outcomes, began = [], working_time()
        for index, replicate in enumerate(list(members(self.batch)) * repeats):
            before = [stage[index] for stage in earlier]
            value = None
            failure = max((one.failure for one in before), default="")
            start = working_time()
            try:
                value = None if failure else work(index, *(one.value for one in before))
            except RivalError as fault:
                failure = str(fault)
            except (ArithmeticError, ValueError, RuntimeError) as fault:
                if isinstance(fault, InputError) or "table" in self.inputs or self.lets_errors_out:
                    raise
                traceback.print_exc()
                failure = f"{type(fault).__name__}: {fault}"
            if (reason := failure or getattr(value, "measure_failure", "")) and not self.lets_errors_out:
                self.failed.append(replicate)
                print(f"{'Fold' if 'table' in self.inputs else 'Replicate'} {replicate} failed: {reason}")
            # The earlier stages form a chain, so the last has the time of them all.
            seconds = max((one.cpu_seconds for one in before), default=0.0) + timed * (working_time() - start)
            outcomes.append(Outcome(replicate, value, seconds, failure))
        if not self.lets_errors_out:
            print(f"{working_time() - began:.2f} CPU seconds on {len(outcomes)} replicate(s)")
        save(self.output, self.fingerprint, outcomes)
