"""Running a kernel on all cores.

Plain threads, where Numba's own would take seconds longer to compile and are unsafe under the
threads and forks of a sweep.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numba
import numpy as np

Outcome = TypeVar("Outcome")

_WORTH_A_THREAD = 1 << 21
"""Elements of work below which waking a thread costs more than it saves."""


def over_spans(
    kernel: Callable[[int, int], Outcome], spans: Sequence[tuple[int, int]], work: float
) -> list[Outcome]:
    """`kernel(first, last)` for each of these independent spans."""
    if work < _WORTH_A_THREAD or _cores() == 1:
        return [kernel(*span) for span in spans]
    return list(_pool(os.getpid()).map(lambda span: kernel(*span), spans))


def over_rows(
    kernel: Callable[[int, int], Outcome], first: int, last: int, work: float
) -> list[Outcome]:
    if work < _WORTH_A_THREAD:
        return [kernel(first, last)]
    pieces = min(last - first, _cores() * (1 if work < 16 * _WORTH_A_THREAD else 8))
    edges = np.linspace(first, last, pieces + 1).astype(int).tolist()
    return over_spans(kernel, list(pairwise(edges)), work)


def _cores() -> int:
    """Sweeps, Dask and Slurm all share out cores through OMP_NUM_THREADS."""
    cores, share = int(numba.config.NUMBA_NUM_THREADS), os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores, int(share)), 1) if share.isdecimal() else cores


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One a process: a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(_cores())
