"""Making a rival's own conda environment, and running a command in it.

Snakemake's `conda:` gives a whole job one environment. Here the job needs the package's libraries, and only the rival's
command needs the rival's, with or without `--sdm conda`. Throughout, the argument `conda` is an environment's folder,
or the file that describes one.
"""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from aclasso.errors import InputError, RivalError
from aclasso.plugins.script_seeds import seeding_variables
from aclasso.support.clock import start_up
from aclasso.support.files import checksum

_CREATE = {"micromamba": ["create"], "mamba": ["env", "create"], "conda": ["env", "create"]}
_ACTIVATE = 'for file in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$file"; done >/dev/null 2>&1; env -0'


def folder_of(conda: str) -> Path:
    """Return an environment's folder. For a file that describes one, the folder is named after the file's checksum."""
    return Path(conda if Path(conda).is_dir() else f".snakemake/rival-environments/{checksum(conda)[:12]}").absolute()


def is_made(conda: str) -> bool:
    return Path(conda).is_dir() or (folder_of(conda) / ".complete").exists()


def make(conda: str) -> None:
    """Create the environment that a file describes, with the first of micromamba, mamba and conda on the PATH."""
    if not (program := next(filter(shutil.which, _CREATE), None)):
        raise InputError(f"The environment {conda} needs conda, mamba or micromamba, and none is on the PATH.")
    folder = folder_of(conda)
    shutil.rmtree(folder, ignore_errors=True)  # It may be left from a run that was killed.
    words = [program, *_CREATE[program], "--quiet", "--yes", "--prefix", str(folder), "--file", conda]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise InputError(f"{program} could not make the environment {conda}:\n{(done.stdout + done.stderr)[-1500:]}")
    (folder / ".complete").touch()


def packages_in(folder: Path) -> list[str]:
    """Return the packages of an environment, each with its version and build."""
    return sorted(path.stem for path in (folder / "conda-meta").glob("*.json"))


@cache
def _variables(conda: str) -> dict[str, str]:
    """Return the environment variables that hold once this conda environment is activated.

    Activation can take longer than a fit, so it is done once.
    """
    folder = folder_of(conda)
    ours = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}
    ours |= {"CONDA_PREFIX": str(folder), "PATH": os.pathsep.join([str(folder / "bin"), os.environ["PATH"]])}
    with start_up():
        listed = subprocess.run(["bash", "-c", _ACTIVATE], env=ours, capture_output=True, check=True).stdout
    return dict(os.fsdecode(line).split("=", 1) for line in listed.split(b"\0") if b"=" in line)


def run_command(words: list[str], conda: str | None, start_up_files: Path | None = None) -> str:
    """Run a rival's command, in its environment if it has one, and return its standard error.

    `start_up_files` is a new folder for the files that seed the script's generators. A failure is a RivalError.
    """
    if conda and words[0] in ("python", "Rscript", "julia") and not (folder_of(conda) / "bin" / words[0]).exists():
        raise RivalError(f"The environment {conda} has no {words[0]}.")  # The machine's own must not pass for it.
    variables = dict(_variables(conda) if conda else os.environ)
    if start_up_files:
        variables |= seeding_variables(start_up_files, variables)
    # With pipes, a process that the command leaves behind would keep this one waiting.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        status = subprocess.call(words, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, env=variables)
        output.seek(0)
        errors.seek(0)
        printed, complained = (file.read().decode(errors="replace") for file in (output, errors))
    print(printed + (complained if status else ""), end="")
    if status:
        raise RivalError(f"The script ended with exit code {status}: {(complained or printed)[-400:]}")
    return complained
