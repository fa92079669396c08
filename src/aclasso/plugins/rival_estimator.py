"""Running a rival that is an estimator, in this Python or in that of its own environment.

`stages.rival` calls `run_estimator` through `calls.call`. The fit itself is in `estimator_call`.
"""

import json
import random
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.families.base import Family
from aclasso.plugins import estimator_call
from aclasso.plugins.environments import run_command
from aclasso.plugins.loading import import_request, load, locate
from aclasso.plugins.params import as_written
from aclasso.plugins.rival_task import Reply, RivalOptions, Task
from aclasso.support.arrays import Array


def run_estimator(options: RivalOptions, task: Task) -> Reply:
    """Fit the estimator to the task's training rows, and return its predictions and its selection."""
    data = task.training
    y, extras = for_estimators(data.family, data.y)
    arrays = {"X": data.X, "y": y, "new": task.new} | extras
    if data.weights is not None:
        arrays["sample_weight"] = data.weights * extras.get("sample_weight", 1.0)
    if data.subjects is not None:
        arrays["groups"] = data.subjects
    if task.validation is not None:
        arrays |= {"X_val": task.validation.X, "y_val": for_estimators(data.family, task.validation.y)[0]}
    request = {
        "params": as_written(options.params),
        "seed": task.seed,
        "covariates": list(map(int, data.covariates)),
        "splits": [(train.tolist(), held_out.tolist()) for train, held_out in task.splits],
        "has_classes": data.family.classes is not None,
    }
    path = options.estimator or ""
    if options.conda:
        reply = _in_environment(options.conda, path, request, arrays)
    else:
        reply = estimator_call.fit_and_predict(load(path), request, arrays)
    sets = np.split(reply["members"], np.cumsum(reply["sizes"]))[:-1] if "sizes" in reply else None
    return Reply(
        reply.get("predicted"), reply.get("coef"), sets, reply.get("probabilities", np.empty(0)), reply.get("ranking")
    )


def _in_environment(conda: str, path: str, request: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Array]:
    """Run `estimator_call` as a script in a conda environment. The request and the reply pass through files."""
    with tempfile.TemporaryDirectory(prefix="aclasso-rival-") as scratch:
        folder, location = Path(scratch), locate(path)
        request |= {"import": import_request(location), "name": location.name, "global_seed": random.getrandbits(31)}
        (folder / "request.json").write_text(json.dumps(request | {"params": _literal(request["params"])}))
        np.savez(folder / "arrays.npz", **arrays)
        print(run_command(["python", "-I", estimator_call.__file__, scratch], conda), file=sys.stderr)
        with np.load(folder / "reply.npz", allow_pickle=False) as reply:
            return dict(reply)


def _literal(value: Any) -> str:
    """Write a value in Python's own notation, in which keys keep their types.

    `ast.literal_eval` has no word for infinity, so that is written as 1e999.
    """
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return repr(value).replace("inf", "1e999") if isinstance(value, float) else repr(value)


def for_estimators(family: Family, y: Array) -> tuple[Array, dict[str, Array]]:
    """Return y in the form that scikit-learn and similar libraries take, and further arguments of `fit`.

    Survival times become records of event and time, counts become rates, and classes become integers.
    """
    known = family.observations(y)
    if "event" in known:
        return np.array(
            list(zip(known["event"], known["observed"], strict=True)), [("event", bool), ("time", float)]
        ), {}
    if (exposure := known.get("exposure")) is not None:  # rates with the exposures as weights have the same likelihood
        return known["observed"] / exposure, {"sample_weight": exposure} if (exposure != 1).any() else {}
    return y if family.classes is None else y.astype(int), {}
