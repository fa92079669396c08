"""Running a rival that is a script, which gets its task and gives its reply as CSV files in a scratch folder.

`stages.rival` calls `run_script` through `calls.call`. docs/rivals.md describes the files.
"""

import csv
import json
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.errors import RivalError
from aclasso.plugins.environments import run_command
from aclasso.plugins.params import as_written
from aclasso.plugins.remarks import messages_in
from aclasso.plugins.rival_task import Reply, RivalOptions, Task
from aclasso.samples.data import Data
from aclasso.support.arrays import Array
from aclasso.support.clock import start_up
from aclasso.tables.write import csv_text

_INTERPRETERS = {".r": ["Rscript"], ".py": [sys.executable], ".jl": ["julia"], ".sh": ["sh"]}


def command(script: str | list[str]) -> list[str]:
    """Return the words that start a script. A file's suffix chooses its interpreter, and a list is taken as it is."""
    if not isinstance(script, str):
        return list(map(str, script))
    path = Path(script)
    if interpreter := _INTERPRETERS.get(path.suffix.lower()):
        return [*interpreter, script]
    return [str(path.absolute()) if path.is_file() else script]


def run_script(options: RivalOptions, task: Task) -> Reply:
    """Write the task into a scratch folder, run the script on that folder, and read its reply."""
    words, new = command(options.script or []), task.new
    with tempfile.TemporaryDirectory(prefix="aclasso-rival-") as scratch:
        folder = Path(scratch)
        with start_up():
            _write_task(folder, as_written(options.params), task)
        program = "python" if options.conda and words[0] == sys.executable else words[0]
        for message in messages_in(run_command([program, *words[1:], scratch], options.conda, folder / ".start")):
            print(f"Warning: {message.removeprefix('Warning: ')}", file=sys.stderr)
        names = "predictions", "coefficients", "selected", "ranking", "path"
        predicted, coef, selected, ranks, path = (_read(folder / f"{name}.csv") for name in names)
    if predicted is None and coef is None and selected is None:
        raise RivalError("The script wrote no predictions.csv, and no selected.csv either.")
    if any(one is not None and len(one) != new.shape[1] for one in (coef, selected, ranks, path)):
        raise RivalError(f"Each file about the columns of X must have a header and {new.shape[1]} rows.")
    sets = None if selected is None else [np.flatnonzero(selected == label) for label in np.unique(selected) if label]
    return Reply(predicted, None if coef is None else coef.T, sets, np.empty(0), path if ranks is None else ranks[:, 0])


def _write_task(folder: Path, params: dict[str, Any], task: Task) -> None:
    data, fold = task.training, np.zeros(len(task.training.y), int)
    for number, (_, held_out) in enumerate(task.splits, start=1):
        fold[held_out] = number
    covariates = " ".join(str(j + 1) for j in data.covariates)
    options = {"family": data.family.name, "seed": task.seed, "covariates": covariates} | params
    _write_rows(folder / "settings.csv", [("name", "value"), *options.items()])
    _write_rows(folder / "params.csv", [("name", "type", "value"), *_typed_rows(params)])
    (folder / "train.csv").write_text(csv_text(_responses(data) | {"fold": fold}), "utf-8")
    matrices = {"train_X": data.X, "new_X": task.new}
    if task.validation is not None:
        (folder / "validation.csv").write_text(csv_text(_responses(task.validation)), "utf-8")
        matrices["validation_X"] = task.validation.X
    for name, X in matrices.items():
        header = ",".join(f"x{j + 1}" for j in range(X.shape[1]))
        np.savetxt(folder / f"{name}.csv", X, "%.15g", ",", header=header, comments="")


def _write_rows(path: Path, rows: Iterable[tuple[Any, ...]]) -> None:
    """Write a CSV file with all text just as it is. No spreadsheet opens it, so formulas need no guard."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _typed_rows(params: dict[str, Any]) -> Iterator[tuple[str, str, Any]]:
    """Yield a row for each param, or for each element of one that is a list of plain values."""
    types = {bool: "logical", int: "number", float: "number", str: "text", type(None): "null"}
    for name, value in params.items():
        is_vector = isinstance(value, list) and value and all(type(item) in types for item in value)
        for item in value if is_vector else [value]:
            yield (name, types[type(item)], item) if type(item) in types else (name, "json", json.dumps(item))


def _responses(data: Data) -> dict[str, Array]:
    """Return the columns that describe the rows to a script: y, any further parts of the response, and the weights."""
    observed = data.family.observations(data.y)
    others = {name: column for name, column in observed.items() if name != "observed"}
    y = data.y if data.y.ndim == 1 else observed["observed"]
    return {"y": y} | others | {"weight": data.row_weights(np.arange(len(y)))}


def _read(path: Path) -> Array | None:
    """Return the numbers below the header of a CSV file as a matrix, or None if the script did not write the file."""
    try:
        return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, quotechar='"') if path.exists() else None
    except ValueError as error:
        raise RivalError(f"{path.name} must hold a header and numbers: {error}") from None
