"""A population that is stored as individual schedules, either listed in full or sampled."""

from collections.abc import Callable
from functools import cached_property, partial
from math import factorial
from typing import Any

import numpy as np

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical.counting import refusal
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.autodiff import sums_by
from twtq_pl.devices.closed_form.population import Population
from twtq_pl.problem.cost_model import with_dummies
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.listing import listed_costs, numbered_orders, numbered_probabilities

_BYTES_PER_SCHEDULE = 80


class EnumeratedSchedules(Population):
    """Schedules numbered from 0, grouped into levels of equal cost.

    Args:
        spec: The circuit.
        costs: The cost of each schedule.
        orders: Gives the schedules for an array of their numbers.
        probabilities: The probability of each schedule, which may be traced. None means uniform.
        rejected_from: The filter rejects all schedules of this cost or more. If the probabilities
            are uniform, such schedules get no levels, which saves sorting them.
        optimum: Gives the optimal cost, or None if it is unknown. It is needed where these may not
            be all the schedules.
    """

    def __init__(
        self,
        spec: CircuitSpec,
        costs: Ints,
        orders: Callable[[Ints], Ints],
        probabilities: Any = None,
        rejected_from: int | None = None,
        optimum: Callable[[], int | None] | None = None,
    ) -> None:
        self._optimum = optimum
        self._spec, self._orders, self._probabilities = spec, orders, probabilities
        if rejected_from is not None and probabilities is None:
            self._kept = np.flatnonzero(costs < rejected_from)
        else:
            self._kept = np.arange(len(costs))
        self.costs, self._level_of = np.unique(costs[self._kept], return_inverse=True)
        self.schedule_levels, self.items = int(spec.model.feasible(self.costs).sum()), len(costs)
        if probabilities is None:
            self.mass = np.bincount(self._level_of) / len(costs)
            self.uncounted = 1 - len(self._kept) / len(costs)
        else:
            self.mass = sums_by(probabilities, self._level_of, len(self.costs))

    def least(self) -> Any:
        return self._optimum() if self._optimum else super().least()

    def draw(self, levels: Ints, rng: np.random.Generator) -> Ints:
        numbers, uncounted = np.empty(len(levels), np.int64), levels == len(self.costs)
        if uncounted.any():
            numbers[uncounted] = self._draw_uncounted(int(uncounted.sum()), rng)
        if not uncounted.all():
            numbers[~uncounted] = self._draw_within(levels[~uncounted], rng)
        return with_dummies(self._orders(numbers), self._spec.slots, rng)

    def _draw_uncounted(self, count: int, rng: np.random.Generator) -> Ints:
        """Draw the numbers of `count` schedules uniformly from the schedules without a level."""
        ranks = rng.integers(self.items - len(self._kept), size=count)
        uncounted_before = self._kept - np.arange(len(self._kept))
        return ranks + uncounted_before.searchsorted(ranks, "right")

    def _draw_within(self, levels: Ints, rng: np.random.Generator) -> Ints:
        """Draw the number of one schedule from each level, according to their probabilities."""
        by_level, cumulative = self._cumulative_probabilities
        points = levels + np.maximum(rng.random(len(levels)), 1e-9)
        last_of_level = self._level_of[by_level].searchsorted(levels, "right") - 1
        return self._kept[by_level[np.minimum(cumulative.searchsorted(points), last_of_level)]]

    @cached_property
    def _cumulative_probabilities(self) -> tuple[Ints, Floats]:
        """The kept schedules sorted by level, and their cumulative probabilities within a level.

        Level n covers the range from n to n + 1, so that a rare level loses no precision.
        """
        by_level = self._level_of.argsort(kind="stable")
        weights = np.full(len(by_level), 1e-300) + (
            0 if self._probabilities is None else self._probabilities
        )
        within_level = weights / np.bincount(self._level_of, weights)[self._level_of]
        return by_level, within_level[by_level].cumsum()

    def states(self) -> tuple[Ints, Any]:
        size = self.items
        orders = self._orders(np.arange(size))
        codes = with_dummies(orders, self._spec.slots, np.random.default_rng(0))
        return codes, np.full(
            size, 1 / size
        ) if self._probabilities is None else self._probabilities


def listed(spec: CircuitSpec, guide: Guide, logits: Any, limit: float) -> EnumeratedSchedules:
    """List every schedule of a guided preparation with its probability. `limit` is in bytes."""
    job_count = len(spec.model)
    if (needed := _BYTES_PER_SCHEDULE * factorial(job_count)) > limit:
        raise refusal(job_count, needed, limit)
    costs = listed_costs(spec.model, Guide(guide.order, guide.move))
    probabilities = numbered_probabilities(guide, logits)
    return EnumeratedSchedules(spec, costs, partial(numbered_orders, guide=guide), probabilities)
