"""The jobs that follow the fits, and make tables, figures and pages."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from aclasso.methods import method_from
from aclasso.pipeline.batches import ALL_ROWS
from aclasso.pipeline.fingerprints import file_fingerprint, fingerprint, source_fingerprint
from aclasso.pipeline.plan import File, Plan
from aclasso.pipeline.responses import batches, fit_keys, table_path
from aclasso.pipeline.store import read_arrays
from aclasso.study.figure_names import figure_names as names_of_figures
from aclasso.study.presets import Config
from aclasso.tables.options import ReadOptions
from aclasso.tables.sources import files_read

_CHANGE_NO_RESULT = ("results", "riboflavin", "matrices", "batch_size", "keep_intermediates", "scaling")


@dataclass(frozen=True)
class Product:
    name: str  # of its module in `pipeline.jobs`
    output: str  # the first
    options: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, File] = field(default_factory=dict)
    gathered: list[File] = field(default_factory=list)  # too many for a command line: the job finds them in the plan
    code: tuple[str, ...] = ()  # further modules that it runs

    @cached_property
    def fingerprint(self) -> str:
        config = {key: value for key, value in self.options.get("config", {}).items() if key not in _CHANGE_NO_RESULT}
        order = [list(config.get(section, ())) for section in ("scenarios", "methods", "datasets")]
        source = source_fingerprint(f"aclasso.pipeline.jobs.{self.name}", *self.code)
        return fingerprint(self.options | {"config": config}, order, source, [file.fingerprint for file in self.files])

    @property
    def files(self) -> list[File]:
        return [*self.inputs.values(), *self.gathered]

    def job(self) -> dict[str, Any]:
        return {"options": self.options, "fingerprint": self.fingerprint, "inputs": self.inputs, "is_product": True}


class Products:
    def __init__(self, plan: Plan, wants_scaling: bool = False) -> None:
        self.plan, self.config, self.results = plan, plan.config, plan.results
        self.by_output: dict[str, Product] = {}  # each comes after those that it reads
        self._study = {"config": self.config, "notices": list(filter(None, [plan.left_out_notice]))}
        shown = self._add_scenarios() if plan.runs else {}
        for name in self.config["datasets"]:
            made = self._add_analysis(name)
            shown |= {f"{name} {file}": self._beside(made, file) for file in ("comparison.csv", "warnings.txt")}
            if cohort := self.config["datasets"][name].get("validate"):
                options = cohort | {"content": [file_fingerprint(path) for path in cohort_files(cohort)]}
                model = {"model": self._beside(made, "model.json")}
                shown[f"{name} validation"] = self._add(
                    "validation", f"datasets/{name}/validation.html", options=options, inputs=model
                )
        for name in self.config.get("responses", {}):
            shown[f"{name} warnings"] = self._beside(self._add_responses(name), "warnings.txt")
        scaling = self._add("scaling", "scaling/scaling.png", inputs=dict(self._add_scaling_points()))
        # That experiment is slow, so the report waits for it only when asked to.
        if wants_scaling or (self.results / "scaling/scaling.png").exists():
            shown["scaling"] = scaling
        described = tuple(type(method_from(entry)).__module__ for entry in self.config["methods"].values())
        self._add("report", "report.html", options=self._study, inputs=shown, code=described)
        self._add("partial", "partial/report.html", options=self._study)

    def _add(self, name: str, output: str, **details: Any) -> File:
        product = Product(name, str(self.results / output), **details)
        self.by_output[product.output] = product
        return File(product.output, product.fingerprint)

    def _beside(self, output: File, name: str) -> File:
        """Another output of the same job."""
        return output._replace(path=f"{output.path.rpartition('/')[0]}/{name}")

    def _add_scenarios(self) -> dict[str, File]:
        runs = self.plan.runs
        study = {"config": self.config}
        scores = [run.step.file(self.results, batch) for run in runs for batch in run.batches]
        summary = self._add("summary", "summary/scores.csv", options=study, gathered=scores)
        tables = {name: self._beside(summary, f"{name}.csv") for name in ("means", "curves", "calibration")}
        # A simulated design is quicker to draw again than to read.
        first_batches = {
            step.file(self.results, run.batches[0]): None
            for run in runs
            for role, step in run.step.inputs.items()
            if role == "response" or (role == "design" and step.files)
        }
        conditions = self._add("conditions", "summary/conditions.csv", options=study, gathered=list(first_batches))
        drawn = self._add("figures", f"figures/{figure_names(self.plan)[0]}.png", options=study, inputs=tables)
        figures = {name: self._beside(drawn, f"{name}.png") for name in figure_names(self.plan)}
        return {
            "means": tables["means"],
            "paired": self._beside(summary, "paired.csv"),
            "conditions": conditions,
        } | figures

    def _add_analysis(self, name: str) -> File:
        compared = self.plan.comparisons[name]
        inputs = {role: step.file(self.results, ALL_ROWS) for role, step in self.plan.analyses[name].items()}
        inputs |= {
            f"{run.method} {batch}": run.step.file(self.results, batch) for run in compared for batch in run.batches
        }
        if trial := self.plan.trials.get(name):
            inputs |= {batch: trial.step.file(self.results, batch) for batch in trial.batches}
        options: Config = {key: self.config[key] for key in ("seed", "folds")}
        options |= {
            "name": name,
            "dataset": {key: value for key, value in self.config["datasets"][name].items() if key != "validate"},
            "compared": [run.method for run in compared],
        }
        return self._add("analysis", f"datasets/{name}/report.html", options=options, inputs=inputs)

    def _add_responses(self, name: str) -> File:
        dataset, table = self.config["responses"][name], table_path(self.results, name)
        settings = {key: dataset[key] for key in ("method", "methods")} | {
            key: self.config[key] for key in ("seed", "folds")
        }
        keys = list(fit_keys(table, settings).values())
        inputs = {
            batch: self._add("responses", f"responses/{name}/{batch}.json", options={"settings": settings, "keys": own})
            for batch, own in sorted(batches(table.parent, keys, self.config["batch_size"]).items())
        }
        content = read_arrays(table, names=["fingerprint"])["fingerprint"].item()
        options = {"content": content, "settings": settings, "pages": dataset["pages"]}
        return self._add("overview", f"datasets/{name}/report.html", options=options, inputs=inputs)

    def _add_scaling_points(self) -> Iterator[tuple[str, File]]:
        limits = self.config["scaling"]
        for screen in ("lasso", None):
            for linkage in ("average", "homogeneity"):
                for p in limits["p"]:
                    if screen or p <= limits[f"most_{linkage}"]:
                        name = f"{screen or 'none'}-{linkage}-{p}"
                        options = {"p": p, "screen": screen, "linkage": linkage, "seed": self.config["seed"]}
                        yield name, self._add("scaling_point", f"scaling/points/{name}.json", options=options)


def cohort_files(cohort: Config) -> list[str]:
    return files_read(cohort["path"], *ReadOptions(**cohort["read"]).files.values())


def figure_names(plan: Plan) -> list[str]:
    return names_of_figures(plan.config, (run.subject for run in plan.runs))
