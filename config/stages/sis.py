"""Sure independence screening (Fan and Lv, 2008), in place of the Lasso screen. docs/own-code.md explains it."""

import numpy as np


def sis(X: np.ndarray, y: np.ndarray, keep: int) -> np.ndarray:
    """The columns that correlate most strongly with y. X comes standardised, and y centred."""
    return np.argsort(-np.abs(y @ X))[:keep]
