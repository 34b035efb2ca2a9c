"""Tunes QAOA's angles without differentiating the circuit: from shots, or for a CVaR.

Simultaneous perturbation (SPSA) estimates the whole gradient from two circuits, however many layers
there are. It uses only the device's readings, so with shots all of its work is counted.
"""

import numpy as np
from scipy.special import ndtri

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.devices.readings import Reading, Shots
from twtq_pl.errors import InputError
from twtq_pl.records.histories import Point
from twtq_pl.request import Request
from twtq_pl.tuning.angles import QaoaTuner
from twtq_pl.tuning.landscape import Scale
from twtq_pl.tuning.tuner import Trajectory

_STEPS = 30
_PERTURBATION, _LONGEST_STEP = 0.1, 0.1
"""Both are in radians, with the gammas per standard deviation of the cost."""
_INFEASIBLE_COST = 3.0
"""A shot without a feasible schedule counts as this many standard deviations above the mean."""


class SampledAngleTuner(QaoaTuner):
    """Minimises the mean of the cheapest fraction `cvar` of the shots or exact distribution."""

    optimiser, unread = "SPSA", ("diff_method",)

    def __init__(self, request: Request, spec: CircuitSpec) -> None:
        super().__init__(request, spec)
        if self.own_loss:
            raise InputError(
                "loss is set, but from shots or with cvar QAOA is tuned for the cost; remove loss, "
                "or remove tuning_shots and cvar"
            )
        self.steps = request.settings.steps or _STEPS

    def _most_circuits(self, parameters: Parameters) -> int:
        return (1 if self.request.settings.gammas else self._start_count) + 2 * self.steps + 1

    def optimise(self) -> Trajectory:
        request, rng, history = self.request, self.request.rng, []
        self._scale = Scale(self.spec, rng)
        self._gamma_unit = self._scale.sd / self._root_of_wires
        tried = [(x, self._read(x)) for x in self._starts()]
        start, before = min(tried, key=lambda one: self._loss(one[1]))
        x, squares = start, 0.0
        for step in range(self.steps):
            request.progress("tuning", step, self.steps)
            direction = rng.choice([-1.0, 1.0], len(x))
            ahead, behind = (self._read(x + side * _PERTURBATION * direction) for side in (1, -1))
            change = self._loss(ahead) - self._loss(behind)
            # Dividing by the typical change makes the steps scale-free. They also shrink linearly.
            squares += change**2
            length = _LONGEST_STEP * (1 - step / self.steps) / np.sqrt(max(self._layers / 2, 1))
            x = x - length * change / (np.sqrt(squares / (step + 1)) or 1.0) * direction
            history.append(self._point(ahead))
        end, after = x, self._read(x)
        if self._loss(after) > self._loss(before):
            end, after = start, before
        return Trajectory(self._angles(start), self._angles(end), history, before, after)

    def _starts(self) -> list[Floats]:
        """Return the given angles, or else starts that depend only on the spread of the costs."""
        settings = self.request.settings
        if settings.gammas:
            return [np.append(np.array(settings.gammas) * self._gamma_unit, settings.deltas or ())]
        if self.spec.mixer.reflects:
            normal = ndtri((np.arange(200) + 0.5) / 200)
            return self._from_histogram(normal)
        # Penalties for precedences need smaller gammas than the costs themselves do.
        model, sd = self.spec.model, self._scale.sd
        return self._ramps(sd / max(model.in_units(model.penalty), sd))

    def _angles(self, x: Floats) -> Parameters:
        return Parameters(gammas=x[: self._layers] / self._gamma_unit, deltas=x[self._layers :])

    def _read(self, x: Floats) -> Reading:
        if self.shots:
            return self.runner.sample(BoundCircuit(self.spec, self._angles(x), 0, self.shots))
        return self.runner.evaluate(self.spec, self._angles(x))

    def _schedules(self, reading: Reading) -> tuple[Floats, Floats]:
        """Return the sorted costs of a reading's feasible schedules, and their probabilities."""
        fractions = reading.times / reading.total if isinstance(reading, Shots) else reading.masses
        ranking = np.argsort(reading.costs)
        ranking = ranking[self.spec.model.feasible(reading.costs[ranking])]
        return self.spec.model.all_in_units(reading.costs[ranking]), fractions[ranking]

    def _loss(self, reading: Reading) -> float:
        costs, fractions = self._schedules(reading)
        cheapest = self.request.settings.cvar
        taken = np.diff(np.minimum(fractions.cumsum(), cheapest), prepend=0)
        standard = (costs - self._scale.mean) / self._scale.sd
        return float(taken @ standard + (cheapest - taken.sum()) * _INFEASIBLE_COST) / cheapest

    def _point(self, reading: Reading) -> Point:
        costs, fractions = self._schedules(reading)
        cost = float(np.average(costs, weights=fractions)) if fractions.any() else None
        return Point(acceptance=1, feasible=min(float(fractions.sum()), 1), expected_cost=cost)
