"""The plan of a study: the steps and jobs of all stages that a config asks for.

`session.py` makes the plan, and `products.py` adds the jobs that follow it. A setting is planned only when it is asked
about, because a submitted job plans the study again and needs just its own.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import read_arrays, stored_batches
from aclasso.pipeline.plan.batches import ALL_ROWS, covering, fold_batches, replicate_batches
from aclasso.pipeline.plan.costs import automatic_batch_size
from aclasso.pipeline.plan.data_steps import case_of, design_of, response_of, setting_seed, table_of
from aclasso.pipeline.plan.datasets import findings_method
from aclasso.pipeline.plan.method_steps import Steps
from aclasso.pipeline.plan.steps import ALWAYS_KEPT, PlannedJob, Step
from aclasso.pipeline.plan.user_files import watched_files
from aclasso.study.config.grid import Grid, Setting, Variant
from aclasso.study.config.types import Config, DatasetEntry, MethodEntry, Plain, ResponsesEntry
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


class DatasetPlan(NamedTuple):
    """The steps of one data set: those on all of its rows, and those on its outer folds."""

    on_all_rows: dict[str, Step]  # by stage
    compared: list[Run]  # the methods' scores on the outer folds
    trial: Run | None  # the scores of its three models on those folds


class Plan:
    """The steps, batches and jobs of a study's stages.

    `modules` has, by rule, any module that a user has put in place of the rule's own. Rules may add to it until a job
    is asked for. `has_plain_paths` is for looking at a results folder of release 0.4 or earlier.
    """

    def __init__(self, config: Config, modules: Mapping[str, str] | None = None, has_plain_paths: bool = False) -> None:
        self.config, self.grid, self.results = config, Grid(config), Path(config.results)
        self.modules = dict(modules or {})
        self.steps = Steps(config, self.modules, has_plain_paths)
        self.unsettled: set[Setting] = set()  # the settings whose number of replicates is not known yet
        lacking = None if Path(config.riboflavin).is_file() else "riboflavin"
        left_out = {one: None for one in self.grid.settings if one.options.get("matrix", "") == lacking}
        self.settings = [setting for setting in self.grid.settings if setting not in left_out]
        self.left_out = list(dict.fromkeys(setting.scenario for setting in left_out))
        self._prefix = f"{self.results}/".removeprefix("./")
        self._scores: dict[Setting, dict[Variant, Step]] = {}
        self._totals: dict[Setting, int] = {}
        self._stored: dict[Step, list[str]] = {}
        self._jobs: dict[tuple[Step, str], PlannedJob] = {}

    @property
    def left_out_notice(self) -> str | None:
        """The message that names the scenarios that are left out for lack of the riboflavin data, if any are."""
        if not self.left_out:
            return None
        return (
            f"Left out: {', '.join(self.left_out)}, because there is no file {self.config.riboflavin}. "
            "To add it, run `make run` with internet access, or save riboflavin.RData from the R package hdi "
            "there, or name a copy with `--config riboflavin=PATH`. Then run again: nothing else is redone."
        )

    # These methods plan the steps.

    def scores_of(self, setting: Setting) -> dict[Variant, Step]:
        """Plan a setting, and return the score step of each variant that runs on it.

        The earlier steps are in each score step's `lineage`.
        """
        if setting not in self._scores:
            origin = design_of(setting, self.config)
            design = self.steps.data("design", origin)
            response = self.steps.data("response", response_of(setting, origin, self.config), design=design)
            data = {"design": design, "response": response}
            scoring: Plain = {role: step.recipe for role, step in data.items()}
            if measures := [replace(entry, better=None).as_plain() for entry in self.config.measures.values()]:
                scoring |= {"measures": measures, "setting": setting_seed(design, response)}
            self._scores[setting] = {
                variant: self.steps.score(variant, data, variant.entry.tuning, scoring, watched_files(*measures))
                for variant in self.grid.variants
                if setting.options["orthonormal_groups"] or variant.options.get("cluster_model") != "orthonormal"
            }
        return self._scores[setting]

    @cached_property
    def datasets(self) -> dict[str, DatasetPlan]:
        """The steps of each data set, by its name."""
        return {name: self._plan_dataset(name, dataset) for name, dataset in self.config.datasets.items()}

    def _plan_dataset(self, name: str, dataset: DatasetEntry) -> DatasetPlan:
        """Plan a data set's analysis on all rows, and the comparison of methods on any outer folds."""
        steps, folds = self.steps, fold_batches(dataset.outer_folds, dataset.outer_repeats)
        data, has_clusters = {"table": steps.data("table", table_of(name, dataset))}, dataset.clusters is not None
        own = {method: Variant(method, {}, entry) for method, entry in dataset.methods.items()}
        main, bayes = own[dataset.method], findings_method(methods_of(dataset))
        associate, panel = (
            steps.fit(main.method, main.entry, data, "cv", has_clusters, last)
            for last in (bayes.associations_stage(), bayes.panel_stage(dataset.panel))
        )
        stability = [steps.fit("stability", own["stability"].entry, data, "cv")] if dataset.stability else []
        on_all_rows = {step.stage: step for end in (associate, panel, *stability) for step in end.lineage}
        if not folds:
            return DatasetPlan(on_all_rows, [], None)
        settings = {"seed": self.config.seed, "folds": 0, "methods": methods_of(dataset)} | panel.settings["options"]
        trial = steps.after("trial", "models", main.method, settings, {step.stage: step for step in panel.lineage})
        first = {main.method: main}
        if main.method != "lasso" and not own["lasso"].entry.sweep:
            first["lasso"] = own["lasso"]
        compared = []
        for variant in [*first.values(), *(one for one in self.grid.variants if one.method not in first)]:
            if variant.knows_the_truth:
                continue
            score = steps.score(variant, data, "cv", {"seed": self.config.seed}, {}, has_clusters and variant is main)
            compared.append(Run(name, None, variant, score, folds))
        return DatasetPlan(on_all_rows, compared, Run(name, None, main, trial, folds))

    def step_in(self, folder: str) -> Step:
        """Return the step that has this folder, and plan only as much as it takes to find it.

        This raises KeyError if the config has no such step.
        """
        known = self.steps.by_folder
        if folder not in known and folder.split("/")[1].startswith("_"):
            _ = self.datasets
        if folder not in known:
            for setting in self.settings_behind(folder):
                self.scores_of(setting)
                if folder in known:
                    break
        return known[folder]

    def settings_behind(self, folder: str) -> list[Setting]:
        """Return the settings that the step in this folder may belong to, going by the folder's name."""
        _, first, second, *_ = folder.split("/")
        return self._by_case.get(f"{first}/{second}") or self._by_case.get(first, [])

    @cached_property
    def _by_case(self) -> dict[str, list[Setting]]:
        """The settings that share each name of a setting's folder or of a design."""
        sharing: dict[str, list[Setting]] = {}
        for setting in self.settings:
            for case in (case_of(setting), design_of(setting, self.config).name):
                sharing.setdefault(case, []).append(setting)
        return sharing

    # These methods count the replicates, and cut them into batches.

    @cached_property
    def runs(self) -> list[Run]:
        """The run of each variant on each setting of the scenarios."""
        return [run for setting in self.settings for run in self.runs_of(setting, self.replicates_of(setting))]

    def runs_of(self, setting: Setting, replicates: int) -> list[Run]:
        """Return the run of each variant on a setting, with batches that cover so many replicates."""
        scores, size = self.scores_of(setting), self.config.batch_size
        if not scores:
            return []
        if isinstance(size, str):
            steps = dict.fromkeys(step for score in scores.values() for step in score.lineage)
            size = automatic_batch_size(steps, replicates * len(self.settings))
        runs = []
        for variant, score in scores.items():
            *begun, scored = map(self._batches_stored, score.lineage)
            batches = replicate_batches(replicates, size, scored, begun)
            runs.append(Run(setting.scenario, setting, variant, score, batches))
        return runs

    def _batches_stored(self, step: Step) -> list[str]:
        """Return the batches whose files lie in a step's folder.

        The folder is listed once, so that the plan does not change while the study runs.
        """
        if step not in self._stored:
            self._stored[step] = stored_batches(self._prefix + step.folder)
        return self._stored[step]

    def replicates_of(self, setting: Setting) -> int:
        """Return the number of replicates of a setting.

        Under `precision`, that is the total that the scores of the first replicates call for. Until those are scored,
        it is the config's `replicates`, and the setting is `unsettled`.
        """
        first, precision = self.config.replicates, self.config.precision
        if not precision:
            return first
        if setting not in self._totals:
            try:
                scores = [self._first_scores(run, first) for run in self.runs_of(setting, first)]
            except InputError:  # A file is missing or damaged.
                self.unsettled.add(setting)
                scores = []
            self._totals[setting] = replicates_needed(scores, self.config)
        return self._totals[setting]

    def _first_scores(self, run: Run, count: int) -> Columns:
        """Return the measures that `precision` names, for the first `count` replicates of a run."""
        parts = [score_columns(read_arrays(Path(path)), self.config) for path in self.files_of(run)]
        return {name: np.concatenate([part[name] for part in parts])[:count] for name in self.config.precision}

    def settle(self) -> None:
        """Forget the numbers of replicates, so that they are worked out again from the scored first batches."""
        for known in (self._totals, self.unsettled, self._stored):
            known.clear()
        for name in ("runs", "jobs"):
            vars(self).pop(name, None)

    # These methods turn steps and batches into jobs.

    def file_of(self, step: Step, batch: str) -> str:
        """Return the file in which a job finds this step's results for a batch, which may be that of a larger one."""
        held = ALL_ROWS if step.stage == "table" else covering(batch, self._batches_stored(step))
        return f"{self._prefix}{step.folder}/{held}.npz"

    def files_of(self, run: Run) -> list[str]:
        """Return the stage file of each of a run's batches."""
        return [self.file_of(run.step, batch) for batch in run.batches]

    def job(self, step: Step, batch: str) -> PlannedJob:
        """Return the job that runs a step on a batch. The same step and batch always give the same object."""
        if (step, batch) not in self._jobs:
            self._jobs[step, batch] = PlannedJob(
                step.stage,
                self.steps.module_of(step.stage),
                step.digest,
                step.settings,
                {role: [self.file_of(earlier, batch)] for role, earlier in step.inputs.items()},
                step.files,
                [f"{self._prefix}{step.folder}/{batch}.npz"],
                step=step,
                batch=batch,
                is_end=step.stage in ("score", "trial"),
            )
        return self._jobs[step, batch]

    def jobs_up_to(self, step: Step, batch: str, found: dict[PlannedJob, None]) -> dict[PlannedJob, None]:
        """Add the job of this step and batch to `found`, after all that it rests on."""
        if (job := self.job(step, batch)) not in found:
            for role, earlier in step.inputs.items():
                self.jobs_up_to(earlier, job.inputs[role][0].rpartition("/")[2].removesuffix(".npz"), found)
            found[job] = None
        return found

    def ends(self) -> Iterator[tuple[str, Step, list[str]]]:
        """Yield the last steps, each with its scenario or data set and its batches."""
        yield from ((run.subject, run.step, run.batches) for run in self.runs)
        for name, (on_all_rows, compared, trial) in self.datasets.items():
            yield from ((name, run.step, run.batches) for run in (*compared, trial) if run)
            yield from ((name, step, [ALL_ROWS]) for step in on_all_rows.values())

    @cached_property
    def jobs(self) -> list[PlannedJob]:
        """The jobs of all stages. Each comes after those that it reads."""
        found: dict[PlannedJob, None] = {}
        for _, step, batches in self.ends():
            for batch in batches:
                self.jobs_up_to(step, batch, found)
        return list(found)

    def log_of(self, job: PlannedJob) -> Path:
        """Return where the rule of a stage keeps this job's log."""
        return self.results / "logs" / Path(job.outputs[0]).relative_to(self.results).with_suffix(".log")

    def is_kept(self, stage: str) -> bool:
        """Return whether a stage's files stay once the jobs that read them have run."""
        return self.config.keep_intermediates or stage in ALWAYS_KEPT


def methods_of(dataset: DatasetEntry | ResponsesEntry) -> Plain:
    """Return the definitions that `findings_method` takes. They have no names, so that renaming redoes no fit."""
    bayes = dataset.methods.get("bayes", MethodEntry("bayes", {}))  # Release 0.1 had no such method.
    return {"own": dataset.methods[dataset.method].definition, "bayes": bayes.definition}
