"""The claims of the paper's theorems, as far as one study can test them. `claims` puts them first in its table."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from aclasso.study.report.verdicts import NEARLY_ALL, Claim, Evidence, share
from aclasso.study.summarise.contrasts import in_each_setting, row_means
from aclasso.study.summarise.intervals import share_interval, t_interval
from aclasso.support.arrays import Array

_TRIFLE = 0.05  # of the test error, or of the active variables. A loss that is surely smaller counts as none.
_UNSCREENED = {"cglcor": "CGLcor", "cgl_plain": "the same penalty without a screen"}


def theory_claims(run: Evidence) -> Iterator[Claim]:
    """Yield each claim of the theorems for which the study has the methods and the scores."""
    yield from _keeps_the_active_set(run)
    yield from _clusters_better(run)
    for method in _UNSCREENED:
        yield from _loses_nothing(run, method)
    yield from _consistency(run)


def _nearly_always(successes: Array) -> Array:
    """Return 1 for a setting with at least nine successes in ten fits, −1 if its share is clearly lower, and else 0."""
    shares, errors, n = row_means(successes)
    is_so = (shares >= NEARLY_ALL) & (n >= 10)
    return np.where(is_so, 1, np.where(share_interval(shares, errors, n)[1] < NEARLY_ALL, -1, 0))


def _keeps_the_active_set(run: Evidence) -> Iterator[Claim]:
    """Test the claim that stage 1 of ACGL keeps every active variable."""
    if kept := run.of("kept_tpr", "acgl"):
        (shares,), (means,) = kept.values, kept.means
        is_complete = np.where(np.isnan(shares), np.nan, shares == 1)
        signs = _nearly_always(is_complete)
        yield Claim(
            "Stage 1 keeps the active set.",
            signs,
            f"It keeps all of it in {np.nanmean(is_complete):.0%} of the fits, and in nine fits of ten in "
            f"{share(signs > 0)}. On average it keeps {means.mean():.0%}, and {means.min():.0%} in the worst setting.",
        )


def _clusters_better(run: Evidence) -> Iterator[Claim]:
    """Test the claim that the clusters match the true blocks better after the screen, by the adjusted Rand index."""
    unscreened = "cgl_plain" if run.of("cluster_rand", "cgl_plain") else "cglcor"
    if not (rand := run.of("cluster_rand", "acgl", unscreened)):
        return
    text, (own, theirs) = "Reducing the dimension makes the clustering more accurate.", rand.means
    measured = (
        f"On the columns that each clusters, the adjusted Rand index is {own.mean():.3f} after the screen, and "
        f"{theirs.mean():.3f} in {run.name(unscreened)}, which has none."
    )
    # A setting that both get right leaves no room for the claim to hold or to fail.
    if not (has_room := np.minimum(own, theirs) < 0.99).any():
        yield Claim(text, None, f"{measured} Both find the blocks, so neither can be the more accurate.")
        return
    signs = in_each_setting((rand.values[0] - rand.values[1])[has_room])
    counts = f"Where either makes mistakes, it is higher in {share(signs > 0)}, and lower in {np.sum(signs < 0)}."
    yield Claim(text, signs, f"{measured} {counts}")


def _loses_nothing(run: Evidence, other: str) -> Iterator[Claim]:
    """Test the claim that ACGL loses nothing, in test error or in TPR, against a method without a screen.

    Seeing no loss is no evidence. So a setting bears this out only if its 95% limits exclude a loss of `_TRIFLE`.
    """
    if not (tpr := run.of("tpr", other, "acgl")) or not (errors := run.of("mse", "acgl", other, among=tpr.settings)):
        return
    tpr = run.of("tpr", other, "acgl", among=errors.settings)
    is_worse, finds_fewer = errors.is_higher() > 0, tpr.is_higher() > 0
    losses = (errors.values[0] - errors.values[1]) / errors.means[1][:, None], tpr.values[0] - tpr.values[1]
    is_small = np.all([t_interval(*row_means(loss))[1] < _TRIFLE for loss in losses], axis=0)
    largest = f", by up to {(tpr.means[0] - tpr.means[1])[finds_fewer].max():.3f}" if finds_fewer.any() else ""
    yield Claim(
        f"Nothing is lost against {_UNSCREENED[other]}.",
        np.where(is_worse | finds_fewer, -1, is_small.astype(int)),
        f"{run.name('acgl')} predicts worse than {run.name(other)} in {share(is_worse)}, and has the lower TPR "
        f"in {finds_fewer.sum()}{largest}. A loss of {_TRIFLE:.0%} in either is ruled out in {is_small.sum()}.",
    )


def _consistency(run: Evidence) -> Iterator[Claim]:
    """Test the claim that the selection is consistent.

    The theorem says that some penalty selects exactly once n is large. So the paths at each scenario's largest n count.
    No setting can contradict the claim, and a study that does not vary n does not test it.
    """
    with_truth = run.of("tpr", "acgl").settings  # Under pure noise, every path starts right.
    if not with_truth or not (scored := run.of("block_exact_on_path", "acgl", among=with_truth).settings):
        return
    settings = [run.scores.grid.setting_labelled[label] for label in scored]
    n = pd.Series([one.options["n"] for one in settings], scored)
    by_scenario = n.groupby([one.scenario for one in settings])
    largest = list(n.index[n == by_scenario.transform("max")])
    (on_path,) = run.of("block_exact_on_path", "acgl", among=largest).values
    signs = _nearly_always(on_path)
    rules = {"acgl": "tuning for prediction", "acgl_ebic": "the extended BIC"}
    chosen = {rule: run.of("block_exact", method, among=largest) for method, rule in rules.items()}
    sizes = " to ".join(dict.fromkeys(f"{n[largest].agg(end):,}" for end in ("min", "max")))
    has_growing_n = by_scenario.nunique().max() > 1
    yield Claim(
        "The selection is consistent.",
        np.maximum(signs, 0) if has_growing_n else None,
        f"At n = {sizes}, exactly the active blocks lie on the path of {run.name('acgl')} in "
        f"{np.nanmean(on_path):.0%} of the fits, and in nine fits of ten in {share(signs > 0)}. They are chosen "
        + " and ".join(f"in {one.means[0].mean():.0%} by {rule}" for rule, one in chosen.items() if one)
        + ". The claim is about large n, "
        + ("which no finite run can refute." if has_growing_n else "and this run does not vary n."),
    )
