"""Adaptive Cluster Lasso: variable selection for wide data with strongly correlated columns.

The public names are those in `__all__` and the classes in `aclasso.errors`. Each is imported on first use, because
every workflow job pays for its imports. To read the code, start with `estimators/cluster_lasso.py`, and go on to
`methods/cluster.py` and `stages/`. docs/development.md lists all the folders.
"""

from importlib import import_module
from typing import Any

__version__ = "0.5.0"

_HOMES = {
    "AdaptiveClusterLasso": "estimators.cluster_lasso",
    "AdaptiveClusterLassoClassifier": "estimators.cluster_lasso",
    "AdaptiveClusterLassoCox": "estimators.survival",
    "AdaptiveClusterLassoPoisson": "estimators.counts",
    "BayesianClusterRegressor": "estimators.bayes",
    "BayesianClusterClassifier": "estimators.bayes",
    "BayesianClusterCox": "estimators.survival",
    "BayesianClusterPoisson": "estimators.counts",
    "ClusterStabilitySelection": "estimators.stability",
    "SampleTransformer": "estimators.transformer",
    "design_conditions": "study.scoring.conditions",
    "group_lasso_path": "solver.interface",
    "load_design": "pipeline.cache.design_files",
    "load_study": "pipeline.results",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'aclasso' has no attribute {name!r}")
    return getattr(import_module(f"aclasso.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
