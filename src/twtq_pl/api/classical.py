"""What one could use instead of the circuit, for fair comparisons."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from twtq_pl.arrays import Ints
from twtq_pl.classical.optimum import optimal_order
from twtq_pl.classical.rules import dispatch_orders
from twtq_pl.errors import InputError, LimitError, suggestion
from twtq_pl.limits import MAX_CHECKED_JOBS, WINDOW
from twtq_pl.methods.incumbent import Incumbent, Stop
from twtq_pl.methods.windows import WindowLoop
from twtq_pl.problem.costs import CostFunction
from twtq_pl.problem.instance import Instance
from twtq_pl.settings import Settings, resolve
from twtq_pl.simulators.counting import EVERYTHING, Histograms, least_costs_to_go

_SOLVERS = ("EDD", "WSPT", "WMDD", "ATC", "dynamic-program", "windows")


def solve_classically(instance: Instance, solver: str, **settings: Any) -> tuple[str, ...]:
    """A sequence from a dispatch rule, the exact "dynamic-program", or "windows".

    "windows" is the adaptive method's own loop with each window solved by the dynamic program.
    It takes the settings `window`, `time_limit` and `seed`; all take `objective`.
    """
    if solver not in _SOLVERS:
        raise InputError(f"solver is {solver!r}; {suggestion(solver, _SOLVERS)}")
    resolved = resolve(settings)
    function = instance.cost_function(resolved.objective)
    if solver == "windows" and len(function) > (resolved.window or WINDOW):
        order = _by_windows(function, resolved)
    elif solver in ("windows", "dynamic-program"):
        order = _exactly(function)
    else:
        order = dispatch_orders(function)[solver]
    return tuple(instance.names[job] for job in order)


def count_schedules(
    instance: Instance, below: float | None = None, **settings: Any
) -> tuple[np.ndarray, np.ndarray]:
    """The spectrum: every cost that occurs, or those under `below`, and the schedules at each.

    It counts afresh, with the kernels of `twtq.spectrum`, and takes `objective` and `memory_limit`.
    """
    resolved = resolve({"alpha": below, **settings})
    function, limit = instance.cost_function(resolved.objective), resolved.memory_limit * 1e9
    to_go = least_costs_to_go(function, limit)
    cut = EVERYTHING if below is None else min(function.first_from(below) - 1, EVERYTHING)
    if cut < int(to_go[0]):
        return np.empty(0), np.empty(0)
    histograms = Histograms(function, to_go, cut, limit)
    return function.all_in_units(histograms.costs), histograms.counts


def _exactly(function: CostFunction) -> Ints:
    order = optimal_order(function)
    if order is None:
        raise LimitError(
            f"found {len(function):,} jobs, and the dynamic program takes {MAX_CHECKED_JOBS}; "
            "use the solver windows"
        )
    return order


def _by_windows(function: CostFunction, settings: Settings) -> Ints:
    def solve_window(window: CostFunction, cost: int) -> Iterator[Ints]:
        if cost > window.bounds()[0] and window.of(order := _exactly(window)) < cost:
            yield order

    rng = np.random.default_rng(settings.seed)
    run = Incumbent(function, settings.time_limit, rng, lambda *_: None)
    starts = sorted(dispatch_orders(function).values(), key=function.of)
    run.offer(starts[0])
    with suppress(Stop):
        WindowLoop(run, settings.window or WINDOW, solve_window).improve(starts)
    return run.order
