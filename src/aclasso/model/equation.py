"""A stored model as a table of terms, from which its predictions can be worked out in a spreadsheet.

This gives `panel_equation.csv`, and the panel's equation on the page.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from aclasso.methods.fit import LinearModel
from aclasso.support.arrays import Array, in_use

Term = dict[str, Any]
_LINKS = {
    "gaussian": "prediction = sum",
    "log-gaussian": "prediction = exp(sum)",
    "binomial": "probability = 1 / (1 + exp(-sum))",
    "multinomial": "probability = exp(sum) / total of exp(sum) over the classes",
    "poisson": "prediction = exposure * exp(sum)",
}
_SURVIVAL = "survival = exp(-exp(sum + the last baseline up to that time))"
_FEWEST_DIGITS, _ALL_DIGITS = 4, 15
_ROUNDING_ERROR = 1e-3  # as a share of the predictions' standard deviation


def equation_table(record: dict[str, Any], covariates: Sequence[str]) -> dict[str, list[Any]]:
    """Return the table of a model's terms, from its record as `model.json` holds it.

    docs/models.md says how to read the rows.
    """
    classes = record["classes"] if np.ndim(record["intercept"]) else None
    coefficients = [f"coefficient_{label}" for label in classes] if classes else ["coefficient"]
    terms = list(_terms(record, covariates))
    for term in terms:
        term |= dict(zip(coefficients, np.atleast_1d(term.pop("value", [])).tolist(), strict=False))
    columns = "term", "variable", "level", *coefficients, "transform", "zero", "fill", "low", "high", "time", "note"
    return {name: [term.get(name) for term in terms] for name in columns}


def digits_to_print(model: LinearModel, X: Array) -> int:
    """Return how many significant digits the coefficients need, so that a reader's sum gives the predictions.

    Large coefficients of opposite signs, as in a spectrum, cancel most of their digits.
    `X` is transformed and filled in.
    """
    used = np.flatnonzero(in_use(model.coef))
    design = np.column_stack([np.ones(len(X)), X[:, used]])
    exact = np.column_stack([np.atleast_1d(model.intercept), np.atleast_2d(model.coef)[:, used]])
    allowed = _ROUNDING_ERROR * np.std(design @ exact.T, axis=0).max()
    for digits in range(_FEWEST_DIGITS, _ALL_DIGITS):
        rounded = np.reshape([float(f"{value:.{digits}g}") for value in exact.flat], exact.shape)
        if np.abs(design @ (rounded - exact).T).max() <= allowed:
            return digits
    return _ALL_DIGITS


def _terms(record: dict[str, Any], covariates: Sequence[str]) -> Iterator[Term]:
    """Yield the intercept, each variable and covariate, and then any cut-off or steps of the baseline hazard."""
    yield {"term": "intercept", "value": record["intercept"], "note": _LINKS.get(record["family"], _SURVIVAL)}
    transform = record["transform"]
    for one in record["variables"]:
        name, level = record["indicators"].get(one["name"], (one["name"], None))
        term = {"term": "covariate" if one["name"] in covariates else "variable", "variable": name, "level": level}
        if transform and one["name"] not in covariates:
            has_zero = transform["name"] in ("log", "clr")
            term |= {"transform": transform["name"], "zero": transform["zero"] if has_zero else None}
        if np.any(one["coefficient"]):
            term["fill"] = one.get("fill", one.get("mean"))
            term |= dict(zip(("low", "high"), one.get("limits", ()), strict=False))
        yield term | {"value": one["coefficient"]}
    if "cutoff" in record:
        yield {
            "term": "cut-off",
            "level": record["classes"][1],
            "value": record["cutoff"],
            "note": "of the probability",
        }
    if "times" in record:
        baselines = record.get("baselines") or [(record["times"], record["log_cumulative_hazard"])]
        for stratum, (times, logs) in zip(record.get("strata") or [None], baselines, strict=True):
            for time, log in zip(times, logs, strict=True):
                yield {"term": "baseline", "level": stratum, "time": time, "value": log}
