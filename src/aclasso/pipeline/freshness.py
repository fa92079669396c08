"""Which results are stale. Their fingerprints alone decide, since Snakemake's records and files' dates may be lost."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from aclasso.pipeline.plan import File, Plan
from aclasso.pipeline.products import Products
from aclasso.pipeline.stamps import stamped_outputs
from aclasso.pipeline.store import is_current, is_damaged
from aclasso.support.names import count


class Freshness:
    def __init__(self, plan: Plan, products: Products) -> None:
        self.stale: list[str] = []  # the first output of each job that must be redone
        self._too_old: dict[Path, int] = {}
        dates: dict[str, int] = {}  # for each output: the latest of its job's files and of all before them
        for output, inputs, outputs in _jobs(plan, products):
            if not outputs and Path(output.path).exists():
                self.stale.append(output.path)
            latest = max((dates.get(file.path, 0) for file in inputs), default=0)
            own = {path: path.stat().st_mtime_ns for path in outputs if path.exists()}
            self._too_old |= {path: latest for path, date in own.items() if date < latest}
            dates |= dict.fromkeys([output.path, *map(str, own)], max([latest, *own.values()]))

    @property
    def notice(self) -> str | None:
        if not self.stale:
            return None
        damaged = [path for path in self.stale if path.endswith(".npz") and is_damaged(Path(path))]
        outdated = [path for path in self.stale if path not in damaged]
        sentences = [
            f"{label}: the results of {count(len(paths), 'job')}, such as {paths[-1]}, {fault}."
            for label, paths, fault in (
                ("Stale", outdated, "are from other settings, data or code"),
                ("Damaged", damaged, "cannot be read"),
            )
            if paths
        ]
        return " ".join([*sentences, "Running the study redoes them."])

    def mend_dates(self) -> None:
        """A copied folder has shuffled dates, and Snakemake would redo each file that seems older than its input."""
        for path, date in self._too_old.items():
            with suppress(OSError):
                os.utime(path, ns=(date, date))


def _jobs(plan: Plan, products: Products) -> Iterator[tuple[File, list[File], list[Path]]]:
    """Each job after those that it reads: its first output, its inputs, and those outputs that are current."""
    for step, batch in {step.path(plan.results, batch): (step, batch) for _, step, batch in plan.wanted()}.values():
        output = step.file(plan.results, batch)
        inputs = [one.file(plan.results, batch) for one in step.inputs.values()]
        yield output, inputs, [Path(output.path)] * is_current(Path(output.path), step.fingerprint)
    for path, product in products.by_output.items():
        if product.name != "partial":  # a glimpse that is redone whenever it is asked for
            yield File(path, product.fingerprint), product.files, stamped_outputs(Path(path), product.fingerprint)
