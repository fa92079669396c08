"""The findings for each of many responses, and the tables and the page that show them together."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.analysis.source import Source, with_rows_checked
from aclasso.errors import InputError, convergence_message
from aclasso.families.observed import Observed
from aclasso.families.reading import noun
from aclasso.methods.bayes import Bayes
from aclasso.report.checks import hidden_covariates_message, scale_name
from aclasso.report.page import render
from aclasso.report.set_table import set_table
from aclasso.report.wording import words_for
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.samples.splits import split_rows
from aclasso.samples.transform_choice import with_chosen_transform
from aclasso.support.files import write_together
from aclasso.support.names import matches
from aclasso.support.sparse import dense
from aclasso.support.versions import versions
from aclasso.tables.options import ReadOptions
from aclasso.tables.roles import encode_response
from aclasso.tables.write import csv_text

Record = dict[str, Any]  # plain data
_OF_A_FINDING = (
    "finding",
    "probability",
    "direction",
    "size",
    "members",
    "effect",
    "effect_low",
    "effect_high",
    "caveat",
)
_OF_A_RESPONSE = "samples", "kind", "scale", "findings", "expected_false", "outliers", "warnings", "failure"
_MOST_VARIABLES, _MOST_RESPONSES, _MOST_LISTED = 50, 40, 200  # on the page


def weigh_response(
    source: Source, data: Data, name: str, observed: Observed, method: Bayes, seed: int, folds: int
) -> Record:
    """A response that cannot be fitted says why, and stops no other."""
    is_known = ~np.isnan([observed.values, *(part.values for part in observed.parts.values())]).any(axis=0)
    try:
        source, data = with_rows_checked(*_own_table(source, data, name, observed, np.flatnonzero(is_known)))
        splits = split_rows(data, folds, seed, "folds")
        found = method.last_stage().result(Folds.cross_validation(with_chosen_transform(data), splits, seed=seed))
    except InputError as error:
        return {"samples": int(is_known.sum()), "failure": str(error), "sets": []}
    table = set_table(found, source.variables, words_for(data.family), samples=source.samples)
    columns = [np.asarray(table[key]).tolist() if key != "members" else table[key] for key in _OF_A_FINDING]
    cautions = [*source.warnings, *found.cautions, convergence_message(found.worst_gap, method.tol)]
    return {
        "samples": len(data.y),
        "kind": noun(data.family),
        "scale": scale_name(found, data.family),
        "findings": found.n_findings,
        "expected_false": float(np.sum(1 - table["probability"])),
        "outliers": int(np.sum(found.outlier_probabilities > 0.5)),
        "warnings": " ".join(map(str, filter(None, [*cautions, hidden_covariates_message(found, "covariate")]))),
        "sets": [dict(zip(_OF_A_FINDING, row, strict=True)) for row in zip(*columns, strict=True)],
    }


def _own_table(source: Source, data: Data, name: str, observed: Observed, rows: np.ndarray) -> tuple[Source, Data]:
    options = ReadOptions(**source.read_options)
    if len(rows) < 2:
        raise InputError(f"{observed.subject} is known for fewer than two samples.")
    family, y = encode_response(replace(observed.rows(rows), positive_class=options.positive_class), options)
    data = replace(data.rows(rows), y=y, family=family)
    if copies := matches(name, source.variables):  # a copy of the response must not predict it
        data = replace(data, X=np.where(np.isin(range(data.X.shape[1]), copies), 0.0, dense(data.X, "Leaving it out")))
    labels = {column: [values[row] for row in rows] for column, values in source.labels.items()}
    return replace(source, samples=[source.samples[row] for row in rows], labels=labels, warnings=[]), data


class Overview:
    """`pages` are the links of the responses that have one."""

    def __init__(self, source: Source, records: Mapping[str, Record], fdr: float, pages: Mapping[str, str]) -> None:
        self.source, self.records, self.fdr, self.pages = source, records, fdr, pages
        self.sets = [one | {"response": name} for name, record in records.items() for one in record["sets"]]
        self.expected_false = sum(1 - one["probability"] for one in self.sets)
        self.ranked = sorted(records, key=lambda name: -len(records[name]["sets"]))
        with_findings = [name for name in self.ranked if records[name]["sets"]]
        self.n_with_findings, shown = len(with_findings), set(with_findings[:_MOST_RESPONSES])
        self.columns = [name for name in records if name in shown]
        self.listed = list(records) if len(records) <= _MOST_LISTED else self.ranked[:_MOST_LISTED]

    @property
    def warnings(self) -> list[str]:
        """Responses with the same trouble share a sentence."""
        found = list(self.source.warnings)
        for key, words in (("failure", "could not be fitted"), ("warnings", "had a warning")):
            if names := [name for name, record in self.records.items() if record.get(key)]:
                found.append(
                    f"{len(names):,} of the responses {words}, as responses.csv says. For {names[0]}: "
                    + self.records[names[0]][key]
                )
        return found

    def rows(self) -> dict[str, dict[str, Record]]:
        """Variables with the findings that hold them, by response. Each finding is in one row: the most shared."""
        left, rows = list(self.sets), dict[str, dict[str, Record]]()
        while left and len(rows) < _MOST_VARIABLES:
            votes: Counter[str] = Counter()
            for one in left:
                votes.update({name: 1 + one["probability"] / (2 + rank) for rank, name in enumerate(one["members"])})
            name = votes.most_common(1)[0][0]
            rows[name] = {one["response"]: one for one in left if name in one["members"]}
            left = [one for one in left if name not in one["members"]]
        return rows

    def write(self, folder: Path) -> None:
        findings = {key: [one[key] for one in self.sets] for key in ("response", *_OF_A_FINDING)}
        findings["members"] = ["; ".join(names) for names in findings["members"]]
        responses = {key: [record.get(key) for record in self.records.values()] for key in _OF_A_RESPONSE}
        texts = {
            "report.html": render(Path(__file__).with_name("responses.html"), overview=self, versions=versions()),
            "findings.csv": csv_text(findings),
            "responses.csv": csv_text({"response": list(self.records)} | responses),
            "warnings.txt": "".join(f"{text}\n" for text in self.warnings),
        }
        write_together({folder / name: text for name, text in texts.items()})
