"""Measures of prediction as text, with as many digits as their intervals justify."""

from collections.abc import Mapping

import numpy as np

from aclasso.families.estimates import UNKNOWN, Estimate


def figure(value: float, like: Estimate) -> str:
    """Write a value with as many digits as the interval of `like` makes worth reading."""
    margin = (like.high - like.low) / 2
    digits = 2 if not margin > 1e-9 or 0.01 <= margin < 1 else max(1 - int(np.floor(np.log10(margin))), 0)
    value = round(value, digits) + 0.0  # not −0.00
    return f"{value:,.{digits}f}".replace("-", "−") if np.isfinite(value) else "–"


def with_limits(estimate: Estimate, like: Estimate | None = None) -> str:
    """Write an estimate with its interval, such as "0.81 (0.72 to 0.88)". `like` may set the digits."""
    value, low, high = (figure(one, like or estimate) for one in (estimate.value, estimate.low, estimate.high))
    return "–" if np.isnan(estimate.value) else f"{value} ({low} to {high})"


def measure_rows(estimates: Mapping[str, Mapping[str, Estimate]]) -> dict[str, list[str]]:
    """Return the cells of a table of estimates, by row. The first row sets the columns and their digits."""
    first = next(iter(estimates.values()))
    return {
        title: [with_limits(row.get(name, UNKNOWN), like) for name, like in first.items()]
        for title, row in estimates.items()
    }
