"""Calling code that may crash, in a process of its own."""

import faulthandler
import multiprocessing
import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from io import StringIO
from typing import Any, TypeVar

from aclasso.errors import InputError, RivalError
from aclasso.support.clock import count_as_work, working_time

Result = TypeVar("Result")
_MOST_PRINTED = 10_000  # characters of one call that reach the log
_is_switched_off = False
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
        if not connection.poll(timeout):
            end_worker()
            raise RivalError(f"It was stopped after its timeout of {timeout:g} s.")
        result, failure, printed, seconds = connection.recv()
    except (EOFError, OSError):
        _workers.clear()
        process.join()
        raise RivalError(f"Its process died, with exit code {process.exitcode}.") from None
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


def apart(work: Callable[[], Result], cpu_seconds: int) -> Result:
    """The result of a forked process that ends with the work. Its crash is a ChildProcessError here."""
    if not hasattr(os, "fork"):
        return work()
    ours, theirs = os.pipe()
    if not (child := os.fork()):
        try:
            os.close(ours)
            _send_outcome(work, cpu_seconds, theirs)
        finally:
            os._exit(0)
    os.close(theirs)
    try:
        with os.fdopen(ours, "rb") as pipe:
            result, failure = pickle.load(pipe)  # from our own child, and never from a file
    except (EOFError, pickle.UnpicklingError):
        raise ChildProcessError("the library that reads it crashed, or never came to an end") from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
    if failure is not None:
        raise failure
    return result


def _send_outcome(work: Callable[[], Any], cpu_seconds: int, descriptor: int) -> None:
    import resource

    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # a library's last words would pass for a traceback
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
    outcome: tuple[Any, Exception | None]
    try:
        outcome = work(), None
    except (InputError, MemoryError) as error:
        outcome = None, error if isinstance(error, InputError) else MemoryError()
    except BaseException as error:  # a panic in Rust is no Exception
        outcome = None, ChildProcessError(str(error) or type(error).__name__)
    with os.fdopen(descriptor, "wb") as pipe:
        pickle.dump(outcome, pipe, 5)
