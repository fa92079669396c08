"""A cluster method in which a user's own functions replace some of the stages. The others are reused as they are.

`stages/own.py` calls those functions.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any

from aclasso.errors import InputError
from aclasso.methods.base import Method, Stage
from aclasso.methods.cluster import ClusterLasso, join_stages
from aclasso.methods.fit import Fit, by_size
from aclasso.plugins.dependencies import versions_behind
from aclasso.plugins.functions import check_arguments, require_all_used
from aclasso.plugins.params import in_words
from aclasso.stages import own
from aclasso.stages.results import Selection
from aclasso.support.checks import require_between
from aclasso.tuning.options import ClusterOptions

OWN_KEYS = ("expand", "cluster", "select", "params", "files", "timeout")
_IN_WORDS = {
    "screen": "Screened by {}",
    "expand": "expanded by {}",
    "cluster": "clustered by {}",
    "select": "selected by {}",
}


def _is_path(screen: Any) -> bool:
    """Return whether the option `screen` is an import path, and not the name of a built-in screen."""
    return isinstance(screen, str) and bool(set(screen) & set(".:"))


def has_own_stage(entry: Mapping[str, Any]) -> bool:
    """Return whether an entry of the config's `methods` names a user's function for any stage."""
    return _is_path(entry.get("screen")) or any(
        entry.get(stage) is not None for stage in ("expand", "cluster", "select")
    )


@dataclass(frozen=True)
class CustomOptions(ClusterOptions):
    """The options of a cluster method, with an import path for each stage that is replaced.

    `screen` too may be an import path.
    """

    expand: str | None = None
    cluster: str | None = None
    select: str | None = None
    params: dict[str, Any] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)
    timeout: float | None = None

    def __post_init__(self) -> None:
        if self.usual.screen is None and self.expand is not None:
            raise InputError("expand starts from the screened columns, so it needs a screen.")
        if not isinstance(self.params, dict):
            raise InputError(f"params must hold keys and values, not {self.params!r}.")
        if self.timeout is not None:
            require_between("timeout", self.timeout, 0, float("inf"))

    @property
    def functions(self) -> dict[str, str]:
        """The import path for each stage that is replaced."""
        paths = {stage: getattr(self, stage) for stage in own.OFFERED if stage != "screen" or _is_path(self.screen)}
        return {stage: str(path) for stage, path in paths.items() if path is not None}

    @property
    def usual(self) -> ClusterOptions:
        """The options of the stages that are not replaced."""
        values = {one.name: getattr(self, one.name) for one in fields(ClusterOptions)}
        values["screen"] = "lasso" if _is_path(self.screen) else self.screen
        return ClusterOptions(**values)


class Custom(Method):
    """Adaptive Cluster Lasso with a user's functions in place of some of its stages."""

    options_class = CustomOptions

    @property
    def usual(self) -> ClusterLasso:
        """The built-in method whose stages are replaced."""
        return ClusterLasso(self.options.usual)

    def last_stage(self) -> Stage:
        options = self.options
        after: tuple[Stage, ...] = ()
        for stage in self.usual.last_stage().lineage():
            if path := options.functions.get(stage.name):
                rho = options.rho if stage.name == "expand" else "auto"
                of_function = own.OwnStage(path, options.params, options.files, options.timeout, rho)
                stage = Stage(
                    getattr(own, stage.name), of_function, label=stage.label and "own", reads=("folds", "response")
                )
            after = (replace(stage, after=after),)
        return after[0]

    def conclude(self, result: Selection) -> Fit:
        fit = self.usual.conclude(result)
        if self.options.select is None:
            return fit
        return replace(fit, name=self.options.select, ranking=partial(by_size, fit.model.coef, fit.selected), path=None)

    def _arguments(self) -> dict[str, dict[str, bool]]:
        """Check each function's signature, and return the arguments that it asks for, by stage."""
        functions, params = self.options.functions, self.options.params
        return {stage: check_arguments(path, own.OFFERED[stage], params) for stage, path in functions.items()}

    def tuning_under(self, tuning: str) -> str:
        if tuning != "cv":
            return tuning
        for stage, asked in self._arguments().items():
            if asked.get("X_val") or asked.get("y_val"):
                raise InputError(
                    f"{self.options.functions[stage]} asks for validation rows, and there are none under `tuning: cv` "
                    "or for a data set. Use `tuning: validation`, or give X_val and y_val the default None."
                )
        return tuning

    def foreign_code(self) -> dict[str, Any]:
        arguments = self._arguments()
        asked = {name for names in arguments.values() for name in names}
        require_all_used(self.options.params, asked, self.options.functions.values())
        return {
            stage: {"asks": sorted(arguments[stage])} | versions_behind(path)
            for stage, path in self.options.functions.items()
        }

    def describe(self) -> str:
        replaced = {stage: _IN_WORDS[stage].format(path) for stage, path in self.options.functions.items()}
        params = in_words(self.options.params)
        return join_stages(self.usual.stages_in_words() | replaced) + (f" With {params}." if params else "")


METHOD = Custom
