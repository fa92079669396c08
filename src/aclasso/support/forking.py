"""Running work in a forked process, so that a crash there does not end this process.

The readers in `tables` use it, through `guarded`, for compiled libraries that may crash on a damaged file.
"""

import faulthandler
import os
import pickle
import signal
from collections.abc import Callable
from typing import Any, TypeVar

from aclasso.errors import InputError

Result = TypeVar("Result")


def apart(work: Callable[[], Result], cpu_seconds: int) -> Result:
    """Return `work()`, computed in a forked process that may use at most `cpu_seconds` of CPU time.

    An `InputError` or a `MemoryError` is raised again here. Any other failure, including a crash or the end of the
    time, is a `ChildProcessError`. On a system that cannot fork, the work runs in this process.
    """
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
    """Do the work in the child, and write the pair of its result and its failure to the pipe `descriptor`."""
    import resource

    faulthandler.disable()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)  # what a crashing library prints looks like a traceback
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
