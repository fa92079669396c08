"""The contents of design files, which hold the X of each replicate in a batch.

A large simulated design is stored as its recipe and a checksum, and is drawn again when it is read. The workflow's jobs
write and read the files through this module, and users read them with `load_design`.
"""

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
_CHECKED_ROWS = 2  # The checksum is of the same design with this n. Files without `checked_rows` used the full n.
_STRIDE = 101  # A checksum reads one value in this many. Another stream of random numbers changes them all.


def is_stored(design: Options, n_replicates: int) -> bool:
    """Return whether a batch's X is stored in full, and not as its recipe.

    A design of the paper's kind and size always is. Any other is stored if the batch is small enough.
    """
    cells = design["n"] * design["p"]
    return (cells <= _PAPERS_CELLS and not design.get("common")) or 8 * cells * n_replicates <= _MOST_STORED


def simulated_arrays(design: Options, replicates: Sequence[int]) -> dict[str, Any]:
    """Return the arrays of a simulated batch's design file: X itself, or its recipe with checksums."""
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
    """Return a weighted sum of some of X's values. A hash would fail where processors differ in a last digit."""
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
    if "matrix" in arrays:
        return np.vstack([X, X])
    return X[:-TEST_ROWS] if "coef" in arrays else X


def draws(arrays: dict[str, Array], replicates: Sequence[int]) -> list[Outcome[Any]] | None:
    """Return the failure and the warning of each call of a user's generator, or None for any other design."""
    if "draw_failure" not in arrays:
        return None
    columns = zip(replicates, arrays["draw_failure"].tolist(), arrays["draw_warning"].tolist(), strict=True)
    return [Outcome(replicate, None, 0.0, failure, warning) for replicate, failure, warning in columns]


def load_design(path: str | Path, replicate: int) -> Array:
    """Return the X of one replicate of a study.

    If the file holds only a recipe, X is drawn again from it, and checked against the stored checksum.

    Parameters
    ----------
    path : str or Path
        A file under ``results/design/``. Its name gives the first and the last replicate that it holds.
    replicate : int
        The replicate's number in the study, counted from 1.

    Returns
    -------
    ndarray
        The design, with a column for each variable. A simulated X has the n training rows and then the n validation
        rows. A generator's X ends with 1,000 test rows.

    Raises
    ------
    aclasso.errors.InputError
        If the file is no design file or does not hold this replicate, if the generator failed for it, or if the recipe
        no longer gives the same X.

    Examples
    --------
    This design has n = 20 and p = 10.

    >>> from aclasso import load_design
    >>> load_design("results/design/blocks-9aea3f/0001-0002.npz", replicate=2).shape
    (40, 10)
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
