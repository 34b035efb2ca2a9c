"""Plots of a sweep: a result against a swept setting, and success against the calls allowed."""

from collections.abc import Iterable, Iterator, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twtq_pl.errors import InputError, suggestion
from twtq_pl.report.legends import (
    line_names,
    name_suffixes,
    names_methods,
    panel_footnotes,
)
from twtq_pl.report.panels import add_legend, draw_line, scale_x, scale_y
from twtq_pl.report.references import (
    GUESS_COLUMNS,
    draw_references,
    goal_of,
    reference_lines,
    scored_rows,
)
from twtq_pl.report.statistics import (
    CALLS,
    CALLS_P90,
    Row,
    Summary,
    grouped,
    point_of,
    summary,
    takes_part,
)
from twtq_pl.report.style import axes_or_new, cost_unit
from twtq_pl.report.success_plot import draw_success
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
    (bottom, top), names, is_cut = ax.get_ylim(), line_names(by, lines), False
    draw_references(ax, counted, x, y, position)
    spacing = scale_x(ax, position, numeric, name_suffixes(places, False))
    widest = min(0.85 * spacing, 12) if numeric else 0.85 * spacing  # larger shifts would mislead
    for at, points in enumerate(lines.values()):
        if ordered := sorted((position[place], point) for place, point in points.items()):
            # Offset the lines by a few points each, so that their error bars do not overlap.
            shift = (at - (len(lines) - 1) / 2) * min(4 if numeric else 8, widest / len(lines))
            is_cut |= draw_line(ax, ordered, at, shift, numeric, names[at])
    ax.set_ylim(bottom, top)
    goal, footnotes = goal_of(counted)
    if "{goal}" not in LABELS.get(y, ""):
        footnotes = []
    units = {cost_unit(row["objective"], row.get("time_unit")) for row in counted}
    words = {"cost": units.pop() if len(units) == 1 else "units differ", "goal": goal}
    if any(row.get("scale") == "standard" for row in counted) and x.endswith("_given"):
        words["cost"] = "standard deviation"
    ax.set_xlabel(LABELS.get(x, x.replace("_", " ")).format(**words))
    ax.set_ylabel(fill(LABELS.get(y, y.replace("_", " ")).format(**words), 38))
    suffixes = name_suffixes(
        dict(zip(names, groups.values(), strict=True)), "calls" in y and names_methods(by)
    )
    footnotes += panel_footnotes(counted, y, every, "†" in suffixes.values())
    footnotes += ["An arrowhead marks an interval that extends beyond the axis."] * is_cut
    add_legend(ax, footnotes, suffixes)
    return ax


def sweep_values(
    rows: Sequence[Row], x: str, y: str, by: Sequence[str]
) -> Iterator[dict[str, Any]]:
    """Yield the rows of summary.csv for what `draw_sweep` draws."""
    counted, keys = [row for row in rows if takes_part(row, y)], [*by, x]
    for values, group in grouped(counted, keys).items():
        yield dict(zip(keys, values, strict=True)) | point_of(group, y)
    for label, line in reference_lines(counted, x, y).items():
        for place, value in line.items():
            yield {"quantity": y, "statistic": label, x: place, "value": value}
