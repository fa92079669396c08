"""A fit of Adaptive Cluster Lasso, described cluster by cluster and variable by variable.

The estimators and `Analysis` both make their tables and plots of the penalised fit from a `ClusterDetails`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aclasso.errors import LassoPredictsBetterWarning
from aclasso.methods.cluster import ClusterLasso
from aclasso.methods.fit import Fit
from aclasso.report.text.advice import advice, degeneracy
from aclasso.report.text.wording import words_for
from aclasso.samples.folds import Folds
from aclasso.solver.sample import Sample
from aclasso.stages.results import Selection
from aclasso.support.arrays import Array
from aclasso.tuning.options import first_rho
from aclasso.tuning.tuned import Tuned

_MOST_MAPPED = 240


class ClusterDetails:
    """The clusters of a fit, with their members, effects and warnings, for its tables and plots.

    X is not kept, only the correlations that the plot needs. `given` has the user's cluster label, or None, for each
    column.
    """

    def __init__(self, method: ClusterLasso, folds: Folds, given: Sequence[Any] | None = None) -> None:
        results = {stage.name: stage.result(folds) for stage in method.last_stage().lineage()}
        self.selection: Selection = results["select"]
        labels, sample = self.selection.labels, folds.samples[0]
        self.family, self.covariates = folds.data.family, folds.data.covariates
        self.partner = np.full(len(labels), -1)
        self.partner_correlation = np.zeros(len(labels))
        self.rho = first_rho(method.options.rho)
        self.asked_rho = method.options.rho
        if expansion := results.get("expand"):
            self.partner[:] = expansion.partner[0]
            self.partner_correlation[:] = expansion.correlation[0]
            self.rho = float(expansion.rho[0])
        self.lasso: Tuned | None = None
        self.cautions: dict[type[Warning], str | None] = {UserWarning: degeneracy(folds)}
        if folds.held_out:
            is_screen = method.options.screen not in (None, "elasticnet") and method.options.screen_alpha is None
            self.lasso = lasso = (results["screen"] if is_screen else method.lasso.last_stage().result(folds)).model
            if method.options.rule != "ebic":  # That rule does not aim to predict, and has no error in the folds.
                self.cautions[LassoPredictsBetterWarning] = advice(folds, method.options, self.selection, lasso)

        self.spread = np.divide(1.0, sample.factor, np.zeros(len(labels)), where=sample.factor > 0)
        self.members = self._members()
        self.effects = self._effects(sample)
        self.ranking = np.argsort(-self.effects[self.selection.model.best], kind="stable")
        self.mapped = self._mapped()
        Z = sample.design.take(self.mapped)
        self.correlation = (Z @ Z.T).astype(np.float32)
        self.given_names = None
        if given is not None:
            self.given_names = ["" if given[j] is None else str(given[j]) for j, *_ in self.members]

    @property
    def rho_note(self) -> str | None:
        """A sentence that says so if rho="auto" was raised above its first value, or else None."""
        if self.rho == first_rho(self.asked_rho):
            return None
        return (
            f"At a correlation of {first_rho(self.asked_rho)} one cluster would hold most of the variables, so the "
            f"threshold for clusters (rho) was raised to {self.rho:g}."
        )

    def title(self, label: int) -> str:
        """Return a cluster's name: the user's own label if clusters were given, and else its number."""
        return str(label) if self.given_names is None else self.given_names[label]

    def cluster_table(self, names: Sequence[str]) -> dict[str, Any]:
        """Return a table with one row for each cluster, the largest effect first."""
        selection, order = self.selection, self.ranking
        members = [self.members[label] for label in order]
        return {
            "cluster": order,
            **({} if self.given_names is None else {"name": [self.title(label) for label in order]}),
            "selected": np.array([selection.selected[columns[0]] for columns in members], bool),
            "size": np.array([len(columns) for columns in members], int),
            "effect": self.effects[selection.model.best, order],
            **({"direction": [self._direction(columns) for columns in members]} if self.family.outputs > 1 else {}),
            "members": [[names[j] for j in columns] for columns in members],
        }

    def variable_table(self, names: Sequence[str], fit: Fit) -> dict[str, Any]:
        """Return a table with one row for each variable, with its coefficient in `fit`.

        `reason` says why the variable was kept or dropped before the last stage. With several classes, `coefficient` is
        the length of the vector of them.
        """
        selection, partner, coef = self.selection, self.partner, fit.model.coef
        each = (
            {}
            if coef.ndim == 1
            else {f"coefficient_{name}": row for name, row in zip(self.family.classes or (), coef, strict=True)}
        )
        coef = np.linalg.norm(coef, axis=0) if each else coef
        pulled = (partner >= 0) & (partner != np.arange(len(names)))
        is_covariate = np.isin(np.arange(len(names)), self.covariates)
        reason = np.select(
            [is_covariate, pulled, partner >= 0, selection.labels >= 0, self.spread == 0],
            ["covariate", "pulled in", "screened", "clustered", "constant"],
            "screened out",
        )
        return {
            "variable": list(names),
            "cluster": selection.labels,
            "selected": fit.selected | is_covariate,
            "coefficient": coef,
            "standardized_coefficient": coef * self.spread,
            "reason": reason,
            "partner": [names[j] if is_pulled else "" for j, is_pulled in zip(partner, pulled, strict=True)],
            "correlation": np.where(pulled, self.partner_correlation.round(4), np.nan),
        } | each

    def _direction(self, members: Array) -> str:
        """Name the classes that the cluster's strongest member tells apart."""
        coef = self.selection.model.coef[:, members[0]]
        return words_for(self.family).direction(coef) if coef.any() else ""

    def _members(self) -> list[Array]:
        """List each cluster's members by falling standardised coefficient, screened ones first in a tie."""
        labels = self.selection.labels
        kept = np.flatnonzero(labels >= 0)
        sizes = np.linalg.norm(np.atleast_2d(self.selection.model.coef * self.spread), axis=0)[kept]
        sizes = np.round(sizes / (sizes.max(initial=0.0) or 1.0), 7)  # so that rounding errors break no tie
        kept = kept[np.lexsort((self.partner[kept] != kept, -sizes, labels[kept]))]
        return np.split(kept, np.flatnonzero(np.diff(labels[kept])) + 1) if len(kept) else []

    def _effects(self, sample: Sample) -> Array:
        """Return the standard deviation of each cluster's share of the linear predictor.

        The result has a row for each step of the path, and a column for each cluster.
        """
        labels, path = self.selection.labels, self.selection.model.path
        effects = np.zeros((len(path.coefs), len(self.members)))
        for label in np.setdiff1d(labels[path.columns], [-1]):
            inside = labels[path.columns] == label
            columns = path.columns[inside]
            shares = (path.coefs[..., inside] * self.spread[columns]) @ sample.design.take(columns)
            effects[:, label] = np.linalg.norm(shares.reshape(len(shares), -1), axis=1)
        return effects

    def _mapped(self) -> Array:
        """Choose the columns of the correlation plot, with the strongest cluster first."""
        each = max(_MOST_MAPPED // max(int(np.count_nonzero(self.effects[self.selection.model.best])), 1), 12)
        shown = [self.members[label][:each] for label in self.ranking[:_MOST_MAPPED]]
        return np.concatenate([np.empty(0, int), *shown])[:_MOST_MAPPED]
