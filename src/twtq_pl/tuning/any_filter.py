"""Least expected cost at a given acceptance, for a filter of any shape.

The reduced gradient method takes it that the acceptance rises with α, and that a larger β is
better. A user's normalisation promises neither. So that method only makes a first attempt, SLSQP
goes on from there, and the answer is the best point that either has visited.
"""

from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.errors import bad_return
from twtq_pl.tuning.landscape import Landscape, Visit
from twtq_pl.tuning.reduced_gradient import TOLERANCE, odds_to_meet, reduced_gradient

_RADIUS = 1.0
"""How far one run of SLSQP may go in each coordinate, so that it cannot jump to a plateau."""
_ITERATIONS = 12


def best_filter(spec: CircuitSpec, landscape: Landscape, start: Floats, target: float) -> Floats:
    """The coordinates of least expected cost at which the acceptance equals `target`."""
    if spec.normalisation.known_shape:
        return reduced_gradient(landscape, start, target)
    goal, steps = odds_to_meet(target), landscape.steps
    landscape.steps = (steps + 1) // 2
    reduced_gradient(landscape, start, target)
    landscape.steps = steps
    if not np.isfinite([landscape.visits[0].odds_gradient]).all():
        first = landscape.history[0]
        raise bad_return(
            f"normalisation is {spec.circuit.in_words('normalisation')}, whose gradient is not "
            f"finite at alpha {first.alpha:.6g} and beta {first.beta:.6g}; write it so that no "
            "branch overflows or divides by 0, or start from another alpha and beta"
        )

    def meets_target(visit: Visit) -> bool:
        return abs(visit.odds - goal) <= TOLERANCE

    def best() -> Visit:
        return min(
            landscape.visits,
            key=lambda one: (0, one.cost) if meets_target(one) else (1, abs(one.odds - goal)),
        )

    here = best() if meets_target(best()) else landscape.visits[0]
    while not landscape.spent:
        there = _improved_nearby(landscape, here, goal)
        gained = there.cost < here.cost - TOLERANCE * landscape.scale.sd
        nearer = not meets_target(here) and abs(there.odds - goal) < 0.99 * abs(here.odds - goal)
        if not (nearer or (gained and meets_target(there))):
            break
        here = there
    return best().x


def _improved_nearby(landscape: Landscape, start: Visit, goal: float) -> Visit:
    """The point at which SLSQP ends near `start`, or `start` if the steps ran out first."""

    @lru_cache
    def visit(*x: float) -> Visit:
        if landscape.spent:
            raise StopIteration
        return landscape.visit(np.array(x))

    sd, (place, steepness) = landscape.scale.sd, start.x
    sharpest = max(min(steepness + _RADIUS, landscape.scale.sharpest), steepness)
    with suppress(StopIteration):
        found = minimize(
            lambda x: (visit(*x).cost - start.cost) / sd,
            start.x,
            method="SLSQP",
            jac=lambda x: np.nan_to_num(visit(*x).cost_gradient) / sd,
            bounds=[(place - _RADIUS, place + _RADIUS), (steepness - _RADIUS, sharpest)],
            constraints={
                "type": "eq",
                "fun": lambda x: visit(*x).odds - goal,
                "jac": lambda x: np.nan_to_num(visit(*x).odds_gradient),
            },
            options={"maxiter": _ITERATIONS, "ftol": TOLERANCE / 10},
        )
        return visit(*found.x)
    return start
