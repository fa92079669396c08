"""Where compiled code is kept, and who compiles it when many processes start together.

`compilation` calls this. A cache may cost time, but never a fit: whatever cannot be read, written or locked is done
without.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core.caching import FunctionCache, NullCache

_numba: Any = numba
_COMPILED = (b"solver.compilation import", b"solver.vectors import", b"(NamedTuple)")  # signs of such a source file


class _Forgiving(FunctionCache):
    """Numba's cache, except that a failure to load counts as a miss, and a failure to save is ignored."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def cache_for(function: Callable[..., Any]) -> Any:
    """Return a numba cache for this function, or one that keeps nothing if no folder can be written."""
    if (folder := _folder(_source(function).parent)) is None:
        return NullCache()
    previous, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, str(folder)
    try:
        return _Forgiving(function)
    except (OSError, RuntimeError):
        return NullCache()
    finally:
        _numba.config.CACHE_DIR = previous


@contextmanager
def turn_to_compile(function: Callable[..., Any]) -> Iterator[bool]:
    """Wait for any other process that is compiling this, and yield whether it is still to be done."""
    folder = _folder(_source(function).parent)
    done = folder and folder / f"{_source(function).stem}.done"
    if done is None or done.exists():
        yield done is None
        return
    with ExitStack() as stack:
        with suppress(OSError, ImportError):  # without locks, several processes compile at once
            import fcntl

            fcntl.flock(stack.enter_context(done.with_suffix(".lock").open("a")), fcntl.LOCK_EX)
        yield not done.exists()
        with suppress(OSError):
            done.touch()


def _source(function: Callable[..., Any]) -> Path:
    return Path(getattr(function, "py_func", function).__code__.co_filename)


@cache
def _folder(package: Path) -> Path | None:
    """Return a writable folder for the compiled code of this package, or None.

    There is one for each processor type and version of the source, because numba would miss an edit to a function that
    it inlined.
    """
    here = Path(__file__).parent
    texts = (path.read_bytes() for path in sorted(package.glob("*.py")))
    source = b"".join(text for text in texts if any(sign in text for sign in _COMPILED))
    source += b"".join((here / name).read_bytes() for name in ("compilation.py", "vectors.py"))
    processor = _numba.config.CPU_NAME or binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    version = hashlib.sha256(source + f"{package}{numba.__version__}{sys.version}{processor}".encode()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in (lambda: os.environ.get("NUMBA_CACHE_DIR"), lambda: user_cache, _private_scratch):
        with suppress(OSError):
            if place := root():
                folder = Path(place, "aclasso", version)
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


def _private_scratch() -> str | None:
    """Return a temporary folder that all of a user's processes share, or None if it is not private.

    It holds code, so nobody else may have made it.
    """
    if not hasattr(os, "getuid"):
        return None
    folder = Path(tempfile.gettempdir(), f"aclasso-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    return str(folder) if status.st_uid == os.getuid() and not status.st_mode & 0o077 else None
