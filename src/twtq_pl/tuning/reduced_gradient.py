"""Minimises the expected cost at a given acceptance, by the reduced gradient method.

Newton steps in α hold the acceptance at its target. Along that curve, β follows the gradient of the
cost until the cost stops improving. Sharpening the filter gradually keeps α where the sigmoid has a
non-zero gradient, whereas a general solver can jump to a plateau.

This method, the default, assumes that the acceptance rises with α, and that a larger β is better. A
user's normalisation guarantees neither, so in that case SLSQP continues from the result, and the
answer is the best point that either has visited.
"""

from contextlib import suppress
from functools import lru_cache
from math import exp, inf, log

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.errors import bad_return
from twtq_pl.tuning.landscape import FilterLandscape, Visit, log_odds

_MAX_LOG_BETA_STEP = log(2.5)
"""One step makes β at most 2.5 times as large."""
TOLERANCE = 2e-4
"""The tolerance on the acceptance's log-odds, and on a step's gain relative to the total gain."""
_JUMP = 0.002
"""A bracket on α that is narrower than this many sigmoid widths contains a jump, not a root."""
_MIN_FEASIBLE = 0.01
"""Below this feasible fraction, a filter meets its target almost only with leaked states."""


def odds_to_meet(target: float) -> float:
    """Return the log-odds to aim at, so that the target is met from above within the tolerance."""
    return log_odds(min(target, 1 - 1e-9)) + TOLERANCE


def reduced_gradient(landscape: FilterLandscape, start: Floats, target: float) -> Floats:
    """Return the coordinates of least expected cost at which the acceptance equals `target`."""
    goal = odds_to_meet(target)
    here, met = _meet_acceptance(landscape, start, goal)
    if not met and not landscape.spent:  # saturated: restart where the gradient is not 0
        here, met = _meet_acceptance(landscape, np.zeros(2), goal)
    highest, small_gains = max(here.cost, landscape.scale.mean), 0
    while met and small_gains < 2 and here.x[1] < landscape.scale.sharpest and not landscape.spent:
        with np.errstate(all="ignore"):
            drift = float(np.nan_to_num(-here.odds_gradient[1] / here.odds_gradient[0]))
        stride = min(_MAX_LOG_BETA_STEP, landscape.scale.sharpest - here.x[1])
        # On the curve α nears its limit as 1/β, and never by more than a few sigmoid widths.
        ahead = np.clip(drift * (1 - exp(-stride)), -40 * exp(-here.x[1]), 40 * exp(-here.x[1]))
        there, met = _meet_acceptance(landscape, here.x + np.array([ahead, stride]), goal)
        if not met or there.feasible < min(_MIN_FEASIBLE, here.feasible):
            break
        derivative = here.cost_gradient @ [np.clip(drift, -1e9, 1e9), 1]
        gain = max(here.cost - there.cost, -derivative * stride)
        small_gains = small_gains + 1 if gain <= TOLERANCE * abs(highest - there.cost) else 0
        here = there
    return here.x


def _meet_acceptance(landscape: FilterLandscape, x: Floats, goal: float) -> tuple[Visit, bool]:
    """Move α alone until the acceptance's log-odds equal `goal`, and return whether they do.

    The acceptance rises with α, so a Newton step that leaves the bracket is replaced by bisection.
    """
    low, high, longest_step = -inf, inf, 4 * exp(-x[1])
    closest = above = here = landscape.visit(x)
    for _ in range(30):
        error = goal - here.odds
        closest = min(closest, here, key=lambda visit: abs(goal - visit.odds))
        if abs(error) <= TOLERANCE or landscape.spent:
            break
        at, derivative = float(here.x[0]), float(here.odds_gradient[0])
        low, high, above = (at, high, above) if error > 0 else (low, at, here)
        # The arithmetic oracle's cells move with α, so the acceptance can jump over its target.
        if high - low < _JUMP * exp(-x[1]):
            return above, True
        newton_fits = abs(error) < derivative * longest_step
        at += error / derivative if newton_fits else np.sign(error) * longest_step
        if not low < at < high:
            at = (low + high) / 2
        longest_step *= 2
        here = landscape.visit(np.array([at, x[1]]))
    return closest, abs(goal - closest.odds) <= TOLERANCE


_RADIUS = 1.0
"""How far one run of SLSQP may go in each coordinate, so that it cannot jump to a plateau."""
_ITERATIONS = 12


def best_filter(
    spec: CircuitSpec, landscape: FilterLandscape, start: Floats, target: float
) -> Floats:
    """Return the coordinates of least expected cost at which the acceptance equals `target`."""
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


def _improved_nearby(landscape: FilterLandscape, start: Visit, goal: float) -> Visit:
    """Return the point at which SLSQP ends near `start`, or `start` if no gradients are left."""

    @lru_cache
    def visit(*x: float) -> Visit:
        if landscape.spent:
            raise StopIteration
        return landscape.visit(np.array(x))

    sd, (place, steepness) = landscape.scale.sd, start.x
    sharpest = max(min(steepness + _RADIUS, landscape.scale.sharpest), steepness)
    # The last digits of SLSQP depend on the number of BLAS threads, which workers set to 1.
    with suppress(StopIteration), threadpool_limits(1, "blas"):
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
