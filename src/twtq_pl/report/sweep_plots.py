"""A sweep's figures against one swept setting, with intervals over seeds."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import stdtrit

from twtq_pl.errors import InputError, suggestion
from twtq_pl.report.style import SERIES, axes_or_new, cost_unit, literal
from twtq_pl.studies.records import Run
from twtq_pl.studies.table import COLUMNS, row_of

Row = Mapping[str, Any]

METRICS = {
    "cost": "cost ({cost})",
    "optimal": "optimal (share of runs)",
    "expected_cost": "expected cost ({cost})",
    "p_optimal": "p_optimal (probability)",
    "acceptance": "acceptance (probability)",
    "feasible": "feasible (probability)",
    "oracle_calls_to_best": "oracle calls to the best\n(0: the classical start)",
}
_SHARES = ("optimal", "p_optimal", "acceptance", "feasible")
_UNITS = {
    "alpha_given": "alpha ({cost})",
    "beta_given": "beta (per {cost})",
    "time_limit": "time_limit (s)",
    "memory_limit": "memory_limit (GB)",
}
_MOST_TICKS = 25


def plot_sweep(
    runs: Iterable[Run], x: str, y: str, by: Sequence[str] = (), ax: Axes | None = None
) -> Axes:
    """Column `y` of results.csv against column `x`, with a line for each value of `by`.

    Points are means, and bars are 95% Student intervals over the generator's seeds if there are
    several, and else over `seed`. Whatever else varies is averaged within each seed first. A
    point that is a single run has the interval of its shots.

    Args:
        runs: From `load_runs`.
        x: The column along the axis.
        y: The column to plot.
        by: The columns that part the lines.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> twtq.plot_sweep(twtq.load_runs("small"), "jobs", "oracle_calls").get_xlabel()
    'jobs'
    """
    for name in (x, y, *by):
        if name not in COLUMNS:
            raise InputError(f"results.csv has no column {name!r}; {suggestion(name, COLUMNS)}")
    return draw_sweep([row_of(run) for run in runs], x, y, by, axes_or_new(ax))


def draw_sweep(rows: Sequence[Row], x: str, y: str, by: Sequence[str], ax: Axes) -> Axes:
    seed = "instance_seed" if len({row.get("instance_seed") for row in rows}) > 1 else "seed"
    places = list(dict.fromkeys(row.get(x) for row in rows))
    numeric = all(type(place) in (int, float) for place in places)
    position: dict[Any, Any] = {place: place if numeric else at for at, place in enumerate(places)}
    lines = list(dict.fromkeys(tuple(row.get(key) for key in by) for row in rows))
    samples: dict[Any, Any] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in rows:
        if row.get(y) is not None:
            line = tuple(row.get(key) for key in by)
            samples[line][position[row.get(x)]][row.get(seed)].append(row)
    names = [", ".join(f"{key} {value}" for key, value in zip(by, v, strict=True)) for v in lines]
    labels, as_written = literal(names, longest=70)
    drawn: list[float] = []
    for at, line in enumerate(lines):
        if points := sorted(samples[line].items()):
            colour, marker = SERIES[at % len(SERIES)]
            along = np.array([place for place, _ in points], float)
            along += 0 if numeric else 0.4 * (at - (len(lines) - 1) / 2) / len(lines)
            mean, low, high = np.array([_interval(seeds, y) for _, seeds in points]).T
            ax.errorbar(
                along,
                mean,
                np.maximum([mean - low, high - mean], 0),
                color=colour,
                marker=marker if len(points) < 100 else "",
                linestyle="-" if numeric else "none",
                capsize=3,
                markersize=5,
                label=labels[at],
            )
            drawn += list(mean)
    if not numeric:
        shown = places[:: -(-len(places) // _MOST_TICKS)]
        ticks, tick_style = literal(["unset" if p is None else str(p) for p in shown], 22)
        tick_style |= {"rotation": 30, "ha": "right"} if sum(map(len, ticks)) > 46 else {}
        ax.set_xticks([position[p] for p in shown], ticks, fontsize=8, **tick_style)
        ax.set_xlim(-0.5, len(places) - 0.5)
    elif _wide(list(position.values())):
        ax.set_xscale("log")
    elif len(places) <= 10:
        ax.set_xticks(list(position.values()))
    if _wide(drawn):
        ax.set_yscale("log")
    elif y in _SHARES and min(drawn, default=0) > 0.999:  # do not magnify rounding
        ax.set_ylim(0, 1.05)
    elif drawn and np.ptp(ax.get_ylim()) < (least := 0.05 * abs(drawn[0])):
        ax.set_ylim(drawn[0] - least, drawn[0] + least)
    units = {row.get("time_unit") for row in rows}
    cost = cost_unit(units.pop() if len(units) == 1 else None)
    ax.set_xlabel(_UNITS.get(x, x).format(cost=cost))
    ax.set_ylabel(METRICS.get(y, y).format(cost=cost))
    if by and drawn:
        for text in ax.legend(fontsize="x-small").get_texts():
            text.set(**as_written)
    return ax


def _interval(by_seed: dict[Any, list[Row]], metric: str) -> tuple[float, float, float]:
    first, *others = (row for rows in by_seed.values() for row in rows)
    if not others and f"{metric}_low" in first:
        return first[metric], first[f"{metric}_low"], first[f"{metric}_high"]
    means = np.array([np.mean([float(row[metric]) for row in rows]) for rows in by_seed.values()])
    mean, count = float(means.mean()), len(means)
    half = stdtrit(count - 1, 0.975) * means.std(ddof=1) / count**0.5 if count > 1 else 0.0
    least = 0 if metric in _SHARES or metric.startswith("oracle_calls") else -np.inf
    return mean, max(mean - half, least), min(mean + half, 1 if metric in _SHARES else np.inf)


def _wide(values: list[Any]) -> bool:
    return bool(values) and min(values) > 0 and max(values) >= 100 * min(values)
