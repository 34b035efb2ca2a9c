"""The four figures from what a device returned, with confidence intervals where sampled."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from twtq_pl.api.result import Counts
from twtq_pl.arrays import Floats, Ints
from twtq_pl.backends.runner import Levels, Shots
from twtq_pl.classical.optimum import optimal_cost
from twtq_pl.limits import MAX_LISTED_JOBS
from twtq_pl.problem.costs import CostFunction
from twtq_pl.problem.listing import listed_costs

Figures = dict[str, float | None]
_TAIL = 0.025
_ENOUGH_SPREAD = 15


class Estimate(NamedTuple):
    figures: Figures
    after: tuple[Ints, Floats]
    """Costs, and their shares of the accepted shots."""
    intervals: dict[str, tuple[float, float]] | None = None
    counts: Counts | None = None


def figures_of(function: CostFunction, reading: Levels | Shots, floor: float) -> Estimate:
    """Nothing exact is conditioned on a probability under `floor`."""
    if isinstance(reading, Shots):
        return _sampled(function, reading, optimal_cost(function))
    acceptance, costs, masses = reading
    shares = masses / acceptance if acceptance > floor else np.zeros(len(masses))
    return Estimate(_exact(function, reading, floor), (costs, shares))


def _exact(function: CostFunction, levels: Levels, floor: float) -> Figures:
    acceptance, costs, masses = levels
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
        "p_optimal": _probability(masses[function.ties(costs, costs[:1].sum())].sum() / acceptance)
        if accepted
        else None,
    }


def _sampled(function: CostFunction, shots: Shots, optimum: int | None) -> Estimate:
    schedules = int(shots.times.sum())
    optimal = (
        None if optimum is None else int(shots.times[function.ties(shots.costs, optimum)].sum())
    )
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
        intervals["expected_cost"] = _cost_interval(function, shots, mean)
    counts = Counts(
        shots=shots.total, accepted=shots.accepted, schedules=schedules, optimal=optimal
    )
    return Estimate(figures, (shots.costs, shots.times / max(shots.accepted, 1)), intervals, counts)


def _cost_interval(function: CostFunction, shots: Shots, mean: float) -> tuple[float, float]:
    """Student's interval, unless nearly all shots have one cost, as behind a sharp filter.

    Their spread then says little about the rare others, so those may have any possible cost.
    """
    levels, level_of = np.unique(shots.costs, return_inverse=True)
    times, costs = np.bincount(level_of, shots.times), function.all_in_units(levels)
    total, others = int(times.sum()), int(times.sum() - times.max())
    if others < _ENOUGH_SPREAD:
        ends: Any = function.bounds()
        if function.own:  # which has no proven bounds
            seen = listed_costs(function) if len(function) <= MAX_LISTED_JOBS else levels
            ends = seen.min(), seen.max()
        usual, rare = float(costs[times.argmax()]), _share_interval(others, total)[1]
        low, high = (usual + rare * (function.in_units(end) - usual) for end in ends)
        return low, high
    variance = float(np.sum((costs - mean) ** 2 * times)) / (total - 1)
    half = float(stdtrit(total - 1, 1 - _TAIL)) * sqrt(variance / total)
    return mean - half, mean + half


def _share_interval(part: int, whole: int) -> tuple[float, float]:
    """Clopper and Pearson's."""
    return (
        float(betaincinv(part, whole - part + 1, _TAIL)) if part else 0.0,
        float(betaincinv(part + 1, whole - part, 1 - _TAIL)) if part < whole else 1.0,
    )


def _probability(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)
