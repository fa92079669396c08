"""Tables, figures and pages have no room for a fingerprint, so their rule declares a hidden stamp that holds it.

A stamp also has a checksum of each output, and of each table or figure that the job read.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from aclasso.pipeline.cache.fingerprints import LARGEST_HASHED, STAGE_ROLES, USER_ROLES
from aclasso.support.files import checksum, write_text

FORMAT_VERSION = 2  # Version 1 lists its outputs without checksums, and has no version.
# What a batch of responses uses of their table is in its settings, as each response's key.
_NOT_CHECKED = STAGE_ROLES | USER_ROLES | {"all_responses"}


def write_stamp(path: Path, fingerprint: str, inputs: Mapping[str, Sequence[Path]], outputs: Sequence[Path]) -> None:
    stamp = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, "read": checksums_read(inputs)}
    write_text(path, json.dumps(stamp | {"outputs": {output.name: content_mark(output) for output in outputs}}))


def read_stamp(path: Path) -> dict[str, Any]:
    """A stamp that cannot be read comes back blank, which only costs a rerun."""
    try:
        stamp = json.loads(path.read_bytes())
        outputs = stamp["outputs"] if isinstance(stamp["outputs"], dict) else dict.fromkeys(stamp["outputs"])
        return {"fingerprint": stamp["fingerprint"], "read": dict(stamp.get("read", {})), "outputs": outputs}
    except (OSError, ValueError, KeyError, TypeError):
        return {"fingerprint": None, "read": {}, "outputs": {}}


def checksums_read(inputs: Mapping[str, Sequence[Path]]) -> dict[str, list[str]]:
    """The checksums of those inputs that the job's fingerprint does not cover."""
    return {
        role: list(map(content_mark, paths)) for role, paths in inputs.items() if role not in _NOT_CHECKED and paths
    }


def content_mark(path: Path) -> str:
    """A huge file goes by its size alone, which shows a truncation and survives a copy."""
    if not path.is_file():
        return "missing"
    size = path.stat().st_size
    return checksum(path) if size <= LARGEST_HASHED else str(size)
