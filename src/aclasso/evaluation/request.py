"""What the user asked of one table. The command line and the workflow each build a `Request`."""

from dataclasses import asdict, dataclass
from typing import Any

from aclasso.errors import InputError
from aclasso.families.reading import noun
from aclasso.methods.bayes import Bayes
from aclasso.methods.stability import StabilitySelection
from aclasso.samples.data import Data
from aclasso.samples.splits import Split, outer_splits, repeats_of


@dataclass(frozen=True)
class Request:
    """The methods to fit to one table, and the folds that tune and judge them."""

    bayes: Bayes  # gives the findings, and goes on from the penalised method
    stores_bayes: bool  # whether it is also the default of the three models
    stability: StabilitySelection | None
    seed: int
    folds: int
    outer_folds: int
    panel: int | None = None  # the panel's size, if that is not to be chosen
    penalised_name: str = "acl"  # a data set's own method gives its name to its model
    bayes_name: str = "bayes"
    outer_repeats: int | None = None  # by default they follow from the table's size
    specificity: float | None = None  # for two classes: sets each model's cut-off

    def outer_splits(self, data: Data) -> list[list[Split]]:
        """Return the outer folds of each repeat. The list is empty if none were asked for."""
        if self.specificity is not None and not (data.family.positive_above and self.outer_folds):
            lacking = f"this fit is for {noun(data.family)}" if self.outer_folds else "there are no outer folds"
            raise InputError(f"The specificity sets a cut-off between two classes on held-out samples, but {lacking}.")
        repeats = range(repeats_of(data, self.outer_repeats) if self.outer_folds else 0)
        return [outer_splits(data, self.outer_folds, self.seed, repeat) for repeat in repeats]

    @property
    def default_name(self) -> str:
        """The name of the model that `aclasso predict` uses by default."""
        return self.bayes_name if self.stores_bayes else self.penalised_name

    @property
    def options(self) -> dict[str, Any]:
        """The options of both methods and the number of inner folds, as the page and `model.json` list them."""
        return asdict(self.bayes.options) | asdict(self.bayes.penalised.options) | {"folds": self.folds}
