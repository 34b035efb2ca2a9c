"""Rounds job data that has too many digits for costs to be exact in 64 bits."""

from bisect import bisect
from fractions import Fraction
from math import ceil, floor, log10
from typing import NamedTuple

from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_COST_STEPS
from twtq_pl.problem.columns import Column, common_step
from twtq_pl.problem.setup_input import ExactSetups

_MAX_DIGITS, _MIN_DIGITS = 19, 4


class Numbers(NamedTuple):
    """An instance's processing times, weights, due dates, release dates and set-ups."""

    p: Column
    w: Column
    d: Column
    r: Column
    setups: ExactSetups

    def times(self) -> Column:
        """All the values that are in units of time."""
        return (*self.p, *self.d, *filter(None, self.r), *self.setups.values())


def rounded_to_fit(jobs: Numbers, precedence_count: int) -> tuple[Numbers, str | None]:
    """Round the numbers as little as is needed for every cost to fit in 64 bits.

    Integers are never rounded. Also returns a note for the user, or None if nothing was rounded.
    """
    times, weights = jobs.times(), jobs.w
    # With precedences, a cost holds a penalty for each, which is as large as the range of costs.
    limit = Fraction(MAX_COST_STEPS, 1 + precedence_count)
    steps = common_step(times), common_step(weights)
    if _largest_cost(jobs, *steps) < limit:
        return jobs, None
    for digits in range(2 * _MAX_DIGITS, 2 * _MIN_DIGITS - 1, -1):  # times, then weights
        time = _coarser_step(times, steps[0], (digits + 1) // 2)
        weight = _coarser_step(weights, steps[1], digits // 2)
        if _largest_cost(jobs, time, weight) >= limit:
            continue
        rounded = _rounded(jobs, time, weight)
        if _largest_cost(rounded, time, weight) < limit:
            changed = zip(("times", "weights"), (time, weight), steps, strict=True)
            what = " and ".join(
                f"{name} to {float(new):g}" for name, new, old in changed if new != old
            )
            return rounded, (
                f"exact arithmetic needed rounding of {what}; that changes no schedule's weighted "
                f"tardiness, lateness or flow time by more than "
                f"{_max_cost_change(jobs, rounded):.2g}"
            )
    raise LimitError(
        "costs could exceed 2^62 times their smallest step, the limit of exact arithmetic; use a "
        "coarser unit, and round the times and weights to it"
    )


def with_finest_times(jobs: Numbers, weights: Column) -> Numbers:
    """Return the jobs with these weights, and with times as precise as 64 bits allow.

    This suits a cost that multiplies no time by a weight, and that jumps when a job becomes tardy.
    Any remaining rounding favours the jobs, so that a job that ends on its due date is on time.
    """
    jobs, times = jobs._replace(w=weights), jobs.times()
    if _latest(jobs) / common_step(times) < MAX_COST_STEPS:
        return jobs
    step = min(Fraction(10) ** ceil(log10(_latest(jobs) / MAX_COST_STEPS)), Fraction(1))

    def down(value: Fraction) -> Fraction:
        return floor(value / step) * step

    p, r = (tuple(map(down, column)) for column in (jobs.p, jobs.r))
    return Numbers(p, weights, tuple(-down(-due) for due in jobs.d), r, jobs.setups.mapped(down))


def _latest(jobs: Numbers) -> Fraction:
    """Return a bound on the magnitude of any time, and of any difference of two times."""
    # A leaked state may repeat the longest and heaviest job in every slot of a padded register.
    longest = max(jobs.p) + max(jobs.setups.values(), default=0)
    return 2 * len(jobs.p) * longest + max(map(abs, jobs.d)) + max(map(abs, jobs.r))


def _largest_cost(jobs: Numbers, time_step: Fraction, weight_step: Fraction) -> Fraction:
    """Return a bound on the magnitude of any cost, in steps."""
    slots, latest = 2 * len(jobs.p), _latest(jobs) / time_step
    heaviest = max(max(jobs.w) / weight_step, Fraction(1))
    return slots * heaviest * max(latest, Fraction(1))


def _coarser_step(values: Column, step: Fraction, digits: int) -> Fraction:
    """Return the step that leaves the largest value this many digits, or `step` if coarser."""
    largest = max(map(abs, values)) or 1
    return max(step, min(Fraction(10) ** (ceil(log10(largest)) - digits), Fraction(1)))


def _rounded(jobs: Numbers, time_step: Fraction, weight_step: Fraction) -> Numbers:
    def time(value: Fraction) -> Fraction:
        return round(value / time_step) * time_step

    p, d, r = (tuple(map(time, column)) for column in (jobs.p, jobs.d, jobs.r))
    w = tuple(round(value / weight_step) * weight_step for value in jobs.w)
    return Numbers(p, w, d, r, jobs.setups.mapped(time))


def _max_cost_change(jobs: Numbers, rounded: Numbers) -> float:
    """Bound the change that rounding made to any weighted sum of times, to two digits."""
    p, w, d, r = (
        [float(abs(old - new)) for old, new in zip(*pair, strict=True)]
        for pair in zip(jobs[:4], rounded[:4], strict=True)
    )
    setups, new_setups = jobs.setups.values(), sorted(rounded.setups.values())
    completion_shift = sum(p) + max(r) + len(p) * _farthest_from(setups, new_setups)
    horizon = float(sum(jobs.p) + max(Fraction(0), *jobs.r) + len(p) * max(setups, default=0))
    most = sum(
        float(rounded.w[job]) * (completion_shift + max(d[job], r[job]))
        + w[job] * (horizon + float(max(abs(jobs.d[job]), abs(jobs.r[job]))))
        for job in range(len(p))
    )
    return most + 10.0 ** (ceil(log10(most or 1e-300)) - 2) / 2


def _farthest_from(values: set[Fraction], ascending: list[Fraction]) -> float:
    """Return the largest distance from any of `values` to the nearest of `ascending`."""
    gaps = []
    for value in values:
        place = bisect(ascending, value)
        gaps.append(min(abs(value - near) for near in ascending[max(place - 1, 0) : place + 1]))
    return float(max(gaps, default=0))
