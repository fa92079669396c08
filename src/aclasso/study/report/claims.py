"""The paper's claims, each with a verdict and what this study measured, as a table for the page.

The claims of its experiments are tested here, and those of its theorems in `theory_claims`. A claim whose methods did
not run is left out.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtr

from aclasso.report.pages.page import number
from aclasso.study.config.presets import is_preset
from aclasso.study.report.paper_tables import with_paper_measure
from aclasso.study.report.table import TextTable
from aclasso.study.report.theory_claims import theory_claims
from aclasso.study.report.verdicts import RULE, Claim, Evidence, share, span
from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.contrasts import LEVEL, holm, in_each_setting
from aclasso.support.names import count

_FAR_FASTER = 100
_PUBLISHED_REPLICATES = 50
_FEWEST_REPLICATES = 10  # With fewer, the limits are so wide that almost any published mean would agree.


def claims(scores: Scores, means: pd.DataFrame) -> TextTable:
    """Return the table of claims, verdicts and measurements. Only unchanged presets with the study's tuning count."""
    config = scores.grid.config
    tuned_alike = {one.method for one in scores.grid.variants if one.tuned_by in (None, config.tuning)}
    means = means[means["method"].isin([name for name in tuned_alike if is_preset(config, "methods", name)])]
    found: list[Claim] = []
    if len(means):
        means = with_paper_measure(means, config)
        made_up, real = (Evidence(scores, means[means["measure"] == kind]) for kind in ("mse", "excess_mse"))
        found += [*theory_claims(made_up), *_predicts_better(made_up, "mse", "acgl", "cglcor"), *_screening(made_up)]
        found += [*_finds_more(made_up, "acgl", "cglcor"), *_is_faster(made_up, "acgl", "cglcor")]
        of_real = [*_predicts_better(real, "excess_mse", "acrl", "crlcor")]
        of_real += [*_finds_more(real, "acrl", "crlcor"), *_is_faster(real, "acrl", "crlcor")]
        found += [claim._replace(text=f"On the real matrix {claim.text}") for claim in of_real]
        found += _reproduced(Evidence(scores, means))
    is_troubled = means[["failed", "not_converged"]].any(axis=None)
    caption = RULE + (" Some fits failed and are left out, or did not converge and are in." if is_troubled else "")
    return TextTable(
        caption, ["claim", "verdict", "measured"], [[one.text, one.verdict, one.measured] for one in found]
    )


def _predicts_better(run: Evidence, measure: str, ours: str, rival: str) -> Iterator[Claim]:
    """Test the claim that `ours` has a lower error than `rival`."""
    if errors := run.of(measure, rival, ours):
        signs, (theirs, own) = errors.is_higher(), errors.means
        yield Claim(
            f"{run.name(ours)} predicts better than {run.name(rival)}.",
            signs,
            f"{run.name(ours)} has the lower error in {share(signs > 0)}, and the higher in {np.sum(signs < 0)}. "
            f"Its error is {span(own / theirs)} times that of {run.name(rival)}.",
        )


def _screening(run: Evidence) -> Iterator[Claim]:
    """Test the claim that ACGL's gain over CGLcor comes from screening.

    ACGL differs from CGLcor in its screen and in its penalty. Only all four combinations can tell the two apart. A
    setting with a gain bears the claim out if the screen alone gives clearly more than half of that gain.
    """
    text, needed = "That gain comes from screening.", ("cgl_plain", "acgl_orthonormal")
    if not any(run.of("mse", "acgl", "cglcor", method) for method in needed):
        return
    if not (errors := run.of("mse", "cglcor", "acgl", *needed)):
        yield Claim(text, None, f"That takes both {' and '.join(needed)}, beside acgl and cglcor.")
        return
    neither, both, penalty_alone, screen_alone = errors.values
    if not (has_gain := errors.is_higher() > 0).any():
        yield Claim(text, None, "There is no gain beyond noise to explain.")
        return
    halfway = (neither + both) / 2
    by_screen, by_penalty = (in_each_setting((halfway - one)[has_gain]) for one in (screen_alone, penalty_alone))
    before, _, plain, after = means = errors.means
    at = int(np.argmax(before / after))
    helps = errors.is_higher(0, 3) > 0
    most = (
        f", most in {run.scores.names.setting(errors.settings[at])}: from {number(before[at])} to {number(after[at])}"
        if helps[at]
        else ""
    )
    # Where the penalty alone gives most of the gain as well, the screen is one cause and not the cause.
    signs = np.where(by_screen > 0, 1, np.where((by_screen < 0) | (by_penalty > 0), -1, 0))
    yield Claim(
        text,
        np.append(signs, -1) if (by_penalty > 0).any() else signs,
        f"Under the penalty of CGLcor, the screen lowers the error in {share(helps)}{most}. Of the "
        f"{count(has_gain.sum(), 'setting')} with a gain, the screen alone gives more than half of it in "
        f"{np.sum(by_screen > 0)}, and the plain penalty alone in {np.sum(by_penalty > 0)}. Under the plain penalty, "
        f"screening changes the error by at most {np.abs(means[1] / plain - 1).max():.1%}.",
    )


