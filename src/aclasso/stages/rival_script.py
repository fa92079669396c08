"""Running a rival that is a script. docs/rivals.md has the contract of files."""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.errors import RivalError
from aclasso.samples.data import Data
from aclasso.samples.splits import Split
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up
from aclasso.tables.write import csv_text

_INTERPRETERS = {".r": ["Rscript"], ".py": [sys.executable], ".jl": ["julia"], ".sh": ["sh"]}


def command(script: str | list[str]) -> list[str]:
    if not isinstance(script, str):
        return list(map(str, script))
    path = Path(script)
    if interpreter := _INTERPRETERS.get(path.suffix.lower()):
        return [*interpreter, script]
    return [str(path.absolute()) if path.is_file() else script]


def run_script(settings: Any, data: Data, splits: list[Split], new: Array, seed: int) -> tuple[Any, ...]:
    with tempfile.TemporaryDirectory(prefix="aclasso-rival-") as scratch:
        with start_up():
            _write_task(folder := Path(scratch), settings.params, data, splits, new, seed)
        done = subprocess.run(
            [*command(settings.script), scratch],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        if done.returncode:
            raise RivalError(
                f"The script ended with exit code {done.returncode}: {(done.stderr or done.stdout)[-400:]}"
            )
        predicted, coef, selected = (
            _read(folder / f"{name}.csv") for name in ("predictions", "coefficients", "selected")
        )
    if predicted is None:
        raise RivalError("The script wrote no predictions.csv.")
    if any(one is not None and len(one) != new.shape[1] for one in (coef, selected)):
        raise RivalError(f"coefficients.csv and selected.csv must have a header and {new.shape[1]} rows.")
    sets = None if selected is None else [np.flatnonzero(selected == label) for label in np.unique(selected) if label]
    return predicted, None if coef is None else coef.T, sets, np.empty(0)


def _write_task(folder: Path, params: dict[str, Any], data: Data, splits: list[Split], new: Array, seed: int) -> None:
    fold = np.zeros(len(data.y), int)
    rows = np.arange(len(data.y))
    for number, (_, held_out) in enumerate(splits, start=1):
        fold[held_out] = number
    observed = data.family.observations(data.y)
    y = data.y if data.y.ndim == 1 else observed["observed"]
    train = {"y": y} | {name: column for name, column in observed.items() if name != "observed"}
    task = {
        "family": data.family.name,
        "seed": seed,
        "covariates": " ".join(str(j + 1) for j in data.covariates),
    } | params
    (folder / "train.csv").write_text(csv_text(train | {"weight": data.row_weights(rows), "fold": fold}))
    (folder / "settings.csv").write_text(csv_text({"name": list(task), "value": list(task.values())}), "utf-8")
    for name, X in (("train_X", data.X), ("new_X", new)):
        header = ",".join(f"x{j + 1}" for j in range(X.shape[1]))
        np.savetxt(folder / f"{name}.csv", X, "%.15g", ",", header=header, comments="")


def _read(path: Path) -> Array | None:
    try:
        return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, quotechar='"') if path.exists() else None
    except ValueError as error:
        raise RivalError(f"{path.name} must hold a header and numbers: {error}") from None
