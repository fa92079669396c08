"""Writing files so that a crash or a full disk never leaves half of one, and taking checksums of files.

An output is written under a scratch name in its own folder, and is renamed once it is complete.
"""

import errno
import hashlib
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from aclasso.errors import InputError


@contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` if the `with` statement succeeds."""
    path = Path(path)
    scratch = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        if path.is_dir():
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())  # network file systems report a full disk only here
        scratch.replace(path)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some disk space" if full else "Choose a place that you can write to"
        raise InputError(f"Cannot write {path}: {error.strerror or error}. {remedy} and run again.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write a text file in UTF-8, either completely or not at all."""
    write_together({Path(path): text})


def write_together(contents: Mapping[Path, str | bytes]) -> None:
    """Write several files, and complete them all before any replaces an earlier file. Text is written as UTF-8."""
    with ExitStack() as stack:
        for path, content in contents.items():
            encoded = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
            with stack.enter_context(atomic(path)).open("wb") as file:
                file.write(encoded)
                file.flush()
                os.fsync(file.fileno())


def files_of(path: Path) -> list[Path]:
    """Return the visible files in a folder, sorted, or just the path itself if it is no folder."""
    return sorted(one for one in path.iterdir() if one.is_file() and one.name[0] != ".") if path.is_dir() else [path]


def checksum(path: str | Path) -> str:
    """Return the SHA-256 of a file, or of the names and checksums of the visible files in a folder."""
    if Path(path).is_dir():
        return hashlib.sha256(repr([(one.name, checksum(one)) for one in files_of(Path(path))]).encode()).hexdigest()
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
