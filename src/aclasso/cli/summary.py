"""What `aclasso fit` prints: the first screen of its report."""

from aclasso.analysis import answer
from aclasso.analysis.analysis import Analysis

_MOST_FINDINGS = 12


def summary(analysis: Analysis) -> list[str]:
    checks = analysis.checks.sentences or [analysis.checks.all_well]
    lines = ["", answer.analysed(analysis), "", *checks, "", answer.prediction(analysis)]
    if (held_out := analysis.held_out) and not analysis.findings.hidden_covariates:
        titles = "this analysis", "the Lasso", analysis.baseline.replace("mean only", "no model")
        rows = [["", *held_out.measures[held_out.own]]]
        rows += [[title, *cells] for title, cells in zip(titles, answer.measures(held_out).values(), strict=True)]
        lines += _aligned(rows)
    purpose = " They serve prediction, and are not findings." if analysis.clusters.selection.selected.any() else ""
    lines += ["", answer.belief(analysis), *_sets(analysis), "", analysis.headline + purpose]
    lines += filter(None, [analysis.clusters.rho_note])
    if (stability := analysis.stability) and stability.threshold <= 1:
        lines.append(
            f"Stable clusters: {stability.is_stable.sum()}, with a frequency of {stability.threshold:.2f} or more. At "
            f"most {stability.bound:.2g} are expected to be there by chance, but stable does not rule out a stand-in."
        )
    return lines


def _sets(analysis: Analysis) -> list[str]:
    n_findings = analysis.findings.n_findings
    columns = analysis.set_columns(leads=not n_findings)
    kind = "finding" if n_findings else "lead"
    rows = [
        [columns[kind][k], f"{columns['probability'][k]:.2f}", columns["direction"][k], _some(columns["members"][k])]
        for k in range(answer.n_shown(analysis.findings, _MOST_FINDINGS))
    ]
    rest = [f"  and {n_findings - len(rows)} more, in findings.csv"] if n_findings > len(rows) else []
    rest += [
        f"  {title}: {caveat}"
        for title, caveat in zip(columns[kind], columns.get("caveat", ()), strict=False)
        if caveat
    ]
    return _aligned([[kind, "probability", "direction", "members"], *rows]) + rest if rows else []


def _some(members: list[str]) -> str:
    return ", ".join(members[:4]) + (f" and {len(members) - 4} more" if len(members) > 4 else "")


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
