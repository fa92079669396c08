"""Design files. A large simulated design is stored as its recipe and a checksum, and drawn again when it is read."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import Outcome, read_arrays
from aclasso.study.simulate.designs import TEST_ROWS, Options, draw_design
from aclasso.support.arrays import Array

_PAPERS_CELLS = 100 * 1000
_MOST_STORED = 2**26  # bytes of X in a batch
_CHECKED_ROWS = 2  # The checksum is of the same design with so few rows. Release 0.4 took all of them.
_STRIDE = 101  # A checksum reads every so-manyth value. Another stream of random numbers changes them all.


def is_stored(design: Options, n_replicates: int) -> bool:
    """A design of the paper's kind and size always keeps its X, as in earlier releases."""
    cells = design["n"] * design["p"]
    return (cells <= _PAPERS_CELLS and not design.get("common")) or 8 * cells * n_replicates <= _MOST_STORED


def simulated_arrays(design: Options, replicates: Sequence[int]) -> dict[str, Any]:
    replicates = replicates[: 1 if design["fixed"] else None]
    if not is_stored(design, len(replicates)):
        checksums = [_checksum(draw_design(design | {"n": _CHECKED_ROWS}, replicate)) for replicate in replicates]
        recipe = {key: value for key, value in design.items() if key != "root"}
        return {
            "recipe": json.dumps(recipe),
            "replicate": list(replicates),
            "checksum": checksums,
            "checked_rows": _CHECKED_ROWS,
        }
    X = np.empty((len(replicates), 2 * design["n"], design["p"]), np.float32)
    for index, replicate in enumerate(replicates):
        X[index] = draw_design(design, replicate)
    return {"X": X}


def _checksum(X: Array) -> float:
    """A weighted sum, and no hash, since processors may differ in a last digit."""
    values = X.ravel()[::_STRIDE].astype(float)
    return float(np.sum(values * np.cos(np.arange(len(values)))) / np.sqrt(len(values)))


def design_at(arrays: dict[str, Array], index: int, may_skip_validation: bool = False) -> Array:
    """Return the X of one replicate, by its place in the batch. A fixed design has one for all."""
    if "matrix" in arrays:
        return arrays["matrix"]
    if "X" in arrays:
        return arrays["X"][index % len(arrays["X"])]
    index %= len(arrays["replicate"])
    design = json.loads(arrays["recipe"].item()) | ({"root": arrays["root"][0]} if "root" in arrays else {})
    replicate, checked = int(arrays["replicate"][index]), design | {"n": int(arrays.get("checked_rows", design["n"]))}
    if abs(_checksum(draw_design(checked, replicate)) - arrays["checksum"][index]) > 1e-4:
        raise InputError(
            "A design's recipe no longer gives the X that it gave, probably because NumPy draws other numbers now. "
            "Use the versions that study.json lists, or redo the study with `--forceall`."
        )
    return draw_design(design, replicate, may_skip_validation=may_skip_validation)


def drawn_rows(arrays: dict[str, Array], index: int, may_skip_validation: bool = False) -> Array:
    """Return one replicate's n training rows, followed by n for validation. A real matrix serves as both."""
    X = design_at(arrays, index, may_skip_validation)
    return np.vstack([X, X]) if "matrix" in arrays else X[:-TEST_ROWS] if "coef" in arrays else X


def draws(arrays: dict[str, Array], replicates: Sequence[int]) -> list[Outcome[Any]] | None:
    """Return the failure and the warning of each call of a user's generator, or None for any other design."""
    if "draw_failure" not in arrays:
        return None
    columns = zip(replicates, arrays["draw_failure"].tolist(), arrays["draw_warning"].tolist(), strict=True)
    return [Outcome(replicate, None, 0.0, failure, warning) for replicate, failure, warning in columns]


def load_design(path: str | Path, replicate: int) -> Array:
    """The X of one replicate, from a file under `results/design/`. Replicates are counted from 1.

    A simulated X has the n training rows and then the n validation rows. It is drawn from its recipe if the file has
    only that, and checked against the checksum. A generator's X ends with 1,000 test rows.
    """
    first, _, last = Path(path).stem.partition("-")
    if not (first.isdecimal() and last.isdecimal() and int(first) <= replicate <= int(last)):
        raise InputError(
            f"{path} does not hold replicate {replicate}. A design file is named after those that it holds."
        )
    arrays = read_arrays(Path(path))
    if "draw_failure" in arrays and (failure := arrays["draw_failure"][replicate - int(first)]):
        raise InputError(f"Replicate {replicate} has no data. {failure}")
    if not {"X", "matrix", "recipe"} & arrays.keys() or "failure" in arrays:
        raise InputError(f"{path} is no design file.")
    return design_at(arrays, replicate - int(first))
