"""Spares: a second name for each stage file that a submission has finished.

Snakemake deletes all outputs of a submission that is lost, the finished ones too. When those jobs run again, the runner
finds their spares and fits nothing. A spare is a hard link, so it takes no room while its file exists.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from aclasso.errors import PROCESS_DIED
from aclasso.pipeline.cache.store import is_sound, read_failures

WANTED = "ACLASSO_KEEP_SPARES"  # an environment variable: jobs keep spares if it is not empty
PREFIX = ".spare-"


def _spare_of(output: str | Path) -> str:
    folder, name = os.path.split(output)
    return f"{folder}/{PREFIX}{name.removesuffix('.npz')}.link"


def keep_spare(output: Path) -> None:
    """Make the spare of a finished stage file, unless the process of a user's function died in its job.

    That death may have come from the loss of the submission itself, so such a job is to run again.
    """
    drop_spares([output])
    if any(PROCESS_DIED in failure for failure in read_failures(output)):
        return
    with suppress(OSError):  # Some file systems have no hard links.
        os.link(output, _spare_of(output))


def restore_from_spare(output: Path, digest: str) -> bool:
    """Restore a stage file from its spare if that is sound and has this digest, and return whether it was restored."""
    spare = Path(_spare_of(output))
    with suppress(OSError):
        if is_sound(spare, digest, in_full=True):
            output.hardlink_to(spare)
            return True
    return False


def drop_spares(outputs: Iterable[str | Path]) -> None:
    for output in outputs:
        with suppress(OSError):
            os.unlink(_spare_of(output))  # noqa: PTH108  (Path is slow, and there are thousands.)
