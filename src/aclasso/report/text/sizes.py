"""Effects in the words and units that the user knows.

The findings give an effect per standard deviation, on their own scale. For the page and the terminal, this module turns
it into a difference in the response's units or a ratio, and says where the data cannot give a size.
"""

import re
from functools import cached_property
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
ABSURD = 1.5  # An effect of this many standard deviations of the response is more than the data can hold.
# These are in standard deviations of a variable, and say how far it moves while the others stay as they are.
_HEMMED_IN, _TIED = 0.1, 0.5
_BOUNDLESS = 50  # A ratio whose upper limit is this many times its lower one has no size worth giving.
NO_SIZE = "no size of its own, since it moves almost only together with other variables"


class Size(NamedTuple):
    """One finding's effect as it is shown: its figures, the step in the variable that they are for, and its text."""

    values: Array  # classes × (estimate, low, high), in the units of `EffectTexts.axis`, or NaN without a size
    step: str  # of the variable
    text: str


class Units:
    """The conversion of effects from the findings' scale to differences in the response's own units, or to ratios."""

    def __init__(self, findings: Findings, data: Data, words: Words) -> None:
        self.findings, self.data, self.wording = findings, data, words
        self.scale, name = Scale(findings.scale, findings.origin), scale_name(findings, data.family)
        self.is_ratio = name == "log" or not data.family.is_measurement
        self.kind = "×" if name == "log" else words.ratio or "odds ratio"
        self.is_curved = not self.is_ratio and name != "linear"  # Then an effect differs between the samples.

    def convert(self, effects: Array) -> Array:
        """Return these effects in the units that are shown."""
        if self.is_ratio:
            return np.exp(np.clip(effects, -300, 300))
        return effects * self._average_slope if self.is_curved else effects

    @cached_property
    def spread(self) -> float:
        """The standard deviation of the response, on the scale of the effects."""
        if not self.data.family.is_measurement:
            return self.data.family.latent_unit * 2**0.5  # That of the latent response, if an effect explains half.
        return float(self.scale.latent(self.data.y).start.std())

    @cached_property
    def _average_slope(self) -> float:
        """Regress the response on its transform, which averages the curve's slope over the samples.

        The slope at any one point, such as the median, can make an effect larger than the response's own spread.
        """
        y = self.data.y
        weights = self.data.row_weights(np.arange(len(y))) * (1 - self.findings.outlier_probabilities)
        covariance = np.cov(self.scale.latent(y).start[0], y, aweights=weights, ddof=0)
        return float(covariance[0, 1] / covariance[0, 0])


class EffectTexts(Units):
    """The findings' effects as text. `X` has the variables as they were fitted."""

    def __init__(self, findings: Findings, data: Data, words: Words, response: str, X: Array) -> None:
        super().__init__(findings, data, words)
        self.response, self.X, unit = response, X, _UNIT.fullmatch(response)
        self.unit = f" {unit[1] or unit[2]}" if unit else ""

    @property
    def axis(self) -> str:
        """The label of a plot's axis of effects."""
        if not self.is_ratio:
            return f"change in {self.response}" + (", on average" if self.is_curved else "")
        if self.data.family.outputs > 1:
            return "odds ratio of each class against the average class"
        return f"factor by which {self.response} changes" if self.kind == "×" else self.kind

    def has_size(self, k: int) -> bool:
        """Return whether finding k can be given a size.

        It can if the data show its first member moving while the other variables stay as they are. A wavelength in a
        spectrum hardly does.
        """
        if not len(spreads := self.findings.own_spreads) or self._indicator_step(k):
            return True
        is_absurd = self.data.family.is_measurement and abs(self.findings.estimates[k, 0]) > ABSURD * self.spread
        return not 0 < spreads[k] < (_TIED if is_absurd else _HEMMED_IN)

    def of_finding(self, k: int) -> Size:
        """Return the effect of finding k, with a text that says why if it has no useful size."""
        values, step = self.in_steps(k, np.column_stack([self.findings.estimates[k], self.findings.intervals[k]]))
        if not self.has_size(k):
            return Size(values, step, NO_SIZE)
        text = f"{self.text(values)} {step}"
        if any(self._is_boundless(low, high) for _, low, high in values):
            is_open = all(self._is_boundless(low, high) and low <= 1 <= high for _, low, high in values)
            separates = self.data.family.classes and not self._indicator_step(k)
            cause = "the classes nearly separate" if separates else "few samples bear on it"
            text = f"{'no size' if is_open else text}: {cause}, so the data cannot say how large the {self.kind} is"
        return Size(values, step, text)

    def text(self, values: Array) -> str:
        """Write an effect with its interval, from classes × (estimate, low, high) in the units that are shown."""
        texts = [self._with_interval(*each) for each in values]
        if len(texts) == 1:
            return texts[0]
        each = zip(self.wording.classes, texts, strict=True)
        return f"{self.kind}s: " + ", ".join(f"{label} {text.removeprefix(self.kind + ' ')}" for label, text in each)

    def in_steps(self, k: int, values: Array) -> tuple[Array, str]:
        """Convert effects per standard deviation of a finding's first member to the units and step that are shown."""
        if step := self._indicator_step(k):
            carriers = count(int(np.sum(self.data.X[:, self.findings.sets[k][:1]][:, 0] == 1)), "carrier")
            return self.convert(values * step), f"for present against absent ({carriers})"
        return self.convert(values) if self.has_size(k) else np.full_like(values, np.nan), "per standard deviation"

    def _indicator_step(self, k: int) -> float | None:
        """If a finding's first member is 0 or 1, return the standard deviations between the two."""
        column = self.findings.sets[k][:1]
        recorded = self.data.X[:, column][:, 0]
        if set(np.unique(recorded[~np.isnan(recorded)])) != {0, 1}:
            return None
        fitted, weights = self.X[:, column][:, 0], self.data.row_weights(np.arange(len(recorded)))
        deviation = np.cov(fitted, aweights=weights, ddof=0) ** 0.5
        return float((fitted[recorded == 1].mean() - fitted[recorded == 0].mean()) / deviation)

    def words(self, value: float, digits: int = 2) -> str:
        """Write one converted effect, such as "odds ratio 1.8" or "+0.42 kg"."""
        figure = number(value, digits)
        return f"{self.kind} {figure}" if self.is_ratio else f"{'+' if value > 0 else ''}{figure}{self.unit}"

    def _is_boundless(self, low: float, high: float) -> bool:
        """Return whether the limits of a ratio lie too far apart for its size to be worth giving."""
        return not self.data.family.is_measurement and bool(high > _BOUNDLESS * low)

    def _with_interval(self, value: float, low: float, high: float) -> str:
        if np.isnan(value):
            return "–"
        if self._is_boundless(low, high):
            if low > 1:
                return f"{self.kind} above {number(low, 2)}"
            if high < 1:
                return f"{self.kind} below {number(high, 2)}"
            return f"{self.kind} not known"
        digits = digits_for(value, low, high, self.is_ratio)
        return f"{self.words(value, digits)} ({number(low, digits)} to {number(high, digits)})"


def digits_for(value: float, low: float, high: float, is_ratio: bool) -> int:
    """Return how many significant digits to show. A narrow interval needs more, as does a ratio near one."""
    if is_ratio and high - low < 0.03 * value:
        return 4
    return 3 if high - low < 0.2 * abs(value) or (is_ratio and 1 <= value < 1.5) else 2
