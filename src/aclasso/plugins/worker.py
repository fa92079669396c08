"""A process that runs a user's code, so that a crash or an endless loop there costs one call and nothing else.

`calls` starts it from a job: the job forks a keeper, and the keeper forks the worker. The keeper runs none of the
user's code. It waits until the worker dies or the job's end of their pipe, the lifeline, closes for whatever reason,
and then ends every process that the user's code has started.
"""

import ctypes
import os
import resource
import signal
import sys
import tempfile
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from types import ModuleType
from typing import IO, Any, NamedTuple

import psutil

from aclasso.errors import PROCESS_DIED, InputError, RivalError
from aclasso.support.clock import working_time

_MOST_READ = 2**20  # bytes of what one call has printed
_GRACE_SECONDS = 2  # In this time joblib's helpers remove their shared memory.
_PR_SET_CHILD_SUBREAPER = 36
_OUR_ENDS: set[Connection] = set()  # A keeper closes its copies of these, or no worker would see its job end.


class Report(NamedTuple):
    """The outcome of one call: its result or failure, its CPU time, and what it printed."""

    result: Any = None
    failure: str = ""
    cpu_seconds: float = 0.0
    output: str = ""
    errors: str = ""  # its standard error, where its warnings go too
    was_stopped: bool = False  # by its timeout


class Worker:
    """The job's handle on a worker process, which serves calls one after another until it dies or is ended."""

    def __init__(self) -> None:
        (self._requests, workers_end), (self._lifeline, keepers_end) = Pipe(), Pipe()
        self._printed = [tempfile.TemporaryFile(buffering=0) for _ in range(2)]  # noqa: SIM115  (`end` closes them.)
        _OUR_ENDS.update([self._requests, self._lifeline])
        self.is_alive, self._keeper = True, os.fork()
        if not self._keeper:
            try:
                _keep(keepers_end, workers_end, self._printed)
            finally:
                os._exit(0)
        workers_end.close()
        keepers_end.close()

    def ask(self, function: Callable[..., Any], *arguments: Any, timeout: float | None = None) -> Report:
        """Run `function(*arguments)` in the worker, and report the outcome. A timeout or a crash ends the worker."""
        try:
            self._requests.send((function, arguments))
            if not (ready := wait([self._requests, self._lifeline], timeout)):
                report = Report(failure=f"It was stopped after its timeout of {timeout:g} s.", was_stopped=True)
                return self._with_printed(report, is_last=True)
            if self._requests in ready:
                return self._with_printed(self._requests.recv(), is_last=False)
        except (EOFError, OSError):
            pass
        try:
            failure = f"{PROCESS_DIED}, with exit code {self._lifeline.recv()}."
        except (EOFError, OSError):
            failure = f"{PROCESS_DIED}."
        return self._with_printed(Report(failure=failure), is_last=True)

    def end(self) -> None:
        """End the worker and all that it has started, and wait until they are gone."""
        self.is_alive = False
        _OUR_ENDS.difference_update([self._requests, self._lifeline])
        self._requests.close()
        self._lifeline.close()
        for file in self._printed:
            file.close()
        with suppress(ChildProcessError):
            os.waitpid(self._keeper, 0)

    def _with_printed(self, report: Report, is_last: bool) -> Report:
        """Add what the call printed to its report, and end the worker if this call was its last."""
        output, errors = map(_take_text, self._printed)
        if is_last:
            self.end()
        return report._replace(output=output, errors=errors)


def _take_text(file: IO[bytes]) -> str:
    """Return the last `_MOST_READ` bytes of a file as text, and empty the file for the next call."""
    file.seek(max(file.seek(0, os.SEEK_END) - _MOST_READ, 0))
    text = file.read().decode(errors="replace")
    file.truncate(file.seek(0))
    return text


def _keep(lifeline: Connection, requests: Connection, printed: list[Any]) -> None:
    """Run the keeper: fork the worker, wait for it to end, end its descendants, and send the job its exit code."""
    for connection in _OUR_ENDS:
        connection.close()
    _become_a_family()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, file in enumerate(printed, start=1):
        os.dup2(file.fileno(), descriptor)
    if not (worker := os.fork()):
        lifeline.close()
        _become_a_family()
        return _serve(requests)
    requests.close()

    def kill_when_let_go() -> None:
        wait([lifeline])
        os.kill(worker, signal.SIGKILL)

    threading.Thread(target=kill_when_let_go, daemon=True).start()
    status = os.waitpid(worker, 0)[1]
    _end_descendants(worker)
    with suppress(OSError):
        lifeline.send(os.waitstatus_to_exitcode(status))


def _become_a_family() -> None:
    """Leave the job's process group, so as to outlive a signal to it, and on Linux adopt the orphans below."""
    os.setpgid(0, 0)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _descendants() -> list[psutil.Process]:
    """Return all processes below this one.

    Listing them reads the whole table of processes, so the system is first asked whether there are any.
    """
    try:
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return []
    return psutil.Process().children(recursive=True)


def _end_descendants(group: int) -> None:
    """Ask the worker's process group and all descendants to end, and then kill those that remain."""
    for ending in (signal.SIGTERM, signal.SIGKILL, signal.SIGKILL):
        with suppress(OSError):
            os.killpg(group, ending)
        found = _descendants()
        for process in found:
            with suppress(psutil.Error):
                process.send_signal(ending)
        psutil.wait_procs(found, _GRACE_SECONDS)


def _serve(requests: Connection) -> None:
    """Run the worker: answer each request with a `Report`, for as long as the process lives."""
    _resemble_a_prompt()
    while True:
        function, arguments = requests.recv()
        began = _cpu_seconds()
        try:
            report = Report(function(*arguments))
        except BaseException as error:
            kind = "" if isinstance(error, RivalError | InputError) else f"{type(error).__name__}: "
            report = Report(failure=kind + " ".join(str(error).split())[:500])
            if not isinstance(error, InputError):
                traceback.print_exc(file=sys.stdout)
        sys.stdout.flush()
        sys.stderr.flush()
        requests.send(report._replace(cpu_seconds=max(_cpu_seconds() - began, 0.0)))


def _resemble_a_prompt() -> None:
    """Undo what the job's own process has set up, so that the user's code runs as it would at a Python prompt."""
    sys.modules["__main__"] = ModuleType("__main__")  # A process that multiprocessing spawns would run the job again.
    sys.stdout, sys.stderr = (
        open(number, "w", 1, "utf-8", "backslashreplace", closefd=False)  # noqa: SIM115
        for number in (1, 2)
    )
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    warnings.resetwarnings()
    for meant_for_developers in (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning):
        warnings.simplefilter("ignore", meant_for_developers)
    warnings.showwarning = _show_on_one_line
    # The processes of a pool may serve many calls, and would otherwise give each warning in the first alone.
    os.environ.setdefault("PYTHONWARNINGS", "always::UserWarning,always::RuntimeWarning")


def _show_on_one_line(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    """Write a warning to standard error as one line, which `remarks.warnings_in` recognises."""
    name = category.__name__ if category.__name__.endswith("Warning") else f"Warning: {category.__name__}"
    os.write(2, f"\n{name}: {' '.join(str(message).split())}\n".encode(errors="backslashreplace"))


def _cpu_seconds() -> float:
    """Return the time of this process and of all below it, whether they have ended or wait in a pool."""
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    total = working_time() + ended.ru_utime + ended.ru_stime
    for process in _descendants():
        with suppress(psutil.Error):
            total += sum(process.cpu_times()[:4])
    return total
