"""The Gantt chart of a schedule."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from twtq_pl.common.arrays import Floats
from twtq_pl.common.choices import FUNCTION
from twtq_pl.common.text import number
from twtq_pl.errors import InputError
from twtq_pl.problem.objectives import formula_of
from twtq_pl.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, axes_or_new, literal
from twtq_pl.results.result import Result
from twtq_pl.results.timetable import shows_due_dates, waits

_NAMED_JOBS = 40
"""With more jobs than this, the rows are numbered and not named."""


def plot_schedule(result: Result, ax: Axes | None = None) -> Axes:
    """Plot a schedule as a Gantt chart, with any set-ups, waiting and release dates.

    Where the objective uses due dates they are marked, and work past one is hatched. A set-up is
    drawn as early as it can be, so any waiting for a release date comes after it.

    Args:
        result: A result that has a schedule.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> twtq.plot_schedule(twtq.solve(twtq.random_instance(5))).figure.savefig("a.svg")
    """
    if not result.schedule:
        raise InputError("this result has no schedule; solve, or set shots")
    ax, slots = axes_or_new(ax), result.schedule
    times = [(one.start, one.finish, one.setup, one.release_date) for one in slots]
    start, finish, setup, release = np.array(times, float).T
    set_up_by = start - np.array(waits(slots), float)
    rows, size = np.arange(1, len(slots) + 1), max(5 - len(slots) / 20, 1)
    if shows_due_dates(slots, result.settings.objective):
        due = np.array([slot.due_date for slot in slots], float)
        late_from = np.clip(due, start, finish)
        _bars(ax, start, late_from, "before its due date", BLUE)
        _bars(ax, late_from, finish, "past it", ORANGE, hatch="//")
        ax.plot(due, rows, "D", color=BLACK, markersize=size, label="due date")
    else:
        _bars(ax, start, finish, "processing", BLUE)
    if setup.any():
        _bars(ax, set_up_by - setup, set_up_by, "set-up", GREY)
    if (waiting := set_up_by < start).any():
        ax.hlines(rows[waiting], set_up_by[waiting], start[waiting], BLACK, ":", label="waiting")
    if release.any():
        ax.plot(release, rows, ">", color=GREEN, markersize=1.3 * size, label="release date")
    ax.autoscale_view()
    if len(slots) <= _NAMED_JOBS:
        names, as_written = literal([slot.job for slot in slots])
        ax.set_yticks(rows, names, fontsize=9 if len(slots) <= 20 else 6, **as_written)
    ax.set_ylim(len(slots) + 0.6, 0.4)
    ax.set_xlabel(f"time ({result.time_unit or 'units of the jobs file'})")
    ax.set_ylabel("job" if len(slots) <= _NAMED_JOBS else "position in the schedule")
    ax.set_title(_title(result))
    # The legend goes below the axes, since a due date may lie anywhere within them.
    ax.legend(
        fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, frameon=False
    )
    return ax


def _bars(
    ax: Axes, left: Floats, right: Floats, label: str, colour: str, hatch: str | None = None
) -> None:
    """Draw a bar in each job's row. For 10,000 bars, one collection is much faster than `barh`."""
    rows = np.arange(1, len(left) + 1)
    corners = [(left, rows - 0.35), (right, rows - 0.35), (right, rows + 0.35), (left, rows + 0.35)]
    boxes = np.array(corners).transpose(2, 0, 1)[right > left]
    bars = PolyCollection(list(boxes), facecolor=colour, hatch=hatch, label=label)
    if len(rows) <= _NAMED_JOBS:
        bars.set(edgecolor="white", linewidth=0)
    else:  # an outline keeps the thinnest bars visible
        bars.set(edgecolor=colour)
    ax.add_collection(bars)


def _title(result: Result) -> str:
    title, objective = f"Schedule of cost {number(result.cost)}", result.settings.objective
    if not formula_of(objective):
        name = "your objective" if objective == FUNCTION else objective
        return f"{title} by {name}\n(the times come from the jobs alone, not from it)"
    return title if objective == "tardiness" else f"{title} ({objective})"
