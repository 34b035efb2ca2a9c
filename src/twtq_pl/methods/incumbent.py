"""Keeps a search's best schedule, so that it survives a limit or Ctrl-C."""

from time import monotonic
from typing import NoReturn

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.records.histories import Stopped
from twtq_pl.request import Request

_SEARCH_FRACTION = 0.99
"""The fraction of the time limit that a search may use. The rest is left for the circuit that is
running, and for building the result."""


class Stop(BaseException):
    """Raised anywhere inside a search to end it. The incumbent is then the answer.

    Like Ctrl-C, it passes through an `except Exception` in a user's method.
    """

    def __init__(self, reason: Stopped) -> None:
        self.reason = reason


class Incumbent:
    """A search's best schedule, its count of oracle calls, and its clock."""

    def __init__(
        self, request: Request, seconds_spent: float = 0.0, call_budget: int | None = None
    ) -> None:
        self._call_budget = call_budget
        self.model, self.rng, self._request = request.model, request.rng, request
        self._began = monotonic() - seconds_spent
        self.oracle_calls = 0
        self.max_rounds: int | None = None
        """The most rounds of amplification in any circuit so far."""
        self.stopped: Stopped | None = None
        """Why the search was told to stop, if it was."""
        self.order = np.arange(0)
        self.improvements: list[tuple[int, int]] = []
        """The oracle calls so far and the cost, for the start and then for each improvement."""

    @property
    def cost(self) -> int:
        return self.improvements[-1][1]

    def offer(self, order: Ints) -> int:
        """Keep a copy of `order` if it is the cheapest schedule so far, and return its cost.

        It raises `Stop` once `target_cost` is reached. Nothing else in a search reads that setting.
        """
        cost = self.model.of(order)
        if not self.improvements or cost < self.cost:
            self.order = order.copy()
            self.improvements.append((self.oracle_calls, cost))
            target = self._request.settings.target_cost
            if target is not None and self._reaches(cost, target):
                self.stop("target-cost")
        return cost

    def _reaches(self, cost: int, target: float) -> bool:
        """Return whether `cost` is at most `target` (in the user's units), or ties with it."""
        model = self.model
        if model.is_custom and model.ties(np.array(cost), target):
            return True
        return model.in_units(cost) <= target

    def evaluate(self, order: Ints) -> int:
        """Call `offer` for a schedule that no shot returned, and count that as one call."""
        self.count(1)
        return self.offer(order)

    def count(self, calls: int) -> None:
        """Count classical work. If it passes the call budget, the search ends there without it."""
        if self._call_budget is not None and self.oracle_calls + calls > self._call_budget:
            self.oracle_calls = self._call_budget
            self.stop("call-budget")
        self.oracle_calls += calls

    def check_calls(self, calls: int) -> None:
        """Raise `Stop` if a circuit of this many calls would exceed the call budget."""
        if self._call_budget is not None and self.oracle_calls + calls > self._call_budget:
            self.stop("call-budget")

    def stop(self, reason: Stopped) -> NoReturn:
        """End the search. If a user's method catches that, its next call ends it again."""
        self.stopped = reason
        raise Stop(reason) from None

    def check_time(self) -> None:
        """Report progress, and raise `Stop` at the time limit.

        Time spent waiting for a provider does not count.
        """
        if self.stopped:
            self.stop(self.stopped)
        request, seconds = self._request, self._request.settings.time_limit
        elapsed = monotonic() - self._began - request.budget.waited
        if self._call_budget and self.oracle_calls / self._call_budget >= elapsed / seconds:
            request.progress("searching", self.oracle_calls, self._call_budget)
        else:
            request.progress("searching", elapsed, seconds)
        if elapsed >= _SEARCH_FRACTION * seconds:
            self.stop("time-limit")
