"""Deciding whether one method leads all others in a measure, over a whole study. `report.headlines` words the result.

A method leads if its mean advantage over each other one is beyond noise. Since only the winner is tested against the
rest, two-sided tests at one level bound the chance of a wrong leader by that level (Hung and Fithian, 2019).
"""

from functools import cached_property

import numpy as np

from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.contrasts import Contrast, in_each_setting, over_the_study, row_means, without_trifles
from aclasso.support.arrays import Array

_MOSTLY = 0.5  # of a method's fits


class Contest:
    """The comparison of all variants in one measure, with the chance `level` of a wrong statement.

    `values` has the scores of the variants that compete, as settings × replicates. A variant that knows the truth does
    not compete. In a measure of selection, nor does one that mostly selects nothing or every column, and `left_out`
    names those. The `front` is the best variant on average, and it is the `leader` only if its lead is clear.
    """

    def __init__(self, scores: Scores, name: str, level: float) -> None:
        self.scores, self.name, self.level = scores, name, level
        self.measure = scores.grid.config.measure(name)
        self.settings = [setting.label for setting in scores.settings]
        # An error has another scale in each setting, so its differences count relative to its size.
        self.is_relative = not (self.measure.judges_selection or self.measure.is_share)
        variants = scores.grid.variant_labelled
        scored = {
            label: self._of(name, label)
            for label in scores.runs["variant"].unique()
            if not variants[label].knows_the_truth
        }
        scored = {label: values for label, values in scored.items() if not np.isnan(values).all()}
        extremes = {label: self._extreme(label) for label in scored} if self.measure.judges_selection else {}
        self.left_out = {label: how for label, how in extremes.items() if how}
        self.values = {label: values for label, values in scored.items() if label not in self.left_out}

    def _of(self, name: str, label: str) -> Array:
        return self.scores.of_variant(name, label, self.settings)

    def _extreme(self, label: str) -> str:
        """Return "nothing" or "every column" if most of a variant's fits select that, and otherwise "".

        Either takes no skill, so such a variant is left out.
        """
        size, tpr, mcc = (self._of(name, label) for name in ("n_selected", "tpr", "mcc"))
        widths = np.array([[setting.options.get("p", np.nan)] for setting in self.scores.settings])
        is_judged = ~np.isnan(tpr) if (~np.isnan(tpr)).any() else ~np.isnan(size)
        kinds = {"nothing": size == 0, "every column": (size == widths) | ((tpr == 1) & (mcc == 0))}
        return next((how for how, fits in kinds.items() if fits[is_judged].sum() > _MOSTLY * is_judged.sum()), "")

    def gains(self, own: Array, theirs: Array) -> Array:
        """Return by how much the first scores are the better ones, in each setting and replicate that both have.

        If `is_relative`, the gains are divided by the mean absolute score of the two in that setting.
        """
        gains = self.measure.better * without_trifles(own, theirs)
        if self.is_relative:
            size = row_means((np.abs(own) + np.abs(theirs)) / 2)[0]
            gains /= np.where(size > 0, size, 1.0)[:, None]
        return gains

    def contrast(self, label: str, other: str) -> Contrast | None:
        """Test the mean gain of one variant over another."""
        return over_the_study(self.gains(self.values[label], self.values[other]))

    def _is_gain(self, contrast: Contrast | None, level: float) -> bool:
        """Say whether a contrast is positive and significant at this level."""
        return contrast is not None and contrast.mean > 0 and contrast.p_value <= level

    @cached_property
    def front(self) -> str:
        """The variant that is ahead of every other on average, if there is such a one.

        Each variant in turn is compared with the best so far. Of two that cannot be compared, the one with more scores
        goes on.
        """
        front, *others = self.values
        for label in others:
            if (contrast := self.contrast(label, front)) is None:
                front = max(front, label, key=lambda one: np.sum(~np.isnan(self.values[one])))
            elif contrast.mean > 0:
                front = label
        return front

    @cached_property
    def against(self) -> dict[str, Contrast]:
        """The front's advantage over each variant with which it shares replicates, from the nearest to the furthest."""
        found = {label: self.contrast(self.front, label) for label in self.values if label != self.front}
        compared = {label: contrast for label, contrast in found.items() if contrast}
        return dict(sorted(compared.items(), key=lambda item: item[1].mean))

    @cached_property
    def tied(self) -> list[str]:
        """The variants that the front does not beat beyond noise."""
        return [label for label, contrast in self.against.items() if not self._is_gain(contrast, self.level)]

    @cached_property
    def rests_on_failures(self) -> bool:
        """Whether the front's lead goes if each fit of its own that failed is given its setting's worst score."""
        if not (has_failed := self._of("status", self.front) == 1).any():
            return False
        better = self.measure.better
        worst = better * np.fmin.reduce([np.fmin.reduce(better * one, axis=1) for one in self.values.values()])
        charged = np.where(has_failed, worst[:, None], self.values[self.front])
        contrasts = (over_the_study(self.gains(charged, self.values[label])) for label in self.against)
        return not all(self._is_gain(contrast, self.level) for contrast in contrasts)

    @cached_property
    def outbid(self) -> str | None:
        """The nearest variant that the front beats only at a price, such as a higher TPR for more false variables."""
        if (price := self.measure.price) is None:
            return None
        better, own = self.scores.grid.config.measure(price).better, self._of(price, self.front)
        for label in self.against:
            losses = over_the_study(better * without_trifles(self._of(price, label), own))
            if self._is_gain(losses, self.level / len(self.against)):
                return label
        return None

    @property
    def leader(self) -> str | None:
        """The front if its lead is clear, and otherwise None.

        It must beat each variant in `against` beyond noise. The lead must not rest on its failures, nor come at a
        price.
        """
        is_clear = len(self.values) > 1 and self.against and not (self.tied or self.rests_on_failures or self.outbid)
        return self.front if is_clear else None

    def by_setting(self, label: str) -> tuple[set[str], set[str]]:
        """Return the settings in which a variant is better than the front, and those in which it is worse.

        The level allows for every pair, since the front was chosen by its scores.
        """
        n_pairs = len(self.values) * (len(self.values) - 1) / 2
        signs = in_each_setting(self.gains(self.values[label], self.values[self.front]), self.level / n_pairs)
        settings = np.array(self.settings, object)
        return set(settings[signs > 0]), set(settings[signs < 0])

    def common_means(self, name: str, label: str) -> tuple[float, float]:
        """Return the front's mean of any measure and that of the variant `label`, on the replicates that both have.

        Each setting has the same weight.
        """
        own, theirs = self._of(name, self.front), self._of(name, label)
        missing = 0 * (own + theirs)  # NaN where either has no score, and 0 elsewhere
        means = [row_means(values + missing)[0] for values in (own, theirs)]
        first, second = (row_means(one[None])[0].item() for one in means)
        return first, second
