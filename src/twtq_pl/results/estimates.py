"""Computing the four metrics from a device's output, with 95% intervals if it was sampled."""

from __future__ import annotations

from math import asin, floor, isclose, pi, sin, sqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import betaincinv, stdtrit

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.devices.readings import CostDistribution, Reading, Shots
from twtq_pl.limits import MAX_LISTED_JOBS
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.listing import listed_costs
from twtq_pl.results.fields import Counts

if TYPE_CHECKING:  # so that a report does not wait for PennyLane to load
    from twtq_pl.results.checks import OptimumCheck

MetricValues = dict[str, float | None]
Intervals = dict[str, tuple[float, float]]
_MIN_DIFFERING_SHOTS = 15
"""Student's t interval is used once this many shots differ from the most common cost."""
_NEGLIGIBLE = 1e-280
"""A weighted count below this is taken as 0, since dividing by it could overflow."""


class Estimate(NamedTuple):
    """The metrics and the cost distribution computed from one circuit's output."""

    metrics: MetricValues
    after: tuple[Ints, Floats]
    """The costs of accepted schedules, and the fraction of the accepted shots that has each."""
    intervals: Intervals | None = None
    counts: Counts | None = None


def metrics_of(check: OptimumCheck, reading: Reading) -> Estimate:
    """Return the metrics of a device's reading, which is exact, estimated from draws, or shots."""
    if isinstance(reading, Shots):
        return _sampled(check, reading)
    model = check.model
    feasible = model.feasible(reading.costs)
    reading = reading._replace(costs=reading.costs[feasible], masses=reading.masses[feasible])
    acceptance, costs, masses, rounding_floor, _, draws, from_the_optimum = reading
    fractions = masses / acceptance if acceptance > rounding_floor else np.zeros(len(masses))
    after = costs, fractions
    if draws is None:
        optimum = costs[:1].sum() if from_the_optimum else check.optimum
        return Estimate(_exact(model, reading, optimum), after)
    # Each draw is weighted by its acceptance probability, so the intervals computed for the same
    # number of shots are conservative.
    metrics, intervals = _conditional(check, costs, fractions * draws.passing, draws.passing)
    intervals["acceptance"] = _amplified(
        fraction_interval(draws.passing, draws.total), draws.rounds
    )
    return Estimate({"acceptance": _probability(acceptance), **metrics}, after, intervals)


def _exact(model: CostModel, reading: CostDistribution, optimum: int | None) -> MetricValues:
    """Compute exact metrics. One is None if its condition's probability is only rounding error."""
    acceptance, costs, masses, rounding_floor, *_ = reading
    schedules = float(masses.sum())
    mean = None
    if schedules > rounding_floor:  # subtract the lowest cost, so a large offset loses no precision
        excess = np.average(costs - costs[0], weights=masses / schedules)
        mean = float(model.all_in_units(costs[0] + excess))
    accepted = acceptance > rounding_floor
    return {
        "acceptance": _probability(acceptance),
        "feasible": _probability(schedules / acceptance) if accepted else None,
        "expected_cost": mean,
        "p_optimal": _probability(masses[model.ties(costs, optimum)].sum() / acceptance)
        if accepted and optimum is not None
        else None,
    }


def _sampled(check: OptimumCheck, shots: Shots) -> Estimate:
    """Estimate the metrics from shots, with their confidence intervals and raw counts."""
    model, optimum = check.model, check.optimum
    # How many independent shots one shot is worth. On twtq.sampler that is less than 1, since
    # its shots are picked from one set of draws.
    shot_weight = accepted_weight = 1.0
    if draws := shots.draws:
        shot_weight = 1 / (1 + shots.total * (2 * draws.rounds + 1) ** 2 / draws.total)
        accepted_weight = draws.passing / (draws.passing + max(shots.accepted, 1))
    times = shots.times.astype(np.float64) * accepted_weight
    metrics, intervals = _conditional(check, shots.costs, times, shots.accepted * accepted_weight)
    counts = Counts(
        shots=shots.total,
        accepted=shots.accepted,
        schedules=int(shots.times.sum()),
        optimal=None
        if optimum is None
        else int(shots.times[model.ties(shots.costs, optimum)].sum()),
    )
    for name, part in (("acceptance", counts.accepted), ("success_probability", counts.optimal)):
        if part is not None:
            intervals[name] = fraction_interval(part * shot_weight, shots.total * shot_weight)
    after = shots.costs, shots.times / max(shots.accepted, 1)
    return Estimate(
        {"acceptance": shots.accepted / shots.total, **metrics}, after, intervals, counts
    )


