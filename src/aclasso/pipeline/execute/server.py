"""Starting local jobs from a process that has already loaded NumPy and the compiled solver.

That loading takes longer than most jobs. So a local run keeps one server, which forks for each job, and the rule's own
process only waits for the exit code. Each job still has a process, a log and a file of its own.

A job runs by itself on a cluster, if the server is gone, and if its rule has an environment, a container, a benchmark
or a shadow directory.
"""

import json
import os
import socket
import sys

from aclasso.pipeline.execute.client import ADDRESS, FORKED_RULES

_SOLVES = ("screen", "select", "stability", "weigh")


def start(rules: list[str]) -> None:
    """Start the server for these rules' jobs.

    It listens in a folder that only this user can enter, and ends when this process does.
    """
    import atexit
    import shutil
    import subprocess
    import tempfile

    if ADDRESS in os.environ:  # A second study in the same workflow shares the first one's server.
        return
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            folder = tempfile.mkdtemp(prefix="aclasso-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            listener.bind(f"{folder}/jobs")
        except OSError:
            return
        listener.listen(1024)
        code = (
            f"import os, sys; sys.path.append(os.environ['ACLASSO_HOME']); import {__name__} as server; "
            f"server.serve({listener.fileno()})"
        )
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", code], stdin=subprocess.PIPE, pass_fds=[listener.fileno()]
        )
    os.environ.update({ADDRESS: f"{folder}/jobs", FORKED_RULES: " ".join(rules)})
    atexit.register(server.communicate)


def serve(descriptor: int) -> None:
    import gc
    import select
    import signal
    from contextlib import suppress

    from aclasso.pipeline.execute.runner import use_one_thread

    use_one_thread()
    gc.disable()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    listener = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([sys.stdin, listener], [], [])[0]:
        with listener.accept()[0] as connection, suppress(OSError, ValueError):
            words, feed, environment = json.loads(connection.makefile("rb").readline())
            with suppress(Exception):  # the job will meet it again, and log it
                _load(words[0], words[1], feed)
            gc.freeze()
            if not os.fork():
                listener.close()
                _work(connection, words, feed, environment)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while os.wait():
            pass
    os._exit(0)


def _load(rule: str, module: str, feed: str) -> None:
    """Import what a job needs, for the stages alone, since only their jobs come in numbers."""
    from importlib import import_module

    from aclasso.pipeline.cache.fingerprints import code_fingerprint, is_own
    from aclasso.pipeline.execute.runner import read_feed

    settings, paths = read_feed(feed)
    code_fingerprint(module, settings)  # The forks inherit the checksums of the source as it is loaded now.
    if paths["batch"] and is_own(module):
        import_module(module)
        import_module("aclasso.pipeline.jobs.stage")
    if rule in ("cluster", "stability", "weigh"):
        import_module("scipy.cluster.hierarchy")
    if rule in _SOLVES:
        from aclasso.families.gaussian import LEAST_SQUARES
        from aclasso.solver.path import prepare_kernel

        prepare_kernel(LEAST_SQUARES)


def _work(connection: socket.socket, words: list[str], feed: str, environment: dict[str, str]) -> None:
    import threading

    from aclasso.pipeline.execute.runner import run_job

    def end_with_the_rule() -> None:
        connection.recv(1)
        os._exit(1)

    try:
        connection.sendall(b".")
        threading.Thread(target=end_with_the_rule, daemon=True).start()
        os.environ.update(environment)
        connection.sendall(json.dumps(run_job(words, feed)).encode() + b"\n")
        connection.shutdown(socket.SHUT_RDWR)  # a process that the job forked may still hold it open
    finally:
        os._exit(0)
