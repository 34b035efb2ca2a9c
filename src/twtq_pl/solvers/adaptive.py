"""Method `adaptive`: one search if the device holds all the jobs, and window by window if not."""

from collections.abc import Iterator
from dataclasses import replace

from twtq_pl.arrays import Ints
from twtq_pl.circuits.devices import is_density_matrix
from twtq_pl.circuits.layout import Layout
from twtq_pl.classical.rules import dispatch_orders
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS, MAX_LEAKY_JOBS, MAX_SPECTRUM_JOBS
from twtq_pl.problem.costs import CostFunction, random_orders
from twtq_pl.settings import SPECTRUM
from twtq_pl.simulators.counting import load_kernels
from twtq_pl.solvers.incumbent import Incumbent, Stop
from twtq_pl.solvers.machine import Machine
from twtq_pl.solvers.request import Request
from twtq_pl.solvers.result import Improvement, Search, Stopped
from twtq_pl.solvers.search import descend, descend_in_bursts, full_range
from twtq_pl.solvers.windows import WINDOW, WindowLoop

_GATE_DEVICE_JOBS = 4


class AdaptiveSearch:
    def __init__(self, request: Request, layout: Layout) -> None:
        settings, jobs = request.settings, len(layout.function)
        self._request, self._layout = request, layout
        self.machine = Machine(request)
        if self.machine.name != SPECTRUM:
            reach = window = _GATE_DEVICE_JOBS - is_density_matrix(self.machine.name)
        elif layout.leaks:
            reach = window = MAX_LEAKY_JOBS
        else:
            reach, window = MAX_SPECTRUM_JOBS, WINDOW
        self.window = min(settings.window or window, jobs)
        self.hybrid = jobs > (settings.window or reach)
        searched = self.window if self.hybrid else jobs
        if (
            self.machine.name == SPECTRUM
            and settings.start == "random"
            and min(settings.window or jobs, jobs) > MAX_FULL_SPECTRUM_JOBS
        ):
            raise LimitError(
                f"a random start on {jobs:,} jobs needs nearly all schedules counted, which "
                f"{SPECTRUM} does for {MAX_FULL_SPECTRUM_JOBS} jobs at most; start from rules, or "
                "set a smaller window"
            )
        part = _worst_window(layout.function, searched) if self.hybrid else layout.function
        self.widest = replace(layout, function=part).stepped(part.bounds()[1])
        self.most_rounds = full_range(searched) - 1
        self.qubits = self.machine.width(self.widest, (), self.most_rounds)
        self._loop: WindowLoop | None = None

    def run(self) -> tuple[Ints, int, Search]:
        """The best order, the oracle calls spent, and the story of the search."""
        request, function = self._request, self._layout.function
        settings = request.settings
        if self.machine.name == SPECTRUM:
            load_kernels()  # off the clock: the first use ever compiles them
        self._run = run = Incumbent(function, settings.time_limit, request.rng, request.progress)
        if settings.start == "rules":
            starts = sorted(dispatch_orders(function).items(), key=lambda s: function.of(s[1]))
        else:
            starts = [("random", order) for order in random_orders(len(function), 4, request.rng)]
        run.offer(starts[0][1])
        stopped: Stopped
        try:
            stopped = self._search([order for _, order in starts])
        except Stop as stop:
            stopped = stop.reason
        except KeyboardInterrupt:
            stopped = "ctrl-c"
        if run.cost == function.bounds()[0] and stopped != "ctrl-c":
            stopped = "lower-bound"
        ideal = self.machine.ideal and not self._layout.leaks
        steps = [
            Improvement(oracle_calls=n, cost=function.in_units(c)) for n, c in run.improvements
        ]
        story = Search(
            start=starts[0][0],
            start_cost=steps[0].cost,
            improvements=tuple(steps[1:]),
            hybrid=self._loop is not None,
            window=self.window if self._loop else None,
            windows_searched=self._loop.searched if self._loop else 0,
            stopped=stopped,
            confidence=settings.confidence if stopped == "confidence" and ideal else None,
        )
        return run.order, run.oracle_calls, story

    def _search(self, starts: list[Ints]) -> Stopped:
        if self.hybrid:
            self._by_windows(starts)
            return "stalled"
        try:
            self._whole()
        except LimitError:
            if len(starts[0]) <= min(self.window, MAX_LEAKY_JOBS) or self.machine.name != SPECTRUM:
                raise
            # Too many schedules are cheaper than the start. Windows bring the threshold down.
            self.window = min(self.window, len(starts[0]) - 1)
            self._by_windows([self._run.order])
            try:
                self._whole()
            except LimitError:
                return "stalled"
        return "confidence"

    def _whole(self) -> None:
        run, confidence = self._run, self._request.settings.confidence
        for order in descend(self._layout, run.cost, self.machine, run, confidence):
            run.offer(order)

    def _by_windows(self, starts: list[Ints]) -> None:
        def search(window: CostFunction, cost: int) -> Iterator[Ints]:
            layout = Layout(window, self._layout.circuit)
            try:
                yield from descend_in_bursts(layout, cost, self.machine, self._run)
            except LimitError:
                if self.machine.name != SPECTRUM or len(window) <= MAX_LEAKY_JOBS:
                    raise
                # A wide cost range and a poor order: leave this one to the windows around it.

        self._loop = WindowLoop(self._run, self.window, search)
        self._loop.improve(starts)


def _worst_window(function: CostFunction, size: int) -> CostFunction:
    """Made-up jobs that need registers as wide as any real window does."""
    p, w = (tuple(sorted(column)[-size:]) for column in (function.p, function.w))
    overdue = max(sum(function.p) - sum(p) - min(function.d), *function.d)
    return replace(function, p=p, w=w, d=(-overdue,) * size)
