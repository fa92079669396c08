"""Median times on a machine whose speed drifts."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def in_turns(ours: Callable[[], float], theirs: Callable[[], float], rounds: int) -> tuple[float, float]:
    """The median of each timer. They take turns, so that a slow spell hits both."""
    our_times, their_times = zip(*((ours(), theirs()) for _ in range(rounds)), strict=True)
    return statistics.median(our_times), statistics.median(their_times)
