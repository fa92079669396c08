"""Each site's held-out error, and each finding's effect within it, for the report on a fit with `--site`."""

from functools import cached_property
from typing import Any

import numpy as np

from aclasso.evaluation import calibration
from aclasso.evaluation.models import Models
from aclasso.families.estimates import Estimate, Spread
from aclasso.families.fitting import FLAT, TermFits
from aclasso.findings import prior
from aclasso.findings.result import Findings
from aclasso.findings.scale import Scale
from aclasso.support.arrays import Array

_DIFFER = 0.01  # the p-value of Cochran's Q, over the number of findings
_TRIED_MEANS = 400


class Sites:
    """The results of one fit, site by site."""

    def __init__(self, names: list[str], findings: Findings, models: Models) -> None:
        self.names, self.findings, self.models = names, findings, models
        self.codes = np.asarray(models.folds.data.sites)

    @cached_property
    def measures(self) -> list[dict[str, Estimate]]:
        """Each site's measures of the leading model, which never saw that site."""
        if (held_out := self.models.held_out) is None:
            return [{} for _ in self.names]
        family, predictor = held_out.families[self.models.leading], held_out.predictors[self.models.leading][0]
        found: list[dict[str, Estimate]] = []
        for rows in (self.codes[held_out.rows] == code for code in range(len(self.names))):
            if not rows.any():  # All its weights are zero.
                found.append({})
                continue
            own = held_out.outcomes.rows(rows)
            measures = family.measures(own.y, own.weights, predictor[rows], held_out.folds[0, rows])
            found.append({name: one.estimate(own.subjects) for name, one in measures.items()})
            if family.has_intercept and family.outputs == 1:
                found[-1]["bias"] = calibration.bias(own, predictor[rows])
        return found

    @cached_property
    def effects(self) -> Array:
        """Each finding's effect within each site, per standard deviation of its first member.

        The array is findings × sites × (estimate, standard error, degrees of freedom). The other findings are held at
        their overall effects. It is NaN where a site is too small, or the variable or the response is constant in it.
        For several classes it is the effect on the class that stands out most.
        """
        data, sample, findings = self.models.folds.data, self.models.folds.samples[0], self.findings
        family, n = data.family, findings.n_findings
        y = Scale(findings.scale, findings.origin).latent(data.y).start[0] if family.is_measurement else data.y
        weights = data.row_weights(np.arange(len(y)))
        covariates = [j for j in data.covariates if j not in data.site_columns]
        wanted = [*(members[0] for members in findings.sets[:n]), *covariates]
        columns = np.asarray(sample.X[:, wanted], float).T
        columns = (columns - np.average(columns, axis=1, weights=weights)[:, None]) * sample.factor[wanted, None]
        is_used = (weights > 0) & ~data.lacks_covariate & (findings.outlier_probabilities <= prior.LIKELY_OUTLIER)
        parts = (findings.estimates @ family.contrasts)[:, :, None] * columns[:n, None] if n else np.empty(0)
        precision = FLAT if family.is_measurement else prior.WIDEST_RATIO**-2
        effects = np.full((n, len(self.names), 3), np.nan)
        for k, code in np.ndindex(n, len(self.names)):
            rows = np.flatnonzero((self.codes == code) & is_used)
            subjects = None if data.subjects is None else data.subjects[rows]
            n_units = len(rows) if subjects is None else len(np.unique(subjects))
            if n_units <= len(covariates) + 3 or not np.ptp(columns[k, rows]) or not np.ptp(y[rows]):
                continue
            outputs = family.outputs_for(self.strongest_class(k))
            own = columns[[k, *range(n, len(wanted))]][:, rows]
            terms = (outputs[None, :, :, None] * own[:, None, None]).reshape(1, -1, family.outputs, len(rows))
            others = (parts.sum(axis=0) - parts[k])[:, rows]
            fit = TermFits(family, y[rows], weights[rows] / weights[rows].mean(), terms, others, precision)
            effects[k, code] = np.array([fit.coefs, *fit.spread(subjects)])[:, 0, 0]
        return effects

    def strongest_class(self, finding: int) -> int:
        """Return the class on which a finding has its largest effect, or 0 if it has only one effect."""
        return int(np.abs(self.findings.estimates[finding]).argmax())

    def with_limits(self, finding: int) -> Array:
        """Return a finding's effect as sites × (estimate, low, high), per standard deviation."""
        values, errors, degrees = self.effects[finding].T
        return values[:, None] + np.outer(Spread(errors, degrees).margin(), [0, -1, 1])

    @property
    def uneven(self) -> list[str]:
        """The findings whose effect clearly differs between the sites."""
        p_values = [_equal_effects(*effects[effects[:, 1] > 0].T) for effects in self.effects]
        titles = zip(self.findings.titles, p_values, strict=False)
        return [title for title, p_value in titles if p_value < _DIFFER / len(p_values)]

    def table(self) -> dict[str, Any]:
        """Return the table of `sites.csv`."""
        columns: dict[str, Any] = {"site": self.names, "samples": np.bincount(self.codes)}
        for name in max(self.measures, key=len):
            columns[name] = [one.get(name, (np.nan,))[0] for one in self.measures]
        for k, title in enumerate(self.findings.titles[: self.findings.n_findings]):
            names = f"{title}_effect", f"{title}_effect_low", f"{title}_effect_high"
            columns |= dict(zip(names, self.with_limits(k).T, strict=True))
        return columns


def _equal_effects(values: Array, errors: Array, degrees: Array) -> float:
    """Return the p-value of Cochran's Q, which tests whether all sites have the same effect.

    A small site's standard error is itself uncertain, so each t statistic first becomes a z. Q is the least sum of
    their squares over a grid of common effects.
    """
    from scipy.special import chdtrc, ndtri, stdtr

    if len(values) < 2:
        return 1.0
    means = np.quantile(values, np.linspace(0, 1, _TRIED_MEANS))[:, None]
    scores = ndtri(np.maximum(stdtr(degrees, -np.abs(values - means) / errors), 1e-300))
    return float(chdtrc(len(values) - 1, np.min(np.sum(scores**2, axis=1))))
