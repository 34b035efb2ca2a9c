"""The four figures from what a device returned, with confidence intervals where sampled."""

from math import sqrt

import numpy as np
from scipy.special import betaincinv, stdtrit

from twtq_pl.problem.costs import CostFunction, Floats, Ints
from twtq_pl.solvers.machine import Shots
from twtq_pl.solvers.result import Counts

Figures = dict[str, float | None]
_TAIL = 0.025


def exact_figures(
    function: CostFunction, acceptance: float, costs: Ints, masses: Floats, floor: float
) -> Figures:
    """`costs` ascend from the optimum. Nothing is conditioned on a probability under `floor`."""
    schedules = float(masses.sum())
    mean = None
    if schedules > floor:  # from the least cost up, so that a large offset takes no digits
        excess = np.average(costs - costs[0], weights=masses / schedules)
        mean = float(function.all_in_units(costs[0] + excess))
    accepted = acceptance > floor
    return {
        "acceptance": _probability(acceptance),
        "feasible": _probability(schedules / acceptance) if accepted else None,
        "expected_cost": mean,
        "p_optimal": _probability(masses[:1].sum() / acceptance) if accepted else None,
    }


def sampled_figures(
    function: CostFunction, shots: Shots, optimum: int | None
) -> tuple[Figures, dict[str, tuple[float, float]], Counts]:
    """Clopper-Pearson intervals for the shares, and Student's for the mean."""
    schedules = int(shots.times.sum())
    optimal = None if optimum is None else int(shots.times[shots.costs == optimum].sum())
    figures: Figures = dict.fromkeys(("acceptance", "feasible", "expected_cost", "p_optimal"))
    intervals = {}
    for name, part, whole in (
        ("acceptance", shots.accepted, shots.total),
        ("feasible", schedules, shots.accepted),
        ("p_optimal", optimal, shots.accepted),
    ):
        if whole and part is not None:
            figures[name], intervals[name] = part / whole, _share_interval(part, whole)
    if schedules:
        costs = function.all_in_units(shots.costs)
        figures["expected_cost"] = mean = float(np.average(costs, weights=shots.times))
    if schedules > 1:
        variance = float(np.sum((costs - mean) ** 2 * shots.times)) / (schedules - 1)
        half = float(stdtrit(schedules - 1, 1 - _TAIL)) * sqrt(variance / schedules)
        intervals["expected_cost"] = (mean - half, mean + half)
    counts = Counts(
        shots=shots.total, accepted=shots.accepted, schedules=schedules, optimal=optimal
    )
    return figures, intervals, counts


def _share_interval(part: int, whole: int) -> tuple[float, float]:
    return (
        float(betaincinv(part, whole - part + 1, _TAIL)) if part else 0.0,
        float(betaincinv(part + 1, whole - part, 1 - _TAIL)) if part < whole else 1.0,
    )


def _probability(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)
