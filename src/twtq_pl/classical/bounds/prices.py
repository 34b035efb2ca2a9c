"""A lower bound on a sum objective at any size, from prices on the machine's time.

Let jobs overlap, but charge each for the time that it takes, and pay back the price of all the
time there is. That is Fisher's relaxation (Operations Research 21, 1973), and it is a bound for any
prices from 0 up. With one price for each period, and a few periods a job, its work does not grow
with the horizon, so the times need no rounding.
"""

from math import ceil
from typing import NamedTuple

import numpy as np

from twtq_pl.classical.bounds.ascent import Ascent
from twtq_pl.classical.bounds.bracket import Bracket
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.compiled import compiled, inlined
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.kernel_model import term
from twtq_pl.problem.objectives import NO_CEILING, NO_FLOOR

_FIRST_PERIODS, _MOST_PERIODS_A_JOB = 100, 16
_MARGIN = 1e-11
"""This fraction of all that was added up is taken off a bound. Rounding is under 1e-13 of that,
since errors in the running totals cancel outside the few periods that a job takes."""


class _PricedJobs(NamedTuple):
    p: Ints
    w: Ints
    origin: Ints
    release: Ints
    floor: int
    ceiling: int
    bends: Ints
    """The latenesses at which a job's term changes its slope."""


def raise_by_prices(bracket: Bracket, steps: float, roughly: bool = False) -> Floats:
    """Raise the bound for at most this many steps, and return a multiplier for each job.

    A job's multiplier is its own term plus the price of its time, at the best prices. The prices
    found for long periods start the search for shorter ones. `roughly` ends the search early.
    """
    model, effort, rule = bracket.model, bracket.effort, bracket.model.rule
    bends = [bend for bend in (rule.floor, rule.ceiling) if bend not in (NO_FLOOR, NO_CEILING)]
    columns = *model.arrays[:2], model.origins, np.maximum(model.release_dates, 0)
    p, w, origin, release = (column[:-1] for column in columns)
    jobs = _PricedJobs(p, w, origin, release, rule.floor, rule.ceiling, np.array(bends, np.int64))
    horizon, until = int(release.max()) + int(p.sum()), effort.spent + steps
    edges = _edges(horizon, min(2 * len(model), _FIRST_PERIODS))
    prices = _prices_of_a_schedule(model, bracket.order, edges)
    while True:
        last = roughly or len(edges) > min(horizon, _MOST_PERIODS_A_JOB * len(model))
        own_steps = (until - effort.spent) / (1 if last else 3)
        prices, multipliers = _ascend(
            bracket, jobs, edges, prices, own_steps, 0.05 if roughly else 0.001
        )
        if last or not bracket.open or _steps_of_a_pass(jobs, edges) * 4 > until - effort.spent:
            return multipliers
        middles, edges = _middles(edges), _edges(horizon, 2 * (len(edges) - 1))
        prices = np.interp(_middles(edges), middles, prices)


