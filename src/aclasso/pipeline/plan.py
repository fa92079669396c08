"""The steps that a config asks for. A step is one stage with one set of options, and runs once per batch.

Methods that agree up to some stage get the same steps up to there, which is how they share its files. A step's
fingerprint covers its options, its source and its inputs' fingerprints, so any change reaches all that follows.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from aclasso.families import FAMILIES
from aclasso.methods import method_from
from aclasso.methods.base import Stage
from aclasso.pipeline.batches import ALL_ROWS, fold_batches, replicate_batches
from aclasso.pipeline.datasets import findings_method
from aclasso.pipeline.fingerprints import fingerprint, job_fingerprint, user_fingerprints, usual_module
from aclasso.pipeline.user_files import Files, file_names, user_files
from aclasso.study.presets import Config
from aclasso.study.scoring import CURVE_SIZE
from aclasso.study.simulate import TEST_ROWS, active_columns

_DESIGN_KEYS = {"blocks": ["blocks"], "ar1": [], "factor": ["factors"]}
_RESPONSE_KEYS: tuple[str, ...] = ("active", "coefficients", "flip_signs", "n_active", "permute_response", "family")
_RESPONSE_KEYS += ("planted", "r2", "diffuse", "background", "noise", "faults")


class File(NamedTuple):
    path: str
    fingerprint: str = ""  # that a stage file must have


@dataclass(frozen=True)
class Step:
    stage: str
    name: str  # its folder below the stage's
    case: str  # the setting, design or data set that it belongs to
    options: dict[str, Any]
    inputs: dict[str, "Step"]  # by the name that its rule gives them
    shape: tuple[int, int]  # n and p, or an estimate
    files: dict[str, list[str]] = field(default_factory=dict)  # the user's own, by name too
    modules: Mapping[str, str] = field(default_factory=dict)  # the plan's, which the rules fill in

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The options in a fixed order, so that Snakemake sees a change only where there is one."""
        return json.loads(json.dumps(self.options, sort_keys=True))

    @cached_property
    def fingerprint(self) -> str:
        read = {role: [step.fingerprint] for role, step in self.inputs.items()} | user_fingerprints(self.files)
        return job_fingerprint(self.modules.get(self.stage) or usual_module(self.stage), self.settings, read)

    def path(self, results: str | Path, batch: str) -> Path:
        return Path(results, self.stage, self.name, f"{ALL_ROWS if self.stage == 'table' else batch}.npz")

    def file(self, results: str | Path, batch: str) -> File:
        return File(str(self.path(results, batch)), self.fingerprint)

    def lineage(self) -> Iterator["Step"]:
        """Each step comes after those that it reads."""
        for step in self.inputs.values():
            yield from step.lineage()
        yield self


@dataclass(frozen=True)
class Run:
    """One method on one setting or data set."""

    subject: str  # the scenario or data set
    sigma: float | None
    method: str
    step: Step
    batches: list[str]


