"""Running kernels on all cores, and serialising access to PennyLane and autograd.

Kernels use Python's threads. Numba's own would take seconds longer to compile, and are unsafe under
the threads and forks of a sweep.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

Outcome = TypeVar("Outcome")

_MIN_PARALLEL_WORK = 1 << 21
"""The number of array elements below which using a thread costs more time than it saves."""


def over_spans(
    kernel: Callable[[int, int], Outcome], spans: Sequence[tuple[int, int]], work: float
) -> list[Outcome]:
    """Call `kernel(first, last)` for each span, in parallel if there is enough `work`."""
    if work < _MIN_PARALLEL_WORK or thread_count() == 1:
        return [kernel(*span) for span in spans]
    return list(_pool(os.getpid()).map(lambda span: kernel(*span), spans))


def over_rows(
    kernel: Callable[[int, int], Outcome], first: int, last: int, work: float
) -> list[Outcome]:
    """Split the rows from `first` up to `last` into spans, and call `kernel` on each span."""
    if work < _MIN_PARALLEL_WORK:
        return [kernel(first, last)]
    pieces = min(last - first, thread_count() * (1 if work < 16 * _MIN_PARALLEL_WORK else 8))
    edges = np.linspace(first, last, pieces + 1).astype(int).tolist()
    return over_spans(kernel, list(pairwise(edges)), work)


def cores() -> int:
    """Count the cores available to this process. Braket's simulator corrupts Numba's count."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """Return the number of threads to use. Sweeps, Dask and Slurm limit it by OMP_NUM_THREADS."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores(), int(allowed)), 1) if allowed.isdecimal() else cores()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return this process's thread pool. A forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(thread_count())


_LOCK = threading.RLock()


@contextmanager
def one_thread_at_a_time() -> Iterator[None]:
    """Lock while creating operators or gradients, so that no other thread's tape records them."""
    with _LOCK:
        yield
