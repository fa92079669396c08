"""The tables and the page that show the findings of many responses together.

`analysis/responses.py` makes the record of each response, and a job of the workflow hands them all to `Overview`.
"""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from aclasso.report.pages.page import render
from aclasso.samples.source import Source
from aclasso.support.versions import versions
from aclasso.tables.write import csv_text

Record = dict[str, Any]  # what was found for one response, as plain data
FINDING_COLUMNS = (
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
_RESPONSE_COLUMNS = "samples", "kind", "scale", "findings", "expected_false", "outliers", "warnings", "failure"
_MOST_VARIABLES, _MOST_RESPONSES, _MOST_LISTED = 50, 40, 200  # on the page


class Overview:
    """The findings for all responses of a data set.

    `pages` has the link of each response that has a page of its own.
    """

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
        """The warnings about the input, then a sentence each for the responses that failed and that warned."""
        found = list(self.source.warnings)
        for key, words in (("failure", "could not be fitted"), ("warnings", "had a warning")):
            if names := [name for name, record in self.records.items() if record.get(key)]:
                found.append(
                    f"{len(names):,} of the responses {words}, as responses.csv says. For {names[0]}: "
                    + self.records[names[0]][key]
                )
        return found

    def rows(self) -> dict[str, dict[str, Record]]:
        """Return the page's grid: for each variable, the findings that hold it, by response.

        Variables are taken greedily, with the one that the most findings share first. So no finding is in two rows.
        """
        left, rows = list(self.sets), dict[str, dict[str, Record]]()
        while left and len(rows) < _MOST_VARIABLES:
            votes: Counter[str] = Counter()
            for one in left:
                votes.update({name: 1 + one["probability"] / (2 + rank) for rank, name in enumerate(one["members"])})
            name = votes.most_common(1)[0][0]
            rows[name] = {one["response"]: one for one in left if name in one["members"]}
            left = [one for one in left if name not in one["members"]]
        return rows

    def texts(self) -> dict[str, str]:
        """Return the contents of each output file, by its name."""
        findings = {key: [one[key] for one in self.sets] for key in ("response", *FINDING_COLUMNS)}
        findings["members"] = ["; ".join(names) for names in findings["members"]]
        responses = {key: [record.get(key) for record in self.records.values()] for key in _RESPONSE_COLUMNS}
        return {
            "report.html": render(Path(__file__).with_name("responses.html"), overview=self, versions=versions()),
            "findings.csv": csv_text(findings),
            "responses.csv": csv_text({"response": list(self.records)} | responses),
            "warnings.txt": "".join(f"{text}\n" for text in self.warnings),
        }
