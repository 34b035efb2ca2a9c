"""Classical computations after a run: the optimum, the baselines and the chance of a guess."""

from contextlib import suppress
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np

from twtq_pl.classical.check import Known, check, may_be_proved
from twtq_pl.classical.counting import Histograms, least_costs_to_go
from twtq_pl.classical.rules import dispatch
from twtq_pl.common.arrays import Ints
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS, MAX_LISTED_JOBS, QUICKLY_CHECKED_JOBS
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance, as_costed
from twtq_pl.problem.listing import listed_costs
from twtq_pl.request import Request
from twtq_pl.results.timetable import slots_of

INTERRUPTED = "Ctrl-C ended the check of optimality, so optimality is unchecked"
CLASSICAL = "checking optimality afterwards"

Findings = tuple[dict[str, Any], list[str], list[str]]
"""Keyword arguments for `Result`, the parts of the run that were classical, and the notes."""


class OptimumCheck:
    """The check of optimality after one run. Ctrl-C abandons the check but keeps the run's result.

    `shared` is the outcome of the check, if a sweep has already computed it.
    """

    def __init__(self, request: Request, shared: Known | None = None) -> None:
        self.model, self._request, self._known = request.model, request, shared
        self.interrupted = self.asked = False

    @property
    def known(self) -> Known:
        """The proven bounds on the optimum, which are computed on first use."""
        if self._known is None:
            settings, progress = self._request.settings, self._request.progress
            try:
                self._known = check(
                    self.model, settings.check_effort, settings.memory_limit, progress
                )
            except KeyboardInterrupt:
                self._known, self.interrupted = check(self.model, effort=0), True
        self.asked = True
        return self._known

    @property
    def optimum(self) -> int | None:
        """The least cost, or None if it is not proved."""
        return self.known.optimum if may_be_proved(self.model) else None

    @cached_property
    def rule_costs(self) -> dict[str, int]:
        """The cost of each dispatch rule that the run had time for."""
        orders = dispatch(self.model, self._request.seconds_for_rules).orders
        return {name: self.model.of(order) for name, order in orders.items()}

    def is_optimal(self, cost: int) -> bool | None:
        """Whether a schedule of this cost is optimal, or None if that is not known."""
        model, known = self.model, self.known
        if model.ties(np.array(cost), known.lower):
            self._known = known._replace(upper=known.lower)
            return True
        cheapest = min([*self.rule_costs.values(), cost if known.upper is None else known.upper])
        return False if cheapest < cost and not model.ties(np.array(cost), cheapest) else None


def answer(instance: Instance, check: OptimumCheck, order: Ints) -> dict[str, Any]:
    """Return the fields of a `Result` that describe a schedule."""
    model = check.model
    cost = model.of(order)
    assert model.feasible(cost), "a method answered with an order that breaks a precedence"
    slots = slots_of(as_costed(instance, model.rule), order, model.by_slot)
    return {
        "sequence": tuple(slot.job for slot in slots),
        "schedule": slots,
        "cost": model.in_units(cost),
        "optimal": check.is_optimal(cost),
    }


def baselines_and_bound(check: OptimumCheck) -> dict[str, Any]:
    """Return `Result.baselines` and `lower_bound`, without starting a slow check."""
    model, costs, bound = check.model, dict(check.rule_costs), None
    if check.asked or len(model) <= QUICKLY_CHECKED_JOBS:
        lower, upper = check.known
        if upper is not None:
            costs["optimum" if upper == lower else "best known"] = upper
        bound = model.in_units(lower) if lower > -np.inf else None
    baselines = {name: model.in_units(cost) for name, cost in costs.items()}
    return {"baselines": baselines, "lower_bound": bound}


def guess_chance(model: CostModel) -> float | None:
    """Return the probability that a random order is optimal, or None if it is slow to compute."""
    if model.separable and len(model) <= MAX_FULL_SPECTRUM_JOBS:
        with suppress(LimitError):
            to_go = least_costs_to_go(model, 1e9)
            optimal_orders = Histograms(model, to_go, int(to_go[0]), 1e9).counts[0]
            return float(optimal_orders / factorial(len(model)))
    elif len(model) <= (MAX_LISTED_JOBS if model.is_custom else MAX_LISTED_JOBS - 1):
        costs = listed_costs(model)  # for a user's objective, the check has already listed them
        return float(model.ties(costs, costs.min()).mean())
    return None
