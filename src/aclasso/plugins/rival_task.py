"""The options of a rival, the task that it is given, and its reply.

A rival is a user's own method in a study. `stages.rival` makes the task, and `rival_estimator` or `rival_script`
returns the reply.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aclasso.errors import InputError
from aclasso.samples.data import Data
from aclasso.samples.splits import Split
from aclasso.support.arrays import Array
from aclasso.support.checks import require_between


@dataclass(frozen=True)
class RivalOptions:
    """The options of a rival, which is either an estimator or a script. docs/rivals.md explains each."""

    estimator: str | None = None
    script: str | list[str] | None = None
    params: dict[str, Any] = field(default_factory=dict)
    version: str | list[str] | None = None  # a command whose output tells when a script's libraries have changed
    tune: dict[str, list[Any]] = field(default_factory=dict)  # further params, among whose values held-out rows choose
    validation_rows: bool = False
    conda: str | None = None  # an environment's file or folder
    timeout: float | None = None  # in seconds, for one fit
    files: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if (self.estimator is None) == (self.script is None):
            raise InputError("give either 'estimator', an import path, or 'script', a file or a command.")
        if not isinstance(self.params, dict):
            raise InputError(f"params must hold keys and values, not {self.params!r}.")
        if not isinstance(self.tune, dict) or not all(isinstance(one, list) and one for one in self.tune.values()):
            raise InputError(f"tune must give a list of values for each of its keys, not {self.tune!r}.")
        if not isinstance(self.validation_rows, bool):
            raise InputError(f"validation_rows must be true or false, not {self.validation_rows!r}.")
        if self.conda is not None and self.version is not None:
            raise InputError("the environment says which versions it has, so leave out version beside conda.")
        if self.timeout is not None:
            require_between("timeout", self.timeout, 0, float("inf"))

    @property
    def script_text(self) -> str:
        """The script's file or command as one string, which is empty for an estimator."""
        return self.script if isinstance(self.script, str) else " ".join(map(str, self.script or ()))


class Task(NamedTuple):
    """One fit that a rival is asked for: the rows to train on, and the rows to predict."""

    training: Data
    new: Array  # the rows to predict
    seed: int
    splits: list[Split]  # of the training rows, for its own cross-validation
    validation: Data | None = None


class Reply(NamedTuple):
    """What a rival returns from one fit. A part that it does not give is None, or empty for `probabilities`."""

    predicted: Array | None  # A pure selector has none.
    coef: Array | None
    sets: Any  # the columns of each selected set, or None
    probabilities: Array  # of the sets
    ranking: Array | None = None  # a rank for each column, from 1; or a path, as columns × steps
