"""The plot of the probability of success against the oracle calls allowed."""

from collections.abc import Iterator, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from twtq_pl.common.arrays import Floats
from twtq_pl.report.legends import (
    calls_footnotes,
    line_names,
    name_suffixes,
    names_methods,
)
from twtq_pl.report.panels import add_legend, shifted
from twtq_pl.report.references import (
    goal_of,
)
from twtq_pl.report.statistics import (
    CALLS,
    CallsDistribution,
    Row,
    calls_behind,
    grouped,
    is_fixed_circuit,
    takes_part,
)
from twtq_pl.report.style import SERIES


def success_values(rows: Sequence[Row], by: Sequence[str], jobs: int) -> Iterator[dict[str, Any]]:
    """Yield the rows of summary.csv for what `draw_success` draws."""
    picked = [row for row in rows if takes_part(row, CALLS) and row["jobs"] == jobs]
    for values, group in grouped(picked, by).items():
        line = {
            "quantity": "reached",
            "statistic": "probability",
            **dict(zip(by, values, strict=True)),
            "jobs": jobs,
        }
        distribution, behind = CallsDistribution(group), calls_behind(group)
        for calls in _steps_of(group, _last_calls(picked)).tolist():
            low, high = distribution.interval(calls)
            yield line | {
                "calls_allowed": calls,
                "value": distribution.cdf(calls),
                "low": low,
                "high": high,
                **behind,
            }


def _last_calls(rows: Sequence[Row]) -> float:
    """Return where the axis of calls ends: past every run, but not far past the call budgets."""
    needed = (
        min(
            row.get("calls_to_solution") or row.get("oracle_calls") or 0,
            row.get("call_budget") or np.inf,
        )
        for row in rows
    )
    return 10.0 * float(max([*needed, 5]))


def _steps_of(group: Sequence[Row], last: float) -> Floats:
    """Return the calls at which a line of success is drawn."""
    # What a run that missed would have done with more calls is unknown.
    spent = [row["oracle_calls"] for row in group if row.get("reached") is False]
    found = [row[CALLS] for row in group if row.get("reached")]
    budget = max(row.get("call_budget") or last for row in group)
    end = max([*spent, *found]) if spent else min(last, budget)
    if any(map(is_fixed_circuit, group)):  # whose curve is smooth
        found = [row[CALLS] for row in group if not is_fixed_circuit(row) and row["reached"]]
        found += np.geomspace(1, max(end, 1), 100).round().tolist()
    return np.unique(np.array([0, *found, end], float))


def draw_success(rows: Sequence[Row], by: Sequence[str], ax: Axes, jobs: int | None = None) -> Axes:
    """Draw `plot_success` from scored rows, optionally for one job count.

    Rows of other job counts still reserve their colours, so that all figures agree.
    """
    picked = [row for row in rows if takes_part(row, CALLS) and jobs in (None, row["jobs"])]
    lines, groups = grouped(rows, by), grouped(picked, by)
    last, names = _last_calls(picked), line_names(by, lines)
    for at, (line, name) in enumerate(zip(lines, names, strict=True)):
        if group := groups.get(line):
            distribution, (colour, marker) = CallsDistribution(group), SERIES[at]
            end = (allowed := _steps_of(group, last))[-1]
            reached = [distribution.cdf(calls) for calls in allowed]
            transform = shifted(ax, -3 * at - 3 if end == last else -at)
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
    suffixes = name_suffixes(dict(zip(names, lines.values(), strict=True)), names_methods(by))
    footnotes += [
        "Bars are 95% intervals. If any runs missed, the line ends at the last call made.",
        *calls_footnotes(picked, "†" in suffixes.values()),
    ]
    add_legend(ax, footnotes, suffixes)
    return ax
