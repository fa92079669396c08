"""What the checks of the rows have to say, in sentences that the estimators, the terminal and the page share.

A function that may return None does so when there is nothing to tell.
"""

import shlex
from collections.abc import Sequence

import numpy as np

from aclasso.families.base import Family
from aclasso.families.gaussian import LogGaussian
from aclasso.findings import prior
from aclasso.findings.result import Findings
from aclasso.report.text.wording import words_for
from aclasso.samples.twins import EQUAL_RESPONSES, VALUES, Twins
from aclasso.support.names import count, listing

_ROWS_PER_LEVEL = 5  # with fewer, as for cages or litters, a column would cost too many coefficients as a covariate


def twins_message(twins: Twins, in_python: bool = False) -> str:
    """Say that some samples are, or may be, repeated measurements of one subject, and how they were treated.

    With `in_python`, the advice names the arguments of `fit` instead of the command's flags.
    """
    sizes = twins.sizes
    each = f"{sizes.min()}" if sizes.min() == sizes.max() else f"{sizes.min()} to {sizes.max()}"
    sign = {
        VALUES: "their values are nearly the same",
        EQUAL_RESPONSES: "they have exactly the same response, and lie close together",
    }.get(twins.source, f"by {twins.source} they belong together, and their values agree")
    what = f"repeated measurements of {count(len(sizes), 'subject')}, {each} of each: {sign}"
    name, turn_off = ("groups=", "groups=range(len(y))") if in_python else ("--subject", "--independent-rows")
    if twins.is_clear:
        return (
            f"{sizes.sum():,} samples are {what}. Such twins were kept in one fold, and not counted as independent. "
            f"Name the subjects yourself with {name}, or turn this off with {turn_off}."
        )
    return (
        f"{sizes.sum():,} samples may be {what}. They were counted as independent. If they are not, the held-out "
        f"error and the findings look too good: give {name}. Otherwise, {turn_off} ends this warning."
    )


def repeats_message(column: str, n_subjects: int) -> str:
    """Warn that a column seems to name subjects, although all samples were counted as independent."""
    return (
        f"The column {column!r} names only {count(n_subjects, 'subject')}, but all samples were counted as "
        f"independent. If they are repeated measures, give --subject {shlex.quote(column)}. Otherwise, "
        "--independent-rows ends this warning."
    )


def copies_message(copies: Sequence[str]) -> str:
    """Say which samples are copies of another."""
    verb = "is a copy" if len(copies) == 1 else "are copies"
    return (
        f"{count(len(copies), 'sample')} {verb} of another ({listing(copies, 3)}). "
        "Copies stay in one fold, and count once."
    )


def caveat_sentences(findings: Findings, samples: Sequence[str] | None = None) -> list[str]:
    """Say for each finding why it may not hold. A finding without a caveat gets an empty string."""
    sentences = [""] * findings.n_findings
    for k, (rows, needs_groups) in enumerate(zip(findings.decisive_rows, findings.needs_groups, strict=True)):
        decisive = rows[rows >= 0]
        if needs_groups:
            sentences[k] = "It may only stand for the groups of samples, since there is no sign of it within them."
        elif len(decisive):
            if samples is None:
                named = f"row {' and '.join(map(str, decisive))}"
            else:
                named = listing(samples[row] for row in decisive)
            how_many = count(len(decisive), "sample")
            sentences[k] = f"It rests on {how_many} ({named}), without which there is no sign of it."
    for k in np.flatnonzero(findings.needs_independence).tolist():
        sentences[k] = "It is no finding if the possible twins are counted as one subject each."
    return sentences


def likely_outliers(findings: Findings) -> list[int]:
    """Return the rows that are probably outliers, the likeliest first."""
    probabilities = findings.outlier_probabilities
    return np.argsort(-probabilities, kind="stable")[: np.count_nonzero(probabilities > prior.LIKELY_OUTLIER)].tolist()


