"""The best schedule so far, kept where a time limit or Ctrl-C cannot lose it."""

from time import monotonic

import numpy as np

from twtq_pl.arrays import Ints
from twtq_pl.histories import Stopped
from twtq_pl.problem.costs import CostFunction
from twtq_pl.request import Progress

_SEARCH_SHARE = 0.99
"""Of the time limit. The rest is for the circuit under way and for putting the result together."""


class Stop(Exception):
    """Ends a search early, from however deep."""

    def __init__(self, reason: Stopped) -> None:
        self.reason = reason


class Incumbent:
    def __init__(
        self, function: CostFunction, seconds: float, rng: np.random.Generator, progress: Progress
    ) -> None:
        self.function, self.rng = function, rng
        self._began, self._seconds, self._progress = monotonic(), seconds, progress
        self.oracle_calls = 0
        self.order = np.arange(0)
        self.improvements: list[tuple[int, int]] = []
        """(oracle calls so far, cost), beginning with the start."""

    @property
    def cost(self) -> int:
        return self.improvements[-1][1]

    def offer(self, order: Ints) -> None:
        cost = self.function.of(order)
        if not self.improvements or cost < self.cost:
            self.order = order.copy()
            self.improvements.append((self.oracle_calls, cost))

    def check_time(self) -> None:
        elapsed = monotonic() - self._began
        self._progress("searching", elapsed, self._seconds)
        if elapsed >= _SEARCH_SHARE * self._seconds:
            raise Stop("time-limit")
