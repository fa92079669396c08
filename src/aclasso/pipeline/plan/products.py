"""Planning the jobs that follow the fits, and make tables, figures and pages.

Their outputs are called products. Unlike stage files they lie at plain paths, so each job also writes a marker that
holds its digest (see `cache/markers.py`).
"""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from aclasso.analysis.outputs import MODEL, PAGE, TABLES, VALIDATION, optional_tables
from aclasso.pipeline.cache import markers
from aclasso.pipeline.cache.package_code import usual_module
from aclasso.pipeline.cache.store import is_sound
from aclasso.pipeline.plan import responses
from aclasso.pipeline.plan.batches import ALL_ROWS
from aclasso.pipeline.plan.costs import responses_per_batch
from aclasso.pipeline.plan.steps import Files, PlannedJob, Step
from aclasso.pipeline.plan.study import Plan, methods_of
from aclasso.pipeline.plan.user_files import file_names, user_files
from aclasso.pipeline.schedulers import resources
from aclasso.study.config.types import Plain
from aclasso.study.summarise.displays import Plot, tables_of, usual_figure_names

FIGURE_FORMATS = "png", "pdf", "csv"
TABLE_FORMATS = "csv", "md", "tex"
PAPER_TABLES = "mse", "cpu", "selection"
SUMMARY_FILES = [f"{name}.csv" for name in ("scores", "means", "curves", "stages", "calibration", "paired", "leaders")]
SUMMARY_FILES += [
    "scores.parquet",
    "protocol.md",
    "protocol.tex",
    *(f"{name}.{suffix}" for name in PAPER_TABLES for suffix in TABLE_FORMATS),
]
DATASET_FILES = [*TABLES, MODEL, "comparison.csv", "folds.csv", "warnings.txt"]
OVERVIEW_FILES = ["findings.csv", "responses.csv", "warnings.txt"]
_CHANGE_NO_RESULT = ("results", "riboflavin", "matrices", "batch_size", "keep_intermediates", "scaling", "written")


def _named(job: PlannedJob, pattern: str = "*") -> list[str]:
    """Return those outputs of a job that match a glob pattern."""
    return [path for path in job.outputs if Path(path).match(pattern)]


