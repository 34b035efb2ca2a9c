"""What the searches share: their start, their clock, and how they end."""

from abc import abstractmethod

from twtq_pl.arrays import Ints
from twtq_pl.classical.rules import starting_orders
from twtq_pl.histories import Improvement, Search, Stopped
from twtq_pl.methods.base import Method
from twtq_pl.methods.incumbent import Incumbent, Stop


class Searching(Method):
    def search(self, qubits: int) -> tuple[Incumbent, Search]:
        """Run `improve` until it ends, or a limit or Ctrl-C ends it."""
        request, function = self.request, self.layout.function
        self.runner.warm_up(qubits)
        run = Incumbent(function, self.settings.time_limit, request.rng, request.progress)
        starts = self.starts()
        run.offer(starts[0][1])
        stopped: Stopped
        try:
            stopped = self.improve(run, [order for _, order in starts])
        except Stop as stop:
            stopped = stop.reason
        except KeyboardInterrupt:
            stopped = "ctrl-c"
        if run.cost == function.bounds()[0] and stopped != "ctrl-c":
            stopped = "lower-bound"
        first, *steps = (
            Improvement(oracle_calls=n, cost=function.in_units(c)) for n, c in run.improvements
        )
        story = Search(
            start=starts[0][0],
            start_cost=first.cost,
            improvements=tuple(steps),
            hybrid=False,
            window=None,
            windows_searched=0,
            stopped=stopped,
            confidence=None,
        )
        return run, story

    def starts(self) -> list[tuple[str, Ints]]:
        return starting_orders(self.layout.function, self.settings.start, self.request.rng)

    @abstractmethod
    def improve(self, run: Incumbent, starts: list[Ints]) -> Stopped: ...
