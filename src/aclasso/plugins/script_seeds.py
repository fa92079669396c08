"""Seeding the global generators of a script in Python or R, through the file that each language reads as it starts.

`environments.run_command` uses this, so that a script is repeatable even if it sets no seed itself.
"""

import os
import random
from collections.abc import Mapping
from pathlib import Path

# Each start-up file takes itself out of the environment, since the processes that the script starts must not all draw
# alike. Then it reads the user's own start-up file, whose place it has taken.
_PYTHON = """\
import contextlib, os, random, sys
os.environ["PYTHONPATH"] = os.environ["PYTHONPATH"].partition(os.pathsep)[2]
sys.path.remove(os.path.dirname(__file__))
this = sys.modules.pop("sitecustomize")
with contextlib.suppress(ImportError):
    import sitecustomize
sys.modules.setdefault("sitecustomize", this)
random.seed({seed})
with contextlib.suppress(ImportError):
    import numpy
    numpy.random.seed({seed})
"""
_R = """\
local({{
  own <- Sys.getenv("ACLASSO_R_PROFILE")
  if (nzchar(own)) Sys.setenv(R_PROFILE_USER = own) else Sys.unsetenv("R_PROFILE_USER")
  for (file in utils::head(Filter(file.exists, c(own, ".Rprofile", "~/.Rprofile")), 1)) source(file)
}})
options(warn = 1)
set.seed({seed})
if (getRversion() >= "4") globalCallingHandlers(packageStartupMessage = function(...) invokeRestart("muffleMessage"))
"""


def seeding_variables(folder: Path, environment: Mapping[str, str]) -> dict[str, str]:
    """Write the two files into a new folder, and return the environment variables that lead to them."""
    seed = random.getrandbits(31)  # Python's own generator has been seeded for this call.
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(_PYTHON.format(seed=seed))
    (folder / "profile.R").write_text(_R.format(seed=seed))
    return {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(folder), environment.get("PYTHONPATH")])),
        "PYTHONDONTWRITEBYTECODE": "1",
        "R_PROFILE_USER": str(folder / "profile.R"),
        "ACLASSO_R_PROFILE": environment.get("R_PROFILE_USER", ""),
    }
