"""Threads: running a kernel on all cores, and taking turns with PennyLane and autograd.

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

_WORTH_A_THREAD = 1 << 21
"""Elements of work below which waking a thread costs more than it saves."""


def over_spans(
    kernel: Callable[[int, int], Outcome], spans: Sequence[tuple[int, int]], work: float
) -> list[Outcome]:
    """Call `kernel(first, last)` for each span, in parallel if there is enough `work`."""
    if work < _WORTH_A_THREAD or thread_count() == 1:
        return [kernel(*span) for span in spans]
    return list(_pool(os.getpid()).map(lambda span: kernel(*span), spans))


def over_rows(
    kernel: Callable[[int, int], Outcome], first: int, last: int, work: float
) -> list[Outcome]:
    """Split the rows from `first` up to `last` into spans, and call `over_spans` on those."""
    if work < _WORTH_A_THREAD:
        return [kernel(first, last)]
    pieces = min(last - first, thread_count() * (1 if work < 16 * _WORTH_A_THREAD else 8))
    edges = np.linspace(first, last, pieces + 1).astype(int).tolist()
    return over_spans(kernel, list(pairwise(edges)), work)


def cores() -> int:
    """The cores that this process may use. Braket's simulator spoils Numba's count of them."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """How many threads to use. Sweeps, Dask and Slurm all limit that through OMP_NUM_THREADS."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    return max(min(cores(), int(allowed)), 1) if allowed.isdecimal() else cores()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """The thread pool of this process id. A forked child inherits a pool but not its threads."""
    return ThreadPoolExecutor(thread_count())


_LOCK = threading.RLock()


@contextmanager
def one_thread_at_a_time() -> Iterator[None]:
    """Hold this while making operators or gradients, or else they land in another thread's tape."""
    with _LOCK:
        yield
