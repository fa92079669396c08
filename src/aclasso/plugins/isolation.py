"""Calling a user's code, which may crash, in a process of its own."""

import math
import multiprocessing
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from typing import Any

from aclasso.errors import PROCESS_DIED, RivalError
from aclasso.support.clock import count_as_work, working_time

_MOST_PRINTED = 10_000  # characters of one call that reach the log
_is_switched_off = False
waits: list[float] = []  # the seconds that each call has taken, which are infinite for one that was stopped
_workers: list[tuple[Any, Any]] = []  # at most one, which serves all calls unless it dies


def isolated(function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Any:
    """An error, a crash, or more than `timeout` seconds of waiting is a RivalError."""
    if _is_switched_off:
        return function(*arguments)
    if not _workers:
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(target=_serve, args=(theirs, ours), daemon=True)
        process.start()
        theirs.close()
        _workers.append((process, ours))
    process, connection = _workers[0]
    try:
        connection.send((function, arguments))
        began = time.monotonic()
        has_answered = connection.poll(timeout)
        waits.append(
            min(time.monotonic() - began, math.nextafter(timeout or math.inf, 0)) if has_answered else math.inf
        )
        if not has_answered:
            end_worker()
            raise RivalError(f"It was stopped after its timeout of {timeout:g} s.")
        result, failure, printed, seconds = connection.recv()
    except (EOFError, OSError):
        _workers.clear()
        process.join()
        raise RivalError(f"{PROCESS_DIED}, with exit code {process.exitcode}.") from None
    count_as_work(seconds)
    print(printed, end="", file=sys.stderr)
    if failure:
        raise RivalError(failure)
    return result


@contextmanager
def in_this_process() -> Iterator[None]:
    """Call functions directly and without a timeout, so that a debugger sees their frames."""
    global _is_switched_off
    _is_switched_off = True
    try:
        yield
    finally:
        _is_switched_off = False


def end_worker() -> None:
    """End it with all that it has started, such as a script. The next call gets a new one."""
    import psutil

    for process, _ in _workers:
        with suppress(psutil.NoSuchProcess):
            worker = psutil.Process(process.pid)
            for one in (worker, *worker.children(recursive=True)):
                with suppress(psutil.NoSuchProcess):
                    one.kill()
        process.join()
    _workers.clear()


def _serve(connection: Any, other_end: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C is to end it without a traceback.
    other_end.close()  # so that this process ends with its parent
    while True:
        try:
            function, arguments = connection.recv()
        except EOFError:
            return
        began, printed = _cpu_seconds(), StringIO()
        try:
            with redirect_stdout(printed), redirect_stderr(printed):
                outcome = function(*arguments), ""
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, RivalError) else f"{type(error).__name__}: "
            outcome = None, kind + " ".join(str(error).split())[:500]
            printed.write(traceback.format_exc())
        connection.send((*outcome, printed.getvalue()[-_MOST_PRINTED:], _cpu_seconds() - began))


def _cpu_seconds() -> float:
    return working_time() + os.times().children_user + os.times().children_system
