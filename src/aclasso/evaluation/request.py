"""What the user asked of one table: the methods, and the folds that tune and judge them."""

from dataclasses import asdict, dataclass
from typing import Any

from aclasso.methods.bayes import Bayes
from aclasso.methods.stability import StabilitySelection


@dataclass(frozen=True)
class Request:
    bayes: Bayes  # gives the findings, and goes on from the penalised method
    stores_bayes: bool  # whether it is also the default of the three models
    stability: StabilitySelection | None
    seed: int
    folds: int
    outer_folds: int
    panel: int | None = None  # the panel's size, if that is not to be chosen
    penalised_name: str = "acl"  # a data set's own method gives its name to its model
    bayes_name: str = "bayes"

    @property
    def default_name(self) -> str:
        return self.bayes_name if self.stores_bayes else self.penalised_name

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self.bayes.settings) | asdict(self.bayes.penalised.settings) | {"folds": self.folds}
