"""An experiment that the paper lacks: what one fit costs as p grows, with and without screening.

A job measures each point, and `study.figures.scaling_figure` draws them.
"""

import tracemalloc

import numpy as np

from aclasso.methods.cluster import ClusterLasso
from aclasso.samples.data import Data
from aclasso.samples.folds import Folds
from aclasso.study.config.presets import presets
from aclasso.study.simulate.designs import draw_design
from aclasso.study.simulate.responses import active_columns, draw_response
from aclasso.support.clock import working_time
from aclasso.tuning.options import ClusterOptions

_N, _SIGMA = 100, 3


def measure(p: int, screen: str | None, linkage: str, seed: int) -> dict[str, float]:
    """Measure the CPU seconds and the peak memory of one fit, on scenario E1.2 with blocks of noise up to p columns.

    Memory is the peak of NumPy's arrays, from a fit of its own. The time is the median of five further fits, or that of
    one if the first took two seconds or more.
    """
    design = {"structure": "blocks", "n": _N, "p": p, "blocks": 10, "correlation": 0.9, "fixed": False}
    response = {
        "active": active_columns(presets()["scenarios"]["E1.2"]),
        "coefficients": None,
        "flip_signs": False,
    }
    options = ClusterOptions(screen=screen, linkage=linkage, cluster_model="group", penalty="lasso")

    def fit(replicate: int) -> float:
        X = draw_design(design | {"seed": seed, "stream": "scaling"}, replicate)
        y = draw_response(X, response | {"seed": seed, "scenario": "scaling", "sigma": _SIGMA}, replicate).y
        tracemalloc.reset_peak()
        start = working_time()
        ClusterLasso(options).last_stage().result(Folds.validation(Data(X, y), _N))
        return working_time() - start

    ClusterLasso(options).fit(Folds.validation(Data(np.eye(8), np.arange(8.0)), 6))  # loads the libraries
    tracemalloc.start()
    first = fit(1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds = [fit(replicate) for replicate in range(1, 6 if first < 2 else 2)]
    return {"cpu_seconds": float(np.median(seconds)), "peak_mb": peak / 1e6}
