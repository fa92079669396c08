"""The blocks and the figure of comparison.md, from the parts of the benchmark that compare the methods."""

import numpy as np
import pandas as pd
from blocks import DOCS, ROOT, Blocks, markdown, measured, two_digits
from matplotlib.lines import Line2D
from scipy import stats

from aclasso.report.pages.page import number, to_png
from aclasso.study.config.presets import presets
from aclasso.study.figures.looks import StudyFigure, as_point, looks_of, study_style
from aclasso.study.summarise.means import read_table

OURS = ["acgl", "acrl", "acl"]
LABELS = presets()["labels"]["methods"] | {"lenet": "Elastic net, 0.6", "henet": "Elastic net, 0.3"}
# More is better for each of these, so prediction is the negative log of the relative risk over the Lasso's.
GOALS = {"prediction": "gain", "selection": "mcc", "ranking": "pauc"}
KINDS = [
    "independent columns",
    "blocks of 100, a few members act",
    "blocks of 10, one or two act",
    "blocks of 10, half act",
    "paper: the other scenarios",
    "paper: two whole blocks act",
]
_WHOLE_BLOCKS = "E1.1", "E1.3"


def kind_of(fit: pd.Series) -> str:
    if fit["scenario"] != "wang":
        return KINDS[5] if fit["scenario"] in _WHOLE_BLOCKS else KINDS[4]
    if fit["blocks"] != 10:
        return KINDS[0] if fit["blocks"] == 1 else KINDS[1]
    return KINDS[3] if fit["active_per_block"] == 5 else KINDS[2]


def by_replicate(fits: pd.DataFrame) -> pd.DataFrame:
    """Average over the settings of a kind within each replicate, because settings share their random numbers."""
    logs = np.log(fits["relative_risk"])
    of_lasso = logs.where(fits["method"] == "lasso").groupby([fits["setting"], fits["replicate"]]).transform("max")
    return fits.assign(gain=of_lasso - logs).groupby(["kind", "method", "replicate"])[list(GOALS.values())].mean()


def contest(scores: pd.Series) -> str:
    """Set the best cluster method against the best rival, by a paired t-test over the replicates."""
    table = scores.unstack("method")
    ours, rival = (LABELS[part.mean().idxmax()] for part in (table[OURS], table.drop(columns=OURS)))
    table = table.rename(columns=LABELS)
    test = stats.ttest_rel(table[ours], table[rival])
    if not test.pvalue < 0.05:
        return f"{ours} ≈ {rival}"
    return f"**{ours}**" if test.statistic > 0 else rival


def clustering_figure(means: pd.DataFrame, counts: pd.Series) -> StudyFigure:
    titles = "Prediction: risk ÷ the Lasso's\n(less is better)", "Selection: MCC\n(more is better)"
    titles += ("Ranking: partial AUC\n(more is better)",)
    looks = looks_of({name: name for name in (*OURS, "lasso")}, [*OURS, "lasso"])
    other = {"color": "0.72", "marker": "|", "markersize": 9, "markeredgewidth": 1.5, "linestyle": ""}
    heights = {"acgl": -0.27, "acrl": -0.09, "acl": 0.09}  # The rivals share the line below these.
    figure = StudyFigure(figsize=(10, 4.6), layout="constrained")
    axes = figure.subplots(1, 3, sharey=True)
    for ax, measure, title in zip(axes, GOALS.values(), titles, strict=True):
        values = np.exp(-means[measure]) if measure == "gain" else means[measure]
        for (kind, method), value in values.items():
            look = as_point(looks[method]) | {"zorder": 3} if method in looks else other
            ax.plot(value, counts.index.get_loc(kind) + heights.get(method, 0.27), **look)
        ax.set_title(title)
        ax.grid(axis="y", visible=False)
        for row in range(1, len(counts), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="0.96", zorder=0)
    axes[0].set_xscale("log")
    axes[0].set_xticks([0.5, 1, 2, 4], ["0.5", "1", "2", "4"])
    axes[0].set_xticks([], minor=True)
    axes[0].set_yticks(range(len(counts)), [f"{kind} ({count})" for kind, count in counts.items()])
    axes[0].set_ylim(len(counts) - 0.5, -0.5)
    handles = [Line2D([], [], label=LABELS[name], **as_point(look)) for name, look in looks.items()]
    figure.legend(
        handles=[*handles, Line2D([], [], label="each other rival", **other)], loc="outside lower center", ncols=5
    )
    return figure


def clustering_blocks() -> Blocks:
    if (fits := measured("clustering-pays")) is None:
        return
    fits["kind"] = fits.apply(kind_of, axis=1)
    counts = fits.groupby("kind")["setting"].nunique().reindex(KINDS).dropna().astype(int)
    scores = by_replicate(fits)
    with study_style():
        figure = clustering_figure(scores.groupby(["kind", "method"]).mean(), counts)
        (DOCS / "figures/clustering_pays.png").write_bytes(to_png(figure, 120))
    rows = [[kind, *(contest(scores.loc[kind, measure]) for measure in GOALS.values())] for kind in counts.index]
    yield "clustering-pays", markdown(["design", *GOALS], rows).replace("---:", "---")


def published_blocks() -> Blocks:
    if (rows := measured("wang")) is not None:
        rows["agrees"] = (rows["ours"] - rows["theirs"]).abs() <= 3 * rows["standard_error"]
        table = rows.pivot_table("agrees", "method", "measure", "sum")
        lines = [[LABELS[method], *counts] for method, *counts in table.itertuples()]
        header = [f"settings that agree, of {len(rows) // table.size}", "pAUC", "PPV", "RMSE", "TPR"]
        yield "wang", markdown(header, lines)
    if (path := ROOT / "results-hastie/summary/means.csv").exists():
        means = read_table(path).query("correlation == 0.35")
        table = means.pivot_table("relative_risk", "method", "snr", sort=False).iloc[:, [0, 3, 5, 7, 9]]
        lines = [[LABELS[method], *map(number, risks)] for method, *risks in table.itertuples()]
        yield "hastie", markdown(["relative risk", *(f"SNR {snr:g}" for snr in table)], lines)


def speed_blocks() -> Blocks:
    if (rows := measured("beside-r")) is not None:
        lines = [
            [row.work, number(row.seconds), row.peer, two_digits(row.seconds / row.peer_seconds)]
            for row in rows.itertuples()
        ]
        yield "beside-r", markdown(["work", "our CPU seconds", "peer", "ours ÷ the peer"], lines)
    if (rows := measured("rivals-speed")) is not None:
        rows["ratio"] = rows["seconds"] / rows["peer_seconds"]
        table = rows.pivot_table("ratio", ["method", "peer"], "size", sort=False)
        lines = [[LABELS[method], peer, *map(two_digits, ratios)] for (method, peer), *ratios in table.itertuples()]
        yield "rivals-speed", markdown(["our CPU time ÷ the peer's", "peer", *table], lines)


MAKERS = [clustering_blocks, published_blocks, speed_blocks]
