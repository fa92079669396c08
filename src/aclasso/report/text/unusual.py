"""The warning of `aclasso predict` about samples that are unlike the training set."""

from typing import Any

import numpy as np

from aclasso.support.names import count, listing

_MANY_UNUSUAL = 0.15  # the share from which it is a warning, since some are expected
_EXPECTED = 0.08  # the share of ordinary samples that a small training set marks; a large one marks half as many


def unusual_warning(columns: dict[str, Any]) -> list[str]:
    """Return a list with one warning if clearly too many of the predicted samples are unusual, or else none.

    `columns` are the predictions. The share of unusual samples must exceed `_MANY_UNUSUAL`. Unless all are unusual,
    their number must also be significant at 1% in a binomial test against `_EXPECTED`.
    """
    is_unusual = columns.get("unusual", np.zeros(1))
    if not np.mean(is_unusual) > _MANY_UNUSUAL:
        return []
    from scipy.special import bdtrc

    if not is_unusual.all() and bdtrc(is_unusual.sum() - 1, len(is_unusual), _EXPECTED) > 0.01:
        return []
    names = np.array(columns["sample"])[is_unusual].tolist()
    return [
        f"{len(names):,} of {count(len(is_unusual), 'sample')} {'is' if len(names) == 1 else 'are'} unlike those that "
        f"the model was fitted to: {listing(names)}. The column 'unusual' marks them. Their errors may be far larger "
        "than usual. Is it another instrument, batch or population?"
    ]
