"""Tunes the filter's α and β, and the logits of a guided preparation."""

from collections.abc import Callable
from math import ceil
from typing import Any

import autograd.numpy as anp
import numpy as np
import pennylane as qp
from autograd.tracer import getval

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.errors import InputError
from twtq_pl.ops.qnodes import TunerMetrics
from twtq_pl.records.histories import Point
from twtq_pl.request import Request
from twtq_pl.tuning.from_shots import ShotOptimiser
from twtq_pl.tuning.landscape import FilterLandscape, Scale
from twtq_pl.tuning.optimisers import Loss, by_steps
from twtq_pl.tuning.reduced_gradient import best_filter
from twtq_pl.tuning.tuner import Trajectory, Tuner

_PENALTY = 4.0
_ENOUGH_SHOTS = 12_000
_NEED_A_QNODE = (
    *(qp.QNGOptimizer, qp.QNGOptimizerQJIT, qp.QNSPSAOptimizer, qp.ShotAdaptiveOptimizer),
    *(qp.AdaptiveOptimizer, qp.RiemannianGradientOptimizer),
)


class FilterTuner(Tuner):
    """Chooses an optimiser and a start from the settings, and tunes the filter."""

    def __init__(self, request: Request, spec: CircuitSpec, training: bool = False) -> None:
        super().__init__(request, spec, training)
        settings = request.settings
        self.target = settings.target
        max_jobs = self.runner.capacity(spec).any_threshold
        only_the_tail = max_jobs and len(spec.model) > max_jobs and spec.normalisation.known_shape
        self.initial = settings.initial or ("rules" if only_the_tail else "moments")
        self.classical_parts = ("the optimiser, and the random schedules that set its scale",)
        if self.initial == "rules":
            self.classical_parts += ("the dispatch rule that tuning started from",)
        # From shots the reduced gradient differentiates no circuit, and so takes no diff_method.
        stepwise = self.own_loss or (self.shots and settings.diff_method != "best")
        default = (
            "adam"
            if stepwise or (spec.guide and not (self.shots or settings.amplify))
            else "reduced-gradient"
        )
        self.optimiser = settings.optimiser or ("L-BFGS" if training and self.own_loss else default)
        if "optimiser" in request.objects:
            self.optimiser = type(request.objects["optimiser"]).__name__
            _check_optimiser(request.objects["optimiser"])
        self._reduced = self.optimiser == "reduced-gradient"
        if stepwise and self._reduced:
            raise InputError(
                "optimiser is reduced-gradient, which does not support loss, or diff_method with "
                "shots; set optimiser to adam"
            )
        self.trains_logits = spec.guide is not None and not self._reduced
        self._diff_method = (
            "" if self.shots and self._reduced else self.runner.diff_method(self.shots)
        )
        self.steps = settings.steps or (30 if self.shots else 200)
        if self.shots and self._reduced:
            self.steps = settings.steps or min(max(ceil(_ENOUGH_SHOTS / self.shots), 4), 40)

    def _most_circuits(self, parameters: Parameters) -> int:
        shifts = 0
        if self._diff_method == "parameter-shift":  # two circuits for each trained rotation
            stages = stage_counts(self.spec, Parameters(0.0, 1.0), 0)
            prepared = stages["preparation"].rotations if self.trains_logits else 0
            shifts = 2 * (stages["cost_phase"].rotations + prepared)
        # Tuning from shots has measured its start already, as its first step.
        return self.steps * (1 + shifts) + (2 if self._diff_method else 1)

    @one_thread_at_a_time()
    def optimise(self) -> Trajectory:
        """Tune by the gradients of a QNode, or else from the shots of one circuit per step."""
        request, before = self.request, None
        scale = Scale(self.spec, request.rng)
        start = end = scale.start(request.settings, self.initial)
        if self.trains_logits and (guide := self.spec.guide):
            start = np.append(start, np.tril(guide.log_probabilities()))
        if self.shots and self._reduced:
            shots = ShotOptimiser(self.runner, self.spec, scale, self.shots)
            for step in range(self.steps):
                request.progress("tuning", step, self.steps)
                end = shots.step(end, start, self.target)
            history, before = shots.history, shots.readings[0]
        else:
            history, end = self.by_gradients(self.runner.qnode(self.spec, self.shots), scale, start)
        first, last = (
            Parameters(float(alpha), float(beta), logits)
            for alpha, beta, logits, *_ in map(scale.parameters, (start, end))
        )
        return Trajectory(first, last, history, before)

    def by_gradients(
        self, qnode: Callable[..., TunerMetrics], scale: Scale, start: Floats
    ) -> tuple[list[Point], Floats]:
        """Optimise the metrics of one QNode, or of several pooled. Returns the history and end."""

        def with_progress(*parameters: Any) -> Any:
            self.request.progress("tuning", len(landscape.history), self.steps)
            return qnode(*parameters)

        landscape = FilterLandscape(with_progress, scale, self.runner.rounding_floor, self.steps)
        loss: Loss = self.users_loss
        if not self.own_loss:
            exactly = bool(self.request.settings.amplify)
            loss = _penalised_cost(scale, self.target, self.shots, exactly)
        with self.runner.reporting_failures():
            if self._reduced:
                return landscape.history, best_filter(self.spec, landscape, start, self.target)
            optimiser = self.request.objects.get("optimiser")
            end = by_steps(lambda x: loss(landscape(x)), start, self.steps, optimiser)
            return landscape.history, end


def _check_optimiser(optimiser: object) -> None:
    """Refuse those of PennyLane's optimisers that cannot minimise an arbitrary function."""
    if isinstance(optimiser, qp.RotosolveOptimizer | qp.RotoselectOptimizer):
        needs = "a loss that is a sum of sine waves in each parameter"
    elif isinstance(optimiser, _NEED_A_QNODE):
        needs = "a loss that is one QNode's expectation value"
    else:
        return
    raise InputError(
        f"optimiser is {type(optimiser).__name__}, which needs {needs}, but this loss is a ratio "
        "of expectation values of a sigmoid filter; use, for example, qp.AdamOptimizer() or "
        "qp.SPSAOptimizer(maxiter=200)"
    )


def _penalised_cost(
    scale: Scale, target: float, shots: int | None, exactly: bool
) -> Callable[[TunerMetrics], Any]:
    """Return the default loss: the expected cost in standard deviations, plus a penalty.

    The penalty is an augmented Lagrangian that holds the acceptance at `target` or above. With
    `exactly` it holds it at `target` itself, since amplification overshoots from a higher
    acceptance.
    """
    epsilon = 0.5 / shots if shots else 1e-300
    multiplier = 0.0

    def loss(metrics: TunerMetrics) -> Any:
        nonlocal multiplier
        shortfall = anp.log(target) - anp.log(metrics.acceptance + epsilon)
        estimate = anp.maximum(multiplier + _PENALTY * shortfall, -np.inf if exactly else 0.0)
        multiplier += 0.1 * (float(np.clip(getval(estimate), -_PENALTY, _PENALTY)) - multiplier)
        return (metrics.expected_cost - scale.mean) / scale.sd + estimate**2 / (2 * _PENALTY)

    return loss