def _edges(horizon: int, periods: int) -> Ints:
    """The times that divide the horizon into this many periods, or into single units of time."""
    periods = min(periods, horizon)
    return np.array([horizon * at // periods for at in range(periods + 1)])


def _middles(edges: Ints) -> Floats:
    return edges[:-1] + np.diff(edges) / 2


def _steps_of_a_pass(jobs: _PricedJobs, edges: Ints) -> int:
    return 5 * len(jobs.p) * len(edges) + 15_000


def _ascend(
    bracket: Bracket, jobs: _PricedJobs, edges: Ints, start: Floats, steps: float, finest: float
) -> tuple[Floats, Floats]:
    """The best prices of these periods, and each job's multiplier at those prices.

    It ends after this many `steps`, or once the size of the ascent's steps is under `finest`.
    """
    # The ascent moves each period's price together with those of all earlier periods. A job that
    # jumps between neighbouring periods then hardly disturbs the subgradient.
    ascent, lengths = Ascent(_drops(start), patience=12, size=0.1), np.diff(edges).astype(float)
    multipliers, used, until = (
        np.zeros(len(jobs.p)),
        np.zeros(len(start)),
        bracket.effort.spent + steps,
    )
    while True:
        prices = np.maximum(ascent.point[::-1].cumsum()[::-1], 0)
        ascent.point = _drops(prices)
        size = _cheapest_places(jobs, edges, prices, multipliers, used)
        value = multipliers.sum() - (total := (prices * lengths).sum())
        if value > ascent.best_value:
            best = prices, multipliers.copy()
            bracket.raise_lower(ceil(value - _MARGIN * (size + len(multipliers) * total)))
        overload = used - lengths
        overload[(prices == 0) & (overload < 0)] = 0
        ascent.step(value, overload.cumsum(), bracket.upper)
        bracket.effort.spend(_steps_of_a_pass(jobs, edges))
        if not bracket.open or bracket.effort.spent > until or ascent.size < finest:
            return best


def _drops(prices: Floats) -> Floats:
    """How far the price falls at the end of each period."""
    drops = prices.copy()  # np.diff takes ten times as long
    drops[:-1] -= prices[1:]
    return drops


def _prices_of_a_schedule(model: CostModel, order: Ints, edges: Ints) -> Floats:
    """For each period, what it would cost this schedule to lose a unit of time there."""
    ends, rule = model.completion_times(order), model.rule
    lateness, weights = (ends - model.origins[order]).astype(float), model.arrays[1][order]
    reach = max(float(np.mean(model.p)), 1.0)
    earlier, later = (np.clip(lateness + by, rule.floor, rule.ceiling) for by in (-reach, reach))
    slopes, delays = weights * (later - earlier) / (2 * reach), np.zeros(len(order) + 1)
    starts = ends - model.arrays[0][order]
    for slot in reversed(range(len(order))):  # a delay is passed on only until the machine is idle
        passed_on = slot + 1 < len(order) and starts[slot + 1] == ends[slot]
        delays[slot] = slopes[slot] + passed_on * delays[slot + 1]
    prices: Floats = delays[ends.searchsorted(edges[:-1] + np.diff(edges) // 2)]
    return prices


@inlined
def _paid_until(edges: Ints, prices: Floats, totals: Floats, period: int, time: int) -> float:
    return totals[period] + prices[period] * (time - edges[period])  # type: ignore[no-any-return]


@inlined
def _period_of(edges: Ints, time: int, period: int) -> int:
    """The period that holds this time, searching from `period` on."""
    while period + 2 < len(edges) and edges[period + 1] <= time:
        period += 1
    return period


@compiled
def _cheapest_places(
    jobs: _PricedJobs, edges: Ints, prices: Floats, multipliers: Floats, used: Floats
) -> float:
    """Find each job's least priced cost, and how much of each period the jobs then use.

    That cost is piecewise linear in its completion time, so the least is where it starts or
    ends at an edge, at a bend of its term, or as early as it can. Returns the size of the terms.
    """
    periods, horizon, size = len(prices), edges[-1], 0.0
    totals = np.zeros(periods + 1)
    for period in range(periods):
        totals[period + 1] = _paid_until(edges, prices, totals, period, edges[period + 1])
        used[period] = 0
    for job in range(len(multipliers)):
        p, w, origin = jobs.p[job], jobs.w[job], jobs.origin[job]
        earliest, least, choice = jobs.release[job] + p, np.inf, 0
        for kind in range(3):
            first, last = 0, 0
            for at in range(periods + 1 if kind < 2 else 1 + len(jobs.bends)):
                if kind < 2:
                    end = edges[at] + kind * p
                else:
                    end, first, last = earliest if at == 0 else origin + jobs.bends[at - 1], 0, 0
                if earliest <= end <= horizon:
                    first, last = _period_of(edges, end - p, first), _period_of(edges, end, last)
                    cost = term(end - origin, w, jobs.floor, jobs.ceiling) + (
                        _paid_until(edges, prices, totals, last, end)
                        - _paid_until(edges, prices, totals, first, end - p)
                    )
                    if cost < least:
                        least, choice = cost, end
        multipliers[job], size = least, size + abs(least)
        for period in range(_period_of(edges, choice - p, 0), periods):
            if edges[period] >= choice:
                break
            used[period] += min(choice, edges[period + 1]) - max(choice - p, edges[period])
    return size
