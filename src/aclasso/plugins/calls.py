"""The one way in which a study calls a user's code, whether that is a function, an estimator or a script.

Each call runs in a worker with the global generators seeded. Its failure, warnings and CPU time come back to the job.
"""

import math
import random
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from aclasso.errors import InputError, RivalError
from aclasso.plugins import remarks
from aclasso.plugins.loading import load, locate
from aclasso.plugins.worker import Report, Worker
from aclasso.support.clock import count_as_work, start_up

_MOST_PRINTED = 10_000  # characters of one call that reach the log
_is_in_this_process = False
waits: list[float] = []  # the seconds that each call has taken, which are infinite for one that was stopped
# Each of the user's files has a worker of its own, so that two files may have the same name, or import such files.
_workers: dict[str, Worker] = {}
_loaded: dict[str, Worker] = {}  # the worker in which each function or class has been loaded


class Code(NamedTuple):
    """A piece of a user's code: a function, an estimator or a script, with its time limit in seconds."""

    name: str  # as the config has it
    is_importable: bool = True  # False for a script, and for an estimator in an environment of its own
    timeout: float | None = None
    remedy: str = "Draw from the argument `rng`, and from no generator of your own."  # shown if two calls differ


def call(code: Code, seed: Sequence[int], function: Callable[..., Any], *arguments: Any) -> Any:
    """Return `function(*arguments)`, where `function` runs the user's code and checks its result.

    The call runs in a worker, and any failure there is a RivalError. `seed` and the setting together seed the global
    generators. In a study's first replicate the code is called a second time, and a warning is recorded if the two
    results differ. Under `in_this_process` there is one direct call, whose exceptions pass unchanged.
    """
    listener = remarks.listener()
    if _is_in_this_process:
        if code.is_importable:
            load(code.name)
        return _seeded(_global_seed(seed), function, deepcopy(arguments))
    report = _ask(code, seed, function, arguments)
    count_as_work(report.cpu_seconds)
    print(report.output[-_MOST_PRINTED:] + report.errors[-_MOST_PRINTED:], end="", file=sys.stderr)
    listener.warnings += [f"{code.name}: {text}" for text in dict.fromkeys(remarks.warnings_in(report.errors))]
    if report.failure:
        raise RivalError(report.failure)
    if listener.is_first and code.name not in listener.repeated:
        listener.repeated.add(code.name)
        again = trial_call(code, seed, function, *arguments)
        if again is not None and not are_alike(report.result, again):
            message = f"{remarks.NOT_REPEATABLE} {code.name} gave two results for the same replicate. {code.remedy}"
            listener.warnings.append(message)
    return report.result


def trial_call(code: Code, seed: Sequence[int], function: Callable[..., Any], *arguments: Any) -> Any:
    """Make a call that only checks the code. Its time and its warnings count for nothing, and a failure gives None."""
    with start_up():
        return _ask(code, seed, function, arguments).result


def examine(path: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return `function(path, *arguments)`, which loads the code and looks at it. Any failure is an InputError."""
    if _is_in_this_process:
        return function(path, *arguments)
    with start_up():
        report = _worker_for(Code(path)).ask(function, path, *arguments)
    if report.failure:
        raise InputError(report.failure)
    return report.result


def _ask(code: Code, seed: Sequence[int], function: Callable[..., Any], arguments: tuple[Any, ...]) -> Report:
    """Make one seeded call in the code's worker, and record how long it took. The code is imported there first."""
    with start_up():
        worker = _worker_for(code)
        if code.is_importable and _loaded.get(code.name) is not worker:  # Imports count against no time and no limit.
            if (report := worker.ask(_load, code.name)).failure:
                return report
            _loaded[code.name] = worker
    began = time.monotonic()
    report = worker.ask(_seeded, _global_seed(seed), function, arguments, timeout=code.timeout)
    within_limit = min(time.monotonic() - began, math.nextafter(code.timeout or math.inf, 0))
    waits.append(math.inf if report.was_stopped else within_limit)
    return report


def _worker_for(code: Code) -> Worker:
    """Return the worker for the code's file, and start one if none is alive. Code without such a file shares one."""
    home = str(locate(code.name).file or "") if code.is_importable else ""
    if home not in _workers or not _workers[home].is_alive:
        _workers[home] = Worker()
    return _workers[home]


def _load(path: str) -> None:
    """Import the code in the worker. Nothing is returned, so nothing of it has to be pickled for the job."""
    load(path)


def _global_seed(seed: Sequence[int]) -> int:
    """Derive the seed of the global generators from the setting and `seed`. It has 31 bits, which R can take too."""
    return int(np.random.SeedSequence([remarks.listener().setting, *seed]).generate_state(1)[0] >> 1)


def _seeded(seed: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Seed the global generators of Python and NumPy, and return `function(*arguments)`."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    with warnings.catch_warnings():  # This also makes Python forget which warnings it has given.
        return function(*arguments)


def are_alike(first: Any, second: Any) -> bool:
    """Return whether two results are equal but for rounding, which threads may change from call to call."""
    if isinstance(first, dict):
        return first.keys() == second.keys() and are_alike(list(first.values()), list(second.values()))
    if isinstance(first, tuple | list) and isinstance(second, tuple | list):
        return len(first) == len(second) and all(map(are_alike, first, second))
    first, second = np.asarray(first), np.asarray(second)
    if first.shape != second.shape or {first.dtype.kind, second.dtype.kind} != {"f"}:
        return np.array_equal(first, second)
    size = np.abs(first[np.isfinite(first)]).max(initial=0.0)
    return np.allclose(first, second, rtol=0, atol=1e-6 * size, equal_nan=True)


@contextmanager
def in_this_process() -> Iterator[None]:
    """Call functions directly and without a timeout, so that a debugger sees their frames."""
    global _is_in_this_process
    _is_in_this_process = True
    try:
        yield
    finally:
        _is_in_this_process = False


def end_workers() -> None:
    """End every worker. A later call starts a new one, and imports the code again."""
    for worker in _workers.values():
        if worker.is_alive:
            worker.end()
    _workers.clear()
    _loaded.clear()
