"""Running a rival that is an estimator, in this Python or in that of its own environment."""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.families.base import Family
from aclasso.plugins import estimator_call
from aclasso.plugins.environments import run_command
from aclasso.plugins.rival_task import Reply, RivalOptions, Task
from aclasso.plugins.user_code import load, split_path
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up


def run_estimator(options: RivalOptions, task: Task) -> Reply:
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
        "params": options.params,
        "seed": task.seed,
        "covariates": list(map(int, data.covariates)),
        "splits": [(train.tolist(), held_out.tolist()) for train, held_out in task.splits],
        "has_classes": data.family.classes is not None,
    }
    path = options.estimator or ""
    if options.conda:
        reply = _in_environment(options.conda, path, request, arrays)
    else:
        with start_up():
            kind = load(path)
        reply = estimator_call.fit_and_predict(kind, request, arrays)
    sets = np.split(reply["members"], np.cumsum(reply["sizes"]))[:-1] if "sizes" in reply else None
    return Reply(reply["predicted"], reply.get("coef"), sets, reply.get("probabilities", np.empty(0)))


def _in_environment(conda: str, path: str, request: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Array]:
    with tempfile.TemporaryDirectory(prefix="aclasso-rival-") as scratch:
        folder, (module, name) = Path(scratch), split_path(path)
        (folder / "request.json").write_text(json.dumps(request | {"module": module, "name": name}))
        np.savez(folder / "arrays.npz", **arrays)
        run_command(["python", "-I", estimator_call.__file__, scratch], conda)
        with np.load(folder / "reply.npz", allow_pickle=False) as reply:
            return dict(reply)


def for_estimators(family: Family, y: Array) -> tuple[Array, dict[str, Array]]:
    """y as scikit-learn and its kin take it, and further arguments of `fit`."""
    known = family.observations(y)
    if "event" in known:
        return np.array(
            list(zip(known["event"], known["observed"], strict=True)), [("event", bool), ("time", float)]
        ), {}
    if (exposure := known.get("exposure")) is not None:  # rates with the exposures as weights have the same likelihood
        return known["observed"] / exposure, {"sample_weight": exposure} if (exposure != 1).any() else {}
    return y if family.classes is None else y.astype(int), {}
