"""Having the failed fits of a study tried again, for `aclasso retry`.

A failure is a result like any other, so a run does not repeat it unless the code or the config has changed. Where the
cause lay elsewhere, as with a full node or a missing licence, the files that hold it are removed here.
"""

from contextlib import ExitStack, suppress
from pathlib import Path

from aclasso.errors import InputError
from aclasso.pipeline.cache.lock import lock_results
from aclasso.pipeline.cache.record import read_record, results_folder
from aclasso.pipeline.cache.spares import drop_spares
from aclasso.pipeline.cache.store import read_arrays, stored_batches


def forget_failures(results: Path) -> int:
    """Remove each stage file of the last run's config in which something failed, and return their number.

    A failure is handed on from stage to stage, so this takes the files from its first stage to the scores.
    """
    results = results_folder(results)
    read_record(results)  # This refuses a folder without a study, before the lock would write to it.
    with ExitStack() as stack:
        stack.callback(lock_results(results))
        if (folders := read_record(results).files) is None:
            raise InputError(f"{results} is from an earlier release. The next run fits all of it again.")
        paths = (results / one / f"{batch}.npz" for one in folders for batch in stored_batches(f"{results}/{one}"))
        failed = list(filter(_holds_a_failure, paths))
        drop_spares(failed)
        for path in reversed(failed):  # The scores go first, so that a run after an interruption sees work to do.
            path.unlink()
    return len(failed)


def _holds_a_failure(path: Path) -> bool:
    with suppress(InputError):  # A damaged file is redone in any case.
        arrays = read_arrays(path, ["failure", "draw_failure", "measure_failure"])
        return any((failures != "").any() for failures in arrays.values())
    return False
