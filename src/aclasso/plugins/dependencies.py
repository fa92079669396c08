"""Finding what a user's code depends on, so that its results are redone when any of that changes.

The versions and digests from here go into the digests of the workflow's jobs. Those must be known before the code runs,
so this module reads the code and does not watch it run. In doubt, a file counts.
"""

import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property
from importlib.metadata import packages_distributions, version
from pathlib import Path
from typing import Any

from aclasso.plugins.loading import LIBRARY_FOLDERS, files_at, locate, own_file_of
from aclasso.plugins.statements import statements_behind
from aclasso.support.source_code import source_digest, statements_digest, until_changed

CODE_SUFFIXES = (".py", ".r", ".jl", ".sh", ".m")
_IMPORTS_BY_NAME = {"import_module", "__import__", "run_module"}
_CHANGES_THE_PATH = re.compile(r"\bsys\.path\b|\baddsitedir\b|\bfrom sys import path\b")
_NOT_THE_STUDYS = {"study.json", "pyvenv.cfg", "conda-meta"}  # A folder with one holds results or an environment.
_PACKAGE = Path(__file__).parents[1]


def versions_behind(path: str) -> dict[str, Any]:
    """Return the versions of the libraries that a function or class can reach, and digests of the user's files.

    The digests are under the key `sources`. Of the function's own file only the statements that it needs count, so that
    several functions can live in one file.
    """
    module, name, file = locate(path)
    if file is None:
        return _Reach([module]).versions()
    statements = _statements_behind(file, name)
    reach = _Reach(filter(None, [module.rpartition(".")[0]]), [file.parent])
    reach.read_python(file, statements)
    versions = reach.versions()
    return versions | {"sources": versions.get("sources", {}) | {f"{file}:{name}": statements_digest(statements)}}


def versions_of_scripts(files: Iterable[Path]) -> dict[str, Any]:
    """Return the versions of the libraries that some scripts can reach, and under `sources` the files' digests."""
    files = list(files)
    reach = _Reach([], [file.parent for file in files])
    reach.add(files)
    return reach.versions()


def own_files(module: str) -> list[Path]:
    """Return the user's own files that importing this module reads."""
    return _Reach([module]).completed().files


def edited_sources(versions: Mapping[str, Any]) -> list[str]:
    """Return those of the user's files that no longer hold the code that these versions describe."""
    edited = []
    for key, digest in versions.get("sources", {}).items():
        file, name = (key, "") if Path(key).exists() else key.rpartition(":")[::2]
        try:
            is_same = digest == (_function_digest(file, name) if name else source_digest(file))
        except (OSError, SyntaxError, ValueError):
            is_same = False
        if not is_same:
            edited.append(file or key)
    return edited


def _statements_behind(file: str | Path, name: str) -> list[ast.stmt]:
    return statements_behind(ast.parse(Path(file).read_bytes()), name)


@until_changed
def _function_digest(file: str, name: str) -> str:
    return statements_digest(_statements_behind(file, name))


