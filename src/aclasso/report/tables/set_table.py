"""The findings or the leads as a table, for the CSV files, the page and the estimators' `summary()`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aclasso.findings.result import Findings
from aclasso.report.text.checks import caveat_sentences
from aclasso.report.text.wording import Words


def set_table(
    findings: Findings,
    names: Sequence[str],
    words: Words,
    leads: bool = False,
    titles: Sequence[str] = (),
    samples: Sequence[str] | None = None,
) -> dict[str, Any]:
    """Return a table with one row for each finding, or with `leads` for each lead.

    Only findings have effects and caveats. `titles` replaces the sets' own titles, and `samples` lets a caveat name
    samples instead of numbering rows.
    """
    part = slice(findings.n_findings, None) if leads else slice(findings.n_findings)
    each = zip(findings.effects, findings.has_direction, strict=True)
    directions = [words.direction(effect) if is_clear else "unclear" for effect, is_clear in each]
    return {
        "lead" if leads else "finding": list(titles or findings.titles)[part],
        "probability": findings.probabilities[part],
        "direction": directions[part],
        "size": findings.sizes[part],
        "members": [[names[j] for j in members] for members in findings.sets[part]],
    } | ({} if leads else _effect_columns(findings, words) | {"caveat": caveat_sentences(findings, samples)})


def _effect_columns(findings: Findings, words: Words) -> dict[str, Any]:
    """Return the columns of the effects and their limits.

    With several classes each has its own three, and the first three are those of the class that stands out most.
    """
    values = {
        "effect": findings.estimates,
        "effect_low": findings.intervals[..., 0],
        "effect_high": findings.intervals[..., 1],
    }
    largest = np.abs(findings.estimates).argmax(axis=1)
    columns = {name: one[np.arange(len(one)), largest] for name, one in values.items()}
    for k, label in enumerate(words.classes if words.family.outputs > 1 else ()):
        columns |= {f"{name}_{label}": one[:, k] if len(one) else [] for name, one in values.items()}
    return columns
