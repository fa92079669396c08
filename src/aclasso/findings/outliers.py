"""Tell the sampler each row's value or limits, and how likely that would be if the row were an outlier.

An outlier's response says nothing about the row. It comes from a Cauchy distribution as wide as all the responses
together. A wrong label is that of another sample.
"""

import numpy as np

from aclasso.families.base import Latent
from aclasso.findings import prior
from aclasso.findings.rows import Rows
from aclasso.findings.sampler.arrays import Limits
from aclasso.samples.copies import sorted_rows
from aclasso.support.arrays import Array


def outlier_likelihoods(latent: Latent) -> Array:
    """Return the likelihood of each row as an outlier, for a response that has a scale.

    It is a density for an exact row, and a probability for a row with limits.
    """
    values, (low, high) = latent.start[0], latent.intervals
    if len(np.unique(values)) < 3:  # the rarer of two values would pass for outliers, and leave no noise at all
        return np.zeros(len(values))
    centre = np.median(values)
    width = np.mean(np.abs(values - centre)) * (np.pi / 2) ** 0.5  # for normal values, their standard deviation
    densities = 1 / (np.pi * width * (1 + ((values - centre) / width) ** 2))
    return np.where(
        low == high, densities, (np.arctan((high - centre) / width) - np.arctan((low - centre) / width)) / np.pi
    )


def label_likelihoods(rows: Rows) -> Array:
    """Return the likelihood of each row's label as an outlier, which is the share of its class.

    It is zero where few rows with such covariates have that class. If all of those few were outliers, the intercept or
    a covariate could grow without bound, and would never return.
    """
    y, free, root = rows.data.y, rows.sample.unpenalized, rows.sample.root
    marks, own = 1.0 * (np.arange(y.max() + 1)[:, None] == y), (y.astype(int), np.arange(len(y)))
    shares = (marks * root @ free.T @ free / root)[own]
    n_alike = shares / np.maximum(np.sum(free**2, axis=0), 1e-300)
    return np.where(n_alike >= prior.FEWEST_OF_A_CLASS, (marks @ root**2)[own[0]], 0.0)


def limits_of(rows: Rows, latent: Latent, basis: Array, with_outliers: bool) -> Limits:
    """Return what the sampler needs to know of the rows. Without `with_outliers`, no row can be an outlier."""
    n, root = len(rows.weights), rows.sample.root
    normals, bounds = np.zeros((n, *latent.normals.shape[1:])), np.zeros((n, latent.bounds.shape[1]))
    normals[latent.rows], bounds[latent.rows] = latent.normals, latent.bounds * root[latent.rows, None]
    is_exact = ~np.isin(np.arange(n), latent.rows)
    order = sorted_rows(rows.data)  # so that the table's own order changes no draw
    likelihoods = label_likelihoods(rows) if latent.is_scale_free else outlier_likelihoods(latent)
    return Limits(
        order=order if with_outliers else order[~is_exact[order]],
        visit_chances=np.ones(n),
        period=prior.MOST_ROUNDS if len(latent.rows) * basis.shape[1] > prior.COSTLY_VISIT else 1,
        exact=np.where(is_exact, latent.start[0] * root, np.nan),
        normals=normals,
        bounds=bounds,
        outlier_likelihoods=likelihoods / np.where(is_exact, root, 1.0) * with_outliers,
        outlier_weight=prior.OUTLIER_WEIGHT,
        inlier_weight=prior.INLIER_WEIGHT,
        most_outliers=int(prior.MOST_OUTLIERS * n),
        basis=rows.whiten_columns(basis),
        subjects=rows.intercept.subjects,
        subject_loadings=rows.intercept.loadings,
        is_scale_free=latent.is_scale_free,
    )
