"""A clock of CPU time that leaves out start-up, for the timings of a study.

Slow libraries load on first use, which must not count against the fit that happens to need them first.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_starting_up = 0.0


def working_time() -> float:
    """Return this process's CPU seconds, less its start-up and plus the work that other processes did for it."""
    return time.process_time() - _starting_up


@contextmanager
def start_up() -> Iterator[None]:
    """Leave the CPU time that this thread spends inside the `with` statement out of `working_time`."""
    global _starting_up
    began = time.thread_time()
    yield
    _starting_up += time.thread_time() - began


def count_as_work(seconds: float) -> None:
    """Add to `working_time` the CPU seconds that another process spent on this one's behalf."""
    global _starting_up
    _starting_up -= seconds
