"""`SearchContext`, through which a user's method reads the jobs and tries schedules."""

from collections.abc import Iterable, Sequence
from functools import partial
from math import inf
from numbers import Integral
from typing import Any

import numpy as np

from twtq_pl.devices.readings import Samples
from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_SHOTS
from twtq_pl.methods.requested_circuits import RequestedCircuits
from twtq_pl.methods.search import Search
from twtq_pl.problem.columns import numbers_of
from twtq_pl.problem.instance import Instance
from twtq_pl.records.histories import Sample
from twtq_pl.settings.resolving import resolve


class SearchContext:
    """The argument `search` of a method of your own. The package creates one for each run.

    `run` and `evaluate` count the calls, keep the best schedule, report progress, and go through
    the budget and the ledger. They end your function at `call_budget`, `time_limit`,
    `target_cost`, `shot_budget` or Ctrl-C, and when the device fails, by raising an exception that
    `except Exception` does not catch.

    Args:
        search: The package's own record of the run.

    >>> @twtq.extension("method")
    ... def three_rounds(search):
    ...     for _ in range(20):
    ...         search.run(normalisation="step", alpha=search.cost, amplify=3)
    >>> result = twtq.solve(twtq.random_instance(5), method="three-rounds", start="random")
    >>> result.oracle_calls, result.search.stopped
    (140, 'finished')
    """

    def __init__(self, search: Search) -> None:
        self._search, self._incumbent = search, search.incumbent
        self._circuits = RequestedCircuits(search.request)
        self._evaluations = self._counted = 0
        self._device_fault: Exception | None = None
        self._best: tuple[int, tuple[str, ...], int | float] = (0, (), 0)

    @property
    def jobs(self) -> Instance:
        """The jobs to schedule."""
        return self._search.request.instance

    @property
    def objective(self) -> Any:
        """The run's objective, as `jobs.cost` and `twtq.to_qubo` take it."""
        request = self._search.request
        if request.settings.options_of("objective") and (bound := request.function("objective")):
            return partial(bound, request.instance)
        return request.objects.get("objective", request.settings.objective)

    @property
    def rng(self) -> np.random.Generator:
        """The run's random numbers. Use no others, so that a seed repeats the run."""
        return self._incumbent.rng

    @property
    def sequence(self) -> tuple[str, ...]:
        """The job names of the best schedule so far. At first that is the start."""
        return self._best_so_far()[1]

    @property
    def cost(self) -> int | float:
        """The cost of the best schedule so far."""
        return self._best_so_far()[2]

    def run(self, shots: int = 1, **settings: Any) -> Sequence[Sample]:
        """Run one circuit on the run's device, and return its distinct readings, cheapest first.

        Each reading has a `sequence` and a `cost`, which are None for a non-schedule, and
        `accepted` and `count`. Only an accepted one can become the best schedule.

        Args:
            shots: How many shots to take. Each counts with all the oracle calls in its circuit.
            settings: The circuit's settings, as for `simulate`. They override the run's settings.
        """
        search, incumbent = self._search, self._incumbent
        if search.classical:
            raise InputError(
                f"method {search.settings.method} is marked classical, and calls search.run; "
                "remove classical=True, or use search.evaluate"
            )
        if type(shots) is not int or not 1 <= shots <= MAX_SHOTS:
            shots = resolve({"shots": 0 if shots is None else shots}).shots or 0
        circuit = self._circuits.circuit(settings)
        least, most = search.runner.shot_range(circuit)
        if not least <= shots <= most:
            raise InputError(
                f"search.run got {shots:,} shots, and the device takes {least:,} to {most:,}; "
                "use a number in that range"
            )
        try:
            found = search.sample(circuit.spec, circuit.parameters, circuit.rounds, shots)
        except Exception as error:
            if not search.runner.ends_run(error):
                raise
            # If the method continued, it would abandon paid shots and look like a finished run.
            self._device_fault = error
            incumbent.stop("stalled")
        if len(found.costs) and found.costs.min() < incumbent.cost:
            incumbent.offer(found.orders[found.costs.argmin()])
        return Samples(circuit.spec, search.request.instance.names, found)

    def evaluate(self, sequence: Iterable[str]) -> int | float:
        """Compute and return the cost of one schedule classically, which counts as one call.

        Args:
            sequence: The job names in order. An order that breaks a precedence costs infinity.
        """
        incumbent = self._incumbent
        order = numbers_of(sequence, self.jobs.names, "the sequence")
        incumbent.check_time()
        incumbent.check_calls(1)
        self._evaluations += 1
        cost = incumbent.evaluate(np.array(order))
        return incumbent.model.in_units(cost) if incumbent.model.feasible(cost) else inf

    def count(self, calls: int) -> None:
        """Add your own work, such as the sweeps of an annealer, to the count of calls.

        Args:
            calls: How many calls to add.
        """
        if not isinstance(calls, Integral) or isinstance(calls, bool) or int(calls) < 0:
            raise InputError(f"search.count got {calls!r}; give an integer of 0 or more")
        self._incumbent.check_time()
        self._incumbent.count(int(calls))
        self._counted += int(calls)

    def _best_so_far(self) -> tuple[int, tuple[str, ...], int | float]:
        """Return the number of incumbents so far, and the job names and cost of the latest."""
        incumbent = self._incumbent
        if self._best[0] != len(incumbent.improvements):
            names = self.jobs.names
            sequence = tuple([names[job] for job in incumbent.order.tolist()])
            cost = incumbent.model.in_units(incumbent.cost)
            self._best = len(incumbent.improvements), sequence, cost
        return self._best

    def _finish(self) -> None:
        """Raise any failure of the device, or add the classical parts and notes to the search."""
        if self._device_fault:
            raise self._device_fault from None
        search = self._search
        if self._counted and search.settings.is_users("method"):
            search.classical_parts.append(
                f"work that the method counted as {self._counted:,} calls"
            )
        if not search.classical:
            search.runner.widest_sampled = max(search.runner.widest_sampled, self._circuits.widest)
            search.notes += self._circuits.notes()
            search.classical_parts.append(
                f"the method's own code, which is not counted, apart from {self._evaluations:,} "
                "schedules that it evaluated as one call each"
            )
