"""The command line's example: a simulated table of gene expression whose truth is known, for a first look."""

from typing import Any

import numpy as np

_SAMPLES, _GENES, _MODULE = 120, 2000, 20
EFFECTS = {"gene0107": 1.0, "gene0733": -0.9, "gene1512": 0.8}


def example_table(cohort: int = 0) -> dict[str, Any]:
    """Return the columns of a table whose genes are correlated in blocks of 20.

    Three genes act on the yield, on top of a faint effect of every gene. Each `cohort` has other samples, and the same
    effects.
    """
    rng = np.random.default_rng(cohort)
    names = [f"gene{j + 1:04d}" for j in range(_GENES)]
    correlation = np.resize([0.8, 0.99, 0.6, 0.9], _GENES // _MODULE).repeat(_MODULE)
    modules = rng.standard_normal((_SAMPLES, _GENES // _MODULE)).repeat(_MODULE, axis=1)
    X = correlation**0.5 * modules + (1 - correlation) ** 0.5 * rng.standard_normal((_SAMPLES, _GENES))
    coef = np.random.default_rng(2016).normal(0, 0.3 / _GENES**0.5, _GENES) + [EFFECTS.get(name, 0.0) for name in names]
    columns = {"sample": [f"simulated{cohort * _SAMPLES + row + 1:03d}" for row in range(_SAMPLES)]}
    return (
        columns
        | {"yield": (10 + X @ coef + rng.normal(0, 0.8, _SAMPLES)).round(2)}
        | dict(zip(names, (8 + X.T).round(3), strict=True))
    )
