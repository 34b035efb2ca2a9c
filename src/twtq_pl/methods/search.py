"""`Search`, which handles the start, the time limit and the circuits of every search method."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.classical.rules import dispatch
from twtq_pl.common.arrays import Ints
from twtq_pl.methods.base import Method, Searched
from twtq_pl.methods.incumbent import Incumbent, Stop
from twtq_pl.problem.instance import feasible_order
from twtq_pl.records import histories
from twtq_pl.records.budget import BudgetError
from twtq_pl.records.histories import Improvement, Stopped
from twtq_pl.request import Request
from twtq_pl.settings.method_table import METHODS

if TYPE_CHECKING:
    from twtq_pl.devices.readings import Shots
    from twtq_pl.devices.runner import Planned

_NO_PARAMETERS = Parameters()


class Search(Method):
    """A method that starts from a schedule and improves it until something stops it.

    Each search method is defined by a few functions, which receive this object.

    Args:
        request: The jobs and the settings.
        improve: Offers `incumbent` better schedules, and returns the reason for stopping.
        plan: For a search on a device, describes its largest circuit, or refuses it.
        warm_up: Compiles or loads kernels, which should not count against the time limit.
        one_call: For a classical search, what it counts as one call, in words for the result.
    """

    incumbent: Incumbent
    """The best schedule so far. When `improve` is called, that is the first of `starts`."""
    starts: list[Ints]
    """The schedules to search from."""

    def __init__(
        self,
        request: Request,
        improve: Callable[[Search], Stopped],
        plan: Callable[[Search], Planned] | None = None,
        warm_up: Callable[[], None] = lambda: None,
        one_call: str = "",
    ) -> None:
        super().__init__(request)
        self._improve, self._plan, self._warm_up, self._one_call = improve, plan, warm_up, one_call
        self._guide = None
        if self.settings.guide is not None and METHODS[self.settings.method].starts_at_guide:
            self._guide = feasible_order(request.instance, self.settings.guide, "the guide")
        self.submission_shots = None if self.classical else self.runner.search_shots()
        """Shots per provider submission. None where a circuit costs no more than its shots."""
        self.classical_parts: list[str] = []
        """What a search on a device did classically, besides choosing its start."""
        self.notes: list[str] = []
        self.unread: list[str] = []
        """The settings that this search turns out not to use."""
        self.history: dict[str, Any] = {
            "hybrid": False,
            "window": None,
            "windows_searched": 0,
            "confidence": None,
        }
        """The fields of the result's `search` that `improve` fills in."""

    def plan(self) -> list[Planned]:
        return [self._plan(self)] if self._plan else []

    def plan_circuits(self, largest: CircuitSpec, rounds: int) -> Planned:
        """Return the plan of a search, given its largest circuit and its most rounds."""
        shots, budget = self.submission_shots or 1, self.settings.shot_budget
        bounds = [one // shots for one in (budget, self.settings.call_budget) if one is not None]
        circuits = min(bounds, default=None)  # each shot makes at least one call
        return self.runner.plan(
            "search", BoundCircuit(largest, _NO_PARAMETERS, rounds, shots), circuits
        )

    def sample(self, spec: CircuitSpec, parameters: Parameters, rounds: int, shots: int) -> Shots:
        """Run one circuit and count its calls, or raise `Stop` at the time limit or a budget."""
        incumbent = self.incumbent
        calls = shots * spec.ansatz.calls_per_shot(spec.circuit.controls, rounds)
        incumbent.check_time()
        incumbent.check_calls(calls)
        try:
            found = self.runner.sample(BoundCircuit(spec, parameters, rounds, shots))
        except BudgetError:
            incumbent.stop("shot-budget")
        incumbent.oracle_calls += calls
        incumbent.max_rounds = max(incumbent.max_rounds or 0, rounds)
        return found

    def sample_cheaper(self, spec: CircuitSpec, rounds: int, shots: int) -> Ints | None:
        """Run one circuit with a step filter. Return its cheapest schedule under the step, if any.

        The cost is checked again here, since noise can let any schedule through the filter.
        """
        found = self.sample(spec, _NO_PARAMETERS, rounds, shots)
        if not len(found.costs) or found.costs.min() >= (spec.threshold or 0):
            return None
        order: Ints = found.orders[found.costs.argmin()]
        return order

    def run(self) -> Searched:
        """Load the kernels and open the device, then start the clock and search."""
        self._warm_up()
        planned_qubits = 0 if self.classical else self._open_device()
        # The result's baselines need the rules, whatever the start, so they are always timed.
        rules = dispatch(self.request.model, self.request.seconds_for_rules)
        self.incumbent = incumbent = Incumbent(
            self.request, rules.seconds, self.settings.call_budget
        )
        if rules.skipped:
            self.notes.append(
                f"half of time_limit left no time for the dispatch rules {', '.join(rules.skipped)}"
                ", so the start and the baselines omit them; raise time_limit to run them"
            )
        start, stopped = self._search()
        first, *steps = (
            Improvement(oracle_calls=calls, cost=incumbent.model.in_units(cost))
            for calls, cost in incumbent.improvements
        )
        history = histories.SearchHistory(
            start=start,
            start_cost=first.cost,
            improvements=tuple(steps),
            stopped=stopped,
            max_rounds=incumbent.max_rounds,
            **self.history,
        )
        part = f"the starting schedule ({start})"
        if self.classical:
            part = f"the whole search, which runs no circuit; {self._one_call} counts as one call"
        return Searched(
            order=incumbent.order,
            oracle_calls=incumbent.oracle_calls,
            history=history,
            qubits=0 if self.classical else self.runner.widest_sampled or planned_qubits,
            classical=(part, *self.classical_parts),
            classical_in_device=() if self.classical else self.runner.classical_parts(),
            notes=(*self.notes, *([] if self.classical else self.runner.notes())),
            unread=(*self.unread, *([] if self.submission_shots else ["shots"])),
        )

    def _open_device(self) -> int:
        """Open the device and check the plan against it. Returns the planned qubits."""
        qubits = self.plan()[0].qubits
        if qubits:  # otherwise the circuits are not known yet, and each is checked when it runs
            self.submission_shots = self.runner.search_shots(qubits)
            self.runner.connect(*self.checked_plan())
        self.runner.warm_up(qubits)
        return qubits

    def _search(self) -> tuple[str, Stopped]:
        """Run `improve` until it returns, or until a limit, the target cost or Ctrl-C ends it.

        Returns the name of the start, and the reason for stopping.
        """
        incumbent, model = self.incumbent, self.incumbent.model
        if self._guide is None:
            named = self.request.starting_orders()
        else:
            named = [("guide", np.array(self._guide))]
        self.starts = [order for _, order in named]
        stopped: Stopped
        try:
            incumbent.offer(self.starts[0])
            stopped = self._improve(self)
        except Stop as stop:
            stopped = stop.reason
        except KeyboardInterrupt:
            if not incumbent.improvements:
                raise
            stopped = "ctrl-c"
        # Every built-in search ends as soon as it meets the bound.
        at_bound = incumbent.cost == model.bounds()[0] and not self.settings.is_users("method")
        if at_bound and stopped != "ctrl-c":
            stopped = "lower-bound"
        return named[0][0], stopped
