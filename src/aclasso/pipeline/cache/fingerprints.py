"""Fingerprints of jobs, of source code and of users' files.

The plan works out each job's fingerprint, and the job works it out again from what its rule really gave it.
"""

import ast
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

import aclasso
from aclasso.plugins.user_code import own_files
from aclasso.support.files import checksum

_SOURCE = Path(aclasso.__file__).parent.parent
# These hold messages and machinery. What the last two decide reaches a job through its settings and inputs.
_CHANGES_NO_NUMBER = {
    *("aclasso.errors", "aclasso.support.files", "aclasso.support.memory"),
    *("aclasso.pipeline.cache.stamps", "aclasso.pipeline.cache.fingerprints"),
}
LARGEST_HASHED = 2**28
_JOBS = "aclasso.pipeline.jobs"

# The names of a rule's inputs. A stage file holds a fingerprint of its own, and a user's file counts by its content.
STAGE_ROLES = {"design", "response", "table", "fit", "score", "trial"} | {
    path.stem for path in (_SOURCE / "aclasso/stages").glob("*.py")
}
USER_ROLES = {"data", "response_file", "prior_weights", "clusters", "beside", "files"}


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def job_fingerprint(module: str, settings: Mapping[str, Any], inputs: Mapping[str, Sequence[str]]) -> str:
    """`inputs` has the fingerprints of the files under each name. The order of the settings counts."""
    read = {role: list(marks) for role, marks in inputs.items() if marks}
    return fingerprint(code_fingerprint(module, settings), json.dumps(settings), read)


def user_fingerprints(files: Mapping[str, Sequence[str | Path]]) -> dict[str, list[str]]:
    return {role: [file_fingerprint(path) for path in paths] for role, paths in files.items() if role in USER_ROLES}


def usual_module(rule: str) -> str:
    """The module that a rule runs unless a user has changed it."""
    return f"{_JOBS}.{rule}" if _file_of(f"{_JOBS}.{rule}") else f"aclasso.stages.{rule}"


def is_own(module: str) -> bool:
    return module.partition(".")[0] == "aclasso"


def code_fingerprint(module: str, settings: Mapping[str, Any]) -> str:
    """The fingerprint of a job's source. The setting `imports` lists the modules that it loads by name."""
    return _code_fingerprint(module, *settings.get("imports", ()))


@cache
def _code_fingerprint(module: str, *imports: str) -> str:
    if not module.startswith(_JOBS):
        imports += (f"{_JOBS}.stage",)
    if is_own(module):
        return fingerprint(module, source_fingerprint(module, *imports))
    files = own_files(module)
    if not files and (found := find_spec(module.partition(".")[0])) and found.origin:
        origin = Path(found.origin)
        files = sorted(origin.parent.rglob("*.py")) if found.submodule_search_locations else [origin]
    used = [name for file in files for name in _imports(list(ast.walk(ast.parse(file.read_bytes()))), "mine")]
    return fingerprint(module, list(map(checksum, files)), source_fingerprint(*imports, *used))


@cache
def source_fingerprint(*modules: str) -> str:
    return fingerprint({path.relative_to(_SOURCE).as_posix(): _checksum(path) for path in sources(*modules)})


def sources(*modules: str) -> set[Path]:
    """These modules, all that they import from the package, and the files beside them that they name."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in _CHANGES_NO_NUMBER and (path := _file_of(module)) and path not in found:
            imported, assets = _parse(path)
            found |= {path, *assets}
            waiting += imported
    return found


def file_fingerprint(path: str | Path) -> str:
    """A file counts by its content. A huge one goes by size and time, since every cluster job plans the study again."""
    if not Path(path).exists():
        return "missing"
    status = Path(path).stat()
    return checksum(path) if status.st_size <= LARGEST_HASHED else f"{status.st_size} {status.st_mtime_ns}"


_checksum = cache(checksum)


@cache
def _file_of(module: str) -> Path | None:
    if not is_own(module):
        return None
    if (name := module.removeprefix("aclasso.")) in aclasso._HOMES:
        return _file_of(f"aclasso.{aclasso._HOMES[name]}")
    stem = _SOURCE.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", Path(f"{stem}.py")) if path.is_file()), None)


@cache
def _parse(path: Path) -> tuple[list[str], list[Path]]:
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    texts = {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
    package = ".".join(path.parent.relative_to(_SOURCE).parts)
    named = [text for text in texts if text.startswith("aclasso.") and text.replace(".", "").isidentifier()]
    assets = [file for file in path.parent.iterdir() if file.name in texts and file.is_file()]
    return [*_imports(nodes, package), *named], assets


def _imports(nodes: list[ast.AST], package: str) -> Iterator[str]:
    """Yield every imported name that may be a module."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name) and node.value.id == "aclasso":
            yield f"aclasso.{node.attr}"
