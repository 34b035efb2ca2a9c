"""A sweep's runs against one swept setting, and their chance of success against the calls."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from twtq_pl.errors import InputError, suggestion
from twtq_pl.intervals import share_interval
from twtq_pl.report.references import draw_references, goal_of, scored_rows
from twtq_pl.report.statistics import CALLS, SHARES, Row, Summary, calls_of, summary, takes_part
from twtq_pl.report.style import SERIES, axes_or_new, cost_unit, literal
from twtq_pl.studies.records import Run
from twtq_pl.studies.table import COLUMNS

LABELS = {
    CALLS: "median oracle calls to {goal}",
    "reached": "share of runs at {goal}",
    "gap": "mean gap to {goal}",
    "expected_gap": "expected cost's gap to {goal}",
    "cost": "cost ({cost})",
    "optimal": "optimal (share of runs)",
    "expected_cost": "expected cost ({cost})",
    "p_optimal": "p_optimal (probability)",
    "acceptance": "acceptance (probability)",
    "feasible": "feasible (probability)",
    "oracle_calls_to_best": "oracle calls to a run's own best",
    "alpha_given": "alpha ({cost})",
    "beta_given": "beta (per {cost})",
    "time_limit": "time_limit (s)",
    "memory_limit": "memory_limit (GB)",
}
_MOST_TICKS = 25
_AXIS_POINTS = 190
_NEVER = 0.95
"""The height, in the axes, of points that are infinite."""


def plot_sweep(
    runs: Iterable[Run], x: str, y: str, by: Sequence[str] = (), ax: Axes | None = None
) -> Axes:
    """Column `y` of results.csv against column `x`, with a line for each value of `by`.

    Points are means over instances, or for one instance over seeds, with 95% intervals: binomial
    for `reached` and `optimal`, and else Student's. A single run has the interval of its shots.
    `oracle_calls_to_optimum` is a median, in which a run that never got there counts as infinite.

    Args:
        runs: From `load_runs`.
        x: The column along the axis.
        y: The column to plot, or "seconds".
        by: The column, or the columns, that part the lines.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> twtq.plot_sweep(twtq.load_runs("small"), "jobs", "gap", by="method").get_xlabel()
    'jobs'
    """
    x, y, *by = _columns([x, y, *([by] if isinstance(by, str) else by)])
    return draw_sweep([row for _, row in scored_rows(list(runs).copy)], x, y, by, axes_or_new(ax))


def plot_success(runs: Iterable[Run], by: Sequence[str] = (), ax: Axes | None = None) -> Axes:
    """The share of runs that have seen the optimum, against the oracle calls allowed.

    Args:
        runs: From `load_runs`. Give every line the same instances.
        by: The column, or the columns, that part the lines.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> sweep = twtq.run_study({"instances": {"generate": {"jobs": 5}}, "start": "random"}, "five")
    >>> twtq.plot_success(twtq.load_runs("five"), by="method").figure.savefig("a.svg")
    """
    by = _columns([by] if isinstance(by, str) else by)
    return draw_success([row for _, row in scored_rows(list(runs).copy)], by, axes_or_new(ax))


def _columns(names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in (*COLUMNS, "seconds"):
            raise InputError(f"results.csv has no column {name!r}; {suggestion(name, COLUMNS)}")
    return list(names)


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    return groups


def points_of(rows: Sequence[Row], x: str, y: str) -> dict[Any, Summary]:
    groups = grouped([row for row in rows if takes_part(row, y)], [x])
    return {place: summary(group, y) for (place,), group in groups.items()}


def draw_sweep(rows: Sequence[Row], x: str, y: str, by: Sequence[str], ax: Axes) -> Axes:
    counted = [row for row in rows if takes_part(row, y)] or rows
    places = [place for (place,) in grouped(counted, [x])]
    numeric = all(type(place) in (int, float) for place in places)
    position: dict[Any, Any] = {place: place if numeric else at for at, place in enumerate(places)}
    lines = {line: points_of(group, x, y) for line, group in grouped(rows, by).items()}
    every = [point for points in lines.values() for point in points.values()]
    level = [row["guesses"] for row in rows if "guesses" in row and y == CALLS and x != "jobs"]
    _scale(
        ax,
        y,
        [*every, *([Summary(guess := float(np.median(level)), guess, guess)] if level else [])],
    )
    top, names = ax.get_ylim()[1], _names(by, lines)
    if y == CALLS:
        draw_references(ax, counted, x, position)
    room = _along(ax, position, numeric)
    for at, points in enumerate(lines.values()):
        if ordered := sorted((position[place], point) for place, point in points.items()):
            # Side by side, by a few points each, so that no bar hides another.
            shift = (at - (len(lines) - 1) / 2) * min(4 if numeric else 8, 0.85 * room / len(lines))
            _line(ax, ordered, at, shift, numeric, names[at])
    ax.set_ylim(top=top)
    goal, unknown = goal_of(counted)
    units = {row.get("time_unit") for row in rows}
    words = {"cost": cost_unit(units.pop() if len(units) == 1 else None), "goal": goal}
    ax.set_xlabel(LABELS.get(x, x).format(**words))
    ax.set_ylabel(fill(LABELS.get(y, y).format(**words), 38))
    _legend(ax, unknown * ("{goal}" in LABELS.get(y, "")) + _small_print(counted, y, every))
    return ax


def draw_success(rows: Sequence[Row], by: Sequence[str], ax: Axes, shown: Any = None) -> Axes:
    """Of the rows that `shown` picks; the others only keep each line's colour the same."""
    lines, picked = (
        grouped(rows, by),
        [row for row in rows if takes_part(row, CALLS) and (not shown or shown(row))],
    )
    last = 10.0 * max([row.get("oracle_calls") or 0 for row in picked] + [5])
    for at, (line, name) in enumerate(zip(lines, _names(by, lines), strict=True)):
        if group := grouped(picked, by).get(line):
            calls, (colour, marker) = calls_of(group), SERIES[at % len(SERIES)]
            allowed = np.unique([0, *calls[np.isfinite(calls)], last])
            hits = calls.searchsorted(allowed, "right")
            beside = offset_copy(
                ax.transData, ax.get_figure(root=True), -3 * at - 3, units="points"
            )
            ax.vlines(last, *share_interval(hits[-1], len(calls)), colour, lw=0.9, transform=beside)
            look: dict[str, Any] = {
                "color": colour,
                "marker": marker,
                "markersize": 3,
                "markevery": slice(1, -1, len(allowed) // 20 + 1),
            }
            ax.step(allowed, hits / len(calls), where="post", label=name, **look)
    ax.set_xscale("symlog", linthresh=1, linscale=0.5)
    ax.locator_params(axis="x", numticks=7)
    ax.set(xlim=(0, last), ylim=(-0.03, 1.03), xlabel="oracle calls allowed")
    goal, unknown = goal_of(picked)
    ax.set_ylabel(fill(f"chance of {goal}", 38))
    _legend(ax, [*unknown, "Bars: 95% binomial intervals at the end.", *_exclusions(picked)])
    return ax


def _names(by: Sequence[str], lines: Iterable[tuple[Any, ...]]) -> list[str]:
    """A method or a case needs no word before its name."""
    keys = ["" if key in ("method", "case") else f"{key} " for key in by]
    return [
        ", ".join(f"{key}{value}" for key, value in zip(keys, line, strict=True)) for line in lines
    ]


def _scale(ax: Axes, y: str, points: list[Summary]) -> None:
    middles = [point.middle for point in points if np.isfinite(point.middle)]
    ends = [end for point in points for end in point[:3] if np.isfinite(end)] or [1.0]
    never = not all(np.isfinite(point.high) for point in points)
    if y == CALLS:
        least, most = min(ends), max(*ends, 10)
        ax.set_yscale("log") if least > 0 else ax.set_yscale("symlog", linthresh=1, linscale=0.5)
        ax.set_ylim(least / 2 if least > 0 else -0.3, 3 * most ** (1.25 if never else 1.05))
        return
    if _wide(middles):
        ax.set_yscale("log")
        ends = [end for end in ends if end > min(middles) / 100]
    ax.update_datalim([(0, end) for end in ends], updatex=False)
    ax.margins(y=0.2 if never else 0.06)
    ax.autoscale_view(scalex=False)
    if y in ("reached", "optimal") or (y in SHARES and min(middles, default=0) > 0.999):
        ax.set_ylim(-0.04, 1.04)
    elif middles and np.ptp(ax.get_ylim()) < (least := 0.05 * abs(middles[0])):
        ax.set_ylim(middles[0] - least, middles[0] + least)  # do not magnify rounding
    if y.endswith("gap"):
        ax.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def _line(
    ax: Axes,
    points: list[tuple[float, Summary]],
    number: int,
    shift: float,
    joined: bool,
    name: str,
) -> None:
    colour, marker = SERIES[number % len(SERIES)]
    ceiling = (ax.transScale + ax.transLimits).inverted().transform((0, _NEVER))[1]
    along, (middle, low, high) = (
        [place for place, _ in points],
        np.array([p[:3] for _, p in points]).T,
    )
    beside, never = (
        offset_copy(ax.transData, ax.get_figure(root=True), x=shift, units="points"),
        np.isinf(middle),
    )
    look: dict[str, Any] = {
        "color": colour,
        "transform": beside,
        "markersize": 4.5,
        "marker": marker * (len(points) < 100),
    }
    ax.plot(
        along,
        np.where(never, np.nan, middle),
        linestyle="-" if joined else "none",
        linewidth=1.2,
        label=name,
        **look,
    )
    ax.plot(
        along, np.where(never, ceiling, np.nan), linestyle="none", markerfacecolor="white", **look
    )
    ax.vlines(
        along,
        np.minimum(low, ceiling),
        np.minimum(high, ceiling),
        colour,
        linewidth=0.9,
        transform=beside,
    )
    for (place, point), height in zip(points, np.minimum(middle, ceiling), strict=True):
        if point.remark and len(points) <= _MOST_TICKS:
            above = (shift + 1, 4) if np.isfinite(point.middle) else (shift, -5)
            style: dict[str, Any] = (
                {"rotation": 90, "ha": "center", "va": "top"} if above[1] < 0 else {}
            )
            ax.annotate(
                point.remark,
                (place, height),
                above,
                textcoords="offset points",
                color=colour,
                fontsize=6.5,
                bbox={"fc": "white", "ec": "none", "pad": 0.3, "alpha": 0.8},
                **style,
            )


def _along(ax: Axes, position: dict[Any, Any], numeric: bool) -> float:
    """Set up the x axis. Returns about how many points lie between its nearest two places."""
    places = list(position)
    if not numeric:
        shown = places[:: -(-len(places) // _MOST_TICKS)]
        ticks, tick_style = literal(["unset" if p is None else str(p) for p in shown], 22)
        tick_style |= {"rotation": 30, "ha": "right"} if sum(map(len, ticks)) > 30 else {}
        ax.set_xticks([position[p] for p in shown], ticks, fontsize=8, **tick_style)
        ax.set_xlim(-0.5, len(places) - 0.5)
        return _AXIS_POINTS / len(places)
    places.sort()
    gaps = np.diff(places)
    if _wide(places) or (len(places) > 2 and places[0] > 0 and gaps.max() > 6 * gaps.min()):
        ax.set_xscale("log")
    ax.update_datalim([(place, 1) for place in places], updatey=False)
    ax.margins(x=0.08)
    ax.autoscale_view(scaley=False)
    spots = (
        _AXIS_POINTS * (ax.transScale + ax.transLimits).transform([(p, 1) for p in places])[:, 0]
    )
    if len(places) <= 10:
        labels, free = [], -np.inf
        for place, spot in zip(places, spots, strict=True):  # none that would touch the last
            half = 3.2 * len(label := f"{place:g}")
            labels.append(label * bool(spot - half >= free))
            free = spot + half if labels[-1] else free
        ax.set_xticks(places, labels)
        ax.set_xticks([], minor=True)
    return float(np.diff(spots).min(initial=_AXIS_POINTS))


def _small_print(rows: Sequence[Row], y: str, points: list[Summary]) -> list[str]:
    remarks = any(point.remark for point in points)
    if y == CALLS:
        missed = ["k/n: only k of n runs got there; hollow: no more than half did."] * remarks
        started = ["0: the classical start."] * any(point.low == 0 for point in points)
        return [*missed, *started, *_exclusions(rows)]
    return ["+n: n more runs missed a cost of 0, or gave no schedule."] * remarks


def _exclusions(rows: Sequence[Row]) -> list[str]:
    return ["Tuning without shots is not counted."] * any(row.get("tuned") for row in rows)


def _legend(ax: Axes, small_print: list[str]) -> None:
    """Above the axes, where it covers no data. The small print goes with it into a paper."""
    handles, names = ax.get_legend_handles_labels()
    labels, as_written = literal(names, longest=40)
    if handles:
        columns = max(42 // (max(map(len, labels)) + 4), 1)
        spacing: dict[str, Any] = {
            "handlelength": 1.6,
            "columnspacing": 1,
            "handletextpad": 0.4,
            "borderaxespad": 0.1,
        }
        legend = ax.legend(
            handles,
            labels,
            loc="lower center",
            bbox_to_anchor=(0.45, 1),
            ncols=columns,
            fontsize=8,
            frameon=False,
            **spacing,
        )
        for text in legend.get_texts():
            text.set(**as_written)
    if small_print:
        under: dict[str, Any] = {
            "xycoords": ax.xaxis.label,
            "textcoords": "offset points",
            "ha": "center",
            "va": "top",
        }
        ax.annotate(
            fill(" ".join(small_print), 56),
            (0.5, 0),
            (-12, -3),
            fontsize=7,
            color="#444444",
            **under,
        )


def _wide(values: list[Any]) -> bool:
    return bool(values) and min(values) > 0 and max(values) >= 100 * min(values)
