"""What the rules ask of a plan: inputs, the job as JSON, groups and resources."""

import json
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from aclasso.pipeline import resources
from aclasso.pipeline.freshness import Freshness
from aclasso.pipeline.plan import Plan, Step
from aclasso.pipeline.products import Products
from aclasso.pipeline.record import dataset_warnings
from aclasso.pipeline.responses import contents_of, table_path

InputFunction = Callable[[Any], list[str]]


class Wiring:
    """The two functions are called once, when Snakemake has its targets and has begun to build its graph of jobs."""

    def __init__(self, plan: Plan, wants_scaling: Callable[[], bool], before_inputs: Callable[[], None]) -> None:
        self.plan, self.config, self.results = plan, plan.config, plan.results
        self._wants_scaling, self._waiting = wants_scaling, [before_inputs]

    @cached_property
    def products(self) -> Products:
        return Products(self.plan, self._wants_scaling())

    @cached_property
    def freshness(self) -> Freshness:
        return Freshness(self.plan, self.products)

    def input_function(self, paths: InputFunction) -> InputFunction:
        def inputs(wildcards: Any) -> list[str]:
            while self._waiting:
                self._waiting.pop()()
            return paths(wildcards)

        return inputs

    def stage(self, name: str) -> "StageRule":
        return StageRule(self, name)

    def files(self, *stages: str) -> InputFunction:
        """All of these stages' files."""
        return self.input_function(
            lambda _: [
                str(step.path(self.results, batch)) for _, step, batch in self.plan.wanted() if step.stage in stages
            ]
        )

    def reads(self, output: str, *patterns: str) -> InputFunction:
        """The inputs of the product with this first output. Each must match one of the rule's patterns."""

        def paths(wildcards: Any) -> list[str]:
            product = self.products.by_output[str(self.results / output.format(**wildcards))]
            return _listed([file.path for file in product.files], self.results, patterns)

        return self.input_function(paths)

    def job(self, wildcards: Any, output: Any) -> str:
        """A product's. Snakemake compares no parameter that takes `output`, which leaves that to the fingerprints."""
        return json.dumps(self.products.by_output[str(output[0])].job())

    def batch_of_responses(self, wildcards: Any) -> tuple[Step, str]:
        """A step and a batch that cost as much, for the resources to ask for."""
        product = self.products.by_output[str(self.results / "responses" / wildcards.dataset / f"{wildcards.key}.json")]
        shape = contents_of(table_path(self.results, wildcards.dataset))["shape"]
        return Step("weigh", "", "", {"folds": self.config["folds"]}, {}, shape), f"1-{len(product.options['keys'])}"

    def closing_message(self, targets: set[str]) -> str:
        lines = [self.plan.left_out_notice]
        if "partial" in targets:
            lines.append(f"The partial report is {self.results}/partial/report.html")
        elif targets <= {"all", "scaling", "build_report"}:
            if self.plan.runs:
                from aclasso.study.means import read_table, trouble

                lines.append(trouble(read_table(self.results / "summary/means.csv")))
            for name, warnings in dataset_warnings(self.config).items():
                lines += [f"Warning for {name}: {warning}" for warning in warnings]
            lines.append(f"The report is {self.results}/report.html")
        else:
            lines.append(Freshness(self.plan, self.products).notice)
        return "\n".join(filter(None, lines))


class StageRule:
    """The rule of a stage that runs once per step and batch."""

    def __init__(self, wiring: Wiring, stage: str) -> None:
        self.wiring, self.stage, self.results = wiring, stage, wiring.results

    def _step(self, wildcards: Any) -> Step:
        return self.wiring.plan.steps[self.stage, wildcards.step]

    def reads(self, *patterns: str) -> InputFunction:
        """The files of the steps before it. Each must match one of the rule's patterns."""

        def paths(wildcards: Any) -> list[str]:
            earlier = self._step(wildcards).inputs.values()
            return _listed([str(step.path(self.results, wildcards.batch)) for step in earlier], self.results, patterns)

        return self.wiring.input_function(paths)

    @property
    def user_files(self) -> InputFunction:
        # Snakemake would take braces for wildcards. The job gets its files through its parameter anyway.
        return self.wiring.input_function(
            lambda wildcards: [path for path in self._step(wildcards).files if not set(path) & set("{}")]
        )

    def job(self, wildcards: Any, output: Any) -> str:
        return json.dumps(self._step(wildcards).job(self.results, wildcards.batch))

    def group(self, wildcards: Any) -> str:
        """All of a setting's stages for one batch are one submission. A table's folds wait for it together."""
        return "table" if self.stage == "table" else self._step(wildcards).case.replace("/", "-")

    def threads(self, wildcards: Any) -> int:
        """A data set's folds run on threads. A scenario has enough replicates to keep the cores busy."""
        step = self._step(wildcards)
        return 2 if "table" in step.inputs and step.shape[0] * step.shape[1] > 10**7 else 1

    def memory(self, wildcards: Any, attempt: int) -> int:
        return resources.memory_mb(self._step(wildcards), wildcards.batch, attempt)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return resources.runtime_minutes(self._step(wildcards), wildcards.batch, attempt)


def _listed(paths: list[str], results: Path, patterns: tuple[str, ...]) -> list[str]:
    """Keeps what a rule shows true."""
    below = len(str(results / "x")) - 1
    for path in paths:
        if not any(fnmatchcase(path[below:], pattern) for pattern in patterns):
            raise LookupError(f"The rule reads {path}, which is none of its inputs {patterns}.")
    return paths
