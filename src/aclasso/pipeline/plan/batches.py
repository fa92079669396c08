"""Names of batches: `0001-0050` for replicates, and `all` or `fold2of5` for the rows of a data set.

A fold's batch has that fold of each repeat. If the config sets their number, it follows, as in `fold2of5x3`.
"""

from collections.abc import Callable, Iterable

ALL_ROWS = "all"
PATTERN = r"\d+-\d+|all|fold\d+of\d+(?:x\d+)?"


def replicate_batches(count: int, size: int, begun: Iterable[str], is_scored: Callable[[str], bool]) -> list[str]:
    """Cover replicates 1 to `count`, reusing the batches that earlier runs began, whatever their size."""
    ends_from: dict[int, list[int]] = {}
    for batch in begun:
        ends_from.setdefault(members(batch)[0], []).append(members(batch)[-1])
    batches, first = [], 1
    while first <= count:
        ends = ends_from.get(first, [])
        scored = [end for end in ends if is_scored(batch_name(first, end))]
        within = [end for end in scored or ends if end <= count]
        fresh = min(((first - 1) // size + 1) * size, count)
        last = max(within) if within else min(scored, default=fresh)
        batches.append(batch_name(first, last))
        first = last + 1
    return batches


def fold_batches(count: int, repeats: int | None) -> list[str]:
    return [f"fold{fold}of{count}{f'x{repeats}' if repeats else ''}" for fold in range(1, count + 1)]


def outer_counts(batch: str) -> tuple[int, int | None]:
    """The numbers of folds and of repeats that a fold's batch names."""
    folds, _, repeats = batch.partition("of")[2].partition("x")
    return int(folds), int(repeats) if repeats else None


def members(batch: str) -> range:
    """The replicates of a batch. For a data set: its outer fold, or 0 for all rows."""
    if batch == ALL_ROWS:
        return range(1)
    first, last = [batch[4:].partition("of")[0]] * 2 if batch.startswith("fold") else batch.split("-")
    return range(int(first), int(last) + 1)


def batch_name(first: int, last: int) -> str:
    return f"{first:04d}-{last:04d}"
