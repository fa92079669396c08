"""The methods. Each is one file, named after its `kind` in a config, that lists its stages and returns a `Fit`.

Read `base` and `fit` first, which all methods share. Then `baseline` is the Lasso, `cluster` is Adaptive Cluster Lasso,
and `bayes` adds the findings to it. `regression` and `stability` are built-in rivals, `custom` and `rival` run a user's
code, and `panel` turns panels into fits.
"""

from collections.abc import Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from aclasso.methods.base import Method

KINDS = sorted(module.name for module in iter_modules(__path__) if module.name not in ("base", "fit", "panel"))


def method_class(kind: str) -> type[Method]:
    """Return the class of this kind of method.

    Only its own module is imported, so that editing a method redoes no job of another.
    """
    return import_module(f"{__name__}.{kind}").METHOD


def method_from(entry: Mapping[str, Any]) -> Method:
    """Make the method that an entry of a resolved config describes."""
    kind = method_class(entry["kind"])
    return kind(kind.options_class(**entry["settings"]))
