"""Finding and importing the function or class that a config names.

`locate` finds the code without running it, which is enough for its digest. `load` also imports it.
"""

import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from aclasso.errors import InputError, suggest
from aclasso.plugins import estimator_call

LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


class Location(NamedTuple):
    """The place where a function or class is defined."""

    module: str  # empty for a file that has no import path from the study's folder
    name: str
    file: Path | None  # if it is the user's own, and no part of an installed library


def locate(path: str) -> Location:
    """Find the code that is named as `module.name`, `module:name` or `folder/file.py:name`."""
    place, _, name = path.rpartition(":" if ":" in path else ".")
    if not place or not name:
        raise InputError(f"{path!r} is no import path. Write module.Name, as in sklearn.linear_model.RidgeCV.")
    if "/" not in place and not Path(place).is_file():
        module = place.removesuffix(".py") if ":" in path else place
        if (file := own_file_of(module)) or module == place:
            return Location(module, name, file)
    stem = Path(os.path.normpath(Path(place.removesuffix(".py")).expanduser()))
    if not (file := next(files_at(stem), None)):
        raise InputError(f"there is no file {f'{stem}.py'!r}. Paths start from {Path.cwd()}.")
    return Location(".".join(stem.parts) if all(map(str.isidentifier, stem.parts)) else "", name, file)


def files_at(stem: Path) -> Iterator[Path]:
    """Yield the module, or else the package, that lies at a path without its suffix."""
    return (file for file in (Path(f"{stem}.py"), stem / "__init__.py") if file.is_file())


def own_file_of(module: str) -> Path | None:
    """Return a module's file if it lies in the study's folder, or on the path without being installed."""
    parts = module.split(".")
    roots = [Path(), *_uninstalled_roots(parts[0])]
    return next((file for root in roots for file in files_at(root.joinpath(*parts))), None)


def _uninstalled_roots(top: str) -> list[Path]:
    """Return the folders outside the installed libraries from which Python would import a top-level module."""
    try:
        found = None if top == "aclasso" or top in sys.stdlib_module_names else find_spec(top)
    except (ImportError, ValueError):
        return []
    places = [*(found.submodule_search_locations or [found.origin or ""])] if found else []
    return [Path(one).parent for one in places if one and not LIBRARY_FOLDERS & set(Path(one).parts)]


def import_request(location: Location) -> dict[str, str]:
    """Return the arguments of `estimator_call.import_code`."""
    file = str(location.file.absolute()) if location.file else ""
    return {"module": location.module, "file": file, "alias": f"_file_{zlib.crc32(file.encode()):08x}"}


def load(path: str) -> Any:
    """Import and return the function or class that `path` names. Any failure is an InputError."""
    location = locate(path)
    with _importing(str(location.file or location.module)):
        module = estimator_call.import_code(**import_request(location))
    if not hasattr(module, location.name):
        hint = suggest(location.name, dir(module))
        raise InputError(f"{getattr(module, '__file__', location.module)} has no {location.name!r}.{hint}")
    return getattr(module, location.name)


def load_module(name: str) -> ModuleType:
    """Import the module that a rule runs, from the package, a library or the study's folder."""
    with _importing(name):
        return estimator_call.import_code(**import_request(Location(name, "", own_file_of(name))))


@contextmanager
def _importing(name: str) -> Iterator[None]:
    """Turn a failure of an import, including a call of `sys.exit`, into an InputError."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name!r}: {type(error).__name__}: {error}.") from None
