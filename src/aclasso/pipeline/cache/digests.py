"""The digest of a job: 64 bits over its code, its settings, the digests of its inputs and the user's files.

A stage file lies in a folder that is named after this digest, so a file that exists is current. The plan works the
digest out, and the job works it out again from what its rule gave it and from the code as it is then.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from aclasso.pipeline.cache.package_code import code_of
from aclasso.support.files import checksum
from aclasso.support.source_code import source_digest

PATTERN = "[0-9a-f]{16}"
LARGEST_HASHED = 2**28  # bytes
# These are names of a rule's inputs. Any other is a table or a figure, which counts through the job's marker.
STAGE_ROLES = {"design", "response", "table", "fit", "score", "trial"}
STAGE_ROLES |= {path.stem for path in (Path(__file__).parents[2] / "stages").glob("*.py")}
USER_ROLES = {"data", "response_file", "prior_weights", "clusters", "beside", "files"}


def digest_of(*parts: Any) -> str:
    """Return the first 16 hexadecimal digits of the SHA-256 of these values as JSON, with their keys sorted."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def code_digest(module: str, imports: Iterable[str] = ()) -> str:
    """Return the digest of all source files that a job runs. `imports` are the modules that it loads by name."""
    return digest_of(module, sorted((path.name, digest) for path, digest in code_of(module, imports).items()))


def job_digest(code: str, settings: Mapping[str, Any], inputs: Mapping[str, Sequence[str]]) -> str:
    """Return the digest of a job, from the digest of its code, its `settings` and its inputs.

    `inputs` has the paths under each of the rule's names for them. The order of the keys in `settings` counts.
    """
    marks = {role: list(map(folder_digest, paths)) for role, paths in inputs.items() if paths and role in STAGE_ROLES}
    marks |= {role: list(map(file_digest, paths)) for role, paths in inputs.items() if paths and role in USER_ROLES}
    return digest_of(code, json.dumps(without_timeout(settings)), marks)


def without_timeout(settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return a job's `settings` with any time limit set to None.

    A time limit decides nothing until a call reaches it, and `timeouts.py` handles that case.
    """
    options = settings.get("options", {})
    return {**settings, "options": options | {"timeout": None}} if "timeout" in options else settings


def folder_digest(path: str) -> str:
    """Return the digest in the path of a stage file."""
    return path.rpartition("/")[0].rpartition("/")[2]


def file_digest(path: str) -> str:
    """Return the digest of the content of a user's file or folder.

    A huge file goes by its size and date, since every job looks at it again.
    """
    if not Path(path).is_file():
        return checksum(path) if Path(path).is_dir() else "missing"
    status = Path(path).stat()
    return source_digest(path) if status.st_size <= LARGEST_HASHED else f"{status.st_size} {status.st_mtime_ns}"
