"""Tunes QAOA's angles by minimising, with L-BFGS, the expected cost that the device reports.

The tuner sees the device's `TunerMetrics` and the costs of some random schedules, never the
optimum.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import sqrt
from typing import Any

import numpy as np
from autograd.tracer import getval

from twtq_pl.circuits.ansatz import Parameters, Qaoa
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import traced
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.devices.readings import Reading
from twtq_pl.errors import InputError
from twtq_pl.ops.qnodes import Metrics, TunerMetrics
from twtq_pl.records.histories import Point
from twtq_pl.request import Request
from twtq_pl.tuning.angle_starts import HISTOGRAM_STARTS, from_histogram, ramps
from twtq_pl.tuning.optimisers import Loss, best_of, by_lbfgs
from twtq_pl.tuning.tuner import Trajectory, Tuner, TuningOutcome

_DRAWS = 50_000
"""How many random schedules are evaluated, to find the scale of the costs and to choose a start."""
_GROVER_STEPS, _OTHER_STEPS = 200, 100
"""The default numbers of steps. With a mixer other than Grover's, a step simulates every order."""


_STRETCH = 16
"""The most jobs of a neighbourhood that are tuned in one piece under the x mixer. A gate reaches
only nearby wires, so longer lines have almost the same best angles."""
_NOTHING = np.empty(0)
_LAST_GAMMAS = (1.0, 2.0, 4.0)
_FIRST_DELTAS = (-0.6, -1.0, -1.5)
"""The first mixer angles to try. They are negative because the uniform superposition is the lowest
eigenstate of −SWAP."""


class QaoaTuner(Tuner):
    """The base class of the tuners of QAOA's gammas and deltas."""

    classical_parts = ("the optimiser, and the random schedules that set its scale or start",)

    def __init__(self, request: Request, spec: CircuitSpec, training: bool = False) -> None:
        if "optimiser" in request.objects:
            raise InputError(
                "QAOA is tuned by L-BFGS; remove optimiser, or train twtq.qnode(jobs, layers=...) "
                "yourself"
            )
        super().__init__(request, spec, training)
        assert isinstance(spec.ansatz, Qaoa)
        self._layers = spec.ansatz.layers
        self._root_of_wires = sqrt(spec.units.wires) if spec.neighbourhood else 1.0
        """The standard deviation of the costs, divided by the unit of the gammas."""
        self._start_count = HISTOGRAM_STARTS if spec.mixer.reflects else len(self._ramps(1.0))

    def outcome(self, trajectory: Trajectory, final: Reading) -> TuningOutcome:
        if not self.shots:
            self.notes.append(
                "the angles were tuned without shots, and that tuning is not counted in the "
                "oracle calls"
            )
        return super().outcome(trajectory, final)

    def _from_histogram(self, costs: Floats) -> list[Floats]:
        """Return the starts for the Grover mixer, from a sample of standardised costs."""
        divisors = np.repeat([self._root_of_wires, 1.0], self._layers)
        return [x / divisors for x in from_histogram(costs, self._layers, self.request.rng)]

    def _ramps(self, magnification: float) -> list[Floats]:
        """Return the starts for any mixer but Grover's.

        Penalties for precedences widen the spread of the costs, so with precedences, gammas that
        are `magnification` times as large are tried too.
        """
        gammas, deltas = list(_LAST_GAMMAS), list(_FIRST_DELTAS)
        if self.spec.model.precedences:
            gammas += [magnification * gamma for gamma in _LAST_GAMMAS]
        if self.spec.own_mixer:  # the sign of a user's mixer is not known
            deltas += [-delta for delta in _FIRST_DELTAS]
        return ramps(self._layers, gammas, deltas)


