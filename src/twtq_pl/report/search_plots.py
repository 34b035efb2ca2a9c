"""Plots of how a schedule was found and how good it is. Each takes and returns matplotlib axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from twtq_pl.common.text import number
from twtq_pl.errors import InputError
from twtq_pl.report.style import BLACK, BLUE, GREY, axes_or_new, unit_of
from twtq_pl.results.result import Result
from twtq_pl.results.summary import calls_name
from twtq_pl.settings.resolving import is_classical


def plot_improvements(result: Result, ax: Axes | None = None) -> Axes:
    """Plot a search's best cost so far against its oracle calls.

    Args:
        result: The result of a search.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> twtq.plot_improvements(twtq.solve(twtq.random_instance(5))).figure.savefig("a.svg")
    """
    if not result.search:
        raise InputError("this result has no search; solve with method adaptive")
    ax, search = axes_or_new(ax), result.search
    calls = [0.0, *(float(step.oracle_calls) for step in search.improvements)]
    costs = [search.start_cost, *(step.cost for step in search.improvements)]
    last = float(result.oracle_calls or 0)
    ax.step([*calls, last], [*costs, costs[-1]], where="post", color=BLUE, label="best so far")
    ax.plot(calls, costs, "o", color=BLUE, markersize=4, clip_on=False)
    if "optimum" in result.baselines:
        optimum = result.baselines["optimum"]
        ax.axhline(optimum, color=BLACK, linestyle=":", label="optimum (classical check)")
    first = max([*calls[1:2], 1.0])
    ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(first)), linscale=0.5)
    ax.set_xlim(0, max(2 * last, 10))
    ax.set_xlabel(calls_name(result))
    ax.set_ylabel(f"cost ({unit_of(result)})")
    what = "The classical search" if is_classical(result.settings, result.task) else "The search"
    ax.set_title(f"{what}, starting from {search.start}")
    ax.legend(fontsize="small")
    return ax


def plot_baselines(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the run's cost as a bar, next to the dispatch rules' costs and any proved optimum.

    Args:
        result: Any result.
        ax: The axes to draw on, which are returned; new ones if unset.

    >>> twtq.plot_baselines(twtq.solve(twtq.random_instance(5))).figure.savefig("a.svg")
    """
    ax = axes_or_new(ax)
    name = "this run (classical)" if is_classical(result.settings, result.task) else "this run"
    ours = {name: result.cost, "expected cost": result.expected_cost}
    for costs, colour in (
        ({name: cost for name, cost in ours.items() if cost is not None}, BLUE),
        (result.baselines, GREY),
    ):
        if costs:
            bars = ax.barh(list(costs), [float(c) for c in costs.values()], color=colour)
            ax.bar_label(bars, [number(cost) for cost in costs.values()], padding=3, fontsize=9)
    ax.invert_yaxis()
    ax.margins(x=0.18)
    ax.xaxis.set_major_locator(MaxNLocator(6))
    ax.set_xlabel(f"cost ({unit_of(result)})")
    ax.set_title("Comparison with classical baselines (grey)")
    return ax
