"""The default tuner: least expected cost at a given acceptance, by the reduced gradient method.

Newton steps in α hold the acceptance at its target. Along that curve, β follows the gradient of
the cost until that no longer pays. Sharpening by degrees keeps α where the sigmoid has a slope; a
general solver can jump to where it has none.
"""

from math import exp, inf, log

import numpy as np

from twtq_pl.common.arrays import Floats
from twtq_pl.tuning.landscape import Landscape, Visit, log_odds

_STRIDE = log(2.5)
"""One step makes β at most 2.5 times as large."""
TOLERANCE = 2e-4
"""The tolerance on the acceptance's log-odds, and on the gain left relative to that so far."""
_JUMP = 0.002
"""A bracket on α that is narrower than this many sigmoid widths holds a jump, not a root."""
_LEAST_FEASIBLE = 0.01
"""A filter that passes fewer schedules than this meets its target with leaked states alone."""


def odds_to_meet(target: float) -> float:
    """The log-odds to aim at, so that within the tolerance the target is met from above."""
    return log_odds(min(target, 1 - 1e-9)) + TOLERANCE


def reduced_gradient(landscape: Landscape, start: Floats, target: float) -> Floats:
    """The coordinates of least expected cost at which the acceptance equals `target`."""
    goal = odds_to_meet(target)
    here, met = _meet_acceptance(landscape, start, goal)
    if not met and not landscape.spent:  # saturated: begin again where there is a slope
        here, met = _meet_acceptance(landscape, np.zeros(2), goal)
    highest, quiet = max(here.cost, landscape.scale.mean), 0
    while met and quiet < 2 and here.x[1] < landscape.scale.sharpest and not landscape.spent:
        with np.errstate(all="ignore"):
            drift = float(np.nan_to_num(-here.odds_gradient[1] / here.odds_gradient[0]))
        stride = min(_STRIDE, landscape.scale.sharpest - here.x[1])
        # On the curve α nears its limit as 1/β, and never by more than a few sigmoid widths.
        ahead = np.clip(drift * (1 - exp(-stride)), -40 * exp(-here.x[1]), 40 * exp(-here.x[1]))
        there, met = _meet_acceptance(landscape, here.x + np.array([ahead, stride]), goal)
        if not met or there.feasible < min(_LEAST_FEASIBLE, here.feasible):
            break
        slope = here.cost_gradient @ [np.clip(drift, -1e9, 1e9), 1]
        gain = max(here.cost - there.cost, -slope * stride)
        quiet = quiet + 1 if gain <= TOLERANCE * abs(highest - there.cost) else 0
        here = there
    return here.x


def _meet_acceptance(landscape: Landscape, x: Floats, goal: float) -> tuple[Visit, bool]:
    """Move α alone until the acceptance's log-odds equal `goal`, and say whether they do.

    The acceptance rises with α, so a Newton step that leaves the bracket gives way to bisection.
    """
    low, high, longest_step = -inf, inf, 4 * exp(-x[1])
    closest = above = here = landscape.visit(x)
    for _ in range(30):
        miss = goal - here.odds
        closest = min(closest, here, key=lambda visit: abs(goal - visit.odds))
        if abs(miss) <= TOLERANCE or landscape.spent:
            break
        at, slope = float(here.x[0]), float(here.odds_gradient[0])
        low, high, above = (at, high, above) if miss > 0 else (low, at, here)
        # The arithmetic oracle's cells move with α, so the acceptance can jump over its target.
        if high - low < _JUMP * exp(-x[1]):
            return above, True
        at += miss / slope if abs(miss) < slope * longest_step else np.sign(miss) * longest_step
        if not low < at < high:
            at = (low + high) / 2
        longest_step *= 2
        here = landscape.visit(np.array([at, x[1]]))
    return closest, abs(goal - closest.odds) <= TOLERANCE
