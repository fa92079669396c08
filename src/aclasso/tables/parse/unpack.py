"""Reading a file's bytes, and decompressing them within the size limits.

This is the first step of `load`. `reading` and `guarded` also turn a library's failure on a damaged file into a
message.
"""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from aclasso.errors import InputError, suggest
from aclasso.support.forking import apart
from aclasso.tables.parse.limits import check_size

_CHUNK = 2**25
_COMPRESSIONS: dict[tuple[bytes, ...], Callable[..., Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\0",): lzma.open,
}
_CPU_SECONDS = 20  # and ten more for each megabyte
Result = TypeVar("Result")
_MAX_LAYERS = 2  # browsers sometimes compress a download that was compressed already


@contextmanager
def reading(source: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an `InputError` that names the file and its `kind`."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{source} does not fit in memory. Filter the variables first.") from None
    except Exception as error:
        cause = " ".join(str(error).split())[:150] or type(error).__name__
        raise InputError(
            f"Cannot read {source} as {kind} ({cause}). It may be damaged or cut short: "
            "copy it again, or save it as CSV."
        ) from error


def guarded(data: bytes, work: Callable[[], Result]) -> Result:
    """Return `work()` from a forked process, with a limit on CPU time that grows with the size of `data`.

    This is for compiled libraries, which may crash or loop for ever on a damaged file.
    """
    return apart(work, _CPU_SECONDS + len(data) // 10**5)


def read_bytes(source: str) -> bytes:
    """Return a file's content, with up to two layers of gzip, bzip2 or xz removed."""
    path = Path(source).expanduser()
    try:
        size = path.stat().st_size
        check_size(source, size, size)
        with path.open("rb") as file:  # a pipe has no size, so that is limited as it arrives
            data = file.read() if size else _read_limited(source, file, packed=None)
    except FileNotFoundError:
        raise InputError(f"{source} does not exist.{suggest(path.name, _neighbours(path))}") from None
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror or error}.") from None
    packed = len(data)
    for _ in range(_MAX_LAYERS):
        for signatures, open_compressed in _COMPRESSIONS.items():
            if data.startswith(signatures):
                with reading(source, "a compressed file"), open_compressed(io.BytesIO(data)) as file:
                    data = _read_limited(source, file, packed)
                break
    if not data:
        raise InputError(f"{source} is empty.")
    return data


def _read_limited(source: str, file: io.BufferedIOBase, packed: int | None) -> bytes:
    """Read a stream to its end, and check the limits as it grows. `packed` is its compressed size, if it has one."""
    content = io.BytesIO()
    while chunk := file.read(_CHUNK):
        content.write(chunk)
        check_size(source, content.tell(), packed or content.tell())
    return content.getvalue()


def _neighbours(path: Path) -> list[str]:
    """Return the names in the path's folder, among which a misspelt one may be found."""
    try:
        return [other.name for other in path.parent.iterdir()]
    except OSError:
        return []
