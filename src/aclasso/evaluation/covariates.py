"""The covariates' own effects, by themselves and given the findings, for the report on a table."""

import numpy as np

from aclasso.families.fitting import FLAT, TermFits
from aclasso.findings import prior
from aclasso.findings.result import Findings
from aclasso.findings.scale import Scale
from aclasso.samples.folds import Folds
from aclasso.support.arrays import Array


def covariate_effects(folds: Folds, findings: Findings, with_findings: bool) -> Array:
    """Estimate the covariates' effects, per unit and on the scale of the findings' effects.

    The result is covariates × classes × (estimate, low, high). All covariates are fitted together, by the family's own
    likelihood and on the rows that have them all. `with_findings` adds each finding's first member to that fit.
    """
    data, family = folds.data, folds.data.family
    weights = data.row_weights(np.arange(len(data.y)))
    rows = np.flatnonzero((weights > 0) & ~data.lacks_covariate)
    y = Scale(findings.scale, findings.origin).latent(data.y).start[0] if family.is_measurement else data.y
    firsts = [members[0] for members in findings.sets[: findings.n_findings] if with_findings]
    columns = np.asarray(folds.samples[0].X[:, [*data.covariates, *firsts]], float)[rows].T
    deviations = np.where(np.ptp(columns, axis=1) > 0, columns.std(axis=1), np.nan)
    columns = np.nan_to_num((columns - columns.mean(axis=1, keepdims=True)) / deviations[:, None])
    precision = FLAT if family.is_measurement else prior.WIDEST_RATIO**-2
    subjects = None if data.subjects is None else data.subjects[rows]
    terms = np.array([family.outputs_for(code) for code in range(len(family.contrasts))])[:, None, :, :, None]
    terms = (terms * columns[:, None, None]).reshape(len(terms), -1, family.outputs, len(rows))
    fit = TermFits(family, y[rows], weights[rows] / weights[rows].mean(), terms, precisions=precision)
    own = slice(0, len(data.covariates) * family.outputs, family.outputs)
    values, margins = fit.coefs[:, own].T, fit.spread(subjects).margin()[:, own].T
    return (values[..., None] + margins[..., None] * np.array([0, -1, 1])) / deviations[: len(values), None, None]