class Plan:
    def __init__(self, config: Config, modules: Mapping[str, str] | None = None) -> None:
        self.config = config
        self.modules = dict(modules or {})  # by rule: what a user has put in place of its own module
        self.results = Path(config["results"])
        self.steps: dict[tuple[str, str], Step] = {}
        self.runs: list[Run] = []  # the scenarios' scores
        self.comparisons: dict[str, list[Run]] = {}  # each data set's scores on its outer folds
        self.trials: dict[str, Run] = {}  # and those of its three models
        self.analyses: dict[str, dict[str, Step]] = {}  # each data set's stages on all rows
        self.left_out: list[str] = []
        for name, scenario in config["scenarios"].items():
            if scenario.get("matrix") == "riboflavin" and not Path(config["riboflavin"]).is_file():
                self.left_out.append(name)
            else:
                self._add_scenario(name, scenario)
        for name, dataset in config["datasets"].items():
            self._add_dataset(name, dataset)

    def use_module(self, rule: str, module: str) -> None:
        """A rule says what it runs. Fingerprints are worked out only after all rules are read."""
        if module != usual_module(rule):
            self.modules[rule] = module

    @property
    def left_out_notice(self) -> str | None:
        if not self.left_out:
            return None
        return (
            f"Left out: {', '.join(self.left_out)}, because there is no file {self.config['riboflavin']}. "
            "To add it, run `make run` with internet access, or save riboflavin.RData from the R package hdi "
            "there, or name a copy with `--config riboflavin=PATH`. Then run again: nothing else is redone."
        )

    def wanted(self) -> Iterator[tuple[str, Step, str]]:
        """Yield each scenario or data set with each step and batch that it needs, once."""
        ends = [(run.subject, run.step, run.batches) for run in self.runs]
        ends += [(run.subject, run.step, run.batches) for runs in self.comparisons.values() for run in runs]
        ends += [(run.subject, run.step, run.batches) for run in self.trials.values()]
        ends += [(name, step, [ALL_ROWS]) for name, steps in self.analyses.items() for step in steps.values()]
        seen = set()
        for subject, end, batches in ends:
            for step in {id(step): step for step in end.lineage()}.values():
                for batch in [ALL_ROWS] if step.stage == "table" else batches:
                    if (key := (subject, step.stage, step.name, batch)) not in seen:
                        seen.add(key)
                        yield subject, step, batch

    def _step(self, stage: str, name: str, options: Config, inputs: dict[str, Step], like: Step) -> Step:
        step = Step(stage, f"{like.case}/{name}", like.case, options, inputs, like.shape, {}, self.modules)
        return self.steps.setdefault((stage, step.name), step)

    def _source(
        self, stage: str, case: str, options: Config, shape: tuple[int, int], files: Files, **inputs: Step
    ) -> Step:
        step = Step(stage, case, case, options, inputs, shape, files, self.modules)
        return self.steps.setdefault((stage, case), step)

    def _add_scenario(self, name: str, scenario: Config) -> None:
        config, scores = self.config, []
        for sigma in scenario["sigma"]:
            design = self._generated(name, scenario, sigma) if "generator" in scenario else self._design(scenario)
            options = {key: scenario[key] for key in _RESPONSE_KEYS if key in scenario}
            options |= {"seed": config["seed"], "scenario": name, "sigma": sigma}
            if "active" in options:
                options["active"] = active_columns(scenario)
            response = self._source("response", f"{name}/sigma{sigma}", options, design.shape, {}, design=design)
            data = {"design": design, "response": response}
            for method, entry in config["methods"].items():
                if scenario["orthonormal_groups"] or entry["settings"].get("cluster_model") != "orthonormal":
                    scoring = {"design": design.options, "response": options}
                    scores.append((sigma, method, self._score(method, entry, data, entry["tuning"], scoring)))
        batches = replicate_batches(
            config["replicates"],
            config["batch_size"],
            {path.stem for path in (self.results / "response" / name).glob("*/[0-9]*.npz")},
            lambda batch: all(step.path(self.results, batch).exists() for *_, step in scores),
        )
        self.runs += [Run(name, sigma, method, step, batches) for sigma, method, step in scores]

    def _generated(self, name: str, scenario: Config, sigma: float) -> Step:
        options = {key: scenario[key] for key in ("generator", "params", "n", "family", "code")}
        options |= {"structure": "generated", "sigma": sigma, "stream": name, "seed": self.config["seed"]}
        shape = scenario["n"] + TEST_ROWS // 2, 1000  # p is not known until it has run
        return self._source("design", f"generated-{name}-sigma{sigma}", options, shape, {})

    def _design(self, scenario: Config) -> Step:
        if "matrix" in scenario:
            path = self.config["riboflavin"] if scenario["matrix"] == "riboflavin" else scenario["matrix"]
            options = {key: scenario.get(key) for key in ("read", "top_variance", "permute_response", "rows")}
            options |= {"structure": "matrix"}
            name = f"matrix-{fingerprint(options, scenario['matrix'])[:6]}"
            return self._source("design", name, options, _guess_shape(path), user_files(path, scenario["read"]))
        keys = ["structure", "n", "p", "correlation", *_DESIGN_KEYS[scenario["structure"]]]
        options = {key: scenario[key] for key in keys}
        name = f"{scenario['structure']}-{fingerprint(options)[:6]}"
        options |= {"stream": name, "seed": self.config["seed"], "fixed": self.config["fixed_design"]}
        return self._source("design", name, options, (scenario["n"], scenario["p"]), {})

    def _add_dataset(self, name: str, dataset: Config) -> None:
        files = user_files(dataset["path"], dataset["read"], dataset.get("clusters"))
        options = {"read": dataset["read"], "names": file_names(files)}
        table = self._source("table", f"_{name}", options, _guess_shape(dataset["path"]), files)
        data = {"table": table}
        own = dict(dataset["methods"])
        own[dataset["method"]] = own[dataset["method"]] | {"given_clusters": "clusters" in dataset}
        self.analyses[name] = dict(data)
        bayes, main = findings_method(dataset), (dataset["method"], own[dataset["method"]], data, "cv")
        panel = self._fit(*main, bayes.panel_stage(dataset.get("panel")))
        ends = [self._fit(*main, bayes.associations_stage()), panel]
        ends += [self._fit("stability", own["stability"], data, "cv")] if dataset["stability"] else []
        self.analyses[name] |= {step.stage: step for end in ends for step in end.lineage()}
        if dataset["outer_folds"]:
            inputs, methods = (
                {step.stage: step for step in panel.lineage()},
                {key: dataset[key] for key in ("method", "methods")},
            )
            options = {"seed": self.config["seed"], "folds": 0, "dataset": methods} | panel.options["options"]
            trial = self._step("trial", dataset["method"], options, inputs, panel)
            self.trials[name] = Run(name, None, "", trial, fold_batches(dataset["outer_folds"]))
        self.comparisons[name] = []
        compared = {key: own[key] for key in (dataset["method"], "lasso")}
        compared |= {key: entry for key, entry in self.config["methods"].items() if key not in compared}
        for method, entry in compared.items() if dataset["outer_folds"] else ():
            score = self._score(method, entry, data, "cv", {"seed": self.config["seed"]})
            self.comparisons[name].append(Run(name, None, method, score, fold_batches(dataset["outer_folds"])))

    def _score(self, name: str, entry: Config, data: dict[str, Step], tuning: str, options: Config) -> Step:
        fit = self._fit(name, entry, data, tuning)
        method = {"kind": entry["kind"], "settings": entry["settings"]}
        options = options | {"method": method, "imports": [type(method_from(entry)).__module__]}
        return self._step("score", name, options, data | {"fit": fit}, fit)

    def _fit(self, name: str, entry: Config, data: dict[str, Step], tuning: str, last: Stage | None = None) -> Step:
        """Add a method's steps, and return the last."""
        family = data["response"].options.get("family", "gaussian") if "response" in data else None

        def add(stage: Stage) -> Step:
            # A stage that needs no response is shared by all scenarios with this design, unless y stratifies the folds.
            is_shared = "response" not in stage.reads and family is not None and FAMILIES[family].is_measurement
            is_shared = is_shared and not data["response"].options.get("faults")
            is_shared = is_shared and (tuning != "cv" or not data["design"].files)  # equal responses can make twins
            sources = {role: step for role, step in data.items() if role != "response" or not is_shared}
            inputs = sources | {earlier.name: add(earlier) for earlier in stage.after}
            options = {
                "seed": self.config["seed"],
                "folds": self.config["folds"] if tuning == "cv" and "folds" in stage.reads else 0,
                "path_size": 0 if "table" in data else CURVE_SIZE,
                "settings": stage.options,
                "given_clusters": "clusters" in stage.reads and entry.get("given_clusters", False),
            }
            options |= {"family": family} if family else {}
            if "new rows" in stage.reads:
                options |= {"code": entry["code"], "design": data["design"].options if family else None}
            distinct = fingerprint(options | {"seed": 0}, [step.name for step in inputs.values()])
            folder = f"{stage.label}-{distinct[:6]}" if stage.label else name
            options |= {"options": options.pop("settings"), "after": [earlier.name for earlier in stage.after]}
            return self._step(stage.name, folder, options, inputs, list(sources.values())[-1])

        return add(last or method_from(entry).last_stage())


def _guess_shape(path: str) -> tuple[int, int]:
    """Only the number of cells matters, for memory and time. A retry makes up for a guess that is too low."""
    bytes_per_cell = 2 if Path(path).suffix.lower() not in (".csv", ".tsv", ".txt", ".npy") else 6
    cells = Path(path).stat().st_size // bytes_per_cell if Path(path).is_file() else 0
    return 100, max(cells // 100, 1)
