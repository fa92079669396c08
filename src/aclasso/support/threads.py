"""Using threads so that no result depends on how many there are.

A fit limits BLAS to one thread with `one_blas_thread`, and spreads independent tasks with `parallel_map`.
"""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

from aclasso.errors import InputError
from aclasso.support.checks import is_count

Result = TypeVar("Result")


def parallel_map(function: Callable[..., Result], *arguments: Iterable[Any], n_jobs: int | None) -> list[Result]:
    """Apply a function like `map`, on `n_jobs` threads, and return the results in order.

    Threads suffice because the solver and NumPy release the interpreter lock. As in scikit-learn, None means one
    thread, -1 all cores, and -2 all but one.
    """
    if n_jobs is not None and (not is_count(n_jobs) or n_jobs == 0):
        raise InputError(f"n_jobs must be a number of threads, or -1 for all cores, not {n_jobs!r}.")
    if n_jobs is not None and n_jobs < 0:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        n_jobs = max(cores + 1 + n_jobs, 1)
    if n_jobs in (None, 1):
        return list(map(function, *arguments))
    with ThreadPoolExecutor(n_jobs) as pool:
        return list(pool.map(function, *arguments))


def one_blas_thread() -> AbstractContextManager[Any]:
    """Return a context in which BLAS uses one thread.

    Sums split over BLAS's own threads would make the last digits depend on the number of cores.
    """
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
