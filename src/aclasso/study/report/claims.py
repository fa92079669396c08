"""The paper's claims, each with a verdict and what this run measured. A claim whose methods did not run is left out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from aclasso.study.config.presets import is_preset
from aclasso.study.report.paper_tables import with_paper_measure
from aclasso.study.report.table import TextTable
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.paired import compare_all
from aclasso.support.names import count

_NEARLY_ALL = 0.9  # of the settings, or of a setting's fits
_FAR_FASTER, _NEAR = 100, 1.5


class Claim(NamedTuple):
    text: str
    holds: pd.Series  # in each setting
    measured: str

    @property
    def verdict(self) -> str:
        return "holds" if self.holds.mean() >= _NEARLY_ALL else "holds in part" if self.holds.any() else "does not hold"


def claims(scores: Scores, means: pd.DataFrame) -> TextTable:
    config = scores.grid.config
    means = means[means["method"].isin([name for name in config.methods if is_preset(config, "methods", name)])]
    found: list[Claim] = []
    if len(means):
        means = with_paper_measure(means, config)
        made_up, real = (_Evidence(scores, means[means["measure"] == kind]) for kind in ("mse", "excess_mse"))
        found = [*_of_the_theory(made_up), *_of_the_experiments(made_up, real), *_of_the_tables(made_up.means)]
    caption = (
        f"A claim holds if it does in {_NEARLY_ALL:.0%} of this run's settings, and holds in part if it does in any."
    )
    return TextTable(
        caption, ["claim", "verdict", "measured"], [[one.text, one.verdict, one.measured] for one in found]
    )


class _Evidence(NamedTuple):
    scores: Scores
    means: pd.DataFrame

    def of(self, measure: str, *methods: str) -> pd.DataFrame:
        """Settings × methods, for the settings in which all of these have a mean."""
        return (
            self.means.pivot(index="setting", columns="method", values=measure).reindex(columns=list(methods)).dropna()
        )

    def is_higher(self, measure: str, first: str, second: str, settings: Any) -> pd.Series:
        """In each setting, whether the first method's score is the higher one beyond noise."""
        both = zip(*(self.scores.of_variant(measure, one, list(settings)) for one in (first, second)), strict=True)
        tests = (compare_all(np.array(pair)) for pair in both)
        return pd.Series([any(test.beyond_noise & (test.difference > 0)) for test in tests], settings)


def _of_the_theory(run: _Evidence) -> Iterator[Claim]:
    if len(kept := run.of("kept_tpr", "acgl")["acgl"]):
        shares = run.scores.of_variant("kept_tpr", "acgl", list(kept.index))
        complete = pd.Series((shares == 1).sum(axis=1) / (~np.isnan(shares)).sum(axis=1))
        yield Claim(
            "Stage 1 keeps the active set.",
            holds := complete >= _NEARLY_ALL,
            f"It keeps all of it in {complete.mean():.0%} of the fits, and in nine fits of ten in {_share(holds)}. "
            f"On average it keeps {kept.mean():.0%}, and {kept.min():.0%} in the worst setting.",
        )
    unscreened = "cgl_plain" if len(run.of("cluster_rand", "cgl_plain")) else "cglcor"
    if len(rand := run.of("cluster_rand", "acgl", unscreened)):
        yield Claim(
            "Reducing the dimension makes the clustering more accurate.",
            holds := run.is_higher("cluster_rand", "acgl", unscreened, rand.index),
            f"The adjusted Rand index is {rand['acgl'].mean():.3f} after the screen, and {rand[unscreened].mean():.3f} "
            f"in {unscreened}, which has none. It is higher beyond noise in {_share(holds)}.",
        )
    if len(settings := run.of("tpr", "acgl", "cglcor").index):
        worse, fewer = (
            run.is_higher("mse", "acgl", "cglcor", settings),
            run.is_higher("tpr", "cglcor", "acgl", settings),
        )
        yield Claim(
            "Nothing is lost against CGLcor.",
            ~(worse | fewer),
            f"Beyond noise, acgl predicts worse in {_share(worse)}, and finds fewer active variables in {fewer.sum()}.",
        )
    yield from _consistency(run)