class AngleTuner(QaoaTuner):
    """Minimises the expected cost, or a user's loss, by L-BFGS, with the gradients of a QNode."""

    optimiser = "L-BFGS"

    def __init__(self, request: Request, spec: CircuitSpec, training: bool = False) -> None:
        super().__init__(request, spec, training)
        self._diff_method = self.runner.diff_method(None)
        usual_steps = _GROVER_STEPS if spec.mixer.reflects else _OTHER_STEPS
        self.steps = request.settings.steps or usual_steps
        around = spec.neighbourhood
        if (
            around
            and around.is_local
            and spec.mixer.flips_wires
            and not spec.start
            and len(spec.model) > _STRETCH
        ):
            self.stretches = [
                replace(self.spec, model=one.model, centre=one.centre)
                for one in around.stretches(_STRETCH)
            ]
            self.notes.append(
                f"the angles were tuned with the line cut into stretches of at most {_STRETCH} "
                "jobs, so the tuning's costs are those of the cut line"
            )

    def qnode(self, training: bool = False) -> Callable[..., Any]:
        """Return the metrics as a function of the angles, for the whole line or its stretches."""
        if not self.stretches:
            return self.runner.qnode(self.spec, None, training=training)  # type: ignore[no-any-return]
        qnodes = [self.runner.qnode(one, None) for one in self.stretches]

        def metrics(*angles: Any) -> Any:
            cost = sum(qnode(*angles).expected_cost for qnode in qnodes)
            return Metrics(1.0, 1.0, cost, np.nan) if training else TunerMetrics(1.0, 1.0, cost)

        return metrics

    def _most_circuits(self, parameters: Parameters) -> int:
        shifts = 0
        if self._diff_method == "parameter-shift":
            each = (
                stage_counts(one, parameters, 0).values() for one in self.stretches or [self.spec]
            )
            shifts = 2 * max(sum(stage.rotations for stage in stages) for stages in each)
        # A given start is also tried, and the first and last points are measured.
        others = self._start_count + bool(self.request.settings.gammas) + 2
        return (self.steps * (1 + shifts) + others) * max(len(self.stretches), 1)

    @one_thread_at_a_time()
    def optimise(self) -> Trajectory:
        request, settings, history = self.request, self.request.settings, list[Point]()
        costs, qnode = DrawnCosts(self.spec, request.rng), self.qnode()
        unit = costs.sd / self._root_of_wires

        def angles(x: Any) -> Parameters:
            return Parameters(gammas=x[: self._layers] / unit, deltas=x[self._layers :])

        def loss(x: Any) -> Any:
            metrics = qnode(*angles(x)[3:])
            if traced(x):
                request.progress("tuning", len(history), self.steps)
                _, feasible, cost = (float(getval(metric)) for metric in metrics)
                history.append(Point(acceptance=1, feasible=feasible, expected_cost=cost))
            if self.own_loss:
                return self.users_loss(metrics)
            return (costs.expected(metrics) - costs.mean) / costs.sd

        given = np.append(np.array(settings.gammas or ()) * unit, settings.deltas or ())
        start, end = self.by_gradients(loss, given, [costs])
        return Trajectory(angles(start), angles(end), history)

    def by_gradients(
        self, loss: Loss, given: Floats, drawn: Sequence["DrawnCosts"], more: Floats = _NOTHING
    ) -> tuple[Floats, Floats]:
        """Minimise a loss, and return the first point and the best one.

        Args:
            loss: A function of the gammas, in standard units, followed by the deltas.
            given: The angles to start from. If it is empty, `drawn` suggests some.
            drawn: The costs of random schedules, for each instance.
            more: The start of any further coordinates.
        """

        def best_start() -> Floats:
            if self.spec.mixer.reflects:
                costs = np.concatenate([(one.costs - one.mean) / one.sd for one in drawn])
                starts = self._from_histogram(costs)
            else:
                starts = self._ramps(max(one.sd / one.feasible_sd for one in drawn))
            return min((np.append(x, more) for x in starts), key=lambda x: float(loss(x)))

        with self.runner.reporting_failures():
            start = np.append(given, more) if len(given) else best_start()
            visited = by_lbfgs(loss, start, self.steps)
            if len(given) and len(visited) == 1 < self.steps:
                self.notes.append(
                    "the gradient is 0 at the given gammas and deltas, so tuning continued "
                    "from a default start"
                )
                visited += by_lbfgs(loss, best_start(), self.steps - 1)
        return start, best_of(visited)


class DrawnCosts:
    """The costs of random schedules from the preparation, which set the scale of QAOA's loss."""

    def __init__(self, spec: CircuitSpec, rng: np.random.Generator, draws: int = _DRAWS) -> None:
        model = spec.model
        drawn = spec.drawer(rng).costs(0, draws)
        self.costs = model.all_in_units(drawn)
        self.mean, self.sd = float(self.costs.mean()), float(self.costs.std()) or 1.0
        feasible = self.costs[model.feasible(drawn)]
        self.feasible_sd = (float(feasible.std()) if len(feasible) else 0.0) or self.sd
        self._infeasible_cost = None
        if model.precedences or (spec.own_mixer and spec.states.leak):
            # A higher cost would make the tuner spend its layers on feasibility alone.
            highest = feasible.max() if len(feasible) else model.in_units(model.infeasible_from)
            self._infeasible_cost = float(highest) + self.feasible_sd / 4

    def expected(self, metrics: Any) -> Any:
        """Return the expected cost of a shot with these metrics.

        Where the layers can change how many shots are feasible, an infeasible one counts as a
        little more than the costliest schedule drawn. Otherwise the tuner could gain by making
        all schedules rare.
        """
        cost = metrics.expected_cost
        if self._infeasible_cost is None:
            return cost
        return metrics.feasible * cost + (1 - metrics.feasible) * self._infeasible_cost
