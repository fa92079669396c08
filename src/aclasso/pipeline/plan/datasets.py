"""What a data set's entry in the config asks for, as the methods that `aclasso fit` would be given.

The jobs call these too, so they take the entry as plain data.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from aclasso.methods import method_from


def findings_method(dataset: Mapping[str, Any]) -> Any:
    """The method that gives the findings: the data set's own if that is Bayesian, or `bayes` going on from it."""
    own, bayes = (dataset["methods"].get(name) for name in (dataset["method"], "bayes"))
    if own["kind"] == "bayes":
        return method_from(own)
    bayes = bayes if bayes and bayes["kind"] == "bayes" else {"kind": "bayes", "settings": {}}
    return replace(method_from(bayes), after=method_from(own))  # type: ignore[call-arg]


def model_names(dataset: Mapping[str, Any]) -> dict[str, str]:
    """The data set's own method names its model, unless another of the three models has that name."""
    name = dataset["method"]
    role, other = ("bayes_name", "acl") if dataset["methods"][name]["kind"] == "bayes" else ("penalised_name", "bayes")
    return {} if name in (other, "panel") else {role: name}
