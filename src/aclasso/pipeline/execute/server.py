"""Starting jobs from a process that has already loaded NumPy and the compiled solver.

That loading takes longer than most jobs. So each run, and each submission, keeps one server that forks for every job,
and the rule's own process only waits for the outcome. Each job still has a process, a log and a file of its own.

A job runs by itself if the server is gone, or if its rule has an environment, a container, a benchmark or a shadow
directory.
"""

import ast
import atexit
import gc
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from aclasso.pipeline.execute.client import ADDRESS, BEGUN, ENDED

_RUNNER = "aclasso.pipeline.execute.runner"
_SOLVES = ("screen", "select", "regress", "stability", "weigh")
# The server loads the modules of the stages, which have many jobs, and of these, which all need pandas or Matplotlib.
_SHARE_LIBRARIES = ("summary", "conditions", "figures", "plot", "tables", "build_report")
_loaded: dict[Path, str] = {}  # the digest of each source file when the server loaded it


@cache
def start() -> None:
    """Start the server, once. It listens in a folder that only this user can enter, and ends with this process."""
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            folder = tempfile.mkdtemp(prefix="aclasso-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            listener.bind(f"{folder}/jobs")
        except OSError:
            return
        listener.listen(1024)
        words = [sys.executable, os.environ["ACLASSO_JOB"].removesuffix(".sh") + ".py", str(listener.fileno())]
        server = subprocess.Popen(words, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    os.environ[ADDRESS] = f"{folder}/jobs"
    atexit.register(server.communicate)


def serve(descriptor: int) -> None:
    """Fork a process for each job that a client sends to the listening socket `descriptor`.

    The server stops taking jobs when its standard input closes, or when it cannot load a job's current code. It then
    waits for the jobs that are running, and exits.
    """
    gc.disable()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with socket.socket(fileno=descriptor) as listener:
        while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
            with listener.accept()[0] as connection, connection.makefile("rb") as stream, suppress(OSError, ValueError):
                words, feed, folder, environment = ast.literal_eval(stream.read(int(stream.readline())).decode())
                if not _load(words, feed):
                    break
                gc.freeze()
                if folder == str(Path.cwd()) and not os.fork():
                    listener.close()
                    _work(connection, words, feed, environment)
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
    with suppress(ChildProcessError):
        while os.wait():
            pass
    os._exit(0)


def _load(words: list[str], feed: str) -> bool:
    """Import what a job needs into the server, and return whether the job can be forked from it.

    The result is False if an import fails, or if a file has been edited so that the server holds old code.
    """
    from aclasso.pipeline.cache.package_code import code_of, is_in_package

    def is_unchanged(module: str, imports: list[str]) -> bool:
        return all(_loaded.setdefault(path, digest) == digest for path, digest in code_of(module, imports).items())

    try:
        if not _loaded:
            is_unchanged("aclasso.pipeline.jobs.job", ["aclasso.plugins.dependencies"])  # The runner loads these.
        job = import_module(_RUNNER).job_from_rule(*words[:2], feed)
        solves = job.rule in _SOLVES and "function" not in job.settings["options"]
        imports = [*job.settings.get("imports", {}).values(), *(["aclasso.solver.path"] if solves else [])]
        if not is_unchanged(job.module, imports):
            return False
        if not (job.batch or job.rule in _SHARE_LIBRARIES) or not is_in_package(job.module):
            return True
        n_modules = len(sys.modules)
        for module in (job.module, *imports, "aclasso.pipeline.jobs.stage"):
            import_module(module)
        if job.rule in ("cluster", "stability", "weigh"):
            import_module("scipy.cluster.hierarchy")
        if solves:
            from aclasso.families.gaussian import LEAST_SQUARES
            from aclasso.solver.path import prepare_kernel

            prepare_kernel(LEAST_SQUARES)
        return len(sys.modules) == n_modules or is_unchanged(job.module, imports)
    except Exception:  # The job will meet it again by itself, and log it.
        return False


def _work(connection: socket.socket, words: list[str], feed: str, environment: dict[str, str]) -> None:
    """Run one job in the forked process, send its outcome to the client, and exit."""

    def end_with_the_rule() -> None:
        """Exit as soon as the client has gone, so that a job does not outlive its rule's process."""
        connection.recv(1)
        os._exit(1)

    try:
        connection.sendall(BEGUN)
        threading.Thread(target=end_with_the_rule, daemon=True).start()
        os.environ.update({name: value for name, value in environment.items() if not name.endswith("_NUM_THREADS")})
        gc.enable()
        failure = import_module(_RUNNER).run_rule(words, feed)
        connection.sendall(ENDED + (failure or "").encode(errors="backslashreplace"))
        connection.shutdown(socket.SHUT_RDWR)  # A process that the job forked may still hold it open.
    finally:
        os._exit(0)
