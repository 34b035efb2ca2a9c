"""Gives the optimisers the metrics as a function of dimensionless coordinates."""

from collections.abc import Callable
from math import log
from typing import Any, NamedTuple

import autograd.numpy as anp
import numpy as np
from autograd import make_vjp
from autograd.tracer import getval

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical.rules import best_rule
from twtq_pl.common.arrays import Floats
from twtq_pl.ops.qnodes import TunerMetrics
from twtq_pl.problem.cost_model import random_orders
from twtq_pl.records.histories import Point
from twtq_pl.settings.models import Settings

_SAMPLES = 256
_SHARP = log(1000)
"""log(β·sd) of a start so sharp that only cheap schedules pass. For many jobs, twtq.spectrum can
count no others."""


class Scale:
    """The mean and standard deviation (sd) of random schedules' costs, drawn classically.

    Optimisers move in x = ((α − mean)/sd, log(β·sd)), so the cost's units do not matter. Any
    logits that are trained follow in x, row by row.
    """

    def __init__(self, spec: CircuitSpec, rng: np.random.Generator) -> None:
        model = spec.model
        if spec.guide or spec.neighbourhood:
            orders = spec.drawer(rng).orders(np.arange(_SAMPLES))
        else:
            orders = random_orders(len(model), _SAMPLES, rng)
        drawn = model.unpenalised(orders)  # penalties would dwarf the differences that matter
        self._costs = model.all_in_units(drawn)
        self._model, self._step = model, float(model.step) * model.resolution(drawn)
        self.mean = float(self._costs.mean())
        self.sd = max(float(drawn.std()) * float(model.step), self._step)

    @property
    def paper_alpha(self) -> float:
        """The paper's choice of α: midway between the costs of two random schedules."""
        return float(self._costs[:2].mean())

    @property
    def sharpest(self) -> float:
        """The largest x[1]: the sigmoid then separates adjacent costs, but still has a gradient."""
        return log(20 * self.sd / self._step)

    def start(self, settings: Settings, initial: str) -> Floats:
        """Return the starting point: the settings' α and β, or those that `initial` picks."""
        model = self._model
        alpha, steepness = self.paper_alpha if initial == "paper" else self.mean, 0.0
        if initial == "rules":
            alpha = model.in_units(model.of(best_rule(model)[1]))
            steepness = _SHARP
        alpha = alpha if settings.alpha is None else settings.alpha
        steepness = log(settings.beta) + log(self.sd) if settings.beta else steepness
        return np.array([(alpha - self.mean) / self.sd, min(steepness, self.sharpest)])

    def parameters(self, x: Any) -> Parameters:
        """Return α, β and any logits at the coordinates x, which may be traced."""
        beta = anp.exp(anp.clip(x[1], -50, self.sharpest + 1)) / self.sd
        logits = x[2:].reshape((len(self._model), -1)) if len(x) > 2 else None
        return Parameters(self.mean + self.sd * x[0], beta, logits)


class Visit(NamedTuple):
    """The metrics and their gradients at x. `odds` is the log-odds of the acceptance."""

    x: Floats
    odds: float
    cost: float
    feasible: float
    odds_gradient: Floats
    cost_gradient: Floats


class FilterLandscape:
    """Calls a QNode at the coordinates x, differentiably, and records each call in `history`.

    A metric that is conditioned on a probability under `floor` is recorded as unknown.
    """

    def __init__(
        self, qnode: Callable[..., TunerMetrics], scale: Scale, floor: float, steps: int
    ) -> None:
        self._qnode, self.scale, self.floor, self.steps = qnode, scale, floor, steps
        self.history: list[Point] = []
        self.visits: list[Visit] = []

    def __call__(self, x: Any) -> TunerMetrics:
        alpha, beta, logits = self.scale.parameters(x)[:3]
        metrics = self._qnode(alpha, beta, logits)
        acceptance, feasible, cost = (float(getval(value)) for value in metrics)
        self.history.append(
            Point(
                alpha=float(getval(alpha)),
                beta=float(getval(beta)),
                acceptance=acceptance,
                feasible=feasible if acceptance > self.floor else None,
                expected_cost=cost if acceptance * feasible > self.floor else None,
            )
        )
        return metrics

    def visit(self, x: Floats) -> Visit:
        """Evaluate the metrics and their gradients at x, and add them to `visits`."""
        pull_back, (acceptance, feasible, cost) = make_vjp(lambda y: anp.array([*self(y)]))(x)
        clamped = min(max(acceptance, self.floor), 1 - 1e-15)
        odds_gradient = pull_back(np.array([1 / (clamped * (1 - clamped)), 0.0, 0.0]))
        cost_gradient = pull_back(np.array([0.0, 0.0, 1.0]))
        found = Visit(x, log_odds(clamped), cost, feasible, odds_gradient, cost_gradient)
        self.visits.append(found)
        return found

    @property
    def spent(self) -> bool:
        """Whether all the steps that were allowed have been taken."""
        return len(self.history) >= self.steps


def log_odds(probability: float) -> float:
    return log(probability / (1 - probability))
