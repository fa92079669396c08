"""Effects in the words and units that the user knows."""

import re
from typing import NamedTuple

import numpy as np

from aclasso.findings.scale import Scale
from aclasso.report.analysis import Analysis
from aclasso.report.checks import scale_name
from aclasso.report.page import number
from aclasso.support.arrays import Array
from aclasso.support.names import count

_UNIT = re.compile(r".*(?:[(\[]([^()\[\]]{1,12})[)\]]|[ _]([kmµn]?g|[kcmµn]m|mm?ol|m?[lL]|days|weeks|months|years))")


class Size(NamedTuple):
    values: Array  # classes × (estimate, low, high), in the units of `Sizes.axis`
    step: str  # of the variable
    text: str


class Sizes:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, findings, family = analysis, analysis.findings, analysis.data.family
        self.scale, name = Scale(findings.scale, findings.origin), scale_name(findings, family)
        self.is_ratio = name == "log" or not family.is_measurement
        self.kind = "×" if name == "log" else analysis.words.ratio or "odds ratio"
        unit = _UNIT.fullmatch(analysis.source.response)
        self.unit = f" {unit[1] or unit[2]}" if unit else ""
        self.is_curved = not self.is_ratio and name != "linear"  # so that an effect holds only near the median

    @property
    def axis(self) -> str:
        response = self.analysis.source.response
        if not self.is_ratio:
            return f"change in {response}" + (", near its median" if self.is_curved else "")
        if self.analysis.data.family.outputs > 1:
            return "odds ratio of each class against the average class"
        return f"factor by which {response} changes" if self.kind == "×" else self.kind

    def of_finding(self, k: int) -> Size:
        analysis, findings = self.analysis, self.analysis.findings
        values, step = self.in_steps(k, np.column_stack([findings.estimates[k], findings.intervals[k]]))
        texts = [self._with_interval(*each) for each in values]
        if len(texts) > 1:
            each = (
                f"{label} {text.removeprefix(self.kind + ' ')}"
                for label, text in zip(analysis.words.classes, texts, strict=True)
            )
            texts = [f"{self.kind}s: {', '.join(each)}"]
        return Size(values, step, f"{texts[0]} {step}")

    def in_steps(self, k: int, values: Array) -> tuple[Array, str]:
        """Convert effects per standard deviation of a finding's first member to the units and step that are shown."""
        analysis, column = self.analysis, self.analysis.findings.sets[k][0]
        step, recorded = "per standard deviation", analysis.data.X[:, [column]][:, 0]
        if set(np.unique(recorded[~np.isnan(recorded)])) == {0, 1}:
            fitted, weights = analysis.X[:, [column]][:, 0], analysis.data.row_weights(np.arange(len(recorded)))
            values *= (fitted[recorded == 1].mean() - fitted[recorded == 0].mean()) / np.cov(
                fitted, aweights=weights, ddof=0
            ) ** 0.5
            step = f"for present against absent ({count(int(np.sum(recorded == 1)), 'carrier')})"
        return self.in_units(values), step

    def in_units(self, effects: Array) -> Array:
        if self.is_ratio:
            return np.exp(np.clip(effects, -300, 300))
        # The slope at the median. A whole step on a curved scale could lead beyond the response's range.
        median = self.scale.undo(np.array([self.scale.centre(self.analysis.data.y)]))
        return effects / np.exp(self.scale.log_slopes(median)[0]) if self.is_curved else effects

    def words(self, value: float, digits: int = 2) -> str:
        figure = number(value, digits)
        return f"{self.kind} {figure}" if self.is_ratio else f"{'+' if value > 0 else ''}{figure}{self.unit}"

    def _with_interval(self, value: float, low: float, high: float) -> str:
        """A narrow interval needs a further digit, as does a ratio near one."""
        digits = 3 if high - low < 0.2 * abs(value) or (self.is_ratio and 1 <= value < 1.5) else 2
        return f"{self.words(value, digits)} ({number(low, digits)} to {number(high, digits)})"
