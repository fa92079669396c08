"""The methods that a data set's entry asks for, as `aclasso fit` would be given them.

Both the plan and the jobs call these functions. So they take plain definitions, as `methods_of` in `study.py` returns
them: that of the data set's `own` method, and that of `bayes`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from aclasso.methods import method_from
from aclasso.methods.bayes import Bayes
from aclasso.methods.cluster import ClusterLasso


def findings_method(methods: Mapping[str, Any]) -> Bayes:
    """Return the method that makes a data set's findings.

    That is the data set's own method if it is Bayesian, and otherwise `bayes`, which goes on from that method's fit.
    """
    own, bayes = method_from(methods["own"]), method_from(methods["bayes"])
    if isinstance(own, Bayes):
        return own
    assert isinstance(own, ClusterLasso)
    return replace(bayes if isinstance(bayes, Bayes) else Bayes(Bayes.options_class()), after=own)


def model_names(name: str, methods: Mapping[str, Any]) -> dict[str, str]:
    """Return the option of `Request` that names a model after the data set's own method.

    The result is empty if another of the three models has that name.
    """
    role, other = ("bayes_name", "acl") if methods["own"]["kind"] == "bayes" else ("penalised_name", "bayes")
    return {} if name in (other, "panel") else {role: name}
