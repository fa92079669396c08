"""The evidence of a study on one of the paper's claims, and the verdict that follows from it.

`claims` and `theory_claims` state the claims in these terms. `RULE` is how the page explains the verdicts.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from aclasso.study.summarise.averages import Scores
from aclasso.study.summarise.contrasts import in_each_setting, row_means, without_trifles
from aclasso.support.arrays import Array
from aclasso.support.names import count

NEARLY_ALL = 0.9  # of the settings, or of a setting's fits
RULE = (
    f"A claim holds if {NEARLY_ALL:.0%} of the settings that test it bear it out and none contradicts it. It holds in "
    "part if any bears it out. It is not shown if the replicates are too few to tell. Only differences beyond noise "
    "count, by paired t-tests at 5% for all settings together. Published errors of which fewer than half agree are not "
    "reproduced."
)


class Claim(NamedTuple):
    """One of the paper's claims, with what each setting says of it, and the measured figures in words."""

    text: str
    signs: Array | None  # for each setting 1 (borne out), −1 (contradicted) or 0; None if this run cannot test it
    measured: str

    @property
    def verdict(self) -> str:
        """The verdict in words, which follows from the signs by `RULE`."""
        if self.signs is None:
            return "not tested here"
        is_for, is_against = self.signs > 0, self.signs < 0
        if is_for.any():
            return "holds" if is_for.mean() >= NEARLY_ALL and not is_against.any() else "holds in part"
        return "does not hold" if is_against.any() else "not shown"


class Compared(NamedTuple):
    """Some methods' scores in one measure, on the replicates that all of them have. It is false if there are none."""

    settings: list[str]
    values: list[Array]  # for each method, settings × replicates

    def __bool__(self) -> bool:
        return bool(self.settings)

    @property
    def means(self) -> list[Array]:
        """Each method's mean in each setting."""
        return [row_means(one)[0] for one in self.values]

    def is_higher(self, first: int = 0, second: int = 1) -> Array:
        """Return 1 for each setting in which the first method's score is higher beyond noise, and −1 if it is lower."""
        return in_each_setting(without_trifles(self.values[first], self.values[second]))


class Evidence(NamedTuple):
    """The runs of one kind of scenario, with those methods that are the paper's own and unchanged."""

    scores: Scores
    means: pd.DataFrame

    def name(self, method: str) -> str:
        """Return a method's label."""
        return self.scores.names.method(method)

    def of(self, measure: str, *methods: str, among: list[str] | None = None) -> Compared:
        """Return these methods' scores in a measure, on the replicates that all of them have.

        `among` limits the settings, unless it is empty. The result is empty if any of the methods did not run.
        """
        settings = np.array(among or self.means["setting"].unique(), object)
        if not set(methods) <= set(self.means["method"]):
            return Compared([], [])
        values = np.array([self.scores.of_variant(measure, method, list(settings)) for method in methods])
        values[:, np.isnan(values).any(axis=0)] = np.nan
        is_scored = ~np.isnan(values[0]).all(axis=1)
        return Compared(list(settings[is_scored]), list(values[:, is_scored]))


def share(is_so: Array) -> str:
    """Return a text such as "3 of 18 settings"."""
    return f"{is_so.sum()} of {count(len(is_so), 'setting')}"


def span(values: Array, digits: int = 2) -> str:
    """Return the range of the values as in "0.91 to 1.05", or one number if both ends look the same."""
    return " to ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (values.min(), values.max())))
