"""Freeing the stage files that the last run's config does not use, for `aclasso clean`.

That run listed its files in `study.json`. So an upgrade, or an edit to a data file since, cannot make one seem unused.
"""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.cache import digests, spares, timeouts
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.record import read_record, results_folder
from aclasso.pipeline.cache.store import stored_digest
from aclasso.pipeline.plan import batches

Used = dict[str, list[str] | None]  # the batches in each folder, or None for all of them
_STAGE_FILE = re.compile(rf"(?:{re.escape(spares.PREFIX)})?({batches.PATTERN})\.(?:npz|log|link)")
_KEYED_FILE = re.compile(rf"\.?({digests.PATTERN})[.-].*")  # a batch of responses, or a note on timings


def clean(results: Path, is_dry_run: bool) -> tuple[int, int]:
    """Remove the unused files, and return their number and their size in bytes. A dry run only counts them."""
    results = results_folder(results)
    read_record(results)  # This refuses a folder without a study, before the lock would write to it.
    with ExitStack() as stack:
        if not is_dry_run:
            stack.callback(lock_results(results))
        if (record := read_record(results)).files is None:
            raise InputError(f"{results} is from an earlier release, which listed no files. Run the study once first.")
        # A scenario that was left out for lack of its data has no files in the list, but the config still uses them.
        left_out = record.config.scenarios.keys() - {folder.split("/")[1] for folder in record.files}
        left_out |= {"matrix"} if left_out else set()  # the name of its design
        unused = list(_unused_files(results, record.files, left_out))
        # A file and its spare are one inode, which counts once.
        size = sum({status.st_ino: status.st_size for status in map(Path.stat, unused)}.values())
        if not is_dry_run:
            for path in unused:
                path.unlink()
            _remove_empty_places(results)
    return len(unused), size


def _folders(results: Path) -> Iterator[tuple[Path, list[str]]]:
    """Yield each folder that jobs write stage files or their logs to, with the names of its files."""
    for stage in sorted({*digests.STAGE_ROLES, "responses"}):
        for top in (results / stage, results / "logs" / stage):
            for folder, below, names in os.walk(top):
                if "study.json" in names:  # This is another study's results folder.
                    below.clear()
                else:
                    yield Path(folder), names


def _unused_files(results: Path, used: Used, left_out: set[str]) -> Iterator[Path]:
    """Yield the stage files, spares, logs, batches of responses and notes on timings that `used` does not cover.

    The folders of the scenarios and designs in `left_out` are passed over.
    """
    keys = {Path(folder).name for folder in used} | {name for names in used.values() for name in names or ()}
    for folder, names in _folders(results):
        place = folder.relative_to(results).as_posix().removeprefix("logs/")
        if left_out.intersection(place.split("/")[1:2]):
            continue
        for path in (folder / name for name in names if not (folder / name).is_symlink()):
            if place.startswith("responses/") or folder.parent.name == timeouts.NOTES:
                if (found := _KEYED_FILE.fullmatch(path.name)) and found[1] not in keys:
                    yield path
            elif found := _STAGE_FILE.fullmatch(path.name):
                wanted = used.get(place, [])
                if wanted is not None and found[1] not in wanted and not _stands_for_a_link(path, keys):
                    yield path


def _stands_for_a_link(path: Path, keys: set[str]) -> bool:
    """Return whether a file is a copy of a stage file that is in use, in the place of the link to it.

    Some ways of copying a folder turn its links into files.
    """
    with suppress(InputError):
        return not re.fullmatch(digests.PATTERN, path.parent.name) and stored_digest(path) in keys
    return False


def _remove_empty_places(results: Path) -> None:
    """Remove the links that lead nowhere, and the folders that are then empty."""
    for folder, names in reversed(list(_folders(results))):
        for path in (folder / name for name in names if _STAGE_FILE.fullmatch(name)):
            if not path.exists():  # It is a link to a file that has gone.
                path.unlink()
        with suppress(OSError):
            folder.rmdir()
