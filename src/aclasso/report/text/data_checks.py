"""Whether the data can be trusted: what the fit learnt about the response and the rows.

This is the report's section of checks, and `samples.csv`. Most of its sentences are written in `checks.py`.
"""

from functools import cached_property
from typing import Any

import numpy as np

from aclasso.findings.result import Findings
from aclasso.report.pages.page import number
from aclasso.report.text.checks import groups_message, likely_outliers, piles_message, scale_message
from aclasso.samples.data import Data
from aclasso.samples.geometry import Geometry
from aclasso.samples.source import Source
from aclasso.support.checks import renumber
from aclasso.support.names import count, quote

_MOST_NAMED = 5
_MATCHING = 0.3  # Cramér's V² between the groups and a column, beyond what chance gives


class Checks:
    """The checks of one table: its scale, detection limits, outliers, repeated samples and groups of samples."""

    def __init__(self, source: Source, data: Data, findings: Findings) -> None:
        self.source, self.data, self.findings = source, data, findings
        self.outliers = likely_outliers(findings)
        self.observed = data.family.observations(data.y)
        self.expected = np.full(len(data.y), np.nan)
        if data.family.is_measurement:
            self.expected = data.family.predictions(findings.expected)["prediction"]

    @cached_property
    def sentences(self) -> list[str]:
        """What the checks noticed. The list is empty if all is well."""
        response, findings = self.source.response, self.findings
        column = self.matching_column
        told = [
            scale_message(findings, response),
            piles_message(findings, self.observed["observed"]) if findings.piles.any() else None,
            self._outliers_message(),
            *self.source.kin,
            "The samples are linearly dependent, which spoils the held-out error."
            if findings.hidden_covariates
            else None,
            groups_message(findings, response, column, len(set(self.source.labels[column])) if column else 0),
        ]
        return [sentence for sentence in told if sentence]

    @property
    def headline(self) -> str:
        """A short line that names what the checks noticed, or says that nothing stands out."""
        findings, n_outliers = self.findings, len(self.outliers)
        seen = {
            f"a {findings.scale} scale": findings.scale != "linear",
            "values at a limit": findings.piles.max() > 1,
            count(n_outliers, "doubtful label" if self.data.family.classes else "outlier"): n_outliers,
            "repeated samples": self.source.kin,
            "groups of samples": findings.role_of_groups,
            "samples that depend on each other": findings.hidden_covariates,
        }
        told = [name for name, is_seen in seen.items() if is_seen]
        if told:
            return f"To look at: {', '.join(told)}."
        return "See the warnings." if self.source.warnings else "Nothing stands out."

    @property
    def all_well(self) -> str:
        """The text that stands in for `sentences` when the checks noticed nothing."""
        is_learnt = self.data.family.is_measurement and self.data.response_scale == "auto"
        scale = f" The scale of {self.source.response} is linear." if is_learnt else ""
        is_sought = (
            not (self.source.read_options["independent_rows"] or self.source.may_have_twins)
            and self.data.subjects is None
        )
        seen = "no outliers, replicates" if is_sought else "no outliers"
        return f"The checks saw {seen} or groups of samples that differ in {self.source.response}.{scale}"

    @cached_property
    def matching_column(self) -> str | None:
        """The descriptive column that best matches the samples' groups, if any does."""
        shares = {
            name: _association(self.findings.groups, np.array(labels)) for name, labels in self.source.labels.items()
        }
        best = max(shares, key=shares.__getitem__, default=None)
        return best if best is not None and shares[best] >= _MATCHING else None

    @cached_property
    def positions(self) -> np.ndarray:
        """The samples' places in their plot, as rows × 2.

        They are the two leading principal components or, where groups matter, the two directions that best part those.
        """
        components = Geometry(self.data).components
        if self.findings.role_of_groups:
            groups = np.unique(self.findings.groups)[:, None] == self.findings.groups
            between = groups @ components / np.sqrt(groups.sum(axis=1, keepdims=True))
            components = components @ np.linalg.svd(between)[2].T
        return np.pad(components[:, :2], ((0, 0), (0, max(2 - components.shape[1], 0))))

    def table(self) -> dict[str, Any]:
        """Return the table of `samples.csv`."""
        subjects, groups = self.data.subjects, self.findings.groups
        return {
            "sample": self.source.samples,
            "outlier_probability": self.findings.outlier_probabilities,
            **self.observed,
            "expected": self.expected,
            "subject": np.arange(1, len(groups) + 1) if subjects is None else renumber(subjects) + 1,
            "group": groups + 1,
        }

    def _outliers_message(self) -> str | None:
        if not (total := len(self.outliers)):
            return None
        named = [self._outlier(row) for row in self.outliers[:_MOST_NAMED]]
        rest = f"; and {total - len(named):,} more in samples.csv" if total > len(named) else ""
        verb = "fits" if total == 1 else "fit"
        fault = "may have the wrong class" if self.data.family.classes else f"{verb} badly"
        return (
            f"{count(total, 'sample')} {fault}: {'; '.join(named)}{rest}. The findings give such samples little "
            "weight, but the predictions use them as they are. Look them up."
        )

    def _outlier(self, row: int) -> str:
        value, expected = self.observed["observed"][row], self.expected[row]
        shown = quote(str(value)) if self.data.family.classes else f"{value:g}"
        where = "" if np.isnan(expected) else f" where {self._within_limits(expected)} was expected"
        return f"{quote(self.source.samples[row])} is {shown}{where}"

    def _within_limits(self, expected: float) -> str:
        """Write an expected value. Beyond a floor or a ceiling, give that limit, as the assay would."""
        values, (at_floor, at_ceiling) = self.observed["observed"], self.findings.piles
        if at_floor > 1 and expected < values.min():
            return f"{values.min():g} or less"
        if at_ceiling > 1 and expected > values.max():
            return f"{values.max():g} or more"
        return f"about {number(expected)}"


def _association(groups: np.ndarray, labels: np.ndarray) -> float:
    """Return Cramér's V² between the groups and a column's labels, corrected for what chance gives.

    It is 0 if there is only one group, or if the labels have fewer than three rows each on average.
    """
    first, second = renumber(groups), renumber(labels)
    rows, columns = first.max() + 1, second.max() + 1
    if rows < 2 or columns > len(labels) / 3:
        return 0.0
    counts = np.bincount(first * columns + second, minlength=rows * columns).reshape(rows, columns)
    shared = np.sum(counts**2 / np.outer(counts.sum(axis=1), counts.sum(axis=0))) - 1
    by_chance = (rows - 1) * (columns - 1) / (len(labels) - 1)
    return float((shared - by_chance) / (min(rows, columns) - 1 - by_chance))
