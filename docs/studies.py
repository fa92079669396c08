"""The manual's blocks and figures that come from the shipped studies, and from the benchmark of sweeps."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
from blocks import DOCS, ROOT, Blocks, markdown, measured, two_digits

from aclasso.pipeline.cache.record import read_record
from aclasso.report.pages.page import number
from aclasso.study.config.grid import Grid
from aclasso.study.report.claims import claims
from aclasso.study.report.overview import overview
from aclasso.study.report.page import conditions_table
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.means import read_table

_THEORY = "case_studies", "recovery", "phase_diagram", "within_blocks", "between_blocks"
FIGURES = [
    "results/scaling/scaling.png",
    "results/figures/stages.png",
    "results-sweep/figures/gain.png",
    "benchmarks/results/planted/figures/calibration.png",
    *(f"results-theory/figures/{name}.png" for name in _THEORY),
]
_CELLS = {"cglcor": "orthonormal, no screen (CGLcor)", "acgl_orthonormal": "orthonormal, screened"}
_CELLS |= {"cgl_plain": "plain, no screen", "acgl": "plain, screened (ACGL)"}
WAINWRIGHT = [0.005, 0.11, 0.34, 0.91, 0.99]  # by scikit-learn's lars_path


def means_of(folder: str) -> pd.DataFrame | None:
    path = ROOT / folder / "summary/means.csv"
    return read_table(path) if path.exists() else None


def scores_of(folder: str, means: pd.DataFrame) -> Scores:
    return Scores(Grid(read_record(ROOT / folder).config), means, ROOT / folder / "summary/scores.parquet")


def paper_blocks() -> Blocks:
    for figure in FIGURES:
        if (ROOT / figure).exists():
            shutil.copyfile(ROOT / figure, DOCS / "figures" / Path(figure).name)
    folder = "results" if means_of("results") is not None else "benchmarks/results/study"
    if (means := means_of(folder)) is not None:
        scores = scores_of(folder, means)
        yield "claims", claims(scores, means).markdown().replace("---:", "---")
        yield "overview", overview(scores, scores.runs.query("sigma == 3 and scenario != 'riboflavin'")).markdown()
        conditions = read_table(ROOT / folder / "summary/conditions.csv").query("sigma == 3")
        yield "conditions", conditions_table(conditions.assign(setting=conditions["scenario"])).markdown()
        cells = means[means["method"].isin(_CELLS) & means["scenario"].isin(["E1.1", "E2.1", "E3"])]
        errors = cells.pivot(index="setting", columns="method", values="mse")[list(_CELLS)]
        rows = [[setting, *map(number, values)] for setting, *values in errors.itertuples()]
        yield "four-cells", markdown(["test MSE", *_CELLS.values()], rows)
    if (means := means_of("results-variants")) is not None:
        scores = scores_of("results-variants", means)
        yield "variants", overview(scores, scores.runs.query("sigma == 3")).markdown()
    if (means := means_of("results-clustering")) is not None:
        found = claims(scores_of("results-clustering", means), means).rows
        yield (
            "clustering",
            next(f"**The claim {verdict}.** {text}\n" for claim, verdict, text in found if "clust" in claim),
        )
    if (means := means_of("results-cv")) is not None:
        scores = scores_of("results-cv", means)
        yield "cv", overview(scores, scores.runs).markdown()
    if (table := ROOT / "results-zou-hastie/tables/median_error.md").exists():
        yield "zou-hastie", table.read_text()


def theory_blocks() -> Blocks:
    if (means := means_of("results-consistency")) is not None:
        ebic, tuned = (means[means["method"] == name].set_index(["scenario", "n"]) for name in ("acgl_ebic", "acgl"))
        table = ebic["block_exact"].unstack()
        table.loc["**all nine**"] = table.mean()
        table.loc["at the best penalty of the path"] = ebic["block_exact_on_path"].unstack().mean()
        table.loc["as tuned for prediction"] = tuned["block_exact"].unstack().mean()
        table.loc["test MSE ÷ that as tuned for prediction"] = (ebic["mse"] / tuned["mse"]).unstack().mean()
        rows = [[name, *map(two_digits, values)] for name, *values in table.itertuples()]
        yield "consistency", markdown(["", *(f"n = {n}" for n in table)], rows)
    if (means := means_of("results-ebic")) is not None:
        rows = []
        for setting, pair in means.groupby("setting", sort=False):
            columns = pair[["block_exact", "block_tpr", "test_error"]].map(two_digits)
            rows.append([setting, *(" / ".join(columns[name][::-1]) for name in columns)])
        header = ["`acgl_ebic` / `acgl`", "exactly the active blocks", "TPR by block", "test error"]
        yield "ebic", markdown(header, rows)
    if (means := means_of("results-theory")) is not None:
        ours = means.query("scenario == 'wainwright' and method == 'lasso_ebic'")
        errors = ours["exact_on_path_sd"] / ours["replicates"] ** 0.5
        shares = [f"{share:.2f} ({error:.2f})" for share, error in zip(ours["exact_on_path"], errors, strict=True)]
        yield (
            "wainwright",
            markdown(["n", *map(str, ours["n"])], [["ours (s.e.)", *shares], ["reference", *WAINWRIGHT]]),
        )


def sweep_blocks() -> Blocks:
    parts = [
        measured(f"sweep-{name}") for name in ("real", "planning", "summary", "start", "variants", "profiles", "growth")
    ]
    if any(part is None for part in parts):
        return
    (real,), (dry, plan), (summary,), (tiny, large), (variants,), (local, *profiles), (base, *grown) = (
        list(part.itertuples()) for part in parts
    )
    rows = [
        [
            f"A sweep of {real.fits:,} fits, killed twice: 24 settings with n = 50 and p = 100, and six methods",
            f"{real.seconds / 60:.0f} minutes on two cores, {real.cpu / 3600:.2f} core-hours, {real.disk_gb:.2f} GB in "
            f"{real.files:,} files. The forecast was {real.forecast['core_hours']:.2f} core-hours and "
            f"{real.forecast['disk_gb']:.2f} GB.",
        ],
        *(
            [
                f"The same with 50 replicates, through `profiles/{one.work}`",
                f"{one.cpu / local.cpu:.2f} times the CPU of a local run",
            ]
            for one in profiles
        ),
        [
            "Planning three million fits: 500 settings, with n up to 800 and p up to 5,000",
            f"{dry.jobs:,.0f} jobs, {dry.cpu:.0f} CPU seconds and {dry.peak_gb:.2f} GB of memory",
        ],
        [
            "Its forecast. It has not been run.",
            f"{plan.submissions:,.0f} submissions, {plan.core_hours:.0f} core-hours, {plan.disk_gb:.0f} GB in "
            f"{plan.files:,.0f} files, and {plan.memory_gb:g} GB of memory",
        ],
        [
            "Its summary and page, from made-up scores",
            f"{summary.seconds / 60:.1f} minutes and {summary.peak_gb:.1f} GB. The page has {summary.page_mb:.1f} MB.",
        ],
        ["Starting one of its submissions", f"{large.cpu / tiny.cpu:.2f} times as long as in a tiny study"],
        ["Planning and submitting a method with 756 variants", f"{variants.cpu:.0f} CPU seconds"],
        *(
            [
                f"A small sweep with {one.work}",
                f"{one.cpu / base.cpu:.1f} times the CPU, and {one.disk_gb / base.disk_gb:.1f} times the disk",
            ]
            for one in grown
        ),
    ]
    yield "sweeps", markdown(["work", "cost"], rows).replace("---:", "---")


def rule_graph() -> Blocks:
    command = [
        Path(sys.executable).with_name("snakemake"),
        "--rulegraph",
        "mermaid-js",
        "--configfile",
        "config/demo.yaml",
    ]
    command += ["--config", "methods=[acgl, cglcor, lasso, stability, bayes]"]
    graph = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout
    names = dict(re.findall(r"(id\d+)\[(\w+)\]", graph))
    edges = sorted({(names[a], names[b]) for a, b in re.findall(r"(id\d+) --> (id\d+)", graph)})
    # The stages all read the design and the response, and those arrows would hide the rest.
    data_arrows = {"design": ("response", "cluster"), "response": ("screen", "stability", "conditions")}
    lines = [f"    {a} --> {b}\n" for a, b in edges if b in data_arrows.get(a, (b,)) and b != "all"]
    yield "rules", f"```mermaid\nflowchart LR\n{''.join(lines)}```\n"


MAKERS = [paper_blocks, theory_blocks, sweep_blocks, rule_graph]
