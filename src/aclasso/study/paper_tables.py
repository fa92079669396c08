"""The paper's tables with our figures beside the published ones, as CSV, Markdown and LaTeX."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from aclasso.families import FAMILIES
from aclasso.report.page import number
from aclasso.study.means import KEYS, trouble
from aclasso.study.presets import Config
from aclasso.tables.write import csv_text

_LATEX = str.maketrans(
    {
        "_": r"\_",
        "%": r"\%",
        "σ": r"$\sigma$",
        "²": "$^2$",
        "†": r"$\dagger$",
        "–": "--",
        "−": "$-$",
        ">": "$>$",
    }
)


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] + ["---:"] * (len(self.header) - 1), *self.rows]
        return f"{self.caption}\n\n" + "".join(f"| {' | '.join(cells)} |\n" for cells in lines)

    def latex(self) -> str:
        head, *body = (" & ".join(cells).translate(_LATEX) + r" \\" for cells in [self.header, *self.rows])
        lines = [
            r"\begin{table}\centering % needs the packages booktabs and adjustbox",
            rf"\caption{{{self.caption.translate(_LATEX)}}}",
            rf"\begin{{adjustbox}}{{max width=\textwidth}}\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}\end{adjustbox}\end{table}",
        ]
        return "\n".join(lines) + "\n"


def tables(means: pd.DataFrame, config: Config, notice: str = "") -> dict[str, list[Table]]:
    means = with_paper_measure(means, config)
    note = "".join(f" {text}" for text in (notice, trouble(means)) if text)
    captions = {
        "mse": "Test MSE, noise included: mean (standard deviation) over replicates.",
        "excess_mse": "Excess MSE, without the noise σ², on a real matrix: mean (standard deviation).",
        "test_error": "Test error of other families (by their own losses): mean (standard deviation).",
    }
    mse = [
        _wide(caption + note, part, lambda row: _spread(row.mean, row.sd), _published_mse)
        for measure, caption in captions.items()
        if len(part := means[means["measure"] == measure])
    ]
    cpu = _wide(
        "CPU seconds for one fit, with tuning and all its stages." + note,
        means,
        lambda row: number(row.cpu_seconds, 2),
        lambda row: row.published_cpu_seconds,
    )
    selection = _wide(
        "True positive rate / false clusters of the tuned model: means over replicates." + note,
        means,
        lambda row: f"{row.tpr:.2f} / {row.false_clusters:.1f}".replace("nan", "–"),
    )
    return {"mse": mse, "cpu": [cpu], "selection": [selection]}


def table_files(means: pd.DataFrame, config: Config, notice: str = "") -> dict[str, str]:
    shared = [*KEYS, "replicates", "failed", "not_converged"]
    numbers = with_paper_measure(means, config)
    columns = {
        "mse": ["measure", "mean", "sd", "published_mse", "published_sd"],
        "cpu": ["cpu_seconds", "cpu_seconds_sd", "published_cpu_seconds"],
        "selection": [
            "tpr",
            "tpr_sd",
            "n_selected",
            "n_selected_sd",
            "false_clusters",
            "false_clusters_sd",
            "block_tpr",
            "false_share",
            "found",
            "sharpness",
        ],
    }
    files = {}
    for name, parts in tables(means, config, notice).items():
        files[f"{name}.csv"] = csv_text(numbers[shared + columns[name]])
        files[f"{name}.md"] = "\n".join(part.markdown() for part in parts)
        files[f"{name}.tex"] = "\n".join(part.latex() for part in parts)
    return files


def with_paper_measure(means: pd.DataFrame, config: Config) -> pd.DataFrame:
    """The paper's error includes the noise for simulated designs, and leaves it out for the real matrix."""
    scenarios = means["scenario"].map(config["scenarios"].get)
    is_real, is_other = (
        scenarios.map(test).astype(bool)
        for test in (
            lambda one: "matrix" in one,
            lambda one: not FAMILIES[one.get("family", "gaussian")].is_measurement,
        )
    )
    return means.assign(
        measure=is_real.map({True: "excess_mse", False: "mse"}).mask(is_other, "test_error"),
        mean=means["test_error"].mask(is_real & ~is_other, means["excess_mse"]),
        sd=means["test_error_sd"],
    )


def findings_table(means: pd.DataFrame, config: Config) -> Table | None:
    """The table of planted signals. Scenarios that differ only in their matrix share a row."""
    scenarios = means["scenario"].map(config["scenarios"].get)
    means = means.assign(kind=scenarios.map(lambda one: one["figure"]))[
        scenarios.map(lambda one: bool(one.get("planted") or one.get("permute_response")))
    ]
    columns = {"false share": ("false_share", "mean"), "on the worst matrix": ("false_share", "max")}
    columns |= {
        title: (name, "mean")
        for title, name in (
            ("found", "found"),
            ("sharpness", "sharpness"),
            ("fits with any set", "any_set"),
            ("variables", "n_selected"),
        )
    }
    groups = means.assign(false_sets=means["false_share_of_all"] * means["n_sets"]).groupby(
        ["kind", "method"], sort=False
    )
    table = groups.agg(**columns)
    table.insert(1, "among all sets", groups["false_sets"].sum() / groups["n_sets"].sum())
    rows = [
        [*key, *(f"{value:.2f}".replace("nan", "–") for value in row[:-1]), number(row[-1], 2)]
        for key, row in zip(table.index, table.to_numpy(), strict=True)
    ]
    return (
        Table(
            "Reported sets against the planted truth: means over matrices and replicates. "
            "Findings with a caveat count as not made.",
            ["scenario", "method", *table],
            rows,
        )
        if rows
        else None
    )


def _spread(mean: float, sd: float) -> str:
    decimals = 0 if mean >= 100 else 1 if mean >= 10 else 2
    return f"{mean:.{decimals}f} ({sd:.{decimals}f})".replace("nan", "–")


def _published_mse(row: Any) -> str:
    return _spread(row.published_mse, row.published_sd)


def _wide(
    caption: str, means: pd.DataFrame, ours: Callable[[Any], str], theirs: Callable[[Any], str] | None = None
) -> Table:
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for row in means.itertuples():
        line = cells.setdefault((row.scenario, f"{row.sigma:g}"), {})
        line[row.method] = ours(row) + ("†" if row.failed or row.not_converged else "")
        if theirs and pd.notna(row.published_mse):
            line[f"{row.method}, paper"] = theirs(row)
    titles = [title for method in means["method"].unique() for title in (method, f"{method}, paper")]
    titles = [title for title in titles if any(title in line for line in cells.values())]
    rows = [[*setting, *(line.get(title, "–") for title in titles)] for setting, line in cells.items()]
    return Table(caption, ["scenario", "σ", *titles], rows)
