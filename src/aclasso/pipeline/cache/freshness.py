"""Which results are stale. Their fingerprints alone decide, since Snakemake's records and files' dates may be lost."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from aclasso.pipeline.cache.stamps import checksums_read, content_mark, read_stamp
from aclasso.pipeline.cache.store import is_current, is_damaged
from aclasso.pipeline.plan.products import Product, Products
from aclasso.pipeline.plan.steps import Step
from aclasso.pipeline.plan.study import Plan, Run
from aclasso.support.names import count


class StaleJob(NamedTuple):
    outputs: list[str]
    fingerprint: str  # that they should have
    damaged: str | None = None  # an output that is missing or spoilt, if that is the reason


class Freshness:
    """The state of the results folder at the moment when this is made."""

    def __init__(self, plan: Plan, products: Products) -> None:
        self.stale: list[StaleJob] = []
        self.too_old: dict[Path, int] = {}  # current files that seem older than their inputs, with the date they need
        self.current: set[Path] = set()  # of the stage files
        self._results = plan.results
        self._dates: dict[str, int] = {}  # for each output: the latest of its job's files and of all before them
        self._not_current: set[str] = set()  # the outputs of products
        for step, batch in {step.path(plan.results, batch): (step, batch) for _, step, batch in plan.wanted()}.values():
            self._check_step(step, batch)
        for product in products:
            self._check_product(product)

    def is_current(self, product: Product) -> bool:
        return product.outputs[0] not in self._not_current

    def is_finished(self, run: Run) -> bool:
        return all(run.step.path(self._results, batch) in self.current for batch in run.batches)

    @property
    def notice(self) -> str | None:
        if not self.stale:
            return None
        damaged = [job.damaged for job in self.stale if job.damaged]
        outdated = [job.outputs[0] for job in self.stale if not job.damaged]
        sentences = [
            f"{label}: the results of {count(len(paths), 'job')}, such as {paths[-1]}, {fault}."
            for label, paths, fault in (
                ("Stale", outdated, "are from other settings, data or code"),
                ("Damaged", damaged, "are missing, changed or unreadable"),
            )
            if paths
        ]
        return " ".join([*sentences, "Running the study redoes them."])

    def mend_dates(self) -> None:
        """A copied folder has shuffled dates, and Snakemake would redo each file that seems older than its input."""
        for path, date in self.too_old.items():
            with suppress(OSError):
                os.utime(path, ns=(date, date))

    def _check_step(self, step: Step, batch: str) -> None:
        path = step.path(self._results, batch)
        inputs = [str(one.path(self._results, batch)) for one in step.inputs.values()]
        self._note_dates(inputs, [str(path)], self._check_stage_file(path, step.fingerprint))

    def _check_stage_file(self, path: Path, fingerprint: str) -> bool:
        if not path.exists():
            return False
        if is_current(path, fingerprint):
            self.current.add(path)
            return True
        self.stale.append(StaleJob([str(path)], fingerprint, str(path) if is_damaged(path) else None))
        return False

    def _check_product(self, product: Product) -> None:
        inputs = [file.path for role, files in product.inputs.items() if role != "all_responses" for file in files]
        if product.stamp is None:
            is_good = self._check_stage_file(Path(product.outputs[0]), product.fingerprint)
        else:
            is_good = self._check_stamp(product, product.stamp, inputs)
        if not is_good:
            self._not_current.update(product.outputs)
        self._note_dates(inputs, product.all_outputs, is_good)

    def _check_stamp(self, product: Product, path: str, inputs: list[str]) -> bool:
        if not any(Path(output).exists() for output in product.outputs):
            return False
        stamp, damaged = read_stamp(Path(path)), None
        if stamp["fingerprint"] == product.fingerprint and self._not_current.isdisjoint(inputs):
            read = checksums_read({role: [Path(file.path) for file in files] for role, files in product.inputs.items()})
            outputs = map(Path, product.outputs)
            damaged = next((str(one) for one in outputs if stamp["outputs"].get(one.name) != content_mark(one)), None)
            if not damaged and all(stamp["read"].get(role) == marks for role, marks in read.items()):
                return True
        self.stale.append(StaleJob(product.all_outputs, product.fingerprint, damaged))
        return False

    def _note_dates(self, inputs: list[str], outputs: list[str], are_current: bool) -> None:
        latest = max((self._dates.get(path, 0) for path in inputs), default=0)
        own = {path: path.stat().st_mtime_ns for path in map(Path, outputs)} if are_current else {}
        self.too_old |= {path: latest for path, date in own.items() if date < latest}
        self._dates |= dict.fromkeys(outputs, max([latest, *own.values()]))
