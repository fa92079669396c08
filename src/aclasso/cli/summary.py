"""What `aclasso fit` prints: short answers to the report's four questions.

The sentences come from `report/text/`, and this module adds the tables for the terminal.
"""

from aclasso.cli.flags import aligned
from aclasso.report.analysis import Analysis
from aclasso.report.tables.association_table import ranked_associations
from aclasso.report.text import answer, model_advice
from aclasso.report.text.verdict import verdict

_MOST_FINDINGS, _MOST_ASSOCIATIONS = 12, 5


def summary(analysis: Analysis, folder: str) -> list[str]:
    """Return the lines on the checks, the findings, the associations and the prediction.

    If one of the paper's methods was asked for, its clusters come first.
    """
    sections = {
        "Checks": analysis.checks.sentences or [analysis.checks.all_well],
        "Findings": [answer.belief(analysis), *(_findings(analysis) or _leads(analysis))],
        "Associations": [answer.associated(analysis), *_associations(analysis)],
        "Prediction": [verdict(analysis), *_models(analysis, folder)],
    }
    if analysis.is_of_the_paper:
        sections = {analysis.models.penalised.upper(): [analysis.headline, *_clusters(analysis)]} | sections
    lines = ["", answer.analysed(analysis)]
    for title, (first, *rest) in sections.items():
        lines += ["", f"{title}. {first}", *rest]
    return lines


def _clusters(analysis: Analysis) -> list[str]:
    columns = analysis.cluster_columns
    chosen = [k for k, is_selected in enumerate(columns["selected"]) if is_selected]
    rows = [[analysis.clusters.title(columns["cluster"][k]), _members(columns["members"][k])] for k in chosen]
    if not rows:
        return []
    lines = aligned([["cluster", "members"], *rows[:_MOST_FINDINGS]])
    if len(rows) > _MOST_FINDINGS:
        lines.append(f"  and {len(rows) - _MOST_FINDINGS} more, in clusters.csv")
    return lines


def _findings(analysis: Analysis) -> list[str]:
    n, columns = analysis.findings.n_findings, analysis.set_columns(leads=False)
    rows = [[*_set(columns, "finding", k), analysis.sizes.of_finding(k).text] for k in range(min(n, _MOST_FINDINGS))]
    if not rows:
        return []
    lines = aligned([["finding", "probability", "members", "effect (95% interval)"], *rows])
    if n > len(rows):
        lines.append(f"  and {n - len(rows)} more, in findings.csv")
    return lines + [
        f"  {title}: {text}" for title, text in zip(columns["finding"], columns["caveat"], strict=True) if text
    ]


def _leads(analysis: Analysis) -> list[str]:
    """Return the lines on the first three leads, and on any others with a probability of 0.1 or more."""
    columns = analysis.set_columns(leads=True)
    rows = [
        [*_set(columns, "lead", k), analysis.words.goes_with(columns["direction"][k], analysis.source.response)]
        for k, probability in enumerate(columns["probability"])
        if k < 3 or probability >= 0.1
    ]
    table = aligned([["lead", "probability", "members", _direction_title(analysis)], *rows])
    return ["The best leads are candidates for a further study, not results:", *table] if rows else []


def _set(columns: dict[str, list], kind: str, k: int) -> list[str]:
    """Return the first cells of a finding's or a lead's row: its title, probability and members."""
    return [columns[kind][k], f"{columns['probability'][k]:.2f}", _members(columns["members"][k])]


def _members(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if len(names) > 4 else "")


def _direction_title(analysis: Analysis) -> str:
    return "it is" if analysis.data.family.outputs > 1 else "more goes with"


def _associations(analysis: Analysis) -> list[str]:
    columns = analysis.association_columns
    if not (rows := ranked_associations(columns, analysis.words, analysis.source.response, _MOST_ASSOCIATIONS)):
        return []
    header = ["variable", _direction_title(analysis), f"{rows[0]['size_title']} (95% interval)"]
    more = len(columns["variable"]) - len(rows)
    rest = [f"  and {more:,} more, in associations.csv"] if more else []
    return aligned([header, *([row["variable"], row["goes_with"], row["size_text"]] for row in rows)]) + rest


def _models(analysis: Analysis, folder: str) -> list[str]:
    lines = []
    if analysis.held_out and not analysis.findings.hidden_covariates:
        lines += aligned(model_advice.comparison(analysis))
    lines += [f"{use}: {command}" for use, command in model_advice.commands(analysis, folder).items()]
    lines += filter(None, [" ".join(model_advice.advice(analysis))])
    if (stability := analysis.stability) and stability.threshold <= 1:
        lines.append(
            f"Stable clusters: {stability.is_stable.sum()}, with a frequency of {stability.threshold:.2f} or more. At "
            f"most {stability.bound:.2g} are expected to be there by chance, but stable does not rule out a stand-in."
        )
    return lines
