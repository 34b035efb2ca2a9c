"""The classical solvers that the quantum methods are compared with, and the export as a QUBO."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import factorial
from typing import Unpack

import numpy as np

from twtq_pl.api.arguments import make_request, warn_unused
from twtq_pl.classical.check import best_order_and_bound
from twtq_pl.classical.counting import EVERYTHING, Histograms, least_costs_to_go
from twtq_pl.classical.optimum import Effort, most_checked_jobs, optimal_order
from twtq_pl.classical.qubo import Qubo, build, checked_grid
from twtq_pl.classical.rules import RULES
from twtq_pl.common.arrays import Ints
from twtq_pl.common.choices import load_installed
from twtq_pl.common.text import number
from twtq_pl.devices.closed_form.sources import Listed
from twtq_pl.errors import InputError, LimitError, suggestion
from twtq_pl.limits import LISTED_WINDOW, MAX_PARTIAL_SCHEDULES, WINDOW
from twtq_pl.methods.base import Searched, method_for
from twtq_pl.methods.incumbent import Incumbent, Stop
from twtq_pl.methods.windows import WindowLoop
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance
from twtq_pl.request import Request
from twtq_pl.settings.keywords import ClassicalKeywords, CountKeywords
from twtq_pl.settings.method_table import METHODS
from twtq_pl.settings.models import SETTINGS
from twtq_pl.settings.names import EXACT_SOLVERS
from twtq_pl.settings.resolving import resolve, unused
from twtq_pl.settings.signatures import with_keywords

_SOLVER_SETTINGS = {
    "windows": ("start", "time_limit", "target_cost", "window", "memory_limit"),
    "exact": ("check_effort", "memory_limit"),
    "dynamic-program": ("memory_limit",),
}


@with_keywords(ClassicalKeywords)
def solve_classically(
    instance: Instance, solver: str, **settings: Unpack[ClassicalKeywords]
) -> tuple[str, ...]:
    """Schedule the jobs with a classical solver, and return their names in order.

    Args:
        instance: The jobs.
        solver: "local-search", which is the best choice for most jobs; "exact", which returns a
            proved optimum, or raises `LimitError` if it cannot within `check_effort`; the exact
            "dynamic-program", for up to 24 jobs; one of the dispatch rules "EDD", "WSPT", "WMDD",
            "ATC", "ATCS", "ATCR", "WECT", "EST", "Schrage", "Lawler" and "Moore-Hodgson";
            "windows", the adaptive method's own loop with each window solved exactly; "guided",
            the guided method's own loop with classical draws in place of shots; "annealing"; or a
            classical method of your own.

    >>> twtq.solve_classically(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), "dynamic-program")
    ('3', '1', '2')
    """
    if solver not in (*RULES, *EXACT_SOLVERS):
        method = _classical_method(solver)
        request = make_request(None, instance, {**settings, "method": method})
        used = set(SETTINGS) - {*unused(request.settings, "solve"), "check_effort"}
        warn_unused(f"solver {solver}", request.settings, used)
        found = method_for(replace(request, task="solve")).run()
        assert isinstance(found, Searched)
        if found.history.stopped == "ctrl-c":  # a bare sequence cannot report the interruption
            raise KeyboardInterrupt
        return tuple(instance.names[job] for job in found.order)
    request = make_request(None, instance, settings)
    model = request.model
    used = {"objective", *_SOLVER_SETTINGS.get(solver, ())}
    warn_unused(f"solver {solver}", request.settings, used)
    window = request.settings.window or (WINDOW if model.separable else LISTED_WINDOW)
    if solver == "windows" and len(model) > window:
        order = _solve_by_windows(model, request, window)
    elif solver == "exact":
        order = _proved_order(request)
    elif solver in EXACT_SOLVERS:
        order = _solve_exactly(model, request.settings.memory_limit)
    else:
        order = RULES[solver](model)
    return tuple(instance.names[job] for job in order)


@with_keywords(CountKeywords)
def count_schedules(
    instance: Instance, below: float | None = None, **settings: Unpack[CountKeywords]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct costs in ascending order, and the number of schedules with each cost.

    Orders that break a precedence are left out. Nothing is cached: every call counts again.

    Args:
        instance: The jobs.
        below: Count only the schedules that cost less than this.

    >>> costs, counts = twtq.count_schedules(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), 8)
    >>> costs.tolist(), counts.tolist()
    ([6.0, 7.0], [1.0, 1.0])
    """
    request = make_request(None, instance, settings)
    warn_unused("count_schedules", request.settings, CountKeywords.__optional_keys__)
    model, limit = request.model, request.settings.memory_limit * 1e9
    below = resolve({"alpha": below}).alpha
    if not model.separable:
        costs, fractions = Listed(model, limit).up_to(EVERYTHING, limit)
        kept = costs < (np.inf if below is None else model.ceil_to_cost_steps(below))
        kept &= model.feasible(costs)
        return model.all_in_units(costs[kept]), np.round(fractions[kept] * factorial(len(model)))
    to_go = least_costs_to_go(model, limit)
    cut = EVERYTHING if below is None else min(model.ceil_to_cost_steps(below) - 1, EVERYTHING)
    if model.precedences:
        cut = min(cut, model.infeasible_from - 1)
    if cut < int(to_go[0]):
        return np.empty(0), np.empty(0)
    histograms = Histograms(model, to_go, cut, limit)
    return model.all_in_units(histograms.costs), histograms.counts


