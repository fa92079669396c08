"""Markers: the hidden files that say which job made a table, a figure or a page.

These outputs keep their plain paths, so their job also writes a marker with its digest. A marker also has a checksum of
each output, and of each table or figure that the job read. The runner writes it, and `survey.py` checks it.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from aclasso.pipeline.cache.digests import LARGEST_HASHED, STAGE_ROLES, USER_ROLES, digest_of
from aclasso.support.files import checksum, write_text
from aclasso.support.source_code import until_changed

FORMAT_VERSION = 2  # Version 1 lists its outputs without checksums, and has no version.
SUFFIX = ".fingerprint"
# What a batch of responses uses of their table is in its settings, as each response's key.
READ_IN_PART = "all_responses"
_NOT_CHECKED = STAGE_ROLES | USER_ROLES | {READ_IN_PART}
Inputs = Mapping[str, Sequence[str | Path]]


class Marker(NamedTuple):
    """What a marker holds: the job's digest, and the checksums of what the job read and wrote."""

    digest: str | None
    read: dict[str, list[str]]  # by the rule's names for its inputs
    outputs: dict[str, str | None]  # by their file names


def write_marker(path: Path, digest: str, inputs: Inputs, outputs: Sequence[Path]) -> None:
    marker = {"format_version": FORMAT_VERSION, "fingerprint": digest, "read": checksums_read(inputs)}
    write_text(path, json.dumps(marker | {"outputs": {output.name: content_mark(output) for output in outputs}}))


def read_marker(path: str | Path) -> Marker:
    """Read a marker. One that cannot be read comes back blank, which only costs a rerun."""
    try:
        stored = json.loads(Path(path).read_bytes())
        outputs = stored["outputs"] if isinstance(stored["outputs"], dict) else dict.fromkeys(stored["outputs"])
        return Marker(stored["fingerprint"], dict(stored.get("read", {})), outputs)
    except (OSError, ValueError, KeyError, TypeError):
        return Marker(None, {}, {})


def checksums_read(inputs: Inputs) -> dict[str, list[str]]:
    """Return checksums of those inputs that can change while their digest stays the same.

    These are the tables and figures, and the score files, which change if a failed fit is tried again. The score files
    count by their sizes.
    """
    tables = {role: list(map(content_mark, paths)) for role, paths in inputs.items() if role not in _NOT_CHECKED}
    scores = [path for role in ("score", "trial") for path in map(Path, inputs.get(role, ())) if path.is_file()]
    sizes = {"score": [digest_of([path.stat().st_size for path in scores])]} if scores else {}
    return {role: marks for role, marks in tables.items() if marks} | sizes


def content_mark(path: str | Path) -> str:
    """Return a file's checksum, or "missing".

    A huge file goes by its size alone, which shows a truncation and survives a copy.
    """
    if not Path(path).is_file():
        return "missing"
    size = Path(path).stat().st_size
    return _checksum(path) if size <= LARGEST_HASHED else str(size)


_checksum = until_changed(checksum)
