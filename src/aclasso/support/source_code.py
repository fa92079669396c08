"""Digests of source code in which comments, docstrings and layout count for nothing.

The workflow redoes a result when the digest of its code changes. A digest must be the same under every version of
Python, so neither `ast.dump` nor `ast.unparse` is used: their text differs between versions.
"""

import ast
import hashlib
import os
import re
from collections.abc import Callable, Iterable
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, TypeVar

from aclasso.support.files import checksum

Value = TypeVar("Value")
_NO_MEANING = {"ctx", "kind", "type_comment", "type_ignores"}  # fields of a node
# A # starts a comment in R unless it stands in a raw string, a string, a quoted name or an operator such as %in%.
_R_TOKEN = re.compile(
    r"""(?P<kept>\b[rR](?P<quote>["'])(?P<dashes>-*)[(\[{].*?[)\]}](?P=dashes)(?P=quote)
        |"(?:\\.|[^"\\])*" | '(?:\\.|[^'\\])*' | `[^`]*` | %[^%\n]*%)
        |(?:[ \t]*(?:\#[^\n]*)?\r?(?:\n|\Z))+""",
    re.VERBOSE | re.DOTALL,
)


def until_changed(read: Callable[..., Value]) -> Callable[..., Value]:
    """Cache a function whose first argument is a file, for as long as that file is not written to."""
    remembered = lru_cache(maxsize=4096)(lambda _, *arguments: read(*arguments))

    @wraps(read)
    def current(path: str | Path, *arguments: Any) -> Value:
        status = os.stat(path)  # noqa: PTH116  (A job asks this for each of its source files, and Path is slow.)
        return remembered((status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns), path, *arguments)

    return current


def statements_digest(statements: Iterable[ast.AST]) -> str:
    """Return the digest of some Python statements. Docstrings count only where the code itself reads `__doc__`."""
    words: list[str] = []
    statements = list(statements)
    _spell(statements, words, with_docstrings=False)
    if repr("__doc__") in words:
        _spell(statements, words, with_docstrings=True)
    return hashlib.sha256(" ".join(words).encode()).hexdigest()


def _spell(node: Any, words: list[str], with_docstrings: bool) -> None:
    """Append a word for each node and value. Empty fields are left out, since a later Python may add some."""
    if isinstance(node, list):
        words.append("[")
        for item in node:
            if with_docstrings or not _is_idle(item):
                _spell(item, words, with_docstrings)
        words.append("]")
    elif isinstance(node, ast.Constant):
        words += "Constant", ascii(node.value)
    elif isinstance(node, ast.AST):
        words += type(node).__name__, "("
        for name in node._fields:
            if name not in _NO_MEANING and (value := getattr(node, name, None)) is not None and value != []:
                words.append(name)
                _spell(_pieces(value) if isinstance(node, ast.JoinedStr) else value, words, with_docstrings)
        words.append(")")
    else:
        words.append(ascii(node))


def _is_idle(node: Any) -> bool:
    """Return whether a statement does nothing: it is `pass`, or a bare constant such as a docstring."""
    return isinstance(node, ast.Pass) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))


def _pieces(values: list[ast.expr]) -> list[ast.expr]:
    """Return the parts of an f-string, without the empty texts that some versions of Python put between them."""
    return [one for one in values if not (isinstance(one, ast.Constant) and one.value == "")]


@until_changed
def source_digest(path: str | Path) -> str:
    """Return the digest of a file of Python or R. Any other file counts by its bytes."""
    suffix = Path(path).suffix.lower()
    if suffix == ".r":
        code = _R_TOKEN.sub(lambda found: found["kept"] or "\n", Path(path).read_bytes().decode("latin-1"))
        return hashlib.sha256(code.strip().encode()).hexdigest()
    try:
        return statements_digest(ast.parse(Path(path).read_bytes()).body) if suffix == ".py" else checksum(path)
    except (SyntaxError, ValueError):
        return checksum(path)
