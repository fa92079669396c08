"""The findings or the leads as a table."""

from collections.abc import Sequence
from typing import Any

from aclasso.findings.result import Findings
from aclasso.report.checks import caveat_sentences
from aclasso.report.wording import Words


def set_table(
    findings: Findings,
    names: Sequence[str],
    words: Words,
    leads: bool = False,
    titles: Sequence[str] = (),
    samples: Sequence[str] | None = None,
) -> dict[str, Any]:
    part = slice(findings.n_findings, None) if leads else slice(findings.n_findings)
    return {
        "lead" if leads else "finding": list(titles or findings.titles)[part],
        "probability": findings.probabilities[part],
        "direction": [words.direction(effect) for effect in findings.effects[part]],
        "size": findings.sizes[part],
        "members": [[names[j] for j in members] for members in findings.sets[part]],
    } | ({} if leads else {"caveat": caveat_sentences(findings, samples)})
