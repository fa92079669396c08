"""How pages, plots and messages speak of each kind of response.

`words_for` gives a family's `Words`, so that the rest of the report need not ask which family it has.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from aclasso.families import Binomial, Cox, Gaussian, Multinomial, Poisson
from aclasso.families.base import Family
from aclasso.families.gaussian import LogGaussian
from aclasso.families.stratified_cox import StratifiedCox
from aclasso.support.arrays import Array

_OVERDISPERSED = 3.0  # times the Poisson variance; the error of held-out predictions alone can give 2
_MEANINGS = {
    "R²": "the share of the variance that is predicted: 0 is none, 1 is all",
    "RMSE": "the typical error, in the response's units",
    "AUC": "how often a {1!r} sample scores above a {0!r} one: 0.5 is chance, 1 is perfect",
    "sensitivity": "the share of {1!r} that is called so",
    "specificity": "the share of {0!r} that is called so",
    "bias": "the mean of predicted less observed: 0 is best",
    "slope": "that of the response on the predictions: 1 is best, and below 1 they are too extreme",
    "coverage": "the share of the samples within their 95% limits",
    "Brier score": "the mean squared error of the predicted probabilities: 0 is best",
    "accuracy": "the share that gets the right class",
    "log loss": "how surprised the model is by the true class: 0 is best",
    "deviance explained": "the counts' own R²: 0 is none, 1 is all",
    "concordance": "how often, of two samples, the one with the earlier event has the higher risk: 0.5 is chance",
}


@dataclass(frozen=True)
class Words:
    """The words for a measured response. Each other family has a subclass with what differs."""

    family: Family
    model: ClassVar[str] = "linear regression"
    error: ClassVar[str] = "mean squared error"
    predictor: ClassVar[str] = "prediction"
    ratio: ClassVar[str | None] = None  # exp(coefficient), where that has a meaning
    scale_note: ClassVar[str] = ""  # follows an error that is not in the response's own units
    display: ClassVar[str] = "scatter"  # see `response_plots`

    @property
    def classes(self) -> list[str]:
        return list(map(str, self.family.classes or ()))

    @property
    def prediction_note(self) -> str:
        """What `aclasso predict` adds to its last message, to say what its predictions are."""
        return ""

    def describe(self, response: str) -> str:
        """Say in a sentence what kind of regression was fitted."""
        return "The fit is by least squares."

    def meaning(self, measure: str) -> str:
        """Explain a held-out measure, such as "AUC", in a few plain words."""
        return _MEANINGS[measure].format(*self.classes)

    def direction(self, effect: Array) -> str:
        """Put the direction of an effect in words, given its size on each output."""
        return "positive" if effect[0] > 0 else "negative"

    def goes_with(self, direction: str, response: str) -> str:
        """Say what higher values of a variable go with, such as "lower yield"."""
        return f"{'higher' if direction == 'positive' else 'lower'} {response}"

    def misfit(self, error: float) -> str | None:
        """Return a warning if this held-out error shows that the family does not suit the response."""
        return None


class _LogMeasurement(Words):
    model = "linear regression on the log scale"
    error = "mean squared error of the log"
    predictor = "predicted log"
    scale_note = " in natural logs"

    @property
    def prediction_note(self) -> str:
        return " Each is a median, in the response's own units."

    def describe(self, response: str) -> str:
        return f"The fit is by least squares on the log of {response}, on which R² and RMSE are measured too."

    def meaning(self, measure: str) -> str:
        return (
            super()
            .meaning(measure)
            .replace("the response's units", "natural logs")
            .replace("observed", "observed logs")
        )


class _TwoClasses(Words):
    family: Binomial
    model = "logistic regression"
    error = "log loss"
    predictor = "log-odds"
    ratio = "odds ratio"
    display = "classes"

    @property
    def prediction_note(self) -> str:
        return f" The probability is that of {self.classes[1]!r}, which is predicted above {self.family.cutoff:.3g}."

    def describe(self, response: str) -> str:
        return "The fit is logistic."

    def goes_with(self, direction: str, response: str) -> str:
        return f"{response} = {self.classes[direction == 'positive']}"


class _SeveralClasses(Words):
    model = "multinomial regression"
    error = "log loss"
    predictor = "log-odds"
    display = "classes"

    def describe(self, response: str) -> str:
        return "The fit is multinomial, and makes no use of any order among the classes."

    def direction(self, effect: Array) -> str:
        """Name the classes that an effect tells apart, given its size on each contrast or each class."""
        each = effect if len(effect) == len(self.classes) else self.family.per_class(effect[None, :, None]).ravel()
        clear, names = np.abs(each) >= 0.5 * np.abs(each).max(), np.array(self.classes)
        sides = {"higher": names[clear & (each > 0)], "lower": names[clear & (each < 0)]}
        return "; ".join(f"{side} in {', '.join(some)}" for side, some in sides.items() if len(some))

    def goes_with(self, direction: str, response: str) -> str:
        return direction


class _Counts(Words):
    model = "Poisson regression"
    error = "deviance"
    predictor = "log rate"
    ratio = "rate ratio"

    def describe(self, response: str) -> str:
        return "The fit is a Poisson regression."

    def misfit(self, error: float) -> str | None:
        """Return a warning if the held-out deviance shows overdispersion.

        Pearson's residuals are not used, since one wrong prediction near zero would then raise the alarm.
        """
        if not error > _OVERDISPERSED:
            return None
        return (
            f"The counts are overdispersed: they vary about {error:.1f} times as much around the predictions as "
            "Poisson counts would. Large counts then weigh too much in the fit. The findings allow for this, but "
            "least squares on the log of the counts may predict better."
        )


class _Survival(Words):
    family: Cox
    model = "Cox regression with Breslow's ties"
    error = "partial likelihood loss"
    predictor = "log relative hazard"
    ratio = "hazard ratio"
    display = "survival"

    @property
    def prediction_note(self) -> str:
        return " Each is the log of the relative hazard. --at TIME adds the chance of surviving that long."

    def describe(self, response: str) -> str:
        return f"The fit is a Cox regression of {response}, the time to the event {self.family.event_value!r}."

    def goes_with(self, direction: str, response: str) -> str:
        return f"{'shorter' if direction == 'positive' else 'longer'} {response}"


_WORDS = {
    Gaussian: Words,
    LogGaussian: _LogMeasurement,
    Binomial: _TwoClasses,
    Multinomial: _SeveralClasses,
    Poisson: _Counts,
    Cox: _Survival,
    StratifiedCox: _Survival,
}


def words_for(family: Family) -> Words:
    return _WORDS[type(family)](family)
