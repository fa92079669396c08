"""Tables that follow the model, each with a second cohort and a large population from which the truth is read."""

from typing import NamedTuple

import numpy as np
import pandas as pd

FAMILIES = {  # the flags for each, and an effect that about 100 rows show clearly
    "measurement": ({}, 0.7),
    "two classes": ({"family": "binomial"}, 1.5),
    "three classes": ({"family": "multinomial"}, 2.0),
    "counts": ({"family": "poisson"}, 0.45),
    "survival": ({"event": "event"}, 0.9),
}
POPULATION = 6000


class Design(NamedTuple):
    n: int
    p: int
    options: dict = {}  # noqa: RUF012
    families: tuple[str, ...] = tuple(FAMILIES)


DESIGNS = {
    "tiny": Design(20, 4),
    "tiny and wide": Design(24, 60),
    "narrow": Design(250, 8),
    "square": Design(60, 60),
    "wide": Design(90, 300),
    "weights": Design(170, 20, {"weight": "w"}),
    "subjects": Design(168, 20, {"subject": "patient"}),
    "covariate with gaps": Design(170, 20, {"covariate": ("age",), "missing": "impute"}),
    "sites": Design(100, 12, {"site": "centre"}),
    "scarce": Design(130, 20, families=tuple(FAMILIES)[1:]),  # a rare class, mostly zeros, or 90% censored
    "uncensored": Design(50, 100, families=("survival",)),
    "matched pairs": Design(170, 12, {"strata": "pair"}, ("survival",)),
}
CELLS = [(family, name) for name, design in DESIGNS.items() for family in design.families]


class Truth:
    """The columns come in correlated pairs. With a signal, g0 and g2 act."""

    def __init__(self, family: str, design: str, has_signal: bool, seed: int) -> None:
        self.family, self.name, self.design = family, design, DESIGNS[design]
        self.rng = np.random.default_rng([seed, CELLS.index((family, design))])
        self.options, self.unit = {"response": "y"} | FAMILIES[family][0] | self.design.options, FAMILIES[family][1]
        self.coef = np.zeros(self.design.p)
        self.coef[[0, 2]] = has_signal * self.unit * np.array([1, -0.7]) * (1.5 if self.design.n < 30 else 1)

    def table(self) -> pd.DataFrame:
        """A sample as the design draws it, with at least three of each class, or three events."""
        while True:
            table = self._weighted() if self.name == "weights" else self.rows(self.design.n)
            kinds = table["event"][table["event"] == 1] if "event" in table else table["y"]
            least = {"two classes": 2, "three classes": 3, "survival": 1}.get(self.family, 0)
            if not least or np.sum(kinds.value_counts() >= 3) == least:
                return table

    def rows(self, n: int, precisions: np.ndarray | float = 1.0) -> pd.DataFrame:
        rng, p = self.rng, self.design.p
        size = {"subjects": 4, "sites": 5, "matched pairs": 2}.get(self.name, 1)
        unit, X = np.arange(n) // size, rng.standard_normal((n, p))
        if self.name == "subjects":
            X = 0.5**0.5 * (X + rng.standard_normal((n, p))[unit])
        X[:, 1::2] = 0.6 * X[:, ::2] + 0.8 * X[:, 1::2]
        eta, table = X @ self.coef, pd.DataFrame(X).add_prefix("g")
        if size > 1:
            eta = eta + 0.7 * self.unit * rng.standard_normal(n)[unit]
            table[next(iter(self.design.options.values()))] = [f"u{code}" for code in unit]
        if "covariate" in self.options:
            age = 0.8 * X[:, 4] + 0.6 * rng.standard_normal(n)
            eta, table["age"] = eta + self.unit * age, np.where(rng.random(n) < 0.2, np.nan, age)
        return table.assign(**self._response(eta, precisions))

    def population(self) -> pd.DataFrame:
        if self.name == "weights" and self.family == "measurement":
            return self._weighted(POPULATION)
        return self.rows(POPULATION).assign(**({"w": 1.0} if self.name == "weights" else {}))

    def _weighted(self, n: int | None = None) -> pd.DataFrame:
        """Precisions for a measurement. Otherwise cases are oversampled, as in a case-cohort study."""
        n = n or self.design.n
        if self.family == "measurement":
            weights = np.exp(self.rng.uniform(-1.2, 1.2, n))
            return self.rows(n, weights).assign(w=weights)
        table = self.rows(8 * n)
        is_case = table["y"] > 4 if self.family == "counts" else table.get("event", table["y"] == "b") == 1
        weights = np.where(is_case, 1.0, 5.0)
        return table.assign(w=weights)[self.rng.random(8 * n) < 1 / weights][:n]

    def _response(self, eta: np.ndarray, precisions: np.ndarray | float) -> dict[str, np.ndarray]:
        rng, n = self.rng, len(eta)
        rarity = {"scarce": 1.0, "weights": 0.6}.get(self.name, 0.0)
        if self.family == "measurement":
            return {"y": 10 + eta + rng.standard_normal(n) / np.sqrt(precisions)}
        if self.family == "two classes":
            return {"y": np.where(eta - 3 * rarity + rng.logistic(size=n) > 0, "b", "a")}
        if self.family == "three classes":  # The signal favours the second.
            utilities = np.outer(eta - 2.5 * rarity, [0, 1, 0]) + rng.gumbel(size=(n, 3))
            return {"y": np.array(list("abc"))[utilities.argmax(axis=1)]}
        if self.family == "counts":
            return {"y": rng.poisson(np.exp(eta + (-1 if self.name == "scarce" else 1)))}
        time = rng.exponential(np.exp(-eta))
        end = rng.uniform(0, {"uncensored": 1e9, "scarce": 0.16, "weights": 0.4}.get(self.name, 4.0), n)
        return {"y": np.minimum(time, end), "event": 1 * (time <= end)}
