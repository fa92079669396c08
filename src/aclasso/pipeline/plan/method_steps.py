"""Making the steps of a study, above all those that fit a method to some data and score it.

`Plan` in `study.py` calls this for each setting and variant. Here a method's stages get their digests and folders.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from aclasso.families import FAMILIES
from aclasso.methods.base import Stage
from aclasso.pipeline.cache.digests import code_digest, digest_of, job_digest
from aclasso.pipeline.cache.package_code import usual_module
from aclasso.pipeline.cache.timeouts import timed_as
from aclasso.pipeline.plan.data_steps import DataOrigin, setting_seed
from aclasso.pipeline.plan.steps import Files, Step
from aclasso.pipeline.plan.user_files import watched_files
from aclasso.study.config.grid import Variant
from aclasso.study.config.types import Config, MethodEntry, Plain
from aclasso.study.scoring.score import CURVE_SIZE
from aclasso.study.scoring.selection import MOST_FALSE

DataSteps = dict[str, Step]  # a design and a response, or a table
_JOBS = "aclasso.pipeline.jobs"
_RANKING_STAGES = ("screen", "select", "regress")  # Their paths go on until `pauc` has all that it counts.


def plain_name_of(variant: Variant) -> str:
    """Return the name of a variant's links: its method's name, and a digest of its options if it has levels.

    A preset needs no digest unless its `tuning` is swept.
    """
    entry = variant.entry
    if not variant.levels or (entry.is_preset and "tuning" not in variant.levels):
        return variant.method
    return f"{variant.method}-{digest_of(entry.options, entry.tuning)[:8]}"


class Steps:
    """The maker of one study's steps, which remembers each step that it has made.

    `modules` has, by rule, any module that a user has put in place of the rule's own. With `has_plain_paths`, the steps
    lie under their plain names, as in a results folder of release 0.4.
    """

    def __init__(self, config: Config, modules: Mapping[str, str], has_plain_paths: bool) -> None:
        self._config, self._modules, self._has_plain_paths = config, modules, has_plain_paths
        self._code: dict[tuple[str, ...], str] = {}
        self.by_folder: dict[str, Step] = {}
        self._made: dict[tuple[Any, ...], Step] = {}

    def __iter__(self) -> Iterator[Step]:
        """Yield the steps so far. One that has several plain names comes once for each."""
        return iter(self._made.values())

    def module_of(self, rule: str) -> str:
        """Return the module that a rule runs in this study."""
        return self._modules.get(rule) or usual_module(rule)

    def digest(self, rule: str, settings: Plain, inputs: Files) -> str:
        """Return the digest of a job of this rule. Each module is read once, so a whole run has one version of it."""
        if (key := (self.module_of(rule), *settings.get("imports", {}).values())) not in self._code:
            self._code[key] = code_digest(key[0], key[1:])
        return job_digest(self._code[key], settings, inputs)

    def data(self, stage: str, origin: DataOrigin, **inputs: Step) -> Step:
        """Make the step of a design, a response or a table."""
        name, plain_name, settings, shape, files = origin
        return self._step(stage, name, plain_name, name, settings, inputs, shape, files)

    def after(
        self, stage: str, label: str, plain_label: str, settings: Plain, inputs: DataSteps, **details: Any
    ) -> Step:
        """Make a step of the setting, data set or design that its inputs belong to.

        Its folder is named after `label`, and its links after `plain_label`.
        """
        owner = next(inputs[role] for role in ("response", "table", "design") if role in inputs)
        names = f"{owner.case}/{label}", f"{owner.plain_name}/{plain_label}", owner.case
        if "table" in inputs:
            reader = "table"
        elif settings.get("knows_truth"):
            reader = "oracle"
        else:
            reader = "scenario"
        settings = settings | {"imports": settings.get("imports", {}) | {"inputs": f"{_JOBS}.{reader}_inputs"}}
        return self._step(stage, *names, settings, inputs, owner.shape, **details)

    def _step(
        self,
        stage: str,
        name: str,
        plain_name: str,
        case: str,
        settings: Plain,
        inputs: DataSteps,
        shape: tuple[int, int],
        files: Files | None = None,
        resources: Mapping[str, int] | None = None,
    ) -> Step:
        """Return the step with these `settings` and inputs, and work out its digest and folder if it is new."""
        text = json.dumps(settings, sort_keys=True)  # The order of a config's keys is no change.
        text = json.dumps(_sorted_outside_params(settings)) if '"params": {"' in text else text
        key = stage, name, plain_name, text, repr(files), *inputs.values()
        if key in self._made:  # Methods share most of their steps.
            return self._made[key]
        settings = json.loads(text)
        paths = {role: [f"{step.folder}/"] for role, step in inputs.items()} | (files or {})
        digest = self.digest(stage, settings, paths)
        if "timeout" in (options := settings.get("options", {})):
            settings["timed_as"] = timed_as(Path(self._config.results, stage, name), digest, options["timeout"])
            digest = self.digest(stage, settings, paths)
        folder = f"{stage}/{name}/{digest}"
        if self._has_plain_paths:
            folder, digest = f"{stage}/{plain_name}", ""
        step = Step(folder, stage, digest, plain_name, case, settings, inputs, shape, files or {}, resources or {})
        self.by_folder.setdefault(folder, step)
        return self._made.setdefault(key, step)

    def score(
        self, variant: Variant, data: DataSteps, tuning: str, settings: Plain, files: Files, has_clusters: bool = False
    ) -> Step:
        """Make the steps that fit a variant to the data, and return the step that scores that fit."""
        entry, plain_label = variant.entry, plain_name_of(variant)
        fit = self.fit(plain_label, entry, data, tuning, has_clusters)
        options = {key: value for key, value in entry.options.items() if key != "timeout"}
        scorer = f"{_JOBS}.score_{'fold' if 'table' in data else 'replicate'}"
        settings = settings | {"method": {"kind": entry.kind, "settings": options}}
        settings["imports"] = {"method": type(entry.method).__module__, "work": scorer}
        inputs = data | {"fit": fit}
        if fit.stage == "select" and "design" in data:
            inputs |= {step.stage: step for step in fit.lineage if step.stage == "screen"}
        return self.after(
            "score", _label_of(fit.stage, fit.settings["options"]), plain_label, settings, inputs, files=files
        )

    def fit(
        self,
        plain_label: str,
        entry: MethodEntry,
        data: DataSteps,
        tuning: str,
        has_clusters: bool = False,
        last: Stage | None = None,
    ) -> Step:
        """Make a method's steps, and return the last.

        `has_clusters` says that the user has given the clusters. `last` is a stage to end with in place of the method's
        own last stage.
        """
        family = data["response"].settings.get("family", "gaussian") if "response" in data else None

        def add(stage: Stage) -> Step:
            """Make the step of one stage, after those of the stages that it reads."""
            is_shared = "response" not in stage.reads and family and _folds_ignore_response(data, family, tuning)
            inputs = {role: step for role, step in data.items() if role != "response" or not is_shared}
            inputs |= {earlier.name: add(earlier) for earlier in stage.after}
            options = stage.options_read
            code = entry.code.get(stage.name) if "function" in options else None
            if code is not None:  # A function is shared between variants that differ in params that it does not take.
                options["params"] = {key: value for key, value in options["params"].items() if key in code["asks"]}
            settings: Plain = {
                "folds": self._config.folds if tuning == "cv" and "folds" in stage.reads else 0,
                "path_size": 0 if "table" in data else CURVE_SIZE,
                "given_clusters": "clusters" in stage.reads and has_clusters,
            }
            settings |= {"family": family} if family else {}
            if "truth" in stage.reads or (tuning == "oracle" and {"folds", "response"} <= set(stage.reads)):
                settings["knows_truth"] = True
            # Programs may open the links by this name, so what goes into it must stay as it is.
            distinct = digest_of(
                settings | {"seed": 0, "settings": options}, [one.plain_name for one in inputs.values()]
            )
            own_label = f"{stage.label}-{distinct[:6]}" if stage.label else plain_label
            settings |= {"seed": self._config.seed, "options": options, "after": [one.name for one in stage.after]}
            if family and "response" in stage.reads and stage.name in _RANKING_STAGES:
                settings["rank_size"] = MOST_FALSE + _n_active(data["response"].settings)
            if "knows_truth" in settings:
                settings |= {role: step.recipe for role, step in data.items()}
            if stage.name == "regress":
                settings["libraries"] = entry.code
            if "new rows" in stage.reads:
                settings |= {"code": entry.code, "design": data["design"].recipe if family else None}
            if code is not None:
                settings |= {"code": code, "imports": {"stage": stage.function.__module__}}
            if "code" in settings and family:
                settings["setting"] = setting_seed(data["design"], data["response"])
            foreign = {"files": watched_files(options), "resources": entry.resources} if "code" in settings else {}
            return self.after(
                stage.name, stage.label or _label_of(stage.name, options), own_label, settings, inputs, **foreign
            )

        return add(last or entry.method.last_stage())


def _n_active(response: Plain) -> int:
    """Return the number of active variables, from the `settings` of a response.

    A generator's number is not known before it runs, so it is taken to be `MOST_FALSE`, as many as there may be false
    ones.
    """
    if "active" in response:
        return len(response["active"])
    return response.get("planted") or response.get("n_active", MOST_FALSE)


def _sorted_outside_params(value: Any, key: str = "") -> Any:
    """Return a copy in which the keys of all mappings are sorted, except within the values of a user's params.

    A mapping that is the value of a param keeps its order, since the user's code may rely on that.
    """
    if isinstance(value, dict):
        is_users = key in ("params", "tune")
        return {name: value[name] if is_users else _sorted_outside_params(value[name], name) for name in sorted(value)}
    return list(map(_sorted_outside_params, value)) if isinstance(value, list) else value


def _folds_ignore_response(data: DataSteps, family: str, tuning: str) -> bool:
    """Return whether the folds are the same whatever the response is.

    If so, a stage that needs no response is shared by all scenarios with the same design.
    """
    can_have_twins = tuning == "cv" and data["design"].files  # Equal responses can make twins of a real matrix's rows.
    return FAMILIES[family].is_measurement and not data["response"].settings.get("faults") and not can_have_twins


def _label_of(stage: str, options: Plain) -> str:
    """Return a readable name for a step's folder.

    It is not the method's name, since renaming a method must not move its files.
    """
    if "function" in options:
        return "own"
    return options.get({"screen": "screen", "select": "cluster_model", "regress": "model"}.get(stage, "")) or stage
