"""Code that a study's config names: finding it, and telling when it has changed. Nothing else ever leads here."""

import ast
import sys
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.metadata import packages_distributions, version
from pathlib import Path
from types import ModuleType
from typing import Any

from aclasso.errors import InputError, suggest
from aclasso.support.files import checksum


def load_module(name: str) -> ModuleType:
    """Import a library, or a file in the study's folder."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # It comes last, so that a stray random.py replaces no library.
    # Cached bytecode goes by size and whole seconds, so it can miss an edit that the fingerprint has seen.
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, sys.dont_write_bytecode or bool(own_files(name))
    try:
        return import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name!r}: {type(error).__name__}: {error}.") from None
    finally:
        sys.dont_write_bytecode = usual


def load(path: str) -> Any:
    """Find `module.name`, in a library or in the study's folder. `folder/file.py:name` means the same."""
    module_name, name = _split(path)
    module = load_module(module_name)
    if not hasattr(module, name):
        raise InputError(f"{getattr(module, '__file__', module_name)} has no {name!r}.{suggest(name, dir(module))}")
    return getattr(module, name)


def versions_behind(path: str) -> dict[str, str]:
    """The checksum of each of the study's own files that it imports, and the version of each library."""
    return _versions([_split(path)[0]])


def versions_of_script(file: Path) -> dict[str, str]:
    return {str(file): checksum(file)} | (_versions(list(_imports(file, ""))) if file.suffix == ".py" else {})


def _split(path: str) -> tuple[str, str]:
    module, _, name = path.replace(".py:", ".").replace(":", ".").replace("/", ".").strip(".").rpartition(".")
    if not module:
        raise InputError(f"{path!r} is no import path. Write module.Name, as in sklearn.linear_model.RidgeCV.")
    return module, name


def own_files(module: str) -> list[Path]:
    """The files in the study's folder that importing this module reads."""
    return _follow([module])[0]


def _versions(modules: list[str]) -> dict[str, str]:
    files, packages = _follow(modules)
    libraries = sorted({library for package in packages for library in _libraries().get(package, ())})
    return {library: version(library) for library in libraries} | {str(file): checksum(file) for file in files}


def _follow(waiting: list[str]) -> tuple[list[Path], set[str]]:
    """The study's own files that these modules import, and the top-level names of all that is imported."""
    files: list[Path] = []
    packages = set()
    while waiting:
        module = waiting.pop()
        if (top := module.partition(".")[0]) in sys.stdlib_module_names:
            continue
        packages.add(top)
        for package in _with_parents(module):
            for file in (Path(*package, "__init__.py"), Path(*package[:-1], f"{package[-1]}.py")):
                if file.is_file() and file not in files:
                    files.append(file)
                    waiting += _imports(file, ".".join(file.parent.parts))
    return files, packages


def _with_parents(module: str) -> Iterator[list[str]]:
    parts = module.strip(".").split(".")
    return (parts[:length] for length in range(1, len(parts) + 1))


def _imports(file: Path, package: str) -> Iterator[str]:
    try:
        nodes = ast.walk(ast.parse(file.read_bytes()))
    except SyntaxError:
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package.rsplit(".", node.level - 1)[0] if node.level else ""
            yield from (".".join(filter(None, (base, node.module, alias.name))) for alias in node.names)


_libraries = cache(packages_distributions)