def _conditional(
    check: OptimumCheck, costs: Ints, times: Floats, accepted: float
) -> tuple[MetricValues, Intervals]:
    """Estimate the three metrics that are conditioned on acceptance, with their intervals.

    Of the `accepted` shots, `times[i]` gave a schedule that costs `costs[i]`.
    """
    model, optimum, schedules = check.model, check.optimum, float(times.sum())
    optimal = None if optimum is None else float(times[model.ties(costs, optimum)].sum())
    metrics: MetricValues = dict.fromkeys(("feasible", "expected_cost", "p_optimal"))
    intervals = {}
    for name, part in (("feasible", schedules), ("p_optimal", optimal)):
        if accepted > _NEGLIGIBLE and part is not None:
            metrics[name] = 1.0 if isclose(part, accepted, rel_tol=1e-12) else part / accepted
            intervals[name] = fraction_interval(part, accepted)
    if schedules > _NEGLIGIBLE:
        mean = float(np.average(model.all_in_units(costs), weights=times))
        metrics["expected_cost"] = mean
        if interval := _cost_interval(model, costs, times, mean):
            intervals["expected_cost"] = interval
    return metrics, intervals


def _cost_interval(
    model: CostModel, seen: Ints, times: Floats, mean: float
) -> tuple[float, float] | None:
    """Return the 95% confidence interval of the mean cost, or None if the cost has no known bounds.

    This is Student's t interval, unless nearly all shots have the same cost, as after a sharp
    filter. The sample variance is then unreliable, so the remaining shots are allowed any possible
    cost.
    """
    levels, level_of = np.unique(seen, return_inverse=True)
    by_level, costs = np.bincount(level_of, times), model.all_in_units(levels)
    total, others = float(by_level.sum()), float(by_level.sum() - by_level.max())
    if others < _MIN_DIFFERING_SHOTS:
        ends = model.feasible_bounds
        if model.is_custom:  # which has no proven bounds
            if len(model) > MAX_LISTED_JOBS:
                return None
            every = listed_costs(model)
            ends = every.min(), every[model.feasible(every)].max()
        usual, rare = float(costs[by_level.argmax()]), fraction_interval(others, total)[1]
        low, high = (usual + rare * (model.in_units(end) - usual) for end in ends)
        return low, high
    variance = float(np.sum((costs - mean) ** 2 * by_level)) / (total - 1)
    half = float(stdtrit(total - 1, 1 - TAIL)) * sqrt(variance / total)
    return mean - half, mean + half


def _amplified(interval: tuple[float, float], rounds: int) -> tuple[float, float]:
    """Map an interval of acceptance probabilities through this many rounds of amplification."""
    low, high = ((2 * rounds + 1) * asin(sqrt(end)) for end in interval)
    turning = range(floor(2 * low / pi) + 1, floor(2 * high / pi) + 1)[:2]
    reached = [sin(low) ** 2, sin(high) ** 2, *(float(quarter % 2) for quarter in turning)]
    return min(reached), max(reached)


def _probability(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)


TAIL = 0.025
"""The probability that a 95% interval leaves out on each side."""


def fraction_interval(part: float, whole: float) -> tuple[float, float]:
    """Return the Clopper-Pearson interval for `part` successes in `whole` trials (or floats)."""
    rest = whole - part
    return (
        float(betaincinv(part, max(rest, 0) + 1, TAIL)) if part > 1e-3 else 0.0,
        float(betaincinv(part + 1, rest, 1 - TAIL)) if rest > 1e-3 else 1.0,
    )
