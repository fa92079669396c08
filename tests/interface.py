"""All that a program can have been written against, as plain data. tests/stored has this for each release."""

import inspect
import json

import numpy as np
import pandas as pd
import yaml
from examples import blocks
from running import ROOT

import aclasso
from aclasso import errors
from aclasso.cli import aclasso as command_line


def parameters(function):
    """Name, kind and default of each, in order."""
    return [
        [one.name, one.kind.name, repr(one.default)]
        for one in inspect.signature(function).parameters.values()
        if one.name != "self"
    ]


def public(thing):
    return sorted(name for name in dir(thing) if not name.startswith("_"))


def calls():
    """Each public function, constructor and method of our own."""
    found = {}
    for name in aclasso.__all__:
        thing = getattr(aclasso, name)
        found[name] = parameters(thing)
        for method in public(thing) if inspect.isclass(thing) else ():
            function = getattr(thing, method)
            if inspect.isfunction(function) and function.__module__.startswith("aclasso"):
                found[f"{name}.{method}"] = parameters(function)
    return found


def attributes():
    """Of what the calls return, and the columns of the summaries."""
    X, y = blocks(p=20)
    X = pd.DataFrame(X).add_prefix("g")
    results = {
        "AdaptiveClusterLasso": aclasso.AdaptiveClusterLasso().fit(X, y),
        "AdaptiveClusterLassoClassifier": aclasso.AdaptiveClusterLassoClassifier().fit(X, y > 0),
        "ClusterStabilitySelection": aclasso.ClusterStabilitySelection(n_pairs=10).fit(X, y > 0),
        "AdaptiveClusterLassoCox": aclasso.AdaptiveClusterLassoCox().fit(X, np.column_stack([np.exp(-y), y > -2])),
        "AdaptiveClusterLassoPoisson": aclasso.AdaptiveClusterLassoPoisson().fit(X, (y > 0) * 1 + (y > 2)),
        "BayesianClusterRegressor": aclasso.BayesianClusterRegressor().fit(X, y),
        "BayesianClusterClassifier": aclasso.BayesianClusterClassifier().fit(X, y > 0),
        "BayesianClusterCox": aclasso.BayesianClusterCox().fit(X, np.column_stack([np.exp(-y), y > -2])),
        "BayesianClusterPoisson": aclasso.BayesianClusterPoisson().fit(X, np.round(np.exp(2 + y / 8))),
        "SampleTransformer": aclasso.SampleTransformer("snv").fit(X),
        "design_conditions": aclasso.design_conditions(X, [0]),
        "group_lasso_path": aclasso.group_lasso_path(X, y),
    }
    found = {name: public(result) for name, result in results.items()}
    found |= {f"{name}.summary": list(one.summary()) for name, one in results.items() if hasattr(one, "summary")}
    found["associations"] = list(results["BayesianClusterRegressor"].associations())
    return found | {"errors": [name for name in public(errors) if name.endswith(("Error", "Warning"))]}


def flags():
    """Each spelling of each flag, with its default and each of its choices."""
    found = {}
    for name, command in command_line.commands.items():
        found[name] = []
        for one in command.params:
            default = one.to_info_dict()["default"]
            found[name] += [f"{spelling} = {default!r}" for spelling in one.opts]
            found[name] += [f"{one.opts[0]} {choice}" for choice in getattr(one.type, "choices", ())]
    return found


def config_keys():
    """With their defaults. The keys of methods and of reading options are the flags of `aclasso fit`."""
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())
    found = {
        name: [f"{key} = {rules.get('default')!r}" for key, rules in part["properties"].items()]
        for name, part in ({"config": schema} | schema["$defs"]).items()
        if "properties" in part
    }
    presets = yaml.safe_load((ROOT / "src/aclasso/study/config/presets.yaml").read_text())
    return found | {section: list(entries) for section, entries in presets.items()}


def names():
    return {"attributes": attributes(), "flags": flags(), "config": config_keys()}


if __name__ == "__main__":
    print(json.dumps({"calls": calls()} | names(), indent=1))
