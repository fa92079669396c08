"""Importing a user's code, and fitting an estimator that has scikit-learn's interface.

`loading` and `rival_estimator` call it. In a rival's own conda environment this file runs as a script, so it imports
nothing but NumPy and the standard library.
"""

from __future__ import annotations

import json
import random
import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from inspect import signature
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np


def import_code(module: str, file: str, alias: str) -> ModuleType:
    """Import a library's `module`, or the user's `file` under a name that leads to that very file.

    Pools of processes find a function again by such a name. If other modules have taken all such names, the file is
    imported as `alias`.
    """
    if not file:
        return import_module(module)
    # Cached bytecode goes by size and whole seconds, so it can miss an edit that the digest has seen.
    sys.dont_write_bytecode = True
    path = Path(file).parent if Path(file).name == "__init__.py" else Path(file).with_suffix("")
    folders = [Path.cwd(), path.parent] if module else [path.parent, Path.cwd()]
    # The folders go after the standard library, so that a stray random.py breaks nothing, and before other libraries.
    place = next((index for index, one in enumerate(sys.path) if one.endswith("-packages")), len(sys.path))
    sys.path[place:place] = [folder for folder in dict.fromkeys(map(str, folders)) if folder not in sys.path]
    for name in (module, path.name):
        if _leads_to(name, file):
            return import_module(name)
    if alias not in sys.modules:
        spec = spec_from_file_location(alias, file)
        assert spec and spec.loader
        sys.modules[alias] = module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[alias])
        except BaseException:
            del sys.modules[alias]
            raise
    return sys.modules[alias]


def _leads_to(name: str, file: str) -> bool:
    """Return whether importing `name` would load this file."""
    try:
        found = find_spec(name)
        return bool(found and found.origin and Path(found.origin).samefile(file))
    except (ImportError, ValueError, OSError):
        return False


def by_position(values: Any) -> Any:
    """Put a pandas object that is indexed by position, and has been sorted in some other way, back in order."""
    if hasattr(values, "sort_index") and set(values.index) == set(range(len(values))):
        return values.sort_index()
    return values


def build(kind: Any, params: dict[str, Any], defaults: dict[str, Any]) -> Any:
    """Construct an estimator of the class `kind`, with those `defaults` that it takes and `params` leaves open."""
    known = signature(kind).parameters
    return kind(**{name: value for name, value in defaults.items() if name in known} | params)


def fit_and_predict(kind: Any, request: dict[str, Any], arrays: dict[str, Any]) -> dict[str, Any]:
    """Fit an estimator, and return whatever it offers of predictions, coefficients, a ranking and selected sets.

    The reply holds only arrays, so that it can be saved without pickles: `predicted`, `coef`, `ranking`, and for the
    sets their `probabilities`, their `sizes` and all their `members` end to end.
    """
    defaults = {"random_state": request["seed"], "covariates": request["covariates"] or None}
    if splits := [(np.array(train), np.array(held_out)) for train, held_out in request["splits"]]:
        defaults["cv"] = splits
    model, new = build(kind, request["params"], defaults), arrays["new"]
    extras: dict[str, Any] = {name: arrays[name] for name in ("sample_weight", "X_val", "y_val") if name in arrays}
    if "groups" in arrays and "groups" in signature(model.fit).parameters:
        extras["groups"] = arrays["groups"]
    model.fit(arrays["X"], arrays["y"], **extras)

    reply, gives_probabilities = {}, request["has_classes"] and hasattr(model, "predict_proba")
    if gives_probabilities or hasattr(model, "predict"):
        predicted = model.predict_proba(new) if gives_probabilities else model.predict(new)
        reply["predicted"] = np.asarray(by_position(predicted), float)
    if getattr(model, "coef_", None) is not None:
        reply["coef"] = np.asarray(by_position(model.coef_), float)
    for name in ("ranking_", "coef_path_"):
        if getattr(model, name, None) is not None:
            reply.setdefault("ranking", np.asarray(by_position(getattr(model, name)), float))
    for name in ("feature_importances_", "scores_"):  # Some estimators keep other things under the second name.
        if np.shape(getattr(model, name, ())) == new.shape[1:]:
            importance = np.nan_to_num(np.asarray(by_position(getattr(model, name)), float), nan=-np.inf)
            reply.setdefault("ranking", 1.0 + np.unique(-importance, return_inverse=True)[1])
    sets, columns = getattr(model, "findings_", None), np.arange(new.shape[1])
    if sets is not None:
        reply["probabilities"] = np.asarray(getattr(model, "probabilities_", ()), float)
    elif hasattr(model, "get_support"):
        support = np.asarray(by_position(model.get_support()))
        sets = columns[support][:, None] if support.size else []
    if sets is not None:
        members = [columns[np.array(list(one), int)] for one in sets]
        reply["sizes"] = np.array(list(map(len, members)), int)
        reply["members"] = np.concatenate([columns[:0], *members])
    return reply


if __name__ == "__main__":
    from ast import literal_eval

    folder = Path(sys.argv[1])
    asked = json.loads((folder / "request.json").read_text())
    asked["params"] = literal_eval(asked["params"])
    estimator = getattr(import_code(**asked["import"]), asked["name"])
    random.seed(asked["global_seed"])
    np.random.seed(asked["global_seed"])  # noqa: NPY002
    np.savez(folder / "reply.npz", **fit_and_predict(estimator, asked, dict(np.load(folder / "arrays.npz"))))
