"""The general optimisers, which minimise any differentiable loss over a vector of coordinates."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pennylane as qp
from autograd import value_and_grad
from scipy.optimize import minimize

from twtq_pl.common.arrays import Floats
from twtq_pl.errors import InputError

Loss = Callable[[Any], Any]


def by_lbfgs(
    loss: Loss, start: Floats, steps: int, first_step: float = 1.0
) -> list[tuple[float, Floats]]:
    """Run L-BFGS for at most `steps` gradients, and return each loss with its point.

    `first_step` is the length of the first step, which is taken before any curvature is known.
    """
    visited: list[tuple[float, Floats]] = []

    def visit(scaled: Floats) -> tuple[float, Floats]:
        if len(visited) == steps:
            raise StopIteration
        x = scaled * first_step
        value, gradient = value_and_grad(loss)(qp.numpy.array(x, requires_grad=True))
        _check_finite([value, *gradient], len(visited))
        visited.append((float(value), x))
        return float(value), np.asarray(gradient) * first_step

    with suppress(StopIteration):
        minimize(visit, start / first_step, jac=True, method="L-BFGS-B", options={"ftol": 1e-6})
    return visited


def best_of(visited: list[tuple[float, Floats]]) -> Floats:
    return min(visited, key=lambda visit: visit[0])[1]


def by_steps(loss: Loss, start: Floats, steps: int, optimiser: Any = None) -> Floats:
    """Take this many steps of a PennyLane optimiser, by default Adam, and return the last point."""
    stepper, x = optimiser or qp.AdamOptimizer(), qp.numpy.array(start, requires_grad=True)
    for step in range(steps):
        if not optimiser:  # a falling step size lets noisy gradients settle
            stepper.stepsize = 0.2 * (1 - step / steps)
        x = stepper.step(loss, x)
        _check_finite(x, step)
    return np.asarray(x)


def _check_finite(values: Any, step: int) -> None:
    if not np.isfinite(values).all():
        raise InputError(
            f"the loss or its gradient was not finite at step {step + 1}; make the loss finite at "
            "zero acceptance, or start from other parameters"
        )
