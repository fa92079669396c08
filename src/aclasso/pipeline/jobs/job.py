"""What a job is given, and how it goes through the replicates of its batch.

`execute/runner.py` makes a `Job`, and hands it to the `run` function of the rule's module.
"""

import traceback
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from aclasso.errors import InputError, RivalError
from aclasso.pipeline.cache.store import Outcome, load, read_arrays, stacked, write_arrays
from aclasso.pipeline.plan.batches import members
from aclasso.plugins import remarks
from aclasso.support.arrays import Array
from aclasso.support.clock import working_time
from aclasso.support.files import write_together


@dataclass(frozen=True)
class Job:
    """One running job: its `settings` and paths, with methods that read its inputs and write its outputs.

    All of it comes from the rule, so a job knows no other paths and no other `settings`. A role is the rule's name for
    an input, such as `design`.
    """

    rule: str
    settings: dict[str, Any]
    inputs: dict[str, list[Path]]  # by the rule's names for them
    outputs: list[Path]
    batch: str = ""  # empty unless the job is of a stage
    threads: int = 1
    lets_errors_out: bool = False  # for a debugger, in place of recording a replicate's failure
    # The runner sets these, and they raise if a file that the job rests on has been edited.
    after_each: Callable[[], None] = lambda: None
    digest_now: Callable[[], str] = lambda: ""
    failed: list[int] = field(default_factory=list)  # the replicates in which something failed
    _arrays: dict[str, dict[str, Array]] = field(default_factory=dict)

    @property
    def output(self) -> Path:
        """The first output, which is the only one of a stage."""
        return self.outputs[0]

    def input(self, role: str) -> Path:
        """Return the first input file of a role."""
        return self.inputs[role][0]

    def optional_input(self, role: str) -> str | None:
        return str(self.input(role)) if role in self.inputs else None

    def imported(self, purpose: str) -> Any:
        """Load a module that only some jobs of a rule use.

        Their `settings` name it under `imports`, so it counts only in the digests of those jobs.
        """
        return import_module(self.settings["imports"][purpose])

    def arrays(self, role: str, names: Sequence[str] = ()) -> dict[str, Array]:
        """Return the arrays of an input.

        If it is from a larger batch, they are cut down to this one's replicates. Each input is read once, so `names`
        counts only in the first call for a role.
        """
        if role not in self._arrays:
            arrays, stored = read_arrays(self.input(role), names), self.input(role).stem
            if stored != self.batch and stored[0].isdigit() and "matrix" not in arrays:
                held, own = members(stored), members(self.batch)
                part = slice(own[0] - held[0], own[-1] - held[0] + 1)
                arrays |= {name: one[part] for name, one in arrays.items() if one.shape[:1] == (len(held),)}
            self._arrays[role] = arrays
        return self._arrays[role]

    def outcomes(self, role: str, kind: type) -> list[Outcome[Any]]:
        """Return an earlier stage's outcomes for this job's batch, with values of the dataclass `kind`."""
        outcomes: list[Outcome[Any]] = load(self.input(role), kind)
        if self.batch:
            outcomes = [one for one in outcomes if one.replicate in members(self.batch)]
            if list(dict.fromkeys(one.replicate for one in outcomes)) != list(members(self.batch)):
                raise InputError(f"{self.input(role)} holds other replicates than the batch {self.batch}.")
        return outcomes

    def only(self, role: str, kind: type) -> Any:
        """Return the one value in a stage file of a data set's batch of all rows."""
        return self.outcomes(role, kind)[0].value

    def write(self, contents: Mapping[str, str | bytes]) -> None:
        """Write each output that the rule declares, with the content that has its file name."""
        if unknown := [path for path in self.outputs if path.name not in contents]:
            raise InputError(f"The rule {self.rule} declares {unknown[0]}, but its job makes no file of that name.")
        write_together({path: contents[path.name] for path in self.outputs})

    def store(self, arrays: Mapping[str, Any], compress: bool = True) -> None:
        """Write the job's stage file."""
        write_arrays(self.output, self.digest_now(), arrays, compress)

    def for_each(self, work: Callable[..., Any], *earlier: list[Outcome[Any]], **options: Any) -> None:
        """Run `work` on each replicate as `each` does, and store the outcomes as the job's stage file."""
        self.store(stacked(self.each(work, *earlier, **options)))

    def each(
        self,
        work: Callable[..., Any],
        *earlier: list[Outcome[Any]],
        draws: list[Outcome[Any]] | None = None,
        timed: bool = True,
        repeats: int = 1,
    ) -> list[Outcome[Any]]:
        """Call `work` for each replicate, or each repeat of an outer fold, and return the outcomes.

        `work` gets the index in the batch, and then the value of each `earlier` stage. A replicate that fails is
        recorded and passed on, so that one in thousands does not stop the study. So are the warnings of a user's code.
        `draws` has the failures and warnings of a generator. Unless `timed`, the work adds nothing to an outcome's CPU
        time.
        """
        outcomes, began = [], working_time()
        for index, replicate in enumerate(list(members(self.batch)) * repeats):
            inputs = [stage[index] for stage in earlier]
            before = [*([draws[index]] if draws else []), *inputs]
            value, failure = None, max((one.failure for one in before), default="")
            start = working_time()
            with remarks.listening(self.settings.get("setting", 0), is_first=(replicate, index) == (1, 0)) as heard:
                if not failure:
                    value, failure = self._attempt(work, index, *(one.value for one in inputs))
            if (reason := failure or getattr(value, "measure_failure", "")) and not self.lets_errors_out:
                self.failed.append(replicate)
                print(f"{'Fold' if 'table' in self.inputs else 'Replicate'} {replicate} failed: {reason}")
            # The earlier stages form a chain, so the last has the time of them all.
            seconds = max((one.cpu_seconds for one in before), default=0.0) + timed * (working_time() - start)
            warning = remarks.joined([*(one.warning for one in before), *heard.warnings])
            outcomes.append(Outcome(replicate, value, seconds, failure, warning))
            self.after_each()
        if not self.lets_errors_out:
            print(f"{working_time() - began:.2f} CPU seconds on {len(outcomes)} replicate(s)")
        return outcomes

    def _attempt(self, work: Callable[..., Any], *arguments: Any) -> tuple[Any, str]:
        """Call `work`, and return its value and "", or else None and why it failed.

        A `RivalError` is always recorded as a failure. A numerical error is recorded only for a scenario, and only if
        errors are not let out.
        """
        try:
            return work(*arguments), ""
        except RivalError as fault:
            return None, str(fault)
        except (ArithmeticError, ValueError, RuntimeError) as fault:
            if isinstance(fault, InputError) or "table" in self.inputs or self.lets_errors_out:
                raise
            traceback.print_exc()
            return None, f"{type(fault).__name__}: {fault}"
