"""What `aclasso fit` prints: the answers to the report's four questions."""

from aclasso.cli.flags import aligned
from aclasso.report import answer, model_advice
from aclasso.report.analysis import Analysis
from aclasso.report.sizes import Sizes

_MOST_FINDINGS, _MOST_CLUSTERS = 12, 5


def summary(analysis: Analysis) -> list[str]:
    sections = {
        "Checks": analysis.checks.sentences or [analysis.checks.all_well],
        "Findings": [answer.belief(analysis), *_sets(analysis)],
        "Associations": [answer.associated(analysis), *_clusters(analysis)],
        "Prediction": [answer.prediction(analysis), *_models(analysis)],
    }
    lines = ["", answer.analysed(analysis)]
    for title, (first, *rest) in sections.items():
        lines += ["", f"{title}. {first}", *rest]
    return lines


def _sets(analysis: Analysis) -> list[str]:
    n_findings = analysis.findings.n_findings
    columns, sizes = analysis.set_columns(leads=not n_findings), Sizes(analysis)
    kind, size = ("finding", "effect (95% interval)") if n_findings else ("lead", "direction")
    rows = [
        [
            columns[kind][k],
            f"{columns['probability'][k]:.2f}",
            _some(columns["members"][k]),
            sizes.of_finding(k).text if n_findings else columns["direction"][k],
        ]
        for k in range(answer.n_shown(analysis.findings, _MOST_FINDINGS))
    ]
    if not rows:
        return []
    table = aligned([[kind, "probability", "members", size], *rows])
    if not n_findings:
        return ["The best leads are candidates for a further study, not results:", *table]
    rest = [f"  and {n_findings - len(rows)} more, in findings.csv"] if n_findings > len(rows) else []
    return (
        table
        + rest
        + [f"  {title}: {text}" for title, text in zip(columns[kind], columns["caveat"], strict=True) if text]
    )


def _clusters(analysis: Analysis) -> list[str]:
    found, names = analysis.associations, analysis.source.variables
    rows = [
        [
            f"A{k + 1}",
            analysis.words.direction(found.correlations[members[0]]),
            _some([names[j] for j in members[:4]], len(members)),
            answer.relation(analysis, k),
        ]
        for k, members in enumerate(found.members[:_MOST_CLUSTERS])
    ]
    rest = [f"  and {more} more, in associations.csv"] if (more := len(found.members) - len(rows)) else []
    return aligned([["cluster", "direction", "strongest members", ""], *rows]) + rest if rows else []


def _models(analysis: Analysis) -> list[str]:
    lines = []
    if analysis.held_out and not analysis.findings.hidden_covariates:
        lines += aligned(model_advice.comparison(analysis))
    lines += filter(None, [" ".join(model_advice.advice(analysis))])
    purpose = " They serve prediction, and are not findings." if analysis.clusters.selection.selected.any() else ""
    lines += filter(None, [analysis.headline + purpose, analysis.clusters.rho_note])
    if (stability := analysis.stability) and stability.threshold <= 1:
        lines.append(
            f"Stable clusters: {stability.is_stable.sum()}, with a frequency of {stability.threshold:.2f} or more. At "
            f"most {stability.bound:.2g} are expected to be there by chance, but stable does not rule out a stand-in."
        )
    return lines


def _some(members: list[str], total: int = 0) -> str:
    rest = (total or len(members)) - 4
    return ", ".join(members[:4]) + (f" and {rest:,} more" if rest > 0 else "")
