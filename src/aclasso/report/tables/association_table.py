"""The associations as tables, for `associations.csv`, the page, the terminal and the estimators' `associations()`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aclasso.associations.result import Associations
from aclasso.findings.result import Findings
from aclasso.report.pages.page import number
from aclasso.report.text.sizes import Units, digits_for
from aclasso.report.text.wording import Words
from aclasso.samples.data import Data
from aclasso.support.arrays import Array


def association_table(
    found: Associations, findings: Findings, names: Sequence[str], words: Words, titles: Sequence[str] = ()
) -> dict[str, Any]:
    """Return a table with one row for each variable that passes its own test.

    `finding` names the finding that holds the variable, lies in the same cluster, or accounts for it. `relation` says
    which of the three applies, in that order of preference.
    """
    passed, titles = found.passed, titles or findings.titles
    own, none = findings.labels[passed], findings.n_findings
    surest = np.full(len(found.findings), none)
    np.minimum.at(surest, found.clusters, np.where(own < 0, none, own))
    beside, accounting = surest[found.clusters], found.findings[found.clusters]
    cases = [own >= 0, beside < none, accounting >= 0]
    related = np.select(cases, [own, beside, accounting], -1)
    relations = np.select(cases, ["member", "same cluster", "accounted for"], "")
    return {
        "variable": [names[j] for j in passed],
        "cluster": [f"A{label + 1}" for label in found.clusters],
        "direction": [words.direction(found.correlations[j]) for j in passed],
        "q_value": found.q_values[passed],
        "p_value": found.p_values[passed],
        "correlation": signed_correlations(found)[passed],
        "finding": [titles[k] if k >= 0 else "" for k in related],
        "relation": relations.tolist(),
    }


def size_columns(found: Associations, findings: Findings, data: Data, words: Words) -> dict[str, Any]:
    """Return the columns that give each association's size in familiar terms, with its intervals.

    `size_is` says what kind of size it is, such as a fold change, and `size_for` says what it compares.
    """
    if not data.family.classes:
        units = Units(findings, data, words)
        values = units.convert(found.sizes) if units.is_ratio else found.sizes
        kind = words.ratio or ("fold change" if units.is_ratio else "difference")
        steps = ["per standard deviation"] * len(values)
    else:
        base = data.transform.kind.log_base if data.transform else None
        values = base ** np.clip(found.sizes, -300, 300) if base else found.sizes
        kind, classes = "fold change" if base else "difference", words.classes
        rest = classes[0] if len(classes) == 2 else "the other classes"
        steps = [f"in {classes[code]} against {rest}" for code in found.classes]
    sizes = dict(zip(("size", "size_low", "size_high", "selected_low", "selected_high"), values.T, strict=True))
    return sizes | {"size_is": [kind] * len(values), "size_for": steps}


def ranked_associations(columns: dict[str, Any], words: Words, response: str, most: int) -> list[dict[str, Any]]:
    """Return the `most` rows with the smallest p-values, with their sizes and directions in words."""
    rows = [
        {name: one[k] for name, one in columns.items()} for k in np.argsort(columns["p_value"], kind="stable")[:most]
    ]
    for row in rows:
        values, is_ratio = (row["size"], row["size_low"], row["size_high"]), row["size_is"] != "difference"
        value, low, high = (number(one, digits_for(*values, is_ratio)) for one in values)
        row["size_text"] = f"{'' if is_ratio or row['size'] < 0 else '+'}{value} ({low} to {high})"
        row["size_title"] = row["size_is"] + ("" if words.ratio or words.classes else f" in {response}")
        row["goes_with"] = words.goes_with(row["direction"], response)
        if words.family.outputs > 1:
            row["size_text"] += " " + row["size_for"].partition(" against ")[0]
            row["size_title"] += " from the other classes"
        else:
            row["size_title"] += f" {row['size_for']}"
    return rows


def signed_correlations(found: Associations) -> Array:
    """Return each column's correlation with the response.

    With several classes it is the length of a vector, and has no sign.
    """
    correlations = found.correlations
    return correlations[:, 0] if correlations.shape[1] == 1 else np.linalg.norm(correlations, axis=1)
