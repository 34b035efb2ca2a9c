"""Carrying out runs on several processes of this machine.

Each worker has a pipe of its own, where a `ProcessPoolExecutor` would fail every run in flight
when one worker dies, and leave its workers behind after `kill -9`.
"""

import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from threading import Thread

from twtq_pl.common.threads import cores
from twtq_pl.studies.executing import Done
from twtq_pl.studies.planned_run import PlannedRun

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


def on_workers(
    work: Callable[[PlannedRun], Done], to_do: Iterator[PlannedRun], workers: int
) -> Generator[tuple[PlannedRun, Done | str], None, None]:
    """Do the `work` of each run on this many processes, and yield each outcome as it comes.

    Where a worker dies, the outcome is a message that says so.
    """
    processes: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, PlannedRun] = {}

    def hand_out(pipe: Connection | None = None) -> None:
        """Send the next run down this pipe, or to a new worker."""
        if planned := next(to_do, None):
            if pipe is None:
                pipe, process = _started(max(cores() // workers, 1))
                processes[pipe] = process
            busy[pipe] = planned
            with suppress(OSError):  # a dead worker shows when its answer is read
                pipe.send((work, planned))

    try:
        for _ in range(workers):
            hand_out()
        while busy:
            ready = wait(list(busy))
            for pipe in [pipe for pipe in busy if pipe in ready]:
                planned = busy.pop(pipe)
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    processes[pipe].join()
                    cause = f"its worker died with status {processes.pop(pipe).exitcode}"
                    outcome = f"{cause}; if memory ran out, use fewer workers"
                    hand_out()
                else:
                    hand_out(pipe)
                yield planned, outcome
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def _started(threads: int) -> tuple[Connection, BaseProcess]:
    """A new worker that uses this many threads, and our end of its pipe."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,), daemon=True)
    # Libraries size their thread pools on import, so a worker must start with these variables set.
    added = {name: str(threads) for name in _THREAD_VARIABLES if name not in os.environ}
    os.environ.update(added)
    try:
        process.start()
    finally:
        for name in added:
            del os.environ[name]
    theirs.close()
    return ours, process


def _serve(pipe: Connection) -> None:
    """A worker's main loop, which does the work that arrives and sends the outcome back."""

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    warnings.simplefilter("ignore")
    Thread(target=leave_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            work, planned = pipe.recv()
            pipe.send(work(planned))