def _consistency(run: _Evidence) -> Iterator[Claim]:
    """The theorem says that some penalty selects exactly once n is large. So the paths at the largest n count."""
    on_path = run.of("block_exact_on_path", "acgl")["acgl"]
    on_path = on_path[on_path.index.isin(run.of("tpr", "acgl").index)]  # Under pure noise, every path starts right.
    if on_path.empty:
        return
    settings = [run.scores.grid.setting_labelled[label] for label in on_path.index]
    n = pd.Series([one.options["n"] for one in settings], on_path.index)
    largest = n.index[n == n.groupby([one.scenario for one in settings]).transform("max")]
    rules = {"acgl": "tuning for prediction", "acgl_ebic": "the extended BIC"}
    chosen = {rule: run.of("block_exact", method)[method].reindex(largest).mean() for method, rule in rules.items()}
    sizes = " to ".join(dict.fromkeys(f"{n[largest].agg(end):,}" for end in ("min", "max")))
    yield Claim(
        "The selection is consistent.",
        holds := on_path[largest] >= _NEARLY_ALL,
        f"At n = {sizes}, exactly the active blocks lie on the path of acgl in {on_path[largest].mean():.0%} of the "
        f"fits, and in nine fits of ten in {_share(holds)}. They are chosen "
        + " and ".join(f"in {share:.0%} by {rule}" for rule, share in chosen.items() if not np.isnan(share))
        + ". The claim is about large n, which one run cannot refute.",
    )


def _of_the_experiments(made_up: _Evidence, real: _Evidence) -> Iterator[Claim]:
    if len(pair := made_up.of("mean", "acgl", "cglcor")):
        yield _predicts_better("ACGL predicts better than CGLcor.", pair)
    if len(errors := made_up.of("mean", "acgl", "cgl_plain", "cglcor")):
        stays = errors["cgl_plain"] - errors["acgl"] > (errors["cglcor"] - errors["acgl"]) / 2
        yield Claim(
            "That gain comes from screening.",
            holds := stays & made_up.is_higher("mse", "cgl_plain", "acgl", errors.index),
            f"Against cgl_plain, which has the same penalty and no screen, half of the gain stays in {_share(holds)}. "
            f"The error of acgl is {_span(errors['acgl'] / errors['cgl_plain'])} times that of cgl_plain.",
        )
    if len(pair := real.of("mean", "acrl", "crlcor")):
        yield _predicts_better("On the real matrix ACRL predicts better than CRLcor.", pair)
    if len(tpr := made_up.of("tpr", "acgl", "cglcor")):
        false = made_up.of("false_clusters", "acgl", "cglcor").mean()
        yield Claim(
            "ACGL finds more of the active variables than CGLcor.",
            holds := tpr["acgl"] > tpr["cglcor"],
            f"After tuning, the TPR of acgl is higher in {_share(holds)}. The means are {tpr['acgl'].mean():.2f} and "
            f"{tpr['cglcor'].mean():.2f}, with {false['acgl']:.1f} and {false['cglcor']:.1f} false clusters.",
        )
    if len(cpu := made_up.of("cpu_seconds", "acgl", "cglcor")):
        yield Claim(
            "ACGL is hundreds of times faster than CGLcor.",
            cpu["cglcor"] >= _FAR_FASTER * cpu["acgl"],
            "With equally good code and average linkage for both, cglcor takes "
            f"{cpu['cglcor'].sum() / cpu['acgl'].sum():.1f} times as long as acgl.",
        )


def _predicts_better(text: str, errors: pd.DataFrame) -> Claim:
    first, second = errors
    ratio = errors[first] / errors[second]
    measured = (
        f"{first} has the lower error in {_share(ratio < 1)}. Its error is {_span(ratio)} times that of {second}."
    )
    return Claim(text, ratio < 1, measured)


def _of_the_tables(means: pd.DataFrame) -> Iterator[Claim]:
    for method, rows in means.dropna(subset=["published_mse", "mean"]).groupby("method"):
        distance = (rows["mean"] - rows["published_mse"]).abs() / rows["published_sd"]
        impossible = (rows["published_mse"] < rows["sigma"] ** 2).sum()
        yield Claim(
            f"The published errors of {method} can be reproduced.",
            holds := distance <= _NEAR,
            f"Ours are within {_NEAR} published deviations in {_share(holds)}. "
            f"The furthest is {distance.max():.2f} away, for {rows.loc[distance.idxmax(), 'setting']}."
            + (f" Below σ², where no mean test error can be, the paper has {impossible}." if impossible else ""),
        )


def _share(holds: pd.Series) -> str:
    return f"{holds.sum()} of {count(len(holds), 'setting')}"


def _span(ratios: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{end:.2f}" for end in (ratios.min(), ratios.max())))
