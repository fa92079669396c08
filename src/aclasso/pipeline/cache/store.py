"""Reading and writing stage files, in which each job of a stage stores its results.

A stage file is an `.npz` archive of plain arrays, whose first axis is the replicate. A dataclass is stored field by
field, with dots in the names of nested fields. Arrays whose shapes differ between replicates are padded with zeros, and
`<name>.shape` gives their true shapes.
"""

import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import Field, dataclass, fields, is_dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from aclasso.errors import InputError
from aclasso.pipeline.plan.batches import PATTERN
from aclasso.support.arrays import Array
from aclasso.support.files import atomic

FORMAT_VERSION = 5  # Earlier versions lack some arrays, which take their fields' defaults.
_SMALL_BYTES = 2**20
_BATCH_FILE = re.compile(rf"(?:{PATTERN})\.npz")
Value = TypeVar("Value")


class DamagedFileError(InputError):
    """The error for a stage file that is missing or cannot be read."""

    def __init__(self, path: Path) -> None:
        fault = "truncated or damaged" if path.exists() else "missing"
        super().__init__(f"{path} is {fault}. Run the study again: only it and what follows from it are redone.")
        self.path = path


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """What one stage gave for one replicate: its value, or else why it failed."""

    replicate: int
    value: Value | None
    cpu_seconds: float = 0.0  # of this stage and those before it
    failure: str = ""
    warning: str = ""  # what a user's code warned of, in this stage and those before it


def write_arrays(path: Path, digest: str, arrays: Mapping[str, Any], compress: bool = True) -> None:
    """Write a stage file, with the format's version and the job's digest. It appears only once it is whole."""
    header = {"format_version": FORMAT_VERSION, "fingerprint": digest}
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w", method, compresslevel=1) as archive:
        for name, array in {**header, **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """Open a stage file, and turn any fault in reading it into a `DamagedFileError`."""
    try:
        with zipfile.ZipFile(path) as archive:
            if _array(archive, "format_version") > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer aclasso. Upgrade, or delete it and run again.")
            yield archive
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error):
        raise DamagedFileError(path) from None


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    """Read one array of an open stage file.

    A small array is decoded here, with a cache of headers. NumPy takes longer over its header than over its values, and
    most headers are alike.
    """
    with archive.open(f"{name}.npy") as member:
        if archive.getinfo(member.name).file_size > _SMALL_BYTES:
            return np.lib.format.read_array(member, allow_pickle=False)
        content = member.read()
    start = 10 + int.from_bytes(content[8:10], "little")
    shape, is_by_columns, kind = _header(content[8:start])
    return np.frombuffer(bytearray(content[start:]), kind).reshape(shape, order="F" if is_by_columns else "C")


@lru_cache(maxsize=1024)
def _header(text: bytes) -> tuple[Any, ...]:
    return np.lib.format.read_array_header_1_0(io.BytesIO(text))


def read_arrays(path: Path, names: Sequence[str] = ()) -> dict[str, Array]:
    """Return all arrays of a stage file, or those of `names` that it has.

    A batch in which every replicate failed has hardly any.
    """
    with _opened(path) as archive:
        stored = [member.removesuffix(".npy") for member in archive.namelist()]
        return {name: _array(archive, name) for name in stored if not names or name in names}


def stored_digest(path: Path) -> str:
    with _opened(path) as archive:
        return _array(archive, "fingerprint").item()


def read_failures(path: Path) -> list[str]:
    """Return the message of each replicate that failed in a stage file."""
    arrays = read_arrays(path, ["failure", "draw_failure"])
    return [str(failure) for failures in arrays.values() for failure in failures if failure]


def is_sound(path: Path, digest: str, in_full: bool = False) -> bool:
    """Return whether a stage file opens, and has this digest if one is given.

    `in_full` also tests the checksum of each array.
    """
    try:
        with _opened(path) as archive:
            return digest in ("", _array(archive, "fingerprint").item()) and not (in_full and archive.testzip())
    except InputError:
        return False


def stored_batches(folder: str) -> list[str]:
    """Return the names of the batches whose files lie in a folder."""
    try:
        return [name[:-4] for name in os.listdir(folder) if _BATCH_FILE.fullmatch(name)]  # noqa: PTH208
    except OSError:
        return []


def stacked(outcomes: Sequence[Outcome[Any]]) -> dict[str, Array]:
    """Turn the outcomes of a batch into the arrays of its stage file. `load` is the reverse."""
    arrays = {
        name: np.array([getattr(one, name) for one in outcomes]) for name in ("replicate", "cpu_seconds", "failure")
    }
    if any(one.warning for one in outcomes):
        arrays["warning"] = np.array([one.warning for one in outcomes])
    records = [{} if one.value is None else dict(_flatten(one.value)) for one in outcomes]
    for name, example in max(records, key=len).items():
        blank = np.zeros((0,) * example.ndim, example.dtype)
        values = [record.get(name, blank) for record in records]
        shapes = np.array([value.shape for value in values], dtype=int)
        padded = np.zeros((len(values), *shapes.max(axis=0)), np.result_type(*{value.dtype for value in values}))
        for index, value in enumerate(values):
            padded[_corner(index, value.shape)] = value
        arrays[name] = padded
        if (shapes != shapes[0]).any():
            arrays[f"{name}.shape"] = shapes
    return arrays


def load(path: Path, kind: type[Value]) -> list[Outcome[Value]]:
    """Read a stage file as one outcome for each replicate, whose value is an instance of the dataclass `kind`."""
    arrays = read_arrays(path)
    arrays.setdefault("warning", np.full(len(arrays["replicate"]), ""))
    columns = zip(*(arrays[name].tolist() for name in ("replicate", "cpu_seconds", "failure", "warning")), strict=True)
    return [
        Outcome(replicate, None if failure else _build(kind, arrays, index), seconds, failure, warning)
        for index, (replicate, seconds, failure, warning) in enumerate(columns)
    ]


def _stored_name(field: Field[Any]) -> str:
    """Return the name of a field's array in the file.

    The names of arrays are part of the format, so a field that is renamed keeps its earlier name there.
    """
    return field.metadata.get("stored_as", field.name)


def _corner(index: int, shape: Any) -> tuple[Any, ...]:
    """Return the index of the part of a padded array that holds one replicate's values."""
    return (index, *map(slice, shape))


def _flatten(value: Any, prefix: str = "") -> Iterator[tuple[str, Array]]:
    """Yield the name and the array of each field of a dataclass, and of the dataclasses in it."""
    for field in fields(value):
        part, name = getattr(value, field.name), prefix + _stored_name(field)
        if is_dataclass(part):
            yield from _flatten(part, f"{name}.")
        else:
            yield name, np.asarray(part)


def _build(kind: Any, arrays: Mapping[str, Array], index: int, prefix: str = "") -> Any:
    """Rebuild one replicate's dataclass from the arrays. A field without an array takes its default."""
    parts = {}
    for field in fields(kind):
        name = prefix + _stored_name(field)
        if is_dataclass(field.type):
            parts[field.name] = _build(field.type, arrays, index, f"{name}.")
        elif f"{name}.shape" in arrays:
            parts[field.name] = arrays[name][_corner(index, arrays[f"{name}.shape"][index])]
        elif name in arrays:
            part = arrays[name][index]
            parts[field.name] = part if part.ndim else part.item()
    return kind(**parts)
