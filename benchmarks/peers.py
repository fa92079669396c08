"""Installing the peers, and talking to a solver in a process of its own."""

import os
import select
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ONE_THREAD = os.environ | {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
# adelie needs NumPy 1, so each peer that pip installs gets an environment.
_REQUIREMENTS = {"adelie": "adelie==1.1.52", "celer": "celer==0.7.4", "skglm": "skglm==0.5"}


def command(solver: str) -> list[str] | None:
    """How to start the solver's worker, or None if it cannot be installed."""
    if solver == "glmnet":
        return ["Rscript", str(HERE / "worker.R")] if has_r_package("glmnet") else None
    python = sys.executable
    if solver in _REQUIREMENTS:
        python = str(HERE / ".peers" / solver / "bin/python")
        if not _succeeds(python, "-c", f"import {solver}") and not (
            _succeeds(sys.executable, "-m", "venv", str(HERE / ".peers" / solver))
            and _succeeds(python, "-m", "pip", "install", *_REQUIREMENTS[solver].split())
        ):
            return None
    return [python, str(HERE / "worker.py")]


class Worker:
    def __init__(self, solver: str) -> None:
        self.solver, self.command = solver, command(solver)
        self.process: subprocess.Popen[str] | None = None

    def time(self, request: list[object], cap: float) -> float:
        """Seconds for one path. Raises TimeoutError past the cap, and ChildProcessError if the solver fails."""
        if self.process is None:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            self.process = subprocess.Popen(self.command, env=ONE_THREAD, text=True, **pipes)
        print(self.solver, *request, cap, sep="\t", file=self.process.stdin, flush=True)
        answered = select.select([self.process.stdout], [], [], cap + 5)[0]
        if answered and (line := self.process.stdout.readline()):
            if float(line) > cap:
                raise TimeoutError
            return float(line)
        self.stop()
        raise ChildProcessError if answered else TimeoutError

    def stop(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            self.process = None


def has_r_package(name: str) -> bool:
    def loads() -> bool:
        return _succeeds("Rscript", "-e", f"library({name})")

    if not loads() and shutil.which("apt-get") and os.geteuid() == 0:
        _succeeds("apt-get", "update")
        _succeeds("apt-get", "install", "-y", "--no-install-recommends", f"r-cran-{name.lower()}")
    return loads()


def _succeeds(*words: str) -> bool:
    try:
        return subprocess.run(words, capture_output=True).returncode == 0
    except OSError:
        return False
