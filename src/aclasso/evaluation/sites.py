"""With --site: each site's held-out error, and each finding's effect within it."""

from functools import cached_property
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.evaluation.models import Models
from aclasso.families.fitting import fit_terms
from aclasso.families.measures import TO_95_PERCENT
from aclasso.findings import prior
from aclasso.findings.result import Findings
from aclasso.findings.scale import Scale
from aclasso.samples.splits import units
from aclasso.support.arrays import Array

_DIFFER = 0.01  # the p-value of Cochran's Q, over the number of findings


class Sites:
    def __init__(self, names: list[str], findings: Findings, models: Models) -> None:
        self.names, self.findings, self.models = names, findings, models
        self.codes = np.asarray(models.folds.data.sites)

    @cached_property
    def measures(self) -> list[dict[str, tuple[float, float]]]:
        """Each site's measures of the better model, which never saw that site."""
        if (held_out := self.models.held_out) is None:
            return [{} for _ in self.names]
        family, predictor = held_out.family, held_out.predictors[self.models.best]
        found: list[dict[str, tuple[float, float]]] = []
        for rows in (self.codes[held_out.rows] == code for code in range(len(self.names))):
            if not rows.any():  # all its weights are zero
                found.append({})
                continue
            own = held_out.y[rows], held_out.weights[rows], predictor[rows]
            subjects = None if held_out.subjects is None else held_out.subjects[rows]
            found.append(
                {name: one.estimate(subjects) for name, one in family.measures(*own, held_out.folds[rows]).items()}
            )
            if family.has_intercept and family.outputs == 1:
                found[-1]["bias"] = calibration.bias(family, *own, subjects)
        return found

    @cached_property
    def effects(self) -> Array:
        """Findings × sites × (estimate, standard error), per standard deviation. For several classes, the strongest."""
        data, sample, findings = self.models.folds.data, self.models.folds.samples[0], self.findings
        family, n = data.family, findings.n_findings
        y = Scale(findings.scale, findings.origin).latent(data.y).start[0] if family.is_measurement else data.y
        subjects, weights = units(data)[0], data.row_weights(np.arange(len(y)))
        covariates = [j for j in data.covariates if j not in data.site_columns]
        wanted = [*(members[0] for members in findings.sets[:n]), *covariates]
        columns = np.asarray(sample.X[:, wanted], float).T
        columns = (columns - np.average(columns, axis=1, weights=weights)[:, None]) * sample.factor[wanted, None]
        # A subject counts once, and an outlier as little as in the findings.
        weights = weights / weights.mean() / np.bincount(subjects)[subjects] * (1 - findings.outlier_probabilities)
        parts = (findings.estimates @ family.contrasts)[:, :, None] * columns[:n, None] if n else np.empty(0)
        precision, effects = (
            1e-6 if family.is_measurement else prior.WIDEST_RATIO**-2,
            np.full((n, len(self.names), 2), np.nan),
        )
        for k, code in np.ndindex(n, len(self.names)):
            rows = np.flatnonzero((self.codes == code) & (weights > 0))
            if len(rows) <= len(wanted) - n + 3 or not np.ptp(columns[k, rows]) or not np.ptp(y[rows]):
                continue
            direction = family.contrasts[self.strongest_class(k)]
            # Its first output is the effect on that class. The others, if any, are at right angles to it.
            outputs = np.linalg.svd(direction[None])[2]
            outputs[0] = direction / (direction @ direction)
            terms = (outputs[None, :, :, None] * columns[[k, *range(n, len(wanted))]][:, None, None, rows]).reshape(
                -1, family.outputs, len(rows)
            )
            others = (parts.sum(axis=0) - parts[k])[:, rows]
            effects[k, code] = np.array(fit_terms(family, y[rows], weights[rows], terms, others, precision))[:, 0]
        return effects

    def strongest_class(self, finding: int) -> int:
        return int(np.abs(self.findings.estimates[finding]).argmax())

    def with_limits(self, finding: int) -> Array:
        """A finding's effect as sites × (estimate, low, high), per standard deviation."""
        values, errors = self.effects[finding].T
        return values[:, None] + np.outer(errors, [0, -TO_95_PERCENT, TO_95_PERCENT])

    @property
    def uneven(self) -> list[str]:
        """The findings whose effect clearly differs between the sites."""
        from scipy.special import chdtrc

        titles = []
        for title, effects in zip(self.findings.titles, self.effects, strict=False):
            values, errors = effects[effects[:, 1] > 0].T
            if len(values) > 1:
                squares = np.sum(((values - np.average(values, weights=errors**-2)) / errors) ** 2)
                if chdtrc(len(values) - 1, squares) < _DIFFER / len(self.effects):
                    titles.append(title)
        return titles

    def table(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"site": self.names, "samples": np.bincount(self.codes)}
        for name in max(self.measures, key=len):
            columns[name] = [one.get(name, (np.nan,))[0] for one in self.measures]
        for title, (values, errors) in zip(self.findings.titles, self.effects.transpose(0, 2, 1), strict=False):
            columns |= {
                f"{title}_effect{end}": values + z * errors
                for end, z in (("", 0), ("_low", -TO_95_PERCENT), ("_high", TO_95_PERCENT))
            }
        return columns
