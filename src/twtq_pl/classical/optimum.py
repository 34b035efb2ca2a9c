"""Finds the optimum by an exact rule or a dynamic program, and limits the work of any proof.

No method may use this module to find a schedule.
"""

from collections.abc import Callable
from math import factorial

import numpy as np

from twtq_pl.classical import rules
from twtq_pl.classical.fronts import optimal_by_fronts
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled
from twtq_pl.limits import (
    MAX_CHECKED_JOBS,
    MAX_CHECKED_JOBS_WITH_RELEASE_DATES,
    MAX_CHECKED_JOBS_WITH_SETUPS,
    MAX_LISTED_JOBS,
)
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.kernel_model import KernelModel, kernel_model, term
from twtq_pl.problem.listing import listed_costs, numbered_orders
from twtq_pl.problem.objectives import NO_CEILING, NO_FLOOR

_STEPS_AT_EFFORT_1 = 4e9
"""A step is about one visit to a node or an arc. This many steps take about ten seconds."""


class Effort:
    """The steps and the memory that one check may use. Steps, unlike seconds, are repeatable."""

    def __init__(
        self, effort: float, memory_limit: float, progress: Callable[[str, float, float], None]
    ) -> None:
        self.steps, self.bytes = effort * _STEPS_AT_EFFORT_1, memory_limit * 1e9
        self.spent, self._progress = 0.0, progress

    @property
    def left(self) -> float:
        return self.steps - self.spent

    def spend(self, steps: float) -> None:
        self.spent += steps
        self._progress("checking optimality", min(self.spent, self.steps), self.steps)


_BYTES_PER_SUBSET, _BYTES_PER_LISTED_ORDER = 9, 24
_DISTINCT_POWERS = 37
"""The first 36 powers of 2 leave different remainders, so a remainder identifies a job's bit."""


def optimal_order(model: CostModel, steps: float = np.inf, memory: float = np.inf) -> Ints | None:
    """Return an optimal feasible order, or None if that takes over `steps` or `memory` bytes."""
    if model.has_kernel and (order := _by_exact_rule(model)) is not None:
        return order
    if len(model) > most_checked_jobs(model) or _steps_to_solve(model) > steps:
        return None
    if not model.has_kernel:
        if _BYTES_PER_LISTED_ORDER * factorial(len(model)) > memory:
            return None
        best = np.array([listed_costs(model).argmin()])
        return np.asarray(numbered_orders(best, Guide.even(len(model)))[0])
    if not model.separable:
        return optimal_by_fronts(model, rules.best_rule(model)[1], memory)
    if _BYTES_PER_SUBSET << len(model) > memory:
        return None
    successors = np.zeros(len(model), np.int64)
    for earlier, later in model.precedences:
        successors[earlier] |= 1 << later
    return _by_subsets(kernel_model(model), successors)


def most_checked_jobs(model: CostModel) -> int:
    """Return the largest number of jobs for which a model of this kind is solved exactly."""
    if not model.has_kernel:
        return MAX_LISTED_JOBS
    if model.setups:
        return MAX_CHECKED_JOBS_WITH_SETUPS
    return MAX_CHECKED_JOBS if model.separable else MAX_CHECKED_JOBS_WITH_RELEASE_DATES


def _steps_to_solve(model: CostModel) -> int:
    """Estimate the steps that the dynamic program, or the enumeration of all orders, takes."""
    size = len(model)
    if not model.has_kernel:
        return 100 * size * factorial(size)
    fronts = 1 if model.separable else 20 * (size if model.setups else 1)
    return fronts * size << size


def _by_exact_rule(model: CostModel) -> Ints | None:
    """Return the order of a dispatch rule that is proved optimal for this model, if any."""
    rule = model.rule
    if not model.times_depend_on_sets:
        if model.objective == "makespan" and not model.setups:
            return model.repaired(np.argsort(model.release_dates[:-1], kind="stable"))
        return None
    if rule.combine == "maximum":
        return rules.lawler(model)
    if model.precedences:
        return None
    if (rule.floor, rule.ceiling) == (NO_FLOOR, NO_CEILING):
        return np.argsort(model.p, kind="stable") if rule.by_slot else rules.wspt(model)
    if model.objective == "tardy-jobs" and len(set(model.w)) == 1 and model.w[0]:
        return rules.moore_hodgson(model)
    return None


@compiled
def _by_subsets(model: KernelModel, successors: Ints) -> Ints:
    """Find an optimal order by Held and Karp's recurrence, which minimises over a set's last job.

    Sets are bit masks, and so is each job's entry of `successors`.
    """
    size = len(successors)
    p, w, origin = model.p, model.w, model.origin
    best = np.zeros(1 << size, np.int64)
    last = np.zeros(1 << size, np.uint8)
    job_of_bit = np.zeros(_DISTINCT_POWERS, np.int64)
    for job in range(size):
        job_of_bit[(1 << job) % _DISTINCT_POWERS] = job
    completion, last_slot = 0, -1
    for subset in range(1, 1 << size):
        job = 0
        while not subset >> job & 1:  # counting up clears the low bits and sets the next
            completion -= p[job]
            job += 1
        completion += p[job]
        last_slot += 1 - job
        least, choice = 2**63 - 1, 0
        untried = subset
        while untried:  # over the set's own jobs only, which halves the work
            bit = untried & -untried
            untried ^= bit
            job = job_of_bit[bit % _DISTINCT_POWERS]
            if not subset & successors[job]:
                owner = np.uint64(last_slot if model.by_slot else job)  # so it is never wrapped
                own = term(completion - origin[owner], w[owner], model.floor, model.ceiling)
                cost = best[np.uint64(subset ^ bit)] + own
                if cost < least:
                    least, choice = cost, job
        best[subset], last[subset] = least, choice
    order = np.empty(size, np.int64)
    subset = (1 << size) - 1
    for slot in range(size - 1, -1, -1):
        order[slot] = last[subset]
        subset ^= 1 << order[slot]
    return order
