"""Executing runs on several processes of this computer.

Each worker has its own pipe. A `ProcessPoolExecutor` would fail every run in progress when one
worker dies, and would leave its workers behind after `kill -9`.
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
from twtq_pl.studies.executing import Outcome
from twtq_pl.studies.planned_run import PlannedRun

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


def on_workers(
    work: Callable[[PlannedRun], Outcome], to_do: Iterator[PlannedRun], workers: int
) -> Generator[tuple[PlannedRun, Outcome | str], None, None]:
    """Call `work` on each run in `workers` processes, and yield each run with its outcome.

    Outcomes arrive in order of completion. If a worker dies, the outcome is an error message.
    """
    processes: dict[Connection, BaseProcess] = {}
    busy: dict[Connection, PlannedRun] = {}

    def dispatch(pipe: Connection | None = None) -> None:
        """Send the next run down this pipe, or to a new worker."""
        if planned := next(to_do, None):
            if pipe is None:
                pipe, process = _start_worker(max(cores() // workers, 1))
                processes[pipe] = process
            busy[pipe] = planned
            with suppress(OSError):  # a dead worker is detected when its reply is read
                pipe.send((work, planned))

    try:
        for _ in range(workers):
            dispatch()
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
                    dispatch()
                else:
                    dispatch(pipe)
                yield planned, outcome
    finally:
        for process in processes.values():
            process.kill()
            process.join()


def _start_worker(threads: int) -> tuple[Connection, BaseProcess]:
    """Start a worker with this many threads, and return the parent's pipe end and the process."""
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
    """Run a worker's main loop: receive a run, execute it, and send back the outcome."""

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    warnings.simplefilter("ignore")
    Thread(target=exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            work, planned = pipe.recv()
            pipe.send(work(planned))
