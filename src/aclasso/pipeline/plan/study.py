"""The steps that a config asks for.

A setting is planned only when it is asked about. A submitted job plans the study again, and needs just its own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from aclasso.errors import InputError
from aclasso.pipeline.cache.fingerprints import usual_module
from aclasso.pipeline.cache.store import read_arrays
from aclasso.pipeline.plan.batches import ALL_ROWS, fold_batches, replicate_batches
from aclasso.pipeline.plan.costs import automatic_batch_size
from aclasso.pipeline.plan.data_steps import DataOrigin, case_of, design_of, guess_shape, response_options
from aclasso.pipeline.plan.datasets import findings_method
from aclasso.pipeline.plan.method_steps import Steps
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.user_files import file_names, user_files, watched_files
from aclasso.study.config.grid import Grid, Setting, Variant
from aclasso.study.config.types import (
    Config,
    DatasetEntry,
    Plain,
    ResponsesEntry,
)
from aclasso.study.summarise.precision import replicates_needed
from aclasso.study.summarise.score_columns import Columns, score_columns


@dataclass(frozen=True)
class Run:
    """One variant of a method, on one setting or data set."""

    subject: str  # the scenario or data set
    setting: Setting | None
    variant: Variant
    step: Step
    batches: list[str]


class Plan:
    def __init__(self, config: Config, modules: Mapping[str, str] | None = None) -> None:
        self.config, self.grid = config, Grid(config)
        self.modules = dict(modules or {})  # by rule: what a user has put in place of its own module
        self.results = Path(config.results)
        self._steps = Steps(config, self.modules)
        self._scores: dict[Setting, dict[Variant, Step]] = {}
        self._totals: dict[Setting, int] = {}
        self.unsettled: set[Setting] = set()  # whose number of replicates is not known yet
        lacking = None if Path(config.riboflavin).is_file() else "riboflavin"
        left_out = {one: None for one in self.grid.settings if one.options.get("matrix", "") == lacking}
        self.settings = [setting for setting in self.grid.settings if setting not in left_out]
        self.left_out = list(dict.fromkeys(setting.scenario for setting in left_out))
        self.comparisons: dict[str, list[Run]] = {}  # each data set's scores on its outer folds
        self.trials: dict[str, Run] = {}  # and those of its three models
        self.analyses: dict[str, dict[str, Step]] = {}  # each data set's stages on all rows
        for name, dataset in config.datasets.items():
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
            f"Left out: {', '.join(self.left_out)}, because there is no file {self.config.riboflavin}. "
            "To add it, run `make run` with internet access, or save riboflavin.RData from the R package hdi "
            "there, or name a copy with `--config riboflavin=PATH`. Then run again: nothing else is redone."
        )

    @cached_property
    def runs(self) -> list[Run]:
        """The scenarios' scores."""
        return [run for setting in self.settings for run in self.runs_of(setting)]

    def runs_of(self, setting: Setting, replicates: int | None = None) -> list[Run]:
        scores, replicates = self.scores_of(setting), replicates or self.replicates_of(setting)
        if not scores:
            return []
        design = design_of(setting, self.config).name
        folders = self.results / "response" / case_of(setting), self.results / "design" / design
        begun = ({path.stem for path in folder.glob("[0-9]*.npz")} for folder in folders)
        size = self.config.batch_size
        if isinstance(size, str):
            steps = dict.fromkeys(step for score in scores.values() for step in score.lineage())
            size = automatic_batch_size(steps, replicates * len(self.settings))
        batches = replicate_batches(
            replicates,
            size,
            next(filter(None, begun), set()),  # A new setting takes the batches of the design that it shares.
            lambda batch: all(step.path(self.results, batch).exists() for step in scores.values()),
        )
        return [Run(setting.scenario, setting, variant, step, batches) for variant, step in scores.items()]

    def replicates_of(self, setting: Setting) -> int:
        """Under `precision`, the total that the first batch calls for. Until that batch is scored, its own size."""
        first = self.config.replicates
        if not self.config.precision:
            return first
        if setting not in self._totals:
            try:
                scores = [self._first_scores(run, first) for run in self.runs_of(setting, first)]
            except InputError:  # A file is missing or stale.
                self.unsettled.add(setting)
                scores = []
            self._totals[setting] = replicates_needed(scores, self.config.precision, first, self.config.max_replicates)
        return self._totals[setting]

    def _first_scores(self, run: Run, count: int) -> Columns:
        files = [read_arrays(run.step.path(self.results, batch), run.step.fingerprint) for batch in run.batches]
        parts = [score_columns(arrays, self.config) for arrays in files]
        return {name: np.concatenate([part[name] for part in parts])[:count] for name in self.config.precision}

    def settle(self) -> None:
        """Look at the first batches again, now that they are scored."""
        for setting in self.unsettled:
            del self._totals[setting]
        self.unsettled.clear()
        vars(self).pop("runs", None)

    def scores_of(self, setting: Setting) -> dict[Variant, Step]:
        if setting not in self._scores:
            source = design_of(setting, self.config)
            design, options = self._steps.source("design", source), response_options(setting, source, self.config)
            response = self._steps.source(
                "response", DataOrigin(case_of(setting), options, design.shape, {}), design=design
            )
            data, scoring = {"design": design, "response": response}, {"design": design.options, "response": options}
            measures = [entry.as_plain() for entry in self.config.measures.values()]
            scoring |= {"measures": measures} if measures else {}  # type: ignore[dict-item]
            self._scores[setting] = {
                variant: self._steps.score(variant, data, variant.entry.tuning, scoring, watched_files(*measures))
                for variant in self.grid.variants
                if setting.options["orthonormal_groups"] or variant.options.get("cluster_model") != "orthonormal"
            }
        return self._scores[setting]

    def step(self, stage: str, name: str) -> Step:
        """Raises KeyError if the config has no such step."""
        if (stage, name) not in self._steps.known:
            for setting in self.settings_of_case(name):
                self.scores_of(setting)
                if (stage, name) in self._steps.known:
                    break
        return self._steps.known[stage, name]

    def settings_of_case(self, name: str) -> list[Setting]:
        """Those that a step of this name may belong to: one, or all that share its design."""
        folders = name.split("/")
        own = self._by_case.get("/".join(folders[:2]))
        return [own] if own else self._by_design.get(folders[0], [])

    @cached_property
    def _by_case(self) -> dict[str, Setting]:
        return {case_of(setting): setting for setting in self.settings}

    @cached_property
    def _by_design(self) -> dict[str, list[Setting]]:
        sharing: dict[str, list[Setting]] = {}
        for setting in self.settings:
            sharing.setdefault(design_of(setting, self.config).name, []).append(setting)
        return sharing

    def ends(self) -> list[tuple[str, Step, list[str]]]:
        """The last steps, each with its scenario or data set and its batches."""
        runs = [*self.runs, *(run for runs in self.comparisons.values() for run in runs), *self.trials.values()]
        ends = [(run.subject, run.step, run.batches) for run in runs]
        return ends + [(name, step, [ALL_ROWS]) for name, steps in self.analyses.items() for step in steps.values()]

    def wanted(self) -> Iterator[tuple[str, Step, str]]:
        """Yield each scenario or data set with each step and batch that it needs, once."""
        seen = set()
        for subject, end, batches in self.ends():
            for step in dict.fromkeys(end.lineage()):
                for batch in [ALL_ROWS] if step.stage == "table" else batches:
                    if (key := (subject, step.stage, step.name, batch)) not in seen:
                        seen.add(key)
                        yield subject, step, batch

    def _add_dataset(self, name: str, dataset: DatasetEntry) -> None:
        steps, folds = self._steps, fold_batches(dataset.outer_folds, dataset.outer_repeats)
        files = user_files(dataset.path, dataset.read, dataset.clusters)
        options: Plain = {"read": dataset.read, "names": file_names(files)}
        data = {"table": steps.source("table", DataOrigin(f"_{name}", options, guess_shape(dataset.path), files))}
        own = {method: Variant(method, {}, entry) for method, entry in dataset.methods.items()}
        main, has_clusters = own[dataset.method], dataset.clusters is not None
        bayes, fitted = findings_method(dataset.as_plain()), (main.method, main.entry, data, "cv", has_clusters)
        panel = steps.fit(*fitted, bayes.panel_stage(dataset.panel))
        ends = [steps.fit(*fitted, bayes.associations_stage()), panel]
        ends += [steps.fit("stability", own["stability"].entry, data, "cv")] if dataset.stability else []
        self.analyses[name] = data | {step.stage: step for end in ends for step in end.lineage()}
        self.comparisons[name] = []
        if not folds:
            return
        options = {"seed": self.config.seed, "folds": 0, "dataset": methods_of(dataset)} | panel.options["options"]
        trial = steps.after(panel, "trial", main.method, options, {step.stage: step for step in panel.lineage()})
        self.trials[name] = Run(name, None, main, trial, folds)
        first = {main.method: main}
        if main.method != "lasso" and not own["lasso"].entry.sweep:
            first["lasso"] = own["lasso"]
        for variant in [*first.values(), *(one for one in self.grid.variants if one.method not in first)]:
            score = steps.score(variant, data, "cv", {"seed": self.config.seed}, {}, has_clusters and variant is main)
            self.comparisons[name].append(Run(name, None, variant, score, folds))


def methods_of(dataset: DatasetEntry | ResponsesEntry) -> Plain:
    """Return what `findings_method` needs of a data set's entry."""
    return {"method": dataset.method, "methods": {name: one.definition for name, one in dataset.methods.items()}}
