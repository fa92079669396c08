"""Stage files: `.npz` archives of plain arrays, whose first axis is the replicate.

A dataclass is stored field by field, with dots in the names of nested fields. Arrays whose shapes differ between
replicates are padded with zeros, and `<name>.shape` gives their true shapes.
"""

import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import Field, dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from aclasso.errors import InputError
from aclasso.support.arrays import Array
from aclasso.support.files import atomic

FORMAT_VERSION = 4  # earlier versions lack some arrays, which take their fields' defaults
Value = TypeVar("Value")


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    replicate: int
    value: Value | None
    cpu_seconds: float = 0.0  # of this stage and those before it
    failure: str = ""


def write_arrays(path: Path, fingerprint: str, arrays: Mapping[str, Any], compress: bool = True) -> None:
    header = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint}
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w", method, compresslevel=1) as archive:
        for name, array in {**header, **arrays}.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


@contextmanager
def _opened(path: Path, fingerprint: str | None) -> Iterator[Any]:
    remedy = "Run the study again: only it and what follows from it are redone."
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            if archive["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer aclasso. Upgrade, or delete it and run again.")
            if fingerprint not in (None, archive["fingerprint"]):
                raise InputError(f"{path} was made with other settings or another version of the code. {remedy}")
            yield archive
    except InputError:
        raise
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise InputError(f"{path} is {'truncated or damaged' if path.exists() else 'missing'}. {remedy}") from None


def read_arrays(path: Path, fingerprint: str | None = None, names: Sequence[str] = ()) -> dict[str, Array]:
    """All arrays, or those of `names` that it has. A batch in which every replicate failed has hardly any."""
    with _opened(path, fingerprint) as archive:
        return {name: archive[name] for name in names or archive.files if name in archive.files}


def read_fingerprint(path: Path) -> str:
    return read_arrays(path, names=["fingerprint"])["fingerprint"].item()


def read_failures(path: Path) -> list[str]:
    """Check a file without loading it, and return why any of its replicates failed."""
    with _opened(path, None) as archive:
        return [str(failure) for failure in archive.get("failure", []) if failure]


def is_damaged(path: Path) -> bool:
    return not is_current(path, None)


def is_current(path: Path, fingerprint: str | None) -> bool:
    try:
        with _opened(path, fingerprint):
            return True
    except InputError:
        return False


def save(path: Path, fingerprint: str, outcomes: Sequence[Outcome[Any]]) -> None:
    arrays = {
        name: np.array([getattr(one, name) for one in outcomes]) for name in ("replicate", "cpu_seconds", "failure")
    }
    records = [{} if one.value is None else dict(_flatten(one.value)) for one in outcomes]
    for name, example in max(records, key=len).items():
        blank = np.zeros((0,) * example.ndim, example.dtype)
        values = [record.get(name, blank) for record in records]
        shapes = np.array([value.shape for value in values], dtype=int)
        stacked = np.zeros((len(values), *shapes.max(axis=0)), np.result_type(*{value.dtype for value in values}))
        for index, value in enumerate(values):
            stacked[_corner(index, value.shape)] = value
        arrays[name] = stacked
        if (shapes != shapes[0]).any():
            arrays[f"{name}.shape"] = shapes
    write_arrays(path, fingerprint, arrays)


def load(path: Path, kind: type[Value], fingerprint: str | None = None) -> list[Outcome[Value]]:
    arrays = read_arrays(path, fingerprint)
    columns = zip(*(arrays[name].tolist() for name in ("replicate", "cpu_seconds", "failure")), strict=True)
    return [
        Outcome(replicate, None if failure else _build(kind, arrays, index), seconds, failure)
        for index, (replicate, seconds, failure) in enumerate(columns)
    ]


def _stored_name(field: Field[Any]) -> str:
    """The names of arrays are part of the format, so a field that is renamed keeps its earlier name in the file."""
    return field.metadata.get("stored_as", field.name)


def _corner(index: int, shape: Any) -> tuple[Any, ...]:
    return (index, *map(slice, shape))


def _flatten(value: Any, prefix: str = "") -> Iterator[tuple[str, Array]]:
    for field in fields(value):
        part, name = getattr(value, field.name), prefix + _stored_name(field)
        if is_dataclass(part):
            yield from _flatten(part, f"{name}.")
        else:
            yield name, np.asarray(part)


def _build(kind: Any, arrays: Mapping[str, Array], index: int, prefix: str = "") -> Any:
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
