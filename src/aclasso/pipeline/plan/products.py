"""The jobs that follow the fits, and make tables, figures and pages."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from aclasso.analysis.outputs import MODEL, PAGE, TABLES, VALIDATION, optional_tables
from aclasso.pipeline.cache.fingerprints import STAGE_ROLES, job_fingerprint, user_fingerprints, usual_module
from aclasso.pipeline.cache.store import is_current
from aclasso.pipeline.plan import responses
from aclasso.pipeline.plan.batches import ALL_ROWS
from aclasso.pipeline.plan.costs import responses_per_batch
from aclasso.pipeline.plan.steps import File, Step
from aclasso.pipeline.plan.study import Plan, Run, methods_of
from aclasso.pipeline.plan.user_files import Files, file_names, user_files
from aclasso.pipeline.schedulers import resources
from aclasso.study.config.types import (
    Plain,
)
from aclasso.study.summarise.displays import figure_names, tables_of

TABLE_FORMATS = "csv", "md", "tex"
PAPER_TABLES = "mse", "cpu", "selection"
SUMMARY_FILES = [f"{name}.csv" for name in ("scores", "means", "curves", "stages", "calibration", "paired")]
SUMMARY_FILES += ["scores.parquet", *(f"{name}.{suffix}" for name in PAPER_TABLES for suffix in TABLE_FORMATS)]
DATASET_FILES = [*TABLES, MODEL, "comparison.csv", "folds.csv", "warnings.txt"]
OVERVIEW_FILES = ["findings.csv", "responses.csv", "warnings.txt"]
_CHANGE_NO_RESULT = ("results", "riboflavin", "matrices", "batch_size", "keep_intermediates", "scaling", "written")


@dataclass(frozen=True)
class Product:
    rule: str
    module: str
    outputs: list[str]
    stamp: str | None  # None for a file that holds its own fingerprint
    options: dict[str, Any]
    inputs: dict[str, list[File]] = field(default_factory=dict)  # by the name that its rule gives them
    files: Files = field(default_factory=dict)  # the user's own
    memory_mb: int = 2000
    minutes: int = 20

    @cached_property
    def settings(self) -> dict[str, Any]:
        return json.loads(json.dumps(self.options))

    @cached_property
    def fingerprint(self) -> str:
        """Tables and figures among the inputs count by their checksums, which are known only to the stamp."""
        read = {role: [one.fingerprint for one in files] for role, files in self.inputs.items() if role in STAGE_ROLES}
        return job_fingerprint(self.module, self.settings, read | user_fingerprints(self.files))

    @property
    def all_outputs(self) -> list[str]:
        return [*self.outputs, self.stamp] if self.stamp else self.outputs

    def named(self, *patterns: str) -> list[File]:
        """Its outputs whose names match, as inputs for another job."""
        return [File(path) for path in self.outputs if any(map(Path(path).match, patterns))]


class Products:
    def __init__(self, plan: Plan, wants_scaling: bool = False) -> None:
        self.plan, self.config, self.results = plan, plan.config, plan.results
        self._all: dict[tuple[Any, ...], Product] = {}  # each comes after those that it reads
        self._shown: dict[str, list[File]] = {role: [] for role in ("figures", "comparisons", "warnings", "linked")}
        self._study = {key: value for key, value in self.config.as_plain().items() if key not in _CHANGE_NO_RESULT}
        for entry in self._study["responses"].values():  # The page names those data sets, and reads none of them.
            entry.update(reading=None, contents=None)
        if plan.settings:
            self._add_scenarios()
        for name in self.config.responses:
            self._add_responses(name)
        for name in self.config.datasets:
            self._add_dataset(name)
        scaling = self._add_scaling()
        # That experiment is slow, so the report waits for it only when asked to.
        if wants_scaling or Path(scaling.outputs[0]).exists():
            self._shown["figures"] += scaling.named("*.png")
        self._add("build_report", "", ["report.html"], self._page_options, inputs=self._shown)

    def __iter__(self) -> Iterator[Product]:
        return (product for product in self._all.values() if product.rule != "partial")

    def get(self, rule: str, **wildcards: str) -> Product:
        if rule == "partial" and _key(rule, {}) not in self._all:
            self._add_partial()
        return self._all[_key(rule, wildcards)]

    def _add(
        self, rule: str, folder: str, names: Sequence[str], options: Plain, wildcards: Any = (), **details: Any
    ) -> Product:
        outputs = [str(self.results / folder / name) for name in names]
        stamp = details.pop("stamp") if "stamp" in details else f".{names[0]}.fingerprint"
        module = self.plan.modules.get(rule) or usual_module(rule)
        product = Product(rule, module, outputs, stamp and str(self.results / folder / stamp), options, **details)
        self._all[_key(rule, dict(wildcards))] = product
        return product

    @property
    def _page_options(self) -> Plain:
        changed = [
            f"The rule {rule} ran {module} in place of {usual_module(rule)}, which the descriptions below do not know."
            for rule, module in sorted(self.plan.modules.items())
        ]
        return {
            "config": self._study,
            "notices": [*filter(None, [self.plan.left_out_notice]), *changed],
            "imports": sorted(
                {type(entry.method).__module__ for entry in (one.entry for one in self.plan.grid.variants)}
            ),
        }

    def _scores(self, only_finished: bool = False) -> tuple[Plain, list[File]]:
        """The score files, and the setting that says how many of them belong to each setting and variant."""
        runs, files = [], []
        for run in self.plan.runs:
            own = [run.step.file(self.results, batch) for batch in run.batches]
            own = [file for file in own if not only_finished or is_current(Path(file.path), file.fingerprint)]
            assert run.setting is not None
            runs.append([run.setting.label, run.variant.label, self.plan.replicates_of(run.setting), len(own)])
            files += own
        return {"runs": runs}, files

    def _study_without(self, *keys: str) -> Plain:
        return {"config": {key: value for key, value in self._study.items() if key not in keys}}

    def _add_scenarios(self) -> None:
        if self.config.precision:
            self._add_counts()
        (runs, scores), grid, ran = self._scores(), self.plan.grid, self.plan.settings
        options = self._study_without("plots", "tables") | runs
        summary = self._add(
            "summary", "summary", SUMMARY_FILES, options, inputs={"score": scores}, memory_mb=3000, minutes=60
        )
        read = {name: summary.named(f"{name}.csv") for name in ("means", "curves", "stages", "calibration", "paired")}
        read |= {"scores": summary.named("*.parquet"), "conditions": self._add_conditions().named("*")}

        def reading(*roles: str) -> dict[str, list[File]]:
            return {role: read[role] for role in roles}

        self._shown |= reading("means", "scores", "paired", "conditions")
        if names := [f"{name}.{suffix}" for suffix in ("png", "pdf") for name in figure_names(grid, ran)]:
            inputs = reading("means", "scores", "curves", "stages", "calibration", "conditions")
            figures = self._add(
                "figures", "figures", names, self._study_without("tables"), inputs=inputs, stamp=".figures.fingerprint"
            )
            self._shown["figures"] += figures.named("*.png")
        if names := [f"{name}.{suffix}" for name in tables_of(grid, ran) for suffix in TABLE_FORMATS]:
            inputs = reading("means", "scores")
            tables = self._add(
                "tables", "tables", names, self._study_without(), inputs=inputs, stamp=".tables.fingerprint"
            )
            self._shown["linked"] += tables.named("*.csv")

    def _add_counts(self) -> None:
        first, runs, files = self.config.replicates, [], []
        for setting in self.plan.settings:
            for run in self.plan.runs_of(setting, first):
                runs.append([setting.label, run.variant.label, first, len(run.batches)])
                files += self._files_of(run)
        options = self._study_without("plots", "tables") | {"runs": runs}
        self._add("counts", "summary", ["replicates.csv"], options, inputs={"score": files})

    def _add_conditions(self) -> Product:
        cases: list[Plain] = []
        inputs: dict[str, list[File]] = {"design": [], "response": []}
        for setting, run in {run.setting: run for run in self.plan.runs if run.setting}.items():
            design, response = run.step.inputs["design"], run.step.inputs["response"]
            if response.options.get("planted") or design.options["structure"] == "generated":
                continue
            cases.append(
                {"columns": self.plan.grid.columns(setting), "setting": setting.label, "design": design.settings}
            )
            inputs["response"].append(response.file(self.results, run.batches[0]))
            if design.files:  # A simulated design is quicker to draw again than to read.
                inputs["design"].append(design.file(self.results, run.batches[0]))
        return self._add("conditions", "summary", ["conditions.csv"], {"cases": cases}, inputs=inputs)

    def _add_partial(self) -> None:
        runs, scores = self._scores(only_finished=True)
        names = ["report.html", *SUMMARY_FILES]
        self._add("partial", "partial", names, self._page_options | runs, inputs={"score": scores}, stamp=None)

    def _add_dataset(self, name: str) -> None:
        dataset, steps, compared = self.config.datasets[name], self.plan.analyses[name], self.plan.comparisons[name]
        inputs = {role: [step.file(self.results, ALL_ROWS)] for role, step in steps.items()}
        inputs["score"] = [file for run in compared for file in self._files_of(run)]
        inputs["trial"] = self._files_of(self.plan.trials[name]) if name in self.plan.trials else []
        options: Plain = {"seed": self.config.seed, "folds": self.config.folds, "name": name}
        asked = ("outer_folds", "outer_repeats", "specificity", "stability", "panel")
        options["dataset"] = methods_of(dataset) | {key: getattr(dataset, key) for key in asked}
        options["compared"] = [run.variant.label for run in compared]
        folder, wildcards = f"datasets/{name}", {"dataset": name}
        details = {
            "inputs": inputs,
            "memory_mb": resources.memory_mb(steps["select"], ALL_ROWS, 1),
            "minutes": 5 * resources.runtime_minutes(steps["table"], ALL_ROWS, 1),
        }
        analysis = self._add("analysis", folder, [PAGE, *DATASET_FILES], options, wildcards, **details)
        self._shown["comparisons"] += analysis.named("comparison.csv")
        self._shown["warnings"] += analysis.named("warnings.txt")
        for file in optional_tables(dataset.outer_folds, dataset.stability, dataset.read.get("site")):
            table = self._add("optional_table", folder, [file], options, wildcards | {"file": file}, **details)
            self._shown["linked"] += table.named("*")
        if cohort := dataset.validate:
            files = user_files(cohort.path, cohort.read)
            options = {"model": cohort.model, "read": cohort.read, "names": file_names(files)}
            details = {"inputs": {"model": analysis.named(MODEL)}, "files": files, "minutes": 5}
            details["memory_mb"] = resources.memory_mb(steps["table"], ALL_ROWS, 1)
            self._shown["linked"] += self._add("validate", folder, VALIDATION, options, wildcards, **details).named(
                "*.html"
            )

    def _files_of(self, run: Run) -> list[File]:
        return [run.step.file(self.results, batch) for batch in run.batches]

    def _add_responses(self, name: str) -> None:
        dataset, folder, wildcards = self.config.responses[name], f"responses/{name}", {"dataset": name}
        contents = dataset.contents or responses.contents_of(responses.table_path(self.results, name))
        like = Step("weigh", "", "", {"folds": self.config.folds}, {}, contents["shape"])  # It costs as much.
        memory = resources.memory_mb(like, ALL_ROWS, 1)
        reading = dataset.reading or {"options": {}, "files": {}}  # Release 0.3 did not record this.
        table = self._add(
            "response_table", folder, ["table.npz"], wildcards=wildcards, stamp=None, memory_mb=memory, **reading
        )
        method = methods_of(dataset) | {"seed": self.config.seed, "folds": self.config.folds}
        keys, finished = list(responses.fit_keys(contents, method).values()), []
        for batch, own in sorted(
            responses.batches(self.results / folder, keys, responses_per_batch(self.config.batch_size)).items()
        ):
            details = {"inputs": {"all_responses": table.named("*")}, "memory_mb": memory}
            details["minutes"] = resources.runtime_minutes(like, f"1-{len(own)}", 1)
            options = {"method": method, "keys": own}
            finished += self._add(
                "responses", folder, [f"{batch}.json"], options, wildcards | {"key": batch}, **details
            ).named("*")
        inputs = {"table": [File(table.outputs[0], table.fingerprint)], "batches": finished}
        options = {"method": method, "pages": dataset.pages}
        overview = self._add("overview", f"datasets/{name}", [PAGE, *OVERVIEW_FILES], options, wildcards, inputs=inputs)
        self._shown["warnings"] += overview.named("warnings.txt")

    def _add_scaling(self) -> Product:
        limits, points = self.config.scaling, []
        for screen, linkage, p in itertools.product(("lasso", "none"), ("average", "homogeneity"), limits["p"]):
            if screen == "lasso" or p <= limits[f"most_{linkage}"]:
                options = {"p": p, "screen": None if screen == "none" else screen, "linkage": linkage}
                point = self._add(
                    "scaling_point",
                    "scaling/points",
                    [f"{screen}-{linkage}-{p}.json"],
                    options | {"seed": self.config.seed},
                    {"screen": screen, "linkage": linkage, "p": str(p)},
                    memory_mb=resources.scaling_memory_mb(p, screen, linkage),
                    minutes=30,
                )
                points += point.named("*")
        names = [f"scaling.{suffix}" for suffix in ("png", "pdf", "csv")]
        return self._add("scaling_figure", "scaling", names, {}, inputs={"points": points})


def _key(rule: str, wildcards: Mapping[str, str]) -> tuple[Any, ...]:
    return rule, *sorted(wildcards.items())
