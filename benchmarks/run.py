"""`make bench`: measure each part, print it, and save it in results/, from where `make docs` takes it."""

import argparse
import json
import os
import platform
from collections.abc import Iterator
from pathlib import Path

import claims
import cohorts
import commands
import comparison
import fits
import hard_tables
import headlines
import models
import more_paths
import paths
import real
import speed
import statements
import sweeps
import truth
from peers import Worker
from problems import SHAPES, load

from aclasso.support.files import write_text
from aclasso.support.versions import versions

RESULTS = Path(__file__).parent / "results"
PEERS = os.environ.get("PEERS") or "lars_path lasso_path glmnet adelie celer"


def solver_paths(name: str, riboflavin: Path) -> Iterator[dict[str, object]]:
    if (problem := load(name, riboflavin)) is None:
        print(f"{name} is missing: there is no file {riboflavin}")
        return
    workers = {solver: Worker(solver) for solver in ("aclasso", *PEERS.split())}
    try:
        yield from paths.compare(name, problem, workers)
    finally:
        for worker in workers.values():
            worker.stop()


def processor() -> str:
    details = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    return details.partition("model name")[2].partition("\n")[0].strip("\t :") or platform.machine()


def main() -> None:
    parts = {name: lambda riboflavin, name=name: solver_paths(name, riboflavin) for name in SHAPES}
    parts |= {"families": more_paths.families, "cox": more_paths.cox_growth, "sparse": more_paths.sparse}
    parts |= {"fits": fits.default_fits, "bayes": fits.bayes_fits, "growth": fits.growth, "large": fits.large_fits}
    parts |= {"reading": commands.reading, "study": commands.study, "costs": fits.study_costs}
    parts |= {"prediction": real.prediction, "models": models.models, "limits": models.limits, "planted": real.planted}
    parts |= {"planted-families": real.planted_families, "planted-peers": real.planted_peers}
    parts |= {"faults": real.faults, "truth": truth.truth, "statements": statements.statements}
    parts |= {"hard-statements": hard_tables.hard_statements}
    parts |= {"intervals": claims.intervals, "promises": claims.promises, "leads": claims.leads}
    parts |= {"commands": commands.commands, "responses": cohorts.many_responses}
    parts |= {
        "cohorts": cohorts.cohorts,
        "wide-cohort": cohorts.wide_cohort,
        "cohort-false": cohorts.cohort_false_share,
    }
    parts |= {"sweep-planning": sweeps.planning, "sweep-summary": sweeps.summary, "sweep-growth": sweeps.growth}
    parts |= {"sweep-start": sweeps.submission_start, "sweep-profiles": sweeps.profiles, "sweep-real": sweeps.real}
    parts |= {"sweep-variants": sweeps.variants, "study-statements": headlines.study_statements}
    parts |= {"wang": comparison.beside_wang, "clustering-pays": comparison.where_clustering_pays}
    parts |= {"beside-r": speed.beside_r, "rivals-speed": speed.rivals}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    riboflavin = Path(os.environ.get("RIBOFLAVIN") or "resources/riboflavin.RData").resolve()
    machine = {"processor": processor(), "cores": os.cpu_count(), "versions": versions()}
    for part in chosen:
        rows = []
        for row in parts[part](riboflavin):
            cells = [
                f"{key}={value:.3g}" if isinstance(value, float) else f"{key}={value}" for key, value in row.items()
            ]
            if "seconds" in row and "peer_seconds" in row:
                cells.append(f"speed-up={row['peer_seconds'] / row['seconds']:.1f}")
            print(*cells, flush=True)
            rows.append(row)
        write_text(RESULTS / f"{part}.json", json.dumps(machine | {"rows": rows}, indent=1))


if __name__ == "__main__":
    main()
