"""Code that a study's config names: finding it, and telling when it has changed. Nothing else ever leads here."""

import ast
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from aclasso.errors import InputError, suggest
from aclasso.plugins.statements import statements_behind
from aclasso.support.source_code import source_digest, statements_digest, until_changed


def load_module(name: str) -> ModuleType:
    """Import a library, or a file in the study's folder."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))  # It comes last, so that a stray random.py replaces no library.
    # Cached bytecode goes by size and whole seconds, so it can miss an edit that the digest has seen.
    usual, sys.dont_write_bytecode = sys.dont_write_bytecode, sys.dont_write_bytecode or bool(own_files(name))
    try:
        return import_module(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name!r}: {type(error).__name__}: {error}.") from None
    finally:
        sys.dont_write_bytecode = usual


def load(path: str) -> Any:
    """Find `module.name`, in a library or in the study's folder. `folder/file.py:name` means the same."""
    module_name, name = split_path(path)
    module = load_module(module_name)
    if not hasattr(module, name):
        raise InputError(f"{getattr(module, '__file__', module_name)} has no {name!r}.{suggest(name, dir(module))}")
    return getattr(module, name)


def versions_behind(path: str) -> dict[str, Any]:
    """Return what would change if this function or class did: versions of libraries, and the user's own `sources`.

    Of its own file only the statements that it needs count, so that several functions can live in one file.
    """
    module, name = split_path(path)
    if not (file := _file_of(module.split("."))):
        return _versions([module], {})
    statements = _statements_behind(file, name)
    package = module if file.name == "__init__.py" else module.rpartition(".")[0]
    imported = [*_imported(statements, package), *filter(None, [module.rpartition(".")[0]])]
    return _versions(imported, {f"{file}:{name}": statements_digest(statements)})


def versions_of_scripts(files: Iterable[Path]) -> dict[str, Any]:
    files = list(files)
    imported = [module for file in files if file.suffix == ".py" for module in _imports(file, "")]
    return _versions(imported, sources_of(files))


def sources_of(files: Iterable[Path]) -> dict[str, str]:
    return {str(file): source_digest(file) for file in files}


def edited_sources(versions: Mapping[str, Any]) -> list[str]:
    """Return those of the user's files that no longer hold the code that these versions describe."""
    edited = []
    for key, digest in versions.get("sources", {}).items():
        file, name = (key, "") if Path(key).exists() else key.rpartition(":")[::2]
        try:
            is_same = digest == (_function_digest(file, name) if name else source_digest(file))
        except (OSError, SyntaxError, ValueError):
            is_same = False
        edited += [] if is_same else [file or key]
    return edited


def _statements_behind(file: str | Path, name: str) -> list[ast.stmt]:
    return statements_behind(ast.parse(Path(file).read_bytes()), name)


@until_changed
def _function_digest(file: str, name: str) -> str:
    return statements_digest(_statements_behind(file, name))


def split_path(path: str) -> tuple[str, str]:
    module, _, name = path.replace(".py:", ".").replace(":", ".").replace("/", ".").strip(".").rpartition(".")
    if not module:
        raise InputError(f"{path!r} is no import path. Write module.Name, as in sklearn.linear_model.RidgeCV.")
    return module, name


def own_files(module: str) -> list[Path]:
    """The files in the study's folder that importing this module reads."""
    return _follow([module])[0]


def _versions(modules: list[str], sources: dict[str, str]) -> dict[str, Any]:
    files, packages = _follow(modules)
    libraries = sorted({library for package in packages for library in _libraries().get(package, ())})
    sources = sources_of(files) | sources
    versions: dict[str, Any] = {library: version(library) for library in libraries}
    return versions | ({"sources": sources} if sources else {})


def _follow(waiting: list[str]) -> tuple[list[Path], set[str]]:
    """The study's own files that these modules import, and the top-level names of all that is imported."""
    files: list[Path] = []
    packages = set()
    while waiting:
        module = waiting.pop()
        if (top := module.partition(".")[0]) in sys.stdlib_module_names:
            continue
        packages.add(top)
        for parts in _with_parents(module):
            if (file := _file_of(parts)) and file not in files:
                files.append(file)
                waiting += _imports(file, ".".join(parts if file.name == "__init__.py" else parts[:-1]))
    return files, packages


def _with_parents(module: str) -> Iterator[list[str]]:
    parts = module.strip(".").split(".")
    return (parts[:length] for length in range(1, len(parts) + 1))


def _file_of(parts: list[str]) -> Path | None:
    """A module's file if it is the user's own: in the study's folder, or on the path without being installed."""
    stems = (root.joinpath(*parts) for root in (Path(), *_uninstalled_root(parts[0])))
    return next((file for stem in stems for file in (stem / "__init__.py", Path(f"{stem}.py")) if file.is_file()), None)


def _uninstalled_root(top: str) -> list[Path]:
    try:
        found = None if top == "aclasso" or top in sys.stdlib_module_names else find_spec(top)
    except (ImportError, ValueError):
        return []
    places = [*(found.submodule_search_locations or [found.origin or ""])] if found else []
    return [Path(one).parent for one in places if one and not {"site-packages", "dist-packages"} & set(Path(one).parts)]


def _imports(file: Path, package: str) -> Iterator[str]:
    with suppress(SyntaxError):
        yield from _imported([ast.parse(file.read_bytes())], package)


def _imported(statements: Iterable[ast.AST], package: str) -> Iterator[str]:
    for node in (node for statement in statements for node in ast.walk(statement)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package.rsplit(".", node.level - 1)[0] if node.level else ""
            yield from (".".join(filter(None, (base, node.module, alias.name))) for alias in node.names)


_libraries = cache(packages_distributions)
