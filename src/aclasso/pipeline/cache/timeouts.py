"""Reusing the results of a user's own code under another `timeout`, as long as neither limit made a difference.

The runner notes how long each job's longest call took. The plan gives a step the folder of earlier results whose notes
fit its limit, and otherwise a new one. The entry `timed_as` of its `settings` tells these folders apart, and so is part
of the digest.
"""

import itertools
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from aclasso.support.files import write_text

NOTES = ".timings"  # a folder beside those of the digests, with a folder for each digest without `timed_as`
FORMAT_VERSION = 1


def write_note(output: Path, untimed_digest: str, settings: dict[str, Any], longest_call: float) -> None:
    """Note the longest call of the job that wrote this output. `longest_call` is infinite if a call was stopped."""
    timeout = settings["options"]["timeout"]
    was_stopped = math.isinf(longest_call)
    note = {"format_version": FORMAT_VERSION, "timed_as": settings["timed_as"]}
    note |= {"seconds": timeout if was_stopped else longest_call, "was_stopped": was_stopped}
    write_text(
        output.parents[1] / NOTES / untimed_digest / f"{output.parent.name}-{output.stem}.json", json.dumps(note)
    )


def timed_as(folder: Path, untimed_digest: str, timeout: float | None) -> list[Any]:
    """Return the limit under which the step's folder was begun, and a number that tells such folders apart.

    An earlier folder serves if all of its notes fit `timeout`, and one that was begun under the same limit comes first.
    If none serves, the result stands for a new folder.
    """
    fits: dict[tuple[Any, ...], bool] = {}
    for path in sorted((folder / NOTES / untimed_digest).glob("[!.]*.json")):
        with suppress(OSError, ValueError, KeyError, TypeError):
            note = json.loads(path.read_bytes())
            key = tuple(note["timed_as"])
            fits[key] = fits.get(key, True) and _fits(note, timeout)
    usable = sorted((key for key in fits if fits[key]), key=lambda key: key[0] != timeout)
    unused = ((timeout, number) for number in itertools.count() if (timeout, number) not in fits)
    return list(usable[0] if usable else next(unused))


def _fits(note: dict[str, Any], timeout: float | None) -> bool:
    """Return whether the job of this note would have ended in the same way under `timeout`."""
    if note["was_stopped"]:
        return note["seconds"] == timeout
    return timeout is None or note["seconds"] < timeout
