"""The options of the usual rivals, and the families for which each is defined."""

import math
from dataclasses import dataclass

from aclasso.errors import InputError, suggest
from aclasso.families.base import Family
from aclasso.families.reading import noun
from aclasso.support.checks import require_between, require_count

MODELS = ("ridge", "adaptive_lasso", "relaxed_lasso", "scad", "mcp", "stepwise", "best_subset", "oracle")
USUAL_GAMMA = {"scad": 3.7, "mcp": 3.0}
_BY_SIZE = ("stepwise", "best_subset")
_FOR_ONE_PREDICTOR = ("scad", "mcp", "stepwise")


@dataclass(frozen=True)
class RegressionOptions:
    """The options of a method of the kind `regression`. `model` says which of `MODELS` it is."""

    model: str = ""
    rule: str = "min"
    gamma: float | None = None  # the concavity of SCAD and MCP
    max_size: int | None = None  # the most columns that a search for a subset tries
    tol: float = 1e-6
    max_iter: int = 10_000

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(f"model must be one of {', '.join(MODELS)}.{suggest(str(self.model), MODELS)}")
        if self.rule not in ("min", "1se"):
            raise InputError(f"rule must be 'min' or '1se' for {self.model}, not {self.rule!r}.")
        for name, models in (("gamma", USUAL_GAMMA), ("max_size", _BY_SIZE)):
            if getattr(self, name) is not None and self.model not in models:
                raise InputError(f"{name} is an option of {' and '.join(models)}, and not of {self.model}.")
        if self.gamma is not None:
            require_between("gamma", self.gamma, 2 if self.model == "scad" else 1, math.inf)
        if self.max_size is not None:
            require_count("max_size", self.max_size, 1)
        require_between("tol", self.tol, 0, 1)
        require_count("max_iter", self.max_iter, 1)

    def check_family(self, family: Family) -> None:
        """Refuse a model that needs a single linear predictor if the family has several."""
        if family.outputs > 1 and self.model in _FOR_ONE_PREDICTOR:
            raise InputError(f"{self.model} is not defined here for {noun(family)} (the family {family.name}).")
