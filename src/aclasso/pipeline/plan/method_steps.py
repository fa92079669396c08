"""The steps that fit a method to some data, and score it."""

from collections.abc import Mapping
from typing import Any

from aclasso.families import FAMILIES
from aclasso.methods.base import Stage
from aclasso.pipeline.cache.fingerprints import fingerprint
from aclasso.pipeline.plan.data_steps import DataOrigin
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.user_files import Files, watched_files
from aclasso.study.config.grid import Variant
from aclasso.study.config.types import (
    Config,
    MethodEntry,
    Plain,
)
from aclasso.study.scoring.score import CURVE_SIZE

Data = dict[str, Step]  # a design and a response, or a table


def folder_of(variant: Variant) -> str:
    """A variant's folder follows from its own values. One that is the method's preset keeps the plain name."""
    entry = variant.entry
    if not variant.levels or (entry.is_preset and "tuning" not in variant.levels):
        return variant.method
    return f"{variant.method}-{fingerprint(entry.options, entry.tuning)[:8]}"


class Steps:
    """All steps that have been asked for so far. Asking for one again gives the same object."""

    def __init__(self, config: Config, modules: Mapping[str, str]) -> None:
        self.config, self.modules = config, modules
        self.known: dict[tuple[str, str], Step] = {}

    def source(self, stage: str, source: DataOrigin, **inputs: Step) -> Step:
        name, options, shape, files = source
        return self.known.setdefault(
            (stage, name), Step(stage, name, name, options, inputs, shape, files, self.modules)
        )

    def after(self, like: Step, stage: str, folder: str, options: Plain, inputs: Data, **details: Any) -> Step:
        """A step in the same case as another."""
        step = Step(
            stage, f"{like.case}/{folder}", like.case, options, inputs, like.shape, modules=self.modules, **details
        )
        return self.known.setdefault((stage, step.name), step)

    def score(
        self, variant: Variant, data: Data, tuning: str, options: Plain, files: Files, given_clusters: bool = False
    ) -> Step:
        entry, folder = variant.entry, folder_of(variant)
        fit = self.fit(folder, entry, data, tuning, given_clusters)
        method = entry.definition
        options = options | {"method": method, "imports": [type(entry.method).__module__]}
        screens = [
            step for step in fit.lineage() if step.stage == "screen" and fit.stage == "select" and "design" in data
        ]
        inputs = data | {step.stage: step for step in screens} | {"fit": fit}
        return self.after(fit, "score", folder, options, inputs, files=files)

    def fit(
        self,
        name: str,
        entry: MethodEntry,
        data: Data,
        tuning: str,
        given_clusters: bool = False,
        last: Stage | None = None,
    ) -> Step:
        """Add a method's steps, and return the last."""
        family = data["response"].options.get("family", "gaussian") if "response" in data else None

        def add(stage: Stage) -> Step:
            # A stage that needs no response is shared by all scenarios with this design, unless y stratifies the folds.
            is_shared = "response" not in stage.reads and family is not None and FAMILIES[family].is_measurement
            is_shared = is_shared and not data["response"].options.get("faults")
            is_shared = is_shared and (tuning != "cv" or not data["design"].files)  # equal responses can make twins
            sources = {role: step for role, step in data.items() if role != "response" or not is_shared}
            inputs = sources | {earlier.name: add(earlier) for earlier in stage.after}
            settings, code = (
                stage.options_read,
                entry.code.get(stage.name) if "function" in stage.options_read else None,
            )
            if code is not None:  # A function is shared between variants that differ in params that it does not take.
                settings["params"] = {key: value for key, value in settings["params"].items() if key in code["asks"]}
            options = {
                "seed": self.config.seed,
                "folds": self.config.folds if tuning == "cv" and "folds" in stage.reads else 0,
                "path_size": 0 if "table" in data else CURVE_SIZE,
                "settings": settings,
                "given_clusters": "clusters" in stage.reads and given_clusters,
            }
            options |= {"family": family} if family else {}
            distinct = fingerprint(options | {"seed": 0}, [step.name for step in inputs.values()])
            folder = f"{stage.label}-{distinct[:6]}" if stage.label else name
            options |= {"options": options.pop("settings"), "after": [earlier.name for earlier in stage.after]}
            if "new rows" in stage.reads:
                options |= {"code": entry.code, "design": data["design"].options if family else None}
            if code is not None:
                options |= {"code": code, "imports": [stage.function.__module__]}
            foreign = {"files": watched_files(settings), "resources": entry.resources}
            like = list(sources.values())[-1]
            return self.after(like, stage.name, folder, options, inputs, **foreign if "code" in options else {})

        return add(last or entry.method.last_stage())
