"""The names of batches, and how the plan cuts the replicates of a setting into batches.

A batch of replicates is named like `0001-0050`. For a data set, `all` stands for all rows and `fold2of5` for an outer
fold. A fold's batch has that fold of each repeat. If the config sets the number of repeats, it follows, as in
`fold2of5x3`.
"""

from collections.abc import Collection, Iterable
from functools import cache

ALL_ROWS = "all"
PATTERN = r"\d+-\d+|all|fold\d+of\d+(?:x\d+)?"


def replicate_batches(count: int, size: int, scored: Collection[str], begun: Iterable[Collection[str]]) -> list[str]:
    """Return batches that cover replicates 1 to `count`, so that nothing that earlier runs stored is fitted again.

    A batch that is `scored` serves as it is, even if it goes beyond the count. `begun` has the stored batches of each
    earlier stage. A new batch has at most `size` replicates. It ends where a stored one ends or begins, so that it can
    be read from a single file.
    """
    ends_from: dict[int, list[int]] = {}
    for span in map(members, scored):
        ends_from.setdefault(span[0], []).append(span[-1])
    stages = [list(map(members, batches)) for batches in begun if batches]
    batches, first = [], 1
    while first <= count:
        if ends := ends_from.get(first):
            last = max((end for end in ends if end <= count), default=min(ends))
        else:
            limits = [_reach(first, spans) for spans in stages] + [start - 1 for start in ends_from if start > first]
            last = min(((first - 1) // size + 1) * size, count, *filter(None, limits))
        batches.append(batch_name(first, last))
        first = last + 1
    return batches


def _reach(first: int, spans: list[range]) -> int | None:
    """Return the last replicate of the stored batch that holds `first`, or else of the gap in which `first` lies.

    The result is None if no stored batch holds it or comes after it.
    """
    ends = [span[-1] for span in spans if first in span]
    return max(ends) if ends else min((span[0] - 1 for span in spans if span[0] > first), default=None)


def covering(batch: str, stored: Collection[str]) -> str:
    """Return the batch from whose file a job reads this one: itself, unless only a larger one is stored."""
    if batch in stored or not stored or not batch[0].isdigit():
        return batch
    wanted = members(batch)
    return min((one for one in stored if wanted[0] in members(one) and wanted[-1] in members(one)), default=batch)


def fold_batches(count: int, repeats: int | None) -> list[str]:
    """Return the name of the batch of each of `count` outer folds."""
    return [f"fold{fold}of{count}{f'x{repeats}' if repeats else ''}" for fold in range(1, count + 1)]


def outer_counts(batch: str) -> tuple[int, int | None]:
    """Return the numbers of folds and of repeats that a fold's batch names."""
    folds, _, repeats = batch.partition("of")[2].partition("x")
    return int(folds), int(repeats) if repeats else None


@cache
def members(batch: str) -> range:
    """Return the replicates of a batch. For a data set that is the number of its outer fold, or 0 for all rows."""
    if batch == ALL_ROWS:
        return range(1)
    if batch.startswith("fold"):
        first = last = batch.removeprefix("fold").partition("of")[0]
    else:
        first, last = batch.split("-")
    return range(int(first), int(last) + 1)


def batch_name(first: int, last: int) -> str:
    return f"{first:04d}-{last:04d}"
