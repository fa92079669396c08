"""Links that lead to the current stage files by plain names, such as `select/E1.1/sigma3/acgl/0001-0050.npz`.

The session renews them at the start and the end of a run, and the workflow itself never reads them. In a results folder
of release 0.4 or earlier, the files themselves lie under these names.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.cache.store import stored_batches, stored_digest
from aclasso.pipeline.plan.steps import Step


def renew_links(results: Path, steps: Iterable[Step]) -> None:
    """Link each stored file of these steps under its plain name, and remove the other links there.

    If two steps have one plain name, it leads to the first.
    """
    by_name = {f"{results}/{step.stage}/{step.plain_name}": step for step in reversed(list(steps))}
    for folder, step in by_name.items():
        source = f"{results}/{step.folder}"
        wanted, present = stored_batches(source), stored_batches(folder)
        for batch in {*wanted, *present}:
            target = f"{os.path.relpath(source, folder)}/{batch}.npz" if batch in wanted else None
            with suppress(OSError):  # Some file systems have no links.
                _renew(Path(folder, f"{batch}.npz"), target, step.digest)


def _renew(link: Path, target: str | None, digest: str) -> None:
    """Make `link` lead to `target`, or remove it if there is no target."""
    if link.is_symlink():
        if str(link.readlink()) == target:
            return
    elif link.exists():
        _set_aside(link, digest)
    link.unlink(missing_ok=True)
    if target:
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(target)


def _set_aside(file: Path, current: str) -> None:
    """Move a stage file of an earlier release into a folder named after its digest, unless that is the `current` one.

    It stays there until `aclasso clean`.
    """
    with suppress(InputError):
        if (digest := stored_digest(file)) != current and digest.isalnum():
            (file.parent / digest).mkdir(exist_ok=True)
            file.replace(file.parent / digest / file.name)
