"""The paper's claims, each with what this run measured. A claim whose methods did not run is left out."""

from collections.abc import Iterator

import pandas as pd

from aclasso.study.paper_tables import with_paper_measure
from aclasso.study.presets import Config, is_preset
from aclasso.study.table import Table
from aclasso.support.names import count


def claims(means: pd.DataFrame, config: Config) -> Table:
    means = means[means["method"].isin([name for name in config["methods"] if is_preset(config, "methods", name)])]
    rows = [list(pair) for pair in _claims(with_paper_measure(means, config))] if len(means) else []
    return Table("The paper's claims, and this run.", ["claim", "measured"], rows)


def _claims(means: pd.DataFrame) -> Iterator[tuple[str, str]]:
    made_up = means[means["measure"] == "mse"]
    real = means[means["measure"] == "excess_mse"]
    for claim, rows, first, second in (
        ("ACGL predicts better than CGLcor.", made_up, "acgl", "cglcor"),
        (
            "The gain comes from screening, so it stays when both use the same penalty.",
            made_up,
            "acgl",
            "cgl_plain",
        ),
        ("On the real matrix ACRL predicts better than CRLcor.", real, "acrl", "crlcor"),
    ):
        if len(pair := _pair(rows, "mean", first, second)):
            ratio = pair[first] / pair[second]
            span = " to ".join(dict.fromkeys(f"{end:.2f}" for end in (ratio.min(), ratio.max())))
            yield (
                claim,
                (f"{first} has the lower error in {_share(ratio < 1)}. Its error is {span} times that of {second}."),
            )
    if len(pair := _pair(made_up, "tpr", "acgl", "cglcor")):
        false = _pair(made_up, "false_clusters", "acgl", "cglcor").mean()
        yield (
            "ACGL finds more of the active variables than CGLcor.",
            (
                f"After tuning, the TPR of acgl is higher in {_share(pair['acgl'] > pair['cglcor'])}. "
                f"The means are {pair['acgl'].mean():.2f} and {pair['cglcor'].mean():.2f}, with "
                f"{false['acgl']:.1f} and {false['cglcor']:.1f} false clusters."
            ),
        )
    if len(pair := _pair(made_up, "cpu_seconds", "acgl", "cglcor")):
        yield (
            "ACGL is hundreds of times faster than CGLcor.",
            (
                "With equally good code and average linkage for both, cglcor takes "
                f"{pair['cglcor'].sum() / pair['acgl'].sum():.1f} times as long as acgl."
            ),
        )
    for method, rows in made_up.dropna(subset=["published_mse", "mean"]).groupby("method"):
        distance = (rows["mean"] - rows["published_mse"]).abs() / rows["published_sd"]
        worst = rows.loc[distance.idxmax()]
        impossible = (rows["published_mse"] < rows["sigma"] ** 2).sum()
        yield (
            f"The published errors of {method}.",
            (
                f"Ours are within 1.5 published deviations in {_share(distance <= 1.5)}. "
                f"The furthest is {distance.max():.2f} away, for {worst['scenario']} at σ = {worst['sigma']:g}."
                + (f" Below σ², where no mean test error can be, the paper has {impossible}." if impossible else "")
            ),
        )


def _share(holds: pd.Series) -> str:
    return f"{holds.sum()} of {count(len(holds), 'setting')}"


def _pair(means: pd.DataFrame, measure: str, first: str, second: str) -> pd.DataFrame:
    wide = means.pivot(index="setting", columns="method", values=measure)
    return wide.reindex(columns=[first, second]).dropna()
