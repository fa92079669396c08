"""Finding which source files a job runs, by following its imports.

`digests.py` puts these files into the job's digest, so that an edit redoes only the jobs that it can affect.
"""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

import aclasso
from aclasso.plugins.dependencies import own_files
from aclasso.support.source_code import source_digest, statements_digest, until_changed

_SOURCE = Path(aclasso.__file__).parent.parent
_JOBS = "aclasso.pipeline.jobs"
# These hold the release's number, messages and machinery. Whatever they decide reaches a job through its settings.
_CHANGES_NO_NUMBER = {
    *("aclasso", "aclasso.errors", "aclasso.support.files", "aclasso.support.memory", "aclasso.support.source_code"),
    *("aclasso.pipeline.cache.digests", "aclasso.pipeline.plan.batches", "aclasso.plugins.statements"),
}


class _Module(NamedTuple):
    """What one source file adds to a job's code."""

    digest: str
    imported: list[str]
    assets: list[Path]  # the files beside it whose names it mentions


def usual_module(rule: str) -> str:
    """Return the module that a rule runs unless a user has changed it."""
    return f"{_JOBS}.{rule}" if _file_of(f"{_JOBS}.{rule}") else f"aclasso.stages.{rule}"


def is_in_package(module: str) -> bool:
    return module.partition(".")[0] == "aclasso"


def code_of(module: str, imports: Iterable[str] = ()) -> dict[Path, str]:
    """Return the digest of each file that a job runs. `imports` are the modules that it loads by their names."""
    waiting, found = [*imports, module, *([] if module.startswith(_JOBS) else [f"{_JOBS}.stage"])], {}
    for file in () if is_in_package(module) else _files_outside(module):
        found[file] = source_digest(file)
        waiting += _imports(ast.walk(ast.parse(file.read_bytes())), "outside")
    while waiting:
        name = waiting.pop()
        if name not in _CHANGES_NO_NUMBER and (path := _file_of(name)) and path not in found:
            found[path], imported, assets = _parse(path)
            found |= {asset: source_digest(asset) for asset in assets}
            waiting += imported
    return found


def _files_outside(module: str) -> list[Path]:
    """Return the source files of a user's module that a rule runs in place of its own.

    An installed package counts as a whole.
    """
    if (files := own_files(module)) or not ((found := find_spec(module.partition(".")[0])) and found.origin):
        return files
    origin = Path(found.origin)
    return sorted(origin.parent.rglob("*.py")) if found.submodule_search_locations else [origin]


@cache
def _file_of(module: str) -> Path | None:
    """Return the source file of a module or exported name of this package, or None for any other name."""
    if not is_in_package(module):
        return None
    if (name := module.removeprefix("aclasso.")) in aclasso._HOMES:
        return _file_of(f"aclasso.{aclasso._HOMES[name]}")
    stem = _SOURCE.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", Path(f"{stem}.py")) if path.is_file()), None)


@until_changed
def _parse(path: Path) -> _Module:
    """Read a source file of the package. A string that names one of the package's modules counts as an import."""
    tree = ast.parse(path.read_bytes())
    nodes = list(_running(tree))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    named = [text for text in texts if text.startswith("aclasso.") and text.replace(".", "").isidentifier()]
    assets = [path.with_name(text) for text in texts if text.endswith((".html", ".yaml", ".csv")) and "/" not in text]
    imported = [*_imports(nodes, ".".join(path.parent.relative_to(_SOURCE).parts)), *named]
    return _Module(statements_digest(tree.body), imported, [asset for asset in assets if asset.is_file()])


def _running(tree: ast.Module) -> Iterator[ast.AST]:
    """Yield all nodes but those that only a type checker reads."""
    for statement in tree.body:
        if not (isinstance(statement, ast.If) and getattr(statement.test, "id", "") == "TYPE_CHECKING"):
            yield from ast.walk(statement)


def _imports(nodes: Iterable[ast.AST], package: str) -> Iterator[str]:
    """Yield every imported name that may be a module."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "aclasso":
            yield f"aclasso.{node.attr}"
