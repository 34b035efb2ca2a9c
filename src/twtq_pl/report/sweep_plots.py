"""Plots of a sweep: a result against a swept setting, and success against the calls allowed."""

from collections.abc import Collection, Iterable, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twtq_pl.errors import InputError, suggestion
from twtq_pl.report.panels import add_legend, draw_line, scale_x, scale_y, shifted
from twtq_pl.report.references import GUESS_COLUMNS, draw_references, goal_of, scored_rows
from twtq_pl.report.statistics import (
    CALLS,
    CALLS_P90,
    PERCENTILES,
    CallsDistribution,
    Row,
    Summary,
    all_classical,
    grouped,
    has_uncounted_tuning,
    is_fixed_circuit,
    summary,
    takes_part,
)
from twtq_pl.report.style import SERIES, axes_or_new, cost_unit
from twtq_pl.studies.records import Run
from twtq_pl.studies.table import COLUMNS

LABELS = {
    CALLS: "median oracle calls to {goal}",
    CALLS_P90: "90th-percentile calls to {goal}",
    "reached": "fraction of runs at {goal}",
    "gap": "mean gap to {goal}",
    "expected_gap": "expected cost's gap to {goal}",
    "cost": "cost ({cost})",
    "optimal": "optimal (fraction of runs)",
    "expected_cost": "expected cost ({cost})",
    "p_optimal": "probability that an accepted shot is optimal",
    "success_probability": "success probability for {goal}",
    "calls_to_solution": "oracle calls for a 99% probability of {goal}",
    "acceptance": "probability that a shot is accepted",
    "acceptance_target": "target acceptance",
    "feasible": "probability that an accepted shot is a schedule",
    "oracle_calls_to_best": "oracle calls to a run's own best",
    "alpha_given": "threshold α ({cost})",
    "beta_given": "steepness β (per {cost})",
    "amplify": "rounds of amplification",
    "controls": "control qubits",
    "depolarising_noise": "gate error rate",
    "readout_noise": "read-out error rate",
    "time_limit": "time limit (s)",
    "memory_limit": "memory limit (GB)",
}
"""Axis labels by column. Any other column is labelled with the words of its name."""
FIXED_CIRCUIT_NOTE = (
    "A fixed circuit's calls follow from the success probability over all its shots."
)


def plot_sweep(
    runs: Iterable[Run], x: str, y: str, by: Sequence[str] = (), ax: Axes | None = None
) -> Axes:
    """Plot column `y` of results.csv against column `x`, with a line for each value of `by`.

    Points are means over instances, or for one instance over seeds, with 95% intervals: binomial
    for `reached` and `optimal`, and otherwise Student's t. A single run shows the interval from its
    shots. `oracle_calls_to_optimum` is a median, in which a run that missed the optimum counts as
    infinite, and `oracle_calls_to_optimum_p90` is the 90th percentile. For a fixed circuit, both
    are computed from `success_probability`. A point with too few runs has no error bar. Objectives
    are never averaged: if a point would mix several, each gets its own line.

    Args:
        runs: The stored runs, from `load_runs`.
        x: The column along the x axis.
        y: The column to plot, or "seconds".
        by: The column, or the columns, whose values each get a line.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> twtq.plot_sweep(twtq.load_runs("small"), "jobs", "gap", by="method").get_xlabel()
    'jobs'
    """
    x, *by = _columns([x, *([by] if isinstance(by, str) else by)])
    if y != CALLS_P90:
        _columns([y])
    rows = _rows_of(runs)
    x, *by = _with_objective(rows, [x, *by])
    return draw_sweep(rows, x, y, by, axes_or_new(ax))


def plot_success(runs: Iterable[Run], by: Sequence[str] = (), ax: Axes | None = None) -> Axes:
    """Plot the fraction of runs that have found the optimum against the oracle calls allowed.

    Args:
        runs: The stored runs, from `load_runs`. Give every line the same instances.
        by: The column, or the columns, whose values each get a line.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> sweep = twtq.run_study({"instances": {"generate": {"jobs": 5}}, "start": "random"}, "five")
    >>> twtq.plot_success(twtq.load_runs("five"), by="method").figure.savefig("a.svg")
    """
    by = _columns([by] if isinstance(by, str) else by)
    rows = _rows_of(runs)
    return draw_success(rows, _with_objective(rows, by), axes_or_new(ax))


