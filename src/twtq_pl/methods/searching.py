"""What all searches share, on a device or not: their start, their clock, and how they end."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from twtq_pl.classical.rules import starting_orders
from twtq_pl.common.arrays import Ints
from twtq_pl.methods.base import Method, Searched
from twtq_pl.methods.incumbent import Incumbent, Stop
from twtq_pl.problem.instance import feasible_order
from twtq_pl.records.histories import Improvement, Search, Stopped
from twtq_pl.settings.method_table import METHODS

if TYPE_CHECKING:
    from twtq_pl.execution.runner import Planned


class SearchMethod(Method):
    """A method that starts from a schedule and improves it until something stops it."""

    @abstractmethod
    def improve(self, incumbent: Incumbent, starts: list[Ints]) -> Stopped:
        """Offer `incumbent` better schedules, and return the reason for stopping.

        The incumbent has been offered the first of `starts` already.
        """

    def starts(self) -> list[tuple[str, Ints]]:
        """Named schedules to search from: `guide` if the method takes one, or else by `start`."""
        request, guide = self.request, self.settings.guide
        if guide is not None and METHODS[self.settings.method].starts_at_guide:
            return [("guide", np.array(feasible_order(request.instance, guide, "the guide")))]
        return starting_orders(request.model, self.settings.start, request.rng)

    def search(self) -> Searched:
        """Run `improve` until it returns, or until a limit, the target cost or Ctrl-C ends it."""
        model, incumbent = self.request.model, Incumbent(self.request)
        names, starts = zip(*self.starts(), strict=True)
        stopped: Stopped
        try:
            incumbent.offer(starts[0])
            stopped = self.improve(incumbent, list(starts))
        except Stop as stop:
            stopped = stop.reason
        except KeyboardInterrupt:
            if not incumbent.improvements:
                raise
            stopped = "ctrl-c"
        if incumbent.cost == model.bounds()[0] and stopped != "ctrl-c":
            stopped = "lower-bound"
        first, *steps = (
            Improvement(oracle_calls=calls, cost=model.in_units(cost))
            for calls, cost in incumbent.improvements
        )
        history = Search(
            start=names[0],
            start_cost=first.cost,
            improvements=tuple(steps),
            hybrid=False,
            window=None,
            windows_searched=0,
            stopped=stopped,
            confidence=None,
            max_rounds=incumbent.max_rounds,
        )
        calls = incumbent.oracle_calls
        return Searched(order=incumbent.order, oracle_calls=calls, history=history, qubits=0)


class ClassicalSearch(SearchMethod):
    """A search that opens no device. Its row in the table of methods is marked `classical`."""

    one_call: ClassVar[str]
    """What the method counts as one oracle call, in words for the result."""

    def plan(self) -> list[Planned]:
        return []

    def warm_up(self) -> None:
        """Compile or load the search's kernels, which should not count against the time limit."""

    def run(self) -> Searched:
        self.warm_up()
        part = f"the whole search, which runs no circuit; {self.one_call} counts as one call"
        return replace(self.search(), classical=(part,))
