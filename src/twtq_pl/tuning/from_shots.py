"""Tunes α and β from shots, with one circuit per step and no parameter shifts.

A shot shows its schedule whether or not it is accepted, and the probability that a schedule is
accepted is a known function of its cost, α and β. The shots taken so far therefore give the
metrics, and their gradient, at any α and β.
"""

from collections import Counter
from typing import Any

import autograd.numpy as anp
import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import passing
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.devices.readings import Shots, every_state
from twtq_pl.devices.runner import Runner
from twtq_pl.ops.qnodes import TunerMetrics
from twtq_pl.records.histories import Point
from twtq_pl.tuning.landscape import FilterLandscape, Scale
from twtq_pl.tuning.reduced_gradient import best_filter

_GRADIENTS = 200


class Surrogate:
    """The noiseless metrics as a function of α and β, over the states that shots have shown."""

    def __init__(self, spec: CircuitSpec, counts: Counter[str]) -> None:
        self._spec = spec
        codes, times = every_state(spec, counts)
        valid = spec.states.are_permutations(codes)
        if spec.uniform:
            # All schedules are known to be equally likely, so their counts are only noise.
            codes = np.unique(codes[valid], axis=0)
            times, valid = np.ones(len(codes), np.int64), np.ones(len(codes), bool)
        elif not spec.states.leak:
            codes, times, valid = codes[valid], times[valid], valid[valid]
        self._costs = spec.model.of_each(codes)
        valid &= spec.model.feasible(self._costs)
        self.empty = not valid.any()
        self._mass, self._valid = times / max(times.sum(), 1), valid

    def __call__(self, alpha: Any, beta: Any, _: Any = None) -> TunerMetrics:
        accepted = self._mass * passing(self._spec, Parameters(alpha, beta), self._costs) + 1e-150
        total, schedules = anp.sum(accepted), accepted * self._valid
        weights = schedules / anp.sum(schedules)
        cost = anp.sum(weights * self._spec.model.all_in_units(self._costs))
        return TunerMetrics(total, anp.sum(schedules) / total, cost)


class ShotOptimiser:
    """Alternates between taking shots and optimising α and β on all the shots so far."""

    def __init__(self, runner: Runner, spec: CircuitSpec, scale: Scale, shots: int) -> None:
        self._runner, self._spec, self._scale, self._shots = runner, spec, scale, shots
        self._counts = Counter[str]()
        self.readings: list[Shots] = []
        self.history: list[Point] = []

    def step(self, x: Floats, start: Floats, target: float) -> Floats:
        """Take shots at x, and return the best point according to all the shots so far."""
        self._measure(Parameters(*map(float, self._scale.parameters(x).alpha_beta)))
        surrogate = Surrogate(self._spec, self._counts)
        if surrogate.empty:
            return x
        goal = target
        if not self.readings[-1].noiseless:  # allow for the acceptance that noise recently added
            later = self.history[len(self.history) // 3 :]
            added = [
                (one.acceptance or 0) - surrogate(one.alpha, one.beta).acceptance for one in later
            ]
            goal = float(np.clip(target - np.mean(added), target / 10, 1))
        landscape = FilterLandscape(surrogate, self._scale, 1e-140, _GRADIENTS)
        return best_filter(self._spec, landscape, start, goal)

    def _measure(self, at: Parameters) -> None:
        """Run one circuit at these parameters, and record its shots and their metrics."""
        shots = self._runner.sample_bit_strings(BoundCircuit(self._spec, at, 0, self._shots))
        self._counts.update(dict(sorted(shots.counts.items())))
        self.readings.append(shots)
        costs, schedules = self._spec.model.all_in_units(shots.costs), int(shots.times.sum())
        point = Point(
            alpha=at.alpha,
            beta=at.beta,
            acceptance=shots.accepted / shots.total,
            feasible=schedules / shots.accepted if shots.accepted else None,
            expected_cost=float(np.average(costs, weights=shots.times)) if schedules else None,
        )
        self.history.append(point)
