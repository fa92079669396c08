"""Fitting an estimator that has scikit-learn's interface.

In a rival's own conda environment this file runs as a script, so it imports nothing but NumPy.
"""

from __future__ import annotations

import json
import sys
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np


def build(kind: Any, params: dict[str, Any], defaults: dict[str, Any]) -> Any:
    """`defaults` are for those of its parameters that the config leaves open."""
    known = signature(kind).parameters
    return kind(**{name: value for name, value in defaults.items() if name in known} | params)


def fit_and_predict(kind: Any, request: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """Return its predictions, and whatever it has of coefficients, selected sets and their probabilities."""
    defaults = {"random_state": request["seed"], "covariates": request["covariates"] or None}
    if splits := [(np.array(train), np.array(held_out)) for train, held_out in request["splits"]]:
        defaults["cv"] = splits
    model, new = build(kind, request["params"], defaults), arrays["new"]
    np.random.seed(request["seed"])  # noqa: NPY002  (for one that draws from the global generator)
    extras: dict[str, Any] = {name: arrays[name] for name in ("sample_weight", "X_val", "y_val") if name in arrays}
    if "groups" in arrays and "groups" in signature(model.fit).parameters:
        extras["groups"] = arrays["groups"]
    model.fit(arrays["X"], arrays["y"], **extras)

    gives_probabilities = request["has_classes"] and hasattr(model, "predict_proba")
    reply = {"predicted": np.asarray(model.predict_proba(new) if gives_probabilities else model.predict(new), float)}
    if getattr(model, "coef_", None) is not None:
        reply["coef"] = np.asarray(model.coef_, float)
    sets, columns = getattr(model, "findings_", None), np.arange(new.shape[1])
    if sets is not None:
        reply["probabilities"] = np.asarray(getattr(model, "probabilities_", ()), float)
    elif hasattr(model, "get_support"):
        sets = columns[model.get_support()][:, None]
    if sets is not None:
        members = [columns[np.array(list(one), int)] for one in sets]
        reply["sizes"], reply["members"] = (
            np.array(list(map(len, members)), int),
            np.concatenate([columns[:0], *members]),
        )
    return reply


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    asked = json.loads((folder / "request.json").read_text())
    sys.path.append(str(Path.cwd()))
    sys.dont_write_bytecode = True
    estimator = getattr(import_module(asked["module"]), asked["name"])
    np.savez(folder / "reply.npz", **fit_and_predict(estimator, asked, dict(np.load(folder / "arrays.npz"))))