class Products:
    """The jobs that make a plan's tables, figures and pages. Iterating yields each after those that it reads."""

    def __init__(self, plan: Plan, wants_scaling: bool = False) -> None:
        self.plan, self.config, self.results = plan, plan.config, plan.results
        self._all: dict[tuple[Any, ...], PlannedJob] = {}  # each comes after those that it reads
        self._shown: Files = {role: [] for role in ("figures", "comparisons", "warnings", "linked")}
        if plan.settings:
            self._add_scenarios()
        for name in self.config.responses:
            self._add_responses(name)
        for name in self.config.datasets:
            self._add_dataset(name)
        # That experiment is slow, so the report waits for it only when asked to.
        if wants_scaling or (self.results / "scaling/scaling.png").exists():
            self._shown["figures"] += _named(self._add_scaling(), "*.png")
        self._add("build_report", "", ["report.html"], self._page_settings, self._shown)

    def __iter__(self) -> Iterator[PlannedJob]:
        return iter(self._all.values())

    def get(self, rule: str, **wildcards: str) -> PlannedJob:
        """Return the job of a rule that has these wildcards, or raise KeyError."""
        return self._all[_key(rule, wildcards)]

    def _add(
        self,
        rule: str,
        folder: str,
        names: Sequence[str],
        settings: Plain,
        inputs: Files,
        wildcards: Mapping[str, str] | None = None,
        files: Files | None = None,
        marker: str = "",
        **resources: Any,
    ) -> PlannedJob:
        """Plan a job that writes the files `names` in `folder`, and return it.

        Its marker is named after its first output, unless `marker` gives another name.
        """
        outputs = [str(self.results / folder / name) for name in names]
        marker = str(self.results / folder / f".{marker or names[0]}{markers.SUFFIX}")
        settings, files, steps = json.loads(json.dumps(settings)), files or {}, self.plan.steps
        digest = steps.digest(rule, settings, inputs | files)
        job = PlannedJob(rule, steps.module_of(rule), digest, settings, inputs, files, outputs, marker, **resources)
        self._all[_key(rule, wildcards or {})] = job
        return job

    def _config_without(self, *keys: str) -> Plain:
        """Return the config for a job's `settings`, without these keys and those that change no result."""
        config = {key: value for key, value in self.config.as_plain().items() if key not in (*_CHANGE_NO_RESULT, *keys)}
        for entry in config["responses"].values():  # The page names those data sets, and reads none of them.
            entry.update(reading=None, contents=None)
        return {"config": config}

    @property
    def _page_settings(self) -> Plain:
        """The `settings` of a job that writes the study's page."""
        return self._config_without() | self._about_the_code

    @property
    def _about_the_code(self) -> Plain:
        """The `settings` that a job needs in order to describe the methods that ran."""
        changed = [
            f"The rule {rule} ran {module} in place of {usual_module(rule)}, which the descriptions below do not know."
            for rule, module in sorted(self.plan.modules.items())
        ]
        kinds = {variant.entry.kind: type(variant.entry.method).__module__ for variant in self.plan.grid.variants}
        notices = [*filter(None, [self.plan.left_out_notice]), *changed]
        return {"notices": notices, "imports": kinds}

    def _scores(self, first: int = 0, only_finished: bool = False) -> tuple[Plain, Files]:
        """Return the entry `runs` of a job's `settings`, and the score files that it describes.

        `runs` has a row for each setting and variant: their labels, the number of replicates, and the number of files.
        With `first`, only so many replicates count. With `only_finished`, only the files that are sound do.
        """
        runs, files = [], []
        plan = self.plan
        planned = [one for setting in plan.settings for one in plan.runs_of(setting, first)] if first else plan.runs
        for run in planned:
            assert run.setting
            own = [path for path in plan.files_of(run) if not only_finished or is_sound(Path(path), "", in_full=True)]
            runs.append([run.setting.label, run.variant.label, first or plan.replicates_of(run.setting), len(own)])
            files += own
        return {"runs": runs}, {"score": files}

    def partial(self) -> PlannedJob:
        """Return the job that reports on the finished batches. It is no part of the study, and has no marker."""
        runs, scores = self._scores(only_finished=True)
        outputs = [str(self.results / "partial" / name) for name in ("report.html", *SUMMARY_FILES)]
        module = self.plan.steps.module_of("partial")
        return PlannedJob("partial", module, "", self._page_settings | runs, scores, {}, outputs)

    def _add_scenarios(self) -> None:
        """Plan the summary of the scenarios, and the figures, plots and tables that are made from it."""
        config, grid, ran = self._config_without("plots", "tables"), self.plan.grid, self.plan.settings
        counts = []
        if self.config.precision:
            runs, scores = self._scores(self.config.replicates)
            counts = self._add("counts", "summary", ["replicates.csv"], config | runs, scores).outputs
        runs, scores = self._scores()
        scores["counts"] = counts
        summary = self._add(
            "summary",
            "summary",
            SUMMARY_FILES,
            config | self._about_the_code | runs,
            scores,
            memory_mb=3000,
            minutes=60,
        )
        read = {name: _named(summary, f"{name}.csv") for name in ("means", "curves", "stages", "calibration", "paired")}
        read |= {"scores": _named(summary, "*.parquet"), "conditions": self._add_conditions().outputs}

        def reading(*roles: str) -> Files:
            return {role: read[role] for role in roles}

        self._shown |= reading("means", "scores", "paired", "conditions")
        if usual := usual_figure_names(grid, ran):
            inputs = reading("means", "scores", "curves", "stages", "calibration", "conditions")
            files = [f"{name}.{suffix}" for suffix in FIGURE_FORMATS for name in usual]
            figures = self._add("figures", "figures", files, config | {"names": usual}, inputs, marker="figures")
            self._shown["figures"] += _named(figures, "*.png")
        for name, entry in self.config.plots.items():
            runs, inputs = self._selections(Plot.from_config(entry, grid)) if entry.kind == "inclusion" else ({}, {})
            files, settings = [f"{name}.{suffix}" for suffix in FIGURE_FORMATS], {"plot": entry.as_plain()} | runs
            inputs |= reading("means", "scores", "conditions") | {"counts": counts if runs else []}
            plot = self._add("plot", "figures", files, config | settings, inputs, {"plot": name})
            self._shown["figures"] += _named(plot, "*.png")
        if entries := {name: entry.as_plain() for name, entry in tables_of(grid, ran).items()}:
            files, inputs = (
                [f"{name}.{suffix}" for name in entries for suffix in TABLE_FORMATS],
                reading("means", "scores"),
            )
            tables = self._add("tables", "tables", files, config | {"tables": entries}, inputs, marker="tables")
            self._shown["linked"] += _named(tables, "*.csv")

    def _selections(self, plot: Plot) -> tuple[Plain, Files]:
        """Return what a plot of the kind `inclusion` reads: the score files of its runs, and their responses."""
        runs, files = [], dict[str, list[str]](score=[], response=[])
        for run in (one for one in self.plan.runs if one.setting in plot.settings and one.variant in plot.variants):
            assert run.setting
            jobs = [self.plan.job(run.step, batch) for batch in run.batches]
            responses = list(dict.fromkeys(path for job in jobs for path in job.inputs["response"]))
            files["score"] += self.plan.files_of(run)
            files["response"] += responses
            runs.append(
                [run.setting.label, run.variant.label, self.plan.replicates_of(run.setting), len(jobs), len(responses)]
            )
        return {"runs": runs}, files

    def _add_conditions(self) -> PlannedJob:
        """Plan the table of the paper's conditions. Settings with planted effects or a generator are left out."""
        cases: list[Plain] = []
        inputs: Files = {"design": [], "response": []}
        for setting, run in {run.setting: run for run in self.plan.runs if run.setting}.items():
            design, first = run.step.inputs["design"], self.plan.job(run.step, run.batches[0])
            if setting.options.get("planted") or "generator" in setting.options:
                continue
            columns = self.plan.grid.columns(setting)
            cases.append({"columns": columns, "setting": setting.label, "design": design.settings})
            inputs["response"] += first.inputs["response"]
            if design.files:  # A simulated design is quicker to draw again than to read.
                inputs["design"] += first.inputs["design"]
        return self._add("conditions", "summary", ["conditions.csv"], {"cases": cases}, inputs)

    def _add_dataset(self, name: str) -> None:
        """Plan a data set's page, model and tables, and its validation on a second cohort if it has one."""
        dataset, (steps, compared, trial) = self.config.datasets[name], self.plan.datasets[name]
        inputs = {role: [self.plan.file_of(step, ALL_ROWS)] for role, step in steps.items()}
        inputs["score"] = [file for run in compared for file in self.plan.files_of(run)]
        inputs["trial"] = self.plan.files_of(trial) if trial else []
        asked = {
            key: getattr(dataset, key) for key in ("method", "outer_folds", "outer_repeats", "specificity", "panel")
        }
        asked["methods"] = methods_of(dataset)
        asked["stability"] = dataset.methods["stability"].options if dataset.stability else None
        settings = {"seed": self.config.seed, "folds": self.config.folds, "name": name, "dataset": asked}
        settings["compared"] = [run.variant.label for run in compared]
        folder, wildcards = f"datasets/{name}", {"dataset": name}
        needs: Plain = {"memory_mb": resources.memory_mb(steps["select"], ALL_ROWS)}
        needs["minutes"] = 5 * resources.runtime_minutes(steps["table"], ALL_ROWS)
        analysis = self._add("analysis", folder, [PAGE, *DATASET_FILES], settings, inputs, wildcards, **needs)
        self._shown["comparisons"] += _named(analysis, "comparison.csv")
        self._shown["warnings"] += _named(analysis, "warnings.txt")
        for file in optional_tables(dataset.outer_folds, dataset.stability, dataset.read.get("site")):
            table = self._add("optional_table", folder, [file], settings, inputs, wildcards | {"file": file}, **needs)
            self._shown["linked"] += table.outputs
        if cohort := dataset.validate:
            files, inputs = user_files(cohort.path, cohort.read), {"model": _named(analysis, MODEL)}
            settings = {"model": cohort.model, "read": cohort.read, "names": file_names(files)}
            needs = {"memory_mb": resources.memory_mb(steps["table"], ALL_ROWS), "minutes": 5}
            validation = self._add("validate", folder, VALIDATION, settings, inputs, wildcards, files, **needs)
            self._shown["linked"] += _named(validation, "*.html")

    def _add_responses(self, name: str) -> None:
        """Plan the jobs of a data set with many responses: its table, its batches of responses, and their overview."""
        dataset, folder, wildcards = self.config.responses[name], f"responses/{name}", {"dataset": name}
        assert dataset.reading and dataset.contents
        # A response costs about as much as the stage `weigh`, so a made-up step of that stage gives the resources.
        like = Step("", "weigh", "", "", "", {"folds": self.config.folds}, {}, dataset.contents["shape"])
        memory, (settings, files) = resources.memory_mb(like, ALL_ROWS), dataset.reading.values()
        table = self._add("response_table", folder, ["table.npz"], settings, {}, wildcards, files, memory_mb=memory)
        method = methods_of(dataset) | {"seed": self.config.seed, "folds": self.config.folds}
        keys, size = list(responses.fit_keys(dataset.contents, method).values()), self.config.batch_size
        finished, inputs = [], {markers.READ_IN_PART: table.outputs}
        for key, own in sorted(responses.batches(self.results / folder, keys, responses_per_batch(size)).items()):
            needs: Plain = {"memory_mb": memory, "minutes": resources.runtime_minutes(like, f"1-{len(own)}")}
            settings, named = {"method": method, "keys": own}, wildcards | {"key": key}
            finished += self._add("responses", folder, [f"{key}.json"], settings, inputs, named, **needs).outputs
        settings, inputs = {"method": method, "pages": dataset.pages}, {"variables": table.outputs, "batches": finished}
        overview = self._add("overview", f"datasets/{name}", [PAGE, *OVERVIEW_FILES], settings, inputs, wildcards)
        self._shown["warnings"] += _named(overview, "warnings.txt")

    def _add_scaling(self) -> PlannedJob:
        """Plan the experiment on time and memory against p, and return the job that draws its figure."""
        limits, points = self.config.scaling, []
        for screen, linkage, p in itertools.product(("lasso", "none"), ("average", "homogeneity"), limits["p"]):
            if screen == "lasso" or p <= limits[f"most_{linkage}"]:
                name, wildcards = f"{screen}-{linkage}-{p}.json", {"screen": screen, "linkage": linkage, "p": str(p)}
                settings = {"p": p, "screen": None if screen == "none" else screen, "linkage": linkage}
                settings["seed"] = self.config.seed
                needs: Plain = {"memory_mb": resources.scaling_memory_mb(p, screen, linkage), "minutes": 30}
                points += self._add("scaling_point", "scaling/points", [name], settings, {}, wildcards, **needs).outputs
        names = [f"scaling.{suffix}" for suffix in ("png", "pdf", "csv")]
        return self._add("scaling_figure", "scaling", names, {}, {"points": points})


def _key(rule: str, wildcards: Mapping[str, str]) -> tuple[Any, ...]:
    return rule, *sorted(wildcards.items())
