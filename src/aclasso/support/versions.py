"""The versions of the software that a result depends on, which reports and stored models record."""

import platform
from importlib.metadata import distributions

from aclasso import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "scikit-learn", "snakemake")


def versions() -> dict[str, str]:
    """Return the versions of aclasso, of Python and of those main libraries that are installed."""
    installed = {name: found.version for name in _LIBRARIES for found in distributions(name=name)}
    return {"aclasso": __version__, "python": platform.python_version()} | installed