def scale_name(findings: Findings, family: Family) -> str:
    """Name the scale of the findings' effects, such as "linear", "log" or "log-odds"."""
    if not family.is_measurement:
        return words_for(family).predictor
    return "log" if family.name == LogGaussian.name else findings.scale


def scale_message(findings: Findings, response: str) -> str | None:
    """Say which scale the findings use for the response, unless it is linear."""
    origin = f"{abs(findings.origin):.3g}"
    formula = {
        "log": f"the log of {response}",
        "square root": f"the square root of {response}",
        "shifted log": f"log({response} {'−' if findings.origin > 0 else '+'} {origin})",
        "reflected log": f"−log({'−' if findings.origin < 0 else ''}{origin} − {response})",
    }.get(findings.scale)
    if formula is None:
        return None
    advice = " --response-scale log would fit them to the log too." if findings.scale == "log" else ""
    rivals = " and the ".join(findings.rival_scales)
    gain = "" if "linear" in findings.rival_scales else ", on which the effects add up far better than on its own scale"
    others = f" They also hold on the {rivals} scale, where the fit is about as good." if rivals else ""
    return (
        f"The findings use {formula}{gain}.{others if findings.n_findings else ''} "
        f"The predictions are fitted to {response} as it is.{advice}"
    )


def piles_message(findings: Findings, y: np.ndarray) -> str | None:
    """Say how many samples share the least or the greatest response, where that was read as a limit.

    A single sample at a limit, such as one zero, is not mentioned.
    """
    ends = zip(findings.piles, (y.min(), y.max()), ("least", "greatest"), ("less", "more"), strict=True)
    told = [
        f"{size:,} samples share the {end} value, {value:g}, which the findings read as that or {beyond}."
        for size, value, end, beyond in ends
        if size > 1
    ]
    return " ".join(told) or None


def groups_message(findings: Findings, response: str, column: str | None, n_levels: int) -> str | None:
    """Say that the samples fall into groups that matter to the response, and what to do about it.

    `column` is the descriptive column that matches the groups, if one does, and `n_levels` counts its values.
    """
    if not findings.role_of_groups:
        return None
    groups = f"By their variables alone, the samples fall into {findings.groups.max() + 1} distinct groups"
    matching = f" They follow the column {column!r}." if column else ""
    if findings.role_of_groups == "classes":
        return (
            f"{groups}, which largely are the classes of {response}.{matching} If the classes were collected or "
            "measured apart, that alone could be the cause. Findings that do not hold within the groups carry a caveat."
        )
    if column is None:
        advice = "if they are batches, it looks too good"
    elif len(findings.groups) < _ROWS_PER_LEVEL * n_levels:
        advice = f"--subject {shlex.quote(column)} would keep the samples that share its value in one fold"
    else:
        advice = f"--covariate {shlex.quote(column)} would adjust it too"
    return (
        f"{groups}, which also differ in {response}.{matching} The findings are adjusted for them. "
        f"The held-out error is not: {advice}."
    )


def covariate_gaps_message(n_lacking: int, n: int) -> str | None:
    """Warn if over a third of the samples lack a covariate. Fewer gaps cost little."""
    if n_lacking <= n / 3:
        return None
    return (
        f"{n_lacking:,} of the {n:,} samples lack a covariate, so they cannot be adjusted for it. The findings and "
        "associations rest on the others. Leave out the emptiest covariate to use more."
    )


def hidden_covariates_message(findings: Findings, option: str) -> str | None:
    """Warn if the samples are linearly dependent, which makes the held-out error invalid.

    `option` is how this user names covariates, such as "--covariate".
    """
    if not findings.hidden_covariates:
        return None
    return (
        f"The samples are linearly dependent, as they are if {count(findings.hidden_covariates, 'covariate')} had been "
        "regressed out of the variables and the response beforehand. Each sample then follows from the others, so the "
        f"held-out error is invalid. Use the raw data, and give those covariates with {option}."
    )
