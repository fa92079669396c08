"""Effects in the words and units that the user knows."""

import re
from typing import NamedTuple

import numpy as np

from aclasso.findings.result import Findings
from aclasso.findings.scale import Scale
from aclasso.report.pages.page import number
from aclasso.report.text.checks import scale_name
from aclasso.report.text.wording import Words
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.names import count

_UNIT = re.compile(r".*(?:[(\[]([^()\[\]]{1,12})[)\]]|[ _]([kmµn]?g|[kcmµn]m|mm?ol|m?[lL]|days|weeks|months|years))")
_HEMMED_IN = 0.1  # standard deviations: a variable that the others leave less room is shown in smaller steps


class Size(NamedTuple):
    values: Array  # classes × (estimate, low, high), in the units of `Sizes.axis`
    step: str  # of the variable
    text: str


class Units:
    """From the scale of the findings to differences in the response's own units, or to ratios."""

    def __init__(self, findings: Findings, data: Data, words: Words) -> None:
        self.findings, self.data, self.wording = findings, data, words
        self.scale, name = Scale(findings.scale, findings.origin), scale_name(findings, data.family)
        self.is_ratio = name == "log" or not data.family.is_measurement
        self.kind = "×" if name == "log" else words.ratio or "odds ratio"
        self.is_curved = not self.is_ratio and name != "linear"  # so that an effect holds only near the median

    def convert(self, effects: Array) -> Array:
        if self.is_ratio:
            return np.exp(np.clip(effects, -300, 300))
        # The slope at the median. A whole step on a curved scale could lead beyond the response's range.
        median = self.scale.undo(np.array([self.scale.centre(self.data.y)]))
        return effects / np.exp(self.scale.log_slopes(median)[0]) if self.is_curved else effects


class EffectTexts(Units):
    """The findings' effects as text. `X` has the variables as they were fitted."""

    def __init__(self, findings: Findings, data: Data, words: Words, response: str, X: Array) -> None:
        super().__init__(findings, data, words)
        self.response, self.X, unit = response, X, _UNIT.fullmatch(response)
        self.unit = f" {unit[1] or unit[2]}" if unit else ""

    @property
    def axis(self) -> str:
        if not self.is_ratio:
            return f"change in {self.response}" + (", near its median" if self.is_curved else "")
        if self.data.family.outputs > 1:
            return "odds ratio of each class against the average class"
        return f"factor by which {self.response} changes" if self.kind == "×" else self.kind

    @property
    def has_small_steps(self) -> bool:
        return bool(np.any(self.findings.own_spreads < _HEMMED_IN))

    def of_finding(self, k: int) -> Size:
        values, step = self.in_steps(k, np.column_stack([self.findings.estimates[k], self.findings.intervals[k]]))
        return Size(values, step, f"{self.text(values)} {step}")

    def text(self, values: Array) -> str:
        """An effect with its interval, from classes × (estimate, low, high) in the units that are shown."""
        texts = [self._with_interval(*each) for each in values]
        if len(texts) == 1:
            return texts[0]
        each = zip(self.wording.classes, texts, strict=True)
        return f"{self.kind}s: " + ", ".join(f"{label} {text.removeprefix(self.kind + ' ')}" for label, text in each)

    def in_steps(self, k: int, values: Array) -> tuple[Array, str]:
        """Convert effects per standard deviation of a finding's first member to the units and step that are shown."""
        column, spreads = self.findings.sets[k][0], self.findings.own_spreads
        recorded = self.data.X[:, [column]][:, 0]
        if set(np.unique(recorded[~np.isnan(recorded)])) == {0, 1}:
            fitted, weights = self.X[:, [column]][:, 0], self.data.row_weights(np.arange(len(recorded)))
            deviation = np.cov(fitted, aweights=weights, ddof=0) ** 0.5
            step = (fitted[recorded == 1].mean() - fitted[recorded == 0].mean()) / deviation
            carriers = count(int(np.sum(recorded == 1)), "carrier")
            return self.convert(values * step), f"for present against absent ({carriers})"
        if len(spreads) and 0 < spreads[k] < _HEMMED_IN:
            step = float(f"{spreads[k]:.1g}")
            return self.convert(values * step), f"per {np.format_float_positional(step)} standard deviations"
        return self.convert(values), "per standard deviation"

    def words(self, value: float, digits: int = 2) -> str:
        figure = number(value, digits)
        return f"{self.kind} {figure}" if self.is_ratio else f"{'+' if value > 0 else ''}{figure}{self.unit}"

    def _with_interval(self, value: float, low: float, high: float) -> str:
        if np.isnan(value):
            return "–"
        digits = digits_for(value, low, high, self.is_ratio)
        return f"{self.words(value, digits)} ({number(low, digits)} to {number(high, digits)})"


def digits_for(value: float, low: float, high: float, is_ratio: bool) -> int:
    """A narrow interval needs further digits, as does a ratio near one."""
    if is_ratio and high - low < 0.03 * value:
        return 4
    return 3 if high - low < 0.2 * abs(value) or (is_ratio and 1 <= value < 1.5) else 2
