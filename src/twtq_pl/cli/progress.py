"""Progress on standard error: a bar on a terminal, or periodic lines in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from twtq_pl import request

if TYPE_CHECKING:
    from twtq_pl.studies.sweep import Sweep

_SECONDS_BETWEEN_LINES = 30


def _bars(transient: bool) -> Progress:
    console = Console(stderr=True)
    return Progress(
        BarColumn(24),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=transient,
        redirect_stdout=False,
        disable=transient and not console.is_terminal,
        refresh_per_second=4,
    )


@contextmanager
def task_progress() -> Iterator[request.Progress]:
    """Yield a callback that shows one run's progress on a terminal, in a temporary bar."""
    with _bars(transient=True) as bars:
        bar = bars.add_task("starting", total=None)
        yield lambda doing, done, most: bars.update(
            bar, description=doing, completed=done, total=most
        )


@contextmanager
def sweep_progress() -> Iterator[tuple[Callable[["Sweep"], None], request.Progress]]:
    """Yield two callbacks that show a sweep's progress: one after each run, and one during it.

    The bar appears at the first call.
    """
    bars, began = _bars(transient=False), monotonic()
    bar, last_line, status, alone = bars.add_task(""), began, "", False

    def after_run(sweep: "Sweep") -> None:
        nonlocal began, last_line, status, alone
        began = began if status else monotonic()  # trainings say nothing about the time left
        ended, alone = sweep.done + len(sweep.failed), sweep.total == 1
        waiting = sweep.total - sweep.reused - ended
        status = (
            f"{sweep.reused + sweep.done:,} of {sweep.total:,} done, {len(sweep.failed):,} failed"
        )
        if ended:
            status += f", {timedelta(seconds=round((monotonic() - began) / ended * waiting))} left"
        bars.update(bar, description=status, completed=sweep.total - waiting, total=sweep.total)
        bars.start()
        if not bars.console.is_terminal and monotonic() - last_line > _SECONDS_BETWEEN_LINES:
            last_line = monotonic()
            bars.console.print(status, markup=False)

    def within_run(doing: str, done: float, most: float) -> None:
        nonlocal last_line
        text = f"{status}; {doing}" if status else doing
        bars.update(bar, description=text, completed=done / most if alone else None)
        if not status:  # a training, which comes before the runs
            bars.update(bar, completed=done, total=most)
            bars.start()
            if not bars.console.is_terminal and monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = monotonic()
                bars.console.print(text, markup=False)

    try:
        yield after_run, within_run
    finally:
        if bars.live.is_started:
            bars.stop()
