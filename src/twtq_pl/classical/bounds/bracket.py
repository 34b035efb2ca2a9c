"""What is known of a model's optimum: a proved bound below it, and a schedule above it."""

import numpy as np

from twtq_pl.classical.local_search.driver import SearchProgress, search_steps
from twtq_pl.classical.optimum import Effort
from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel

_STEPS_PER_USERS_COST = 200_000
"""A user's function may be slow, so the default effort has it cost only 20,000 schedules."""


class Bracket:
    """The best bound and the best order so far. A local search lowers the latter on request."""

    def __init__(self, model: CostModel, order: Ints, effort: Effort) -> None:
        self.model, self.effort = model, effort
        self.order, self.upper, self.lower = order, model.of(order), model.bounds()[0]
        self._search, self._searched = search_steps(model, order, np.random.default_rng(0)), 0
        self._overrun = 0.0

    @property
    def proved(self) -> bool:
        return self.lower >= self.upper

    @property
    def open(self) -> bool:
        """Whether there is still a gap, and effort left to close it."""
        return not self.proved and self.effort.left > 0

    def offer(self, order: Ints) -> None:
        """Keep a copy of a feasible order, if it is the cheapest so far."""
        if (cost := self.model.of(order)) < self.upper:
            self.order, self.upper = order.copy(), cost
            self.lower = min(self.lower, cost)

    def raise_lower(self, bound: int) -> None:
        """Record a lower bound that is valid if any schedule is cheaper than `order`.

        Where the relaxation has no path left, that bound is huge, and `order` is optimal.
        """
        self.lower = max(self.lower, min(bound, self.upper))

    def search_locally(self, steps: float) -> None:
        """Continue the local search for this many steps, less those that it last overran by."""
        until = self.effort.spent + steps - self._overrun
        while self.open and self.effort.spent < until and (step := next(self._search, None)):
            overhead = 2_000
            if step.improved is not None:
                self.offer(step.improved)
                overhead = max(overhead, 5 * (len(self.order) + len(self.model.precedences)))
            steps_so_far = self._steps_for(step)
            self.effort.spend(steps_so_far - self._searched + overhead)
            self._searched = steps_so_far
        self._overrun = max(self.effort.spent - until, 0)

    def _steps_for(self, step: SearchProgress) -> int:
        """How many of a check's steps take as long as the local search has so far."""
        if not self.model.has_kernel:
            return _STEPS_PER_USERS_COST * step.calls
        return max((5 if self.model.separable else 12) * step.work, 3 * step.scanned)
