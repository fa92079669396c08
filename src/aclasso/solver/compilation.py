"""Where compiled code is cached, and who compiles it when many processes start together."""

import gc
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_COMPILED_FILES = (
    "compilation",
    "vectors",
    "losses",
    "active_set",
    "block_descent",
    "iterate",
    "model",
    "kernel",
)
# Reordering sums lets loops vectorise. Infinities and NaNs keep their meaning.
_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


@cache
def cache_folder() -> Path:
    """One folder per version of the source: numba alone would miss an edit to a function that it inlined."""
    here = Path(__file__).parent
    source = b"".join((here / f"{name}.py").read_bytes() for name in _COMPILED_FILES)
    version = hashlib.sha256(source + f"{here}{numba.__version__}{sys.version}".encode()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache)):
        folder = Path(root, "aclasso", version)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return Path(tempfile.mkdtemp(prefix="aclasso-"))


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)  # type: ignore[call-overload]


def loop(function: Function) -> Function:
    """A helper that allocates nothing, and so can do without counting references to its arrays."""
    return numba.njit(no_cpython_wrapper=True, _nrt=False, **_OPTIONS)(function)  # type: ignore[call-overload]


def inlined(function: Function) -> Function:
    """For a large helper with one caller. Each level of calls compiles all the levels below it again."""
    return numba.njit(inline="always", **_OPTIONS)(function)  # type: ignore[call-overload]


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it with its helpers."""
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(cache_folder())
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)  # type: ignore[call-overload]
    finally:
        config.CACHE_DIR = previous


def compile_once(first_call: Callable[[], object]) -> None:
    """Make the call that triggers compilation. Other processes wait for it and then load the result."""
    from llvmlite import binding

    processor = binding.get_host_cpu_name() + binding.get_host_cpu_features().flatten()
    done = cache_folder() / f"compiled-{hashlib.sha256(processor.encode()).hexdigest()[:8]}"
    if not done.exists():
        from filelock import FileLock

        with FileLock(done.with_suffix(".lock")):
            if not done.exists():
                print("aclasso: compiling the solver for this machine, once (under 30 s)", file=sys.stderr)
                _without_garbage_collection(first_call)
                done.touch()
    _without_garbage_collection(first_call)


def _without_garbage_collection(call: Callable[[], object]) -> None:
    """Numba makes millions of objects, and searching them for cycles takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        call()
    finally:
        if was_enabled:
            gc.enable()