def _finds_more(run: Evidence, ours: str, rival: str) -> Iterator[Claim]:
    """Test the claim that `ours` finds more of the active variables than `rival`.

    The paper compares the TPR along the paths. The partial AUC sums up such a curve, so it decides where both methods
    have one. Otherwise the TPR after tuning decides.
    """
    if not (tpr := run.of("tpr", ours, rival)):
        return
    own, theirs = (one.mean() for one in tpr.means)
    tuned = (
        f"After tuning, its TPR is higher in {share(tpr.is_higher() > 0)}: {own:.2f} against {theirs:.2f} on average"
    )
    if false := run.of("false_variables", ours, rival, among=tpr.settings):
        tuned += ", with {:.0f} false variables against {:.0f}".format(*(one.mean() for one in false.means))
    text = f"{run.name(ours)} finds more of the active variables than {run.name(rival)}."
    if ranked := run.of("pauc", ours, rival):
        signs = ranked.is_higher()
        along = f"Along the path, {run.name(ours)} has the higher partial AUC in {share(signs > 0)}, and the lower in"
        text = f"{text.removesuffix('.')}, for as many false ones."
        yield Claim(text, signs, f"{along} {np.sum(signs < 0)}. {tuned}.")
    else:
        yield Claim(text, tpr.is_higher(), f"{tuned}.")


def _is_faster(run: Evidence, ours: str, rival: str) -> Iterator[Claim]:
    """Test the claim that `ours` is hundreds of times faster, taken as more than `_FAR_FASTER` times."""
    if cpu := run.of("cpu_seconds", rival, ours):
        theirs, own = cpu.means
        yield Claim(
            f"{run.name(ours)} is hundreds of times faster than {run.name(rival)}.",
            in_each_setting(cpu.values[0] - _FAR_FASTER * cpu.values[1]),
            f"With the same code and average linkage for both, {run.name(rival)} takes "
            f"{theirs.sum() / own.sum():.1f} times as long as {run.name(ours)}. "
            f"It is the slower in {share(cpu.is_higher() > 0)}.",
        )


def _reproduced(run: Evidence) -> Iterator[Claim]:
    """Test, for each method, the claim that its published errors can be reproduced.

    Both sides are means over replicates, so Welch's test compares them in each setting. The claim holds if most means
    agree, and none of those tests rejects under Holm's rule.
    """
    for method, rows in run.means.dropna(subset=["published_mse", "mean", "sd"]).groupby("method"):
        n = rows["replicates"] - rows["failed"]
        own, theirs = rows["sd"] ** 2 / n, rows["published_sd"] ** 2 / _PUBLISHED_REPLICATES
        distance = (rows["mean"] - rows["published_mse"]).abs() / np.sqrt(own + theirs)
        degrees = (own + theirs) ** 2 / (own**2 / (n - 1) + theirs**2 / (_PUBLISHED_REPLICATES - 1))
        p_values = (2 * stdtr(degrees, -distance)).to_numpy()
        agrees, is_refuted = p_values > LEVEL, holm(p_values)
        measured = f"The means agree within the 95% limits of their difference in {share(agrees)}."
        if not agrees.all():
            ratios = (rows["mean"] / rows["published_mse"]).to_numpy()[~agrees]
            measured += (
                f" Elsewhere ours are {span(ratios)} times the published ones, and up to {distance.max():.1f} standard "
                f"errors away ({run.scores.names.setting(rows.loc[distance.idxmax(), 'setting'])})."
            )
        if impossible := np.sum((rows["measure"] == "mse") & (rows["published_mse"] < rows["sigma"] ** 2)):
            lie = "lies" if impossible == 1 else "lie"
            measured += f" Of the published ones, {impossible} {lie} below σ², where no mean test error can be."
        # One mean in twenty misses those limits by chance, which alone is no contradiction. And some meet them by
        # chance, so a minority that agrees is no support.
        is_support = agrees & (agrees.mean() >= 0.5)
        if is_refuted.any():
            signs = np.where(is_support, 1, -1)
        else:
            signs = np.full(len(rows), int(is_support.any() and n.min() >= _FEWEST_REPLICATES))
        yield Claim(f"The published errors of {run.name(method)} can be reproduced.", signs, measured)