def _classical_method(solver: str) -> str:
    """Return the name of the classical method that implements this solver."""
    methods = {
        name: row.classical_twin or name
        for name, row in METHODS.built_in.items()
        if row.classical or row.classical_twin
    }
    if solver not in methods and solver not in METHODS.extensions:
        load_installed()
    methods |= {name: name for name, one in METHODS.extensions.items() if one.classical}
    if solver not in methods:
        advice = suggestion(str(solver), [*methods, *RULES, *EXACT_SOLVERS])
        if solver in METHODS.extensions:
            advice = "that extension is not marked classical=True, so run it with solve"
        raise InputError(f"solver is {solver!r}; {advice}")
    return methods[solver]


def _proved_order(request: Request) -> Ints:
    """Return a provably optimal order, or raise an error that reports the remaining gap."""
    model, settings = request.model, request.settings
    effort = Effort(settings.check_effort, settings.memory_limit, request.progress)
    order, lower = best_order_and_bound(model, effort)
    if lower == (cost := model.of(order)):
        return order
    found, advice = f"the best schedule found costs {number(model.in_units(cost), 15)}", ""
    if not model.is_custom:
        found += f", and none costs less than {number(model.in_units(lower), 15)}"
    if model.is_sum and not (model.by_slot or model.setups or model.precedences):
        advice = "a higher check_effort and memory_limit may close the gap; otherwise "
    raise LimitError(
        f"could not prove an optimum for these {len(model):,} jobs within a check_effort of "
        f"{settings.check_effort:g}: {found}; {advice}use the solver local-search"
    )


def _solve_exactly(model: CostModel, memory_limit: float) -> Ints:
    """Return an optimal order from the dynamic program, or raise an error if it is too large."""
    order, limit = optimal_order(model, memory=memory_limit * 1e9), most_checked_jobs(model)
    if order is not None:
        return order
    if len(model) <= limit:
        advice = "raise it, or " if memory_limit * 1e9 < 17 * MAX_PARTIAL_SCHEDULES else ""
        raise LimitError(
            f"the dynamic program ran out of memory for the partial schedules of these "
            f"{len(model)} jobs, and memory_limit is {memory_limit:g} GB; {advice}use the "
            "solver local-search"
        )
    window = limit if model.separable else LISTED_WINDOW
    raise LimitError(
        f"found {len(model):,} jobs, and the dynamic program takes {limit}; use the solver exact "
        f"or local-search, or windows with a window of at most {window}"
    )


def _solve_by_windows(model: CostModel, request: Request, size: int) -> Ints:
    """Run the adaptive method's loop over windows of `size` jobs, solving each one exactly."""

    def solve_window(window: CostModel, cost: int) -> Iterator[Ints]:
        if cost > window.bounds()[0]:
            order = _solve_exactly(window, request.settings.memory_limit)
            if window.of(order) < cost:
                yield order

    run = Incumbent(request)
    starts = [order for _, order in request.starting_orders()]
    with suppress(Stop):
        run.offer(starts[0])
        WindowLoop(run, size, solve_window).improve(starts)
    return run.order


def to_qubo(
    instance: Instance,
    objective: str = "tardiness",
    *,
    grid: float | None = None,
    penalty: float = 1.0,
    overlap: float = 1.0,
    memory_limit: float = 4.0,
) -> Qubo:
    """Build the time-indexed QUBO of the jobs, with a bit for each job and start time.

    The result has `bqm`, which is a dimod model, `encode(sequence)`, which gives a schedule's
    sample, and `decode(sample)`, which repairs any sample into an order. With the defaults, a
    schedule's energy is its cost, and no state has a lower energy than the optimum.

    Args:
        instance: The jobs, which may have release dates and precedences, but no set-ups.
        objective: "tardiness", "lateness", "tardy-jobs" or "flow-time".
        grid: Round the times so that a job of mean length takes this many units. The model is then
            far smaller, and its energies only approximate the costs.
        penalty: Multiplies the penalties. Below 1 a sampler moves more freely, but the ground
            state may not be a schedule.
        overlap: A further multiplier on the penalty for each unit of time by which two jobs
            overlap or break a precedence.
        memory_limit: The memory, in gigabytes, that the model may use.

    >>> qubo = twtq.to_qubo(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]))
    >>> float(qubo.bqm.energy(qubo.encode(["3", "1", "2"])).round(6))
    6.0
    """
    request = make_request(None, instance, {"objective": objective, "memory_limit": memory_limit})
    factors = {"grid": 1 if grid is None else grid, "penalty": penalty, "overlap": overlap}
    for name, value in factors.items():
        if isinstance(value, bool) or not (isinstance(value, int | float) and 1e-9 <= value <= 1e9):
            raise InputError(f"{name} is {value!r}; give a positive number")
    times = checked_grid(request.model, grid, request.settings.memory_limit)
    return build(instance, times, penalty, overlap)