def _rows_of(runs: Iterable[Run]) -> list[Row]:
    """Return the scored row of each run. Raise an error for anything else, such as a path."""
    listed = list(runs) if isinstance(runs, Iterable) else [runs]
    if not all(isinstance(run, Run) for run in listed):
        raise InputError(
            f"runs is a {type(runs).__name__} that holds no stored runs; pass load_runs(folder)"
        )
    return [row for _, row in scored_rows(listed.copy)]


def _with_objective(rows: Sequence[Row], keys: list[str]) -> list[str]:
    """Add "objective" to the grouping keys if a group would otherwise mix objectives."""
    extended = [*keys, "objective"]
    return extended if len(grouped(rows, extended)) > len(grouped(rows, keys)) else keys


def _columns(names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in (*COLUMNS, "seconds"):
            raise InputError(f"results.csv has no column {name!r}; {suggestion(name, COLUMNS)}")
    return list(names)


def points_of(rows: Sequence[Row], x: str, y: str) -> dict[Any, Summary]:
    """Return the summary of column `y` at each value of column `x`."""
    groups = grouped([row for row in rows if takes_part(row, y)], [x])
    return {place: summary(group, y) for (place,), group in groups.items()}


def draw_sweep(rows: Sequence[Row], x: str, y: str, by: Sequence[str], ax: Axes) -> Axes:
    """Draw `plot_sweep` from rows that are already scored."""
    counted = [row for row in rows if takes_part(row, y)] or rows
    places = {place: group for (place,), group in grouped(counted, [x]).items()}
    numeric = all(type(place) in (int, float) for place in places)
    position: dict[Any, Any] = {place: place if numeric else at for at, place in enumerate(places)}
    groups = grouped(rows, by)
    lines = {line: points_of(group, x, y) for line, group in groups.items()}
    every = [point for points in lines.values() for point in points.values()]
    in_view = list(every)
    guesses = [guess for row in counted if (guess := row.get(GUESS_COLUMNS.get(y, ""))) is not None]
    if guesses and (y != CALLS or len(grouped(counted, ["jobs"])) == 1):  # to keep them in view
        ends = [float(np.median(guesses))] if y == CALLS else [min(guesses), max(guesses)]
        in_view += [Summary(end, end, end) for end in ends]
    scale_y(ax, y, in_view)
    top, names = ax.get_ylim()[1], _names(by, lines)
    if y in GUESS_COLUMNS:
        draw_references(ax, counted, x, y, position)
    spacing = scale_x(ax, position, numeric, _suffixes(places, y))
    widest = min(0.85 * spacing, 12) if numeric else 0.85 * spacing  # larger shifts would mislead
    for at, points in enumerate(lines.values()):
        if ordered := sorted((position[place], point) for place, point in points.items()):
            # Offset the lines by a few points each, so that their error bars do not overlap.
            shift = (at - (len(lines) - 1) / 2) * min(4 if numeric else 8, widest / len(lines))
            draw_line(ax, ordered, at, shift, numeric, names[at])
    ax.set_ylim(top=top)
    goal, footnotes = goal_of(counted)
    if "{goal}" not in LABELS.get(y, ""):
        footnotes = []
    units = {cost_unit(row["objective"], row.get("time_unit")) for row in counted}
    words = {"cost": units.pop() if len(units) == 1 else "units differ", "goal": goal}
    if any(row.get("scale") == "standard" for row in counted) and x.endswith("_given"):
        words["cost"] = "standard deviation"
    ax.set_xlabel(LABELS.get(x, x.replace("_", " ")).format(**words))
    ax.set_ylabel(fill(LABELS.get(y, y.replace("_", " ")).format(**words), 38))
    add_legend(
        ax,
        footnotes + _footnotes(counted, y, every),
        _suffixes(dict(zip(names, groups.values(), strict=True)), y),
    )
    return ax


def draw_success(rows: Sequence[Row], by: Sequence[str], ax: Axes, jobs: int | None = None) -> Axes:
    """Draw `plot_success` from scored rows, optionally for one job count.

    Rows of other job counts still reserve their colours, so that all figures agree.
    """
    picked = [row for row in rows if takes_part(row, CALLS) and jobs in (None, row["jobs"])]
    lines, groups = grouped(rows, by), grouped(picked, by)
    needed = (row.get("calls_to_solution") or row.get("oracle_calls") or 0 for row in picked)
    last = 10.0 * max([*needed, 5])
    names = _names(by, lines)
    for at, (line, name) in enumerate(zip(lines, names, strict=True)):
        if group := groups.get(line):
            distribution, (colour, marker) = CallsDistribution(group), SERIES[at]
            # What a run that missed would have done with more calls is unknown.
            spent = [row["oracle_calls"] for row in group if row.get("reached") is False]
            found = [row[CALLS] for row in group if row.get("reached")]
            end = max([*spent, *found]) if spent else last
            if any(map(is_fixed_circuit, group)):
                found += np.geomspace(1, max(end, 1), 200).round().tolist()
            allowed = np.unique(np.array([0, *found, end], float))
            reached = [distribution.cdf(calls) for calls in allowed]
            transform = shifted(ax, 0 if spent else -3 * at - 3)
            ax.vlines(end, *distribution.interval(end), colour, lw=0.9, transform=transform)
            marks = slice(1, -1, len(allowed) // 20 + 1)
            ax.step(
                allowed,
                reached,
                where="post",
                label=name,
                c=colour,
                marker=marker,
                ms=3,
                markevery=marks,
            )
    ax.set_xscale("symlog", linthresh=1, linscale=0.5)
    ax.locator_params(axis="x", numticks=7)
    ax.set(xlim=(0, last), ylim=(-0.03, 1.03), xlabel="oracle calls allowed")
    goal, footnotes = goal_of(picked)
    ax.set_ylabel(fill(f"probability of reaching {goal}", 38))
    footnotes += [
        "Bars are 95% intervals. If any runs missed, the line ends at the last call made.",
        *_calls_footnotes(picked),
    ]
    add_legend(ax, footnotes, _suffixes(dict(zip(names, lines.values(), strict=True)), CALLS))
    return ax


def _names(by: Sequence[str], lines: Collection[tuple[Any, ...]]) -> list[str]:
    """Return each line's name in the legend, such as "guided, controls 2"."""
    if len(lines) > len(SERIES):
        raise InputError(
            f"by gives {len(lines):,} lines, and a plot can distinguish {len(SERIES)}; plot fewer "
            "runs at a time"
        )
    keys = ["" if key in ("method", "case", "objective") else f"{key} " for key in by]
    return [
        ", ".join(f"{key}{value}" for key, value in zip(keys, line, strict=True)) for line in lines
    ]


def _suffixes(groups: dict[Any, list[Row]], y: str) -> dict[Any, str]:
    """Return the suffix of each group's name: " (classical)", or "†" for uncounted tuning."""
    suffixes = {}
    for name, rows in groups.items():
        if all_classical(rows):
            suffixes[name] = " (classical)"
        elif "calls" in y and any(map(has_uncounted_tuning, rows)):
            suffixes[name] = "†"
    return suffixes


def _footnotes(rows: Sequence[Row], y: str, points: list[Summary]) -> list[str]:
    """Return the footnotes that explain a panel's marks."""
    footnotes = []
    if any(point.remark for point in points):
        if y not in PERCENTILES:
            footnotes.append("+n: n more runs missed a cost of 0, or gave no schedule.")
        else:
            too_few = "no more than half" if y == CALLS else "under 90%"
            footnotes.append(f"k/n: only k of n runs reached it; hollow: {too_few} did.")
    if y in PERCENTILES and any(point.low == 0 for point in points):
        footnotes.append("0: the classical start.")
    if y in PERCENTILES and any(np.isnan(point.low) for point in points):
        footnotes.append("No bar: too few runs for a 95% interval.")
    if y in PERCENTILES and any(map(is_fixed_circuit, rows)):
        footnotes.append(FIXED_CIRCUIT_NOTE)
    if "calls" in y:
        footnotes += _calls_footnotes(rows)
    elif all_classical(rows):
        footnotes.append("All these runs are classical.")
    return footnotes


def _calls_footnotes(rows: Sequence[Row]) -> list[str]:
    """Return the footnotes that say what these runs' calls include."""
    footnotes = []
    if any(row.get("classical") for row in rows):
        footnotes.append("A classical method's calls are cost evaluations.")
    if any(map(has_uncounted_tuning, rows)):
        footnotes.append("†\N{NO-BREAK SPACE}Tuning is not counted.")
    return footnotes