class _Reach:
    """The modules and the user's files that some code can reach. Reading one file may lead to more."""

    def __init__(self, modules: Iterable[str], folders: Iterable[Path] = ()) -> None:
        self.modules = set(modules)
        self.folders = {Path(), *folders}  # in which an import may find a module
        self.files: list[Path] = []

    def versions(self) -> dict[str, Any]:
        """Return the version of each library that is reached, and the digest of each file under `sources`."""
        tops = {module.partition(".")[0] for module in self.completed().modules} - sys.stdlib_module_names
        libraries = sorted({library for top in tops for library in _libraries().get(top, ())})
        sources = {str(file): source_digest(file) for file in sorted(self.files)}
        return {library: version(library) for library in libraries} | ({"sources": sources} if sources else {})

    def completed(self) -> "_Reach":
        """Add the files of all known modules until no new file turns up, and return self.

        One pass is not enough: a file that changes `sys.path` also changes what the imports of the others find.
        """
        n_before = -1
        while len(self.files) != n_before:
            n_before = len(self.files)
            self.add([file for module in sorted(self.modules) for file in self._files_of(module)])
        return self

    def add(self, files: Iterable[Path]) -> None:
        """Add some files, and read each new one for the modules and files that it names."""
        for file in (Path(os.path.normpath(one)) for one in files):
            if file in self.files:
                continue
            self.files.append(file)
            if file.suffix == ".py":
                with suppress(SyntaxError, ValueError):
                    self.read_python(file, ast.parse(file.read_bytes()).body)
            elif file.suffix.lower() in CODE_SUFFIXES:
                code = re.sub(r"(?m)^\s*#.*", "", file.read_text(errors="replace"))
                self._add_named(file, re.findall(r"[\w./~-]+", code) + re.findall(r"""["']([^"'\n]+)["']""", code))

    def read_python(self, file: Path, statements: list[ast.stmt]) -> None:
        """Add the modules, files and import folders to which some statements of a Python file refer."""
        nodes = [node for statement in statements for node in ast.walk(statement)]
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        constants = (node for node in nodes if isinstance(node, ast.Constant) and node not in docstrings)
        texts = [node.value for node in constants if isinstance(node.value, str)]
        names = (ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute | ast.Name | ast.ImportFrom))
        if any(map(_CHANGES_THE_PATH.search, names)):
            self._add_folders(file, texts)
        self._add_named(file, texts)
        for node in nodes:
            if isinstance(node, ast.Import):
                self.modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    self._add_import(file, node.level, ".".join(filter(None, [node.module, alias.name])))
            elif isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in _IMPORTS_BY_NAME:
                self._add_import_by_name(node)

    def _add_import(self, file: Path, level: int, module: str) -> None:
        """Add an imported module. `level` is the number of leading dots, which is 0 for an absolute import."""
        if not level:
            self.modules.add(module)
            return
        package = file.parent.joinpath(*[".."] * (level - 1))
        self.add([found for parts in _with_parents(module) for found in files_at(package.joinpath(*parts))])
        self.add(filter(Path.is_file, [package / "__init__.py"]))

    def _add_import_by_name(self, call: ast.Call) -> None:
        """Add the module that a call such as `import_module(name)` imports.

        If the name is relative or is worked out as the code runs, every Python file in the study counts.
        """
        name = call.args[0].value if call.args and isinstance(call.args[0], ast.Constant) else None
        if isinstance(name, str) and not name.startswith("."):
            self.modules.add(name)
        else:
            self.add(file for file in self._code_of_the_study if file.suffix == ".py")

    def _add_named(self, file: Path, texts: Iterable[str]) -> None:
        """Add the code that a file names, as `source("tools.R")` does. The name may be the end of a longer one."""
        for text in (text for text in texts if text.lower().endswith(CODE_SUFFIXES)):
            exact = [path for path in (Path(text), file.parent / text) if os.path.isfile(path)]  # noqa: PTH113
            ending = text.rpartition("/")[2]
            alike = (path for path in self._code_of_the_study if path.name.endswith(ending)) if not exact else ()
            self.add(path for path in (*exact, *alike) if Path(os.path.normpath(path)) != file)

    def _add_folders(self, file: Path, texts: list[str]) -> None:
        """Add the folders from which code that changes `sys.path` may import: the study's, and any that it names."""
        starts = [Path(), file.parent, file.parent / "..", file.parent / "../.."]
        named = (start / text for start in starts for text in ["", *texts])
        self.folders.update(filter(os.path.isdir, named), (path.parent for path in self._code_of_the_study))
        self.folders.update(parent for path in self._code_of_the_study for parent in path.parents)

    def _files_of(self, module: str) -> Iterator[Path]:
        """Yield the user's files that may hold this module or one of the packages above it."""
        if module.partition(".")[0] in {*sys.stdlib_module_names, "aclasso"}:
            return
        for parts in _with_parents(module):
            yield from filter(None, [own_file_of(".".join(parts))])
            yield from (file for folder in sorted(self.folders) for file in files_at(folder.joinpath(*parts)))

    @cached_property
    def _code_of_the_study(self) -> list[Path]:
        """The code files below the working folder, outside hidden folders, results, environments and this package."""
        found = []
        for folder, below, names in os.walk("."):
            is_foreign = _NOT_THE_STUDYS & {*below, *names} or Path(folder).absolute() == _PACKAGE
            if is_foreign and folder != ".":
                below.clear()
                continue
            below[:] = [name for name in below if not name.startswith(".") and name not in LIBRARY_FOLDERS]
            found += [Path(folder, name) for name in names if name.lower().endswith(CODE_SUFFIXES)]
        return sorted(filter(Path.is_file, found))


def _with_parents(module: str) -> Iterator[list[str]]:
    """Yield the parts of a, a.b and a.b.c for the module a.b.c."""
    parts = module.split(".")
    return (parts[:length] for length in range(1, len(parts) + 1))


_libraries = cache(packages_distributions)
