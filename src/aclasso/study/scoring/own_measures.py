"""Computing a user's own measures of a fit, after the built-in ones. docs/own-code.md has their contract."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aclasso.errors import RivalError
from aclasso.methods.fit import Fit
from aclasso.plugins.calls import Code
from aclasso.plugins.functions import arguments_of, call_function, described
from aclasso.plugins.rival_estimator import for_estimators
from aclasso.samples.data import Data
from aclasso.study.scoring.errors import Replicate
from aclasso.study.scoring.measures import MEASURE_FAILED
from aclasso.study.scoring.score import Score

OFFERED = ("coef", "selected", "labels", "true_coef", "blocks", "X", "y")


def with_own_measures(
    score: Score, measures: Sequence[dict[str, Any]], fit: Fit, replicate: Replicate, training: Callable[[], Data]
) -> Score:
    """Return the score with the user's measures added.

    A measure that fails stays NaN, and the first such message is kept. The fit was sound, so its other scores stand. A
    measure also stays NaN if it asks for a selection or for coefficients that the method does not give.
    """
    truth = replicate.truth
    offered: dict[str, Callable[[], Any]] = {
        "coef": lambda: fit.model.coef,
        "selected": lambda: fit.selected,
        "labels": lambda: fit.labels,
        "true_coef": lambda: truth.coef,
        "blocks": lambda: np.arange(len(truth.coef)) if replicate.blocks is None else replicate.blocks,
        "X": lambda: training().X.astype(float),
        "y": lambda: _response_of(training()),
    }
    lacking = set() if len(fit.selected) else {"selected", "labels"}
    lacking |= set() if fit.is_linear or fit.model.coef.any() else {"coef"}
    values, failure = np.full(len(measures), np.nan), ""
    for index, measure in enumerate(measures):
        path = measure["function"]
        seed = [replicate.options["seed"], replicate.number, zlib.crc32(path.encode())]
        code = Code(path, timeout=measure.get("timeout"))
        try:
            if lacking.isdisjoint(arguments_of(path).by_name):
                values[index] = call_function(code, offered, measure["params"], seed, _as_number)
        except RivalError as error:
            failure = failure or f"{MEASURE_FAILED} {error}"
    return replace(score, own_measures=values, measure_failure=failure)


def _response_of(data: Data) -> Any:
    """Return y in the form that an estimator is given."""
    return for_estimators(data.family, data.y)[0]


def _as_number(result: Any) -> float:
    """Check that a measure returned one number. NaN is allowed, and says that the measure does not apply."""
    if np.ndim(result) or np.asarray(result).dtype.kind not in "biuf" or np.isinf(result):
        raise RivalError(f"It must return one finite number, and returned {described(result)}.")
    return float(result)
