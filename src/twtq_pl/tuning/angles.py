"""Tunes QAOA's angles by minimising, with L-BFGS, the expected cost that the device reports.

The tuner sees the device's `TunerMetrics` and the costs of some random schedules, never the
optimum.
"""

from contextlib import suppress
from typing import Any

import numpy as np
import pennylane as qp
from autograd import value_and_grad
from autograd.tracer import getval
from scipy.optimize import minimize

from twtq_pl.circuits.ansatz import Parameters, Qaoa
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.devices.readings import Reading
from twtq_pl.errors import InputError
from twtq_pl.ops.qnodes import TunerMetrics
from twtq_pl.problem.drawing import Drawer
from twtq_pl.records.histories import Point
from twtq_pl.request import Request
from twtq_pl.tuning.angle_starts import HISTOGRAM_STARTS, from_histogram, ramps
from twtq_pl.tuning.tuner import Trajectory, Tuner, TuningOutcome

_DRAWS = 50_000
"""How many random schedules are evaluated, to find the scale of the costs and to choose a start."""
_GROVER_STEPS, _OTHER_STEPS = 200, 100
"""The default numbers of steps. With a mixer other than Grover's, a step simulates every order."""


_LAST_GAMMAS = (1.0, 2.0, 4.0)
_FIRST_DELTAS = (-0.6, -1.0, -1.5)
"""The first mixer angles to try. They are negative because the uniform superposition is the lowest
eigenstate of −SWAP."""


class QaoaTuner(Tuner):
    """The base class of the tuners of QAOA's gammas and deltas."""

    classical_parts = ("the optimiser, and the random schedules that set its scale or start",)

    def __init__(self, request: Request, spec: CircuitSpec) -> None:
        if request.objects.keys() & {"loss", "optimiser"}:
            raise InputError(
                "QAOA is tuned for the expected cost by L-BFGS; remove loss and optimiser, or "
                "train twtq.qnode(jobs, layers=...) yourself"
            )
        super().__init__(request, spec)
        assert isinstance(spec.ansatz, Qaoa)
        self._layers = spec.ansatz.layers
        self._start_count = HISTOGRAM_STARTS if spec.mixer.reflects else len(self._ramps(1.0))

    def outcome(self, trajectory: Trajectory, final: Reading) -> TuningOutcome:
        if not self.shots:
            self.notes.append(
                "the angles were tuned without shots, and that tuning is not counted in the "
                "oracle calls"
            )
        return super().outcome(trajectory, final)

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
    """Minimises the expected cost by L-BFGS, with the gradients of a QNode."""

    optimiser = "L-BFGS"

    def __init__(self, request: Request, spec: CircuitSpec) -> None:
        super().__init__(request, spec)
        self._diff_method = self.runner.diff_method(None)
        usual_steps = _GROVER_STEPS if spec.mixer.reflects else _OTHER_STEPS
        self.steps = request.settings.steps or usual_steps

    def _most_circuits(self, parameters: Parameters) -> int:
        shifts = 0
        if self._diff_method == "parameter-shift":
            stages = stage_counts(self.spec, parameters, 0).values()
            shifts = 2 * sum(stage.rotations for stage in stages)
        # A given start is also tried, and the first and last points are measured.
        return (
            self.steps * (1 + shifts) + self._start_count + bool(self.request.settings.gammas) + 2
        )

    @one_thread_at_a_time()
    def optimise(self) -> Trajectory:
        request, settings = self.request, self.request.settings
        landscape = _AngleLoss(self, request)
        with self.runner.reporting_failures():
            if settings.gammas:
                start = np.append(np.array(settings.gammas) * landscape.sd, settings.deltas or ())
                landscape.descend(start)
                if len(landscape.history) == 1 < self.steps:
                    self.notes.append(
                        "the gradient is 0 at the given gammas and deltas, so tuning continued "
                        "from a default start"
                    )
                    landscape.descend(self._best_start(landscape))
            else:
                start = self._best_start(landscape)
                landscape.descend(start)
        first, last = landscape.angles(start), landscape.angles(landscape.best)
        return Trajectory(first, last, landscape.history)

    def _best_start(self, landscape: "_AngleLoss") -> Floats:
        if self.spec.mixer.reflects:
            standardised = (landscape.costs - landscape.mean) / landscape.sd
            starts = from_histogram(standardised, self._layers, self.request.rng)
        else:
            starts = self._ramps(landscape.sd / landscape.feasible_sd)
        return min(starts, key=lambda x: float(landscape.loss(x)[0]))


class _AngleLoss:
    """The loss as a function of a point x, and the points at which its gradient has been taken.

    A point is the gammas, per standard deviation of the cost, followed by the deltas.
    """

    def __init__(self, tuner: AngleTuner, request: Request) -> None:
        spec, model = tuner.spec, tuner.spec.model
        drawn = Drawer(model, spec.guide, None, request.rng).costs(0, _DRAWS)
        self.costs = model.all_in_units(drawn)
        self.mean, self.sd = float(self.costs.mean()), float(self.costs.std()) or 1.0
        feasible = self.costs[model.feasible(drawn)]
        self.feasible_sd = (float(feasible.std()) if len(feasible) else 0.0) or self.sd
        self._infeasible_cost = None
        if model.precedences or (spec.own_mixer and spec.states.leak):
            # A higher cost would make the tuner spend its layers on feasibility alone.
            highest = feasible.max() if len(feasible) else model.in_units(model.infeasible_from)
            self._infeasible_cost = float(highest) + self.feasible_sd / 4
        self._qnode = tuner.runner.qnode(spec, None)
        self._steps, self._progress = tuner.steps, request.progress
        self.history = list[Point]()
        self._visited = list[tuple[float, Floats]]()

    def angles(self, x: Any) -> Parameters:
        layers = len(x) // 2
        return Parameters(gammas=x[:layers] / self.sd, deltas=x[layers:])

    def loss(self, x: Any) -> tuple[Any, TunerMetrics]:
        """Return the expected cost in standard deviations from the mean, and the circuit's metrics.

        Where the layers can change how many shots are feasible, an infeasible one counts as a
        little more than the costliest schedule drawn. Otherwise the tuner could gain by making
        all schedules rare.
        """
        angles = self.angles(x)
        metrics = self._qnode(angles.gammas, angles.deltas)
        cost = metrics.expected_cost
        if self._infeasible_cost is not None:
            cost = metrics.feasible * cost + (1 - metrics.feasible) * self._infeasible_cost
        return (cost - self.mean) / self.sd, metrics

    def descend(self, start: Floats) -> None:
        """Run L-BFGS until it converges or the steps are used up."""
        with suppress(StopIteration):
            minimize(self._visit, start, jac=True, method="L-BFGS-B", options={"ftol": 1e-6})

    @property
    def best(self) -> Floats:
        """The visited point with the lowest loss."""
        return min(self._visited, key=lambda visit: visit[0])[1]

    def _visit(self, x: Floats) -> tuple[float, Floats]:
        if len(self.history) == self._steps:
            raise StopIteration
        self._progress("tuning", len(self.history), self._steps)

        def recorded_loss(y: Any) -> Any:
            loss, metrics = self.loss(y)
            cost, feasible = float(getval(metrics.expected_cost)), float(getval(metrics.feasible))
            self.history.append(Point(acceptance=1, feasible=feasible, expected_cost=cost))
            return loss

        value, gradient = value_and_grad(recorded_loss)(qp.numpy.array(x, requires_grad=True))
        self._visited.append((float(value), x.copy()))
        return float(value), np.asarray(gradient)
