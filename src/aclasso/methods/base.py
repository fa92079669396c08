"""The base class of the methods, and the stages that they consist of.

A method is a chain of stages. Here they run in one process; the workflow makes a job of each.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, get_type_hints

from aclasso.families.base import Family
from aclasso.methods.fit import Fit
from aclasso.samples.folds import Folds


@dataclass(frozen=True)
class Stage:
    """One cached step of a method: the call `function(folds, options, *results of the stages in after)`.

    Its name is that of its file in `stages/`, and of its rule.
    """

    function: Callable[..., Any]
    options: Any
    keys: tuple[str, ...] | None = None  # the options that it reads, if not all. Methods that agree on them share it.
    after: tuple["Stage", ...] = ()
    label: str = ""  # for its folder; by default the method's name
    reads: tuple[str, ...] = ("folds", "response", "clusters")  # of the problem, besides X

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def result_class(self) -> type:
        return get_type_hints(self.function)["return"]

    @property
    def options_read(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self.options).items() if self.keys is None or key in self.keys}

    @property
    def identity(self) -> tuple[Any, ...]:
        """A key that is equal for stages that compute the same result on the same folds."""
        return self.name, repr(self.options_read), tuple(stage.identity for stage in self.after)

    def lineage(self) -> Iterator["Stage"]:
        """Yield the stages that this one depends on, and then itself. One that is reached twice comes twice."""
        for earlier in self.after:
            yield from earlier.lineage()
        yield self

    def result(self, folds: Folds) -> Any:
        """Run this stage after those that it depends on, unless the folds already hold its result.

        The function gets the options in `keys`, and the defaults of all others.
        """
        if (identity := self.identity) not in folds.finished:
            earlier = [stage.result(folds) for stage in self.after]
            folds.finished[identity] = self.function(folds, type(self.options)(**self.options_read), *earlier)
        return folds.finished[identity]


@dataclass(frozen=True)
class Method:
    """A way to fit and select. A subclass gives `options_class`, `last_stage`, `conclude` and `describe`."""

    options_class: ClassVar[type]  # a frozen dataclass that checks itself
    options: Any

    @classmethod
    def option_names(cls) -> list[str]:
        """Return the options that a config may set for this kind of method."""
        return [field.name for field in fields(cls.options_class)]

    @property
    def tol(self) -> float:
        """The largest `worst_gap` of a fit that has converged."""
        return self.options.tol

    def last_stage(self) -> Stage:
        """Return the final stage, which leads to all earlier ones through `after`."""
        raise NotImplementedError

    def conclude(self, result: Any) -> Fit:
        """Turn the last stage's result into a `Fit`."""
        raise NotImplementedError

    def describe(self) -> str:
        """Return a description of the method for the study's report."""
        raise NotImplementedError

    def tuning_under(self, tuning: str) -> str:
        """Return how it is tuned if the config says `validation`, `cv` or `oracle`. Raise if it cannot be."""
        return tuning

    def check_family(self, family: Family) -> None:
        """Raise if the method is not defined for this kind of response, so that the study stops before any job."""

    def foreign_code(self) -> dict[str, Any]:
        """Check any code from outside the package, and return what would change if it did."""
        return {}

    def fit(self, folds: Folds) -> Fit:
        """Run all stages in this process, and return the fit with the largest `worst_gap` among their results."""
        last = self.last_stage()
        fit = self.conclude(last.result(folds)).trained_on(folds.training)
        gaps = [getattr(stage.result(folds), "worst_gap", 0.0) for stage in last.lineage()]
        return replace(fit, worst_gap=max(fit.worst_gap, *gaps))
