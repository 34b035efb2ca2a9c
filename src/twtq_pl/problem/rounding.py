"""Rounding jobs whose digits are too many for costs to be exact in 64 bits."""

from fractions import Fraction
from math import ceil, log10
from typing import NamedTuple

from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_COST_STEPS
from twtq_pl.problem.fractions import common_step

Column = tuple[Fraction, ...]
_MOST_DIGITS, _LEAST_DIGITS = 19, 4


class Columns(NamedTuple):
    p: Column
    w: Column
    d: Column


def fitted(jobs: Columns) -> tuple[Columns, str | None]:
    """As they are if they fit; else as finely as does, with a note. Whole numbers always stay."""
    times, weights = jobs.p + jobs.d, jobs.w
    steps = common_step(times), common_step(weights)
    if _fits(jobs, *steps):
        return jobs, None
    for digits in range(2 * _MOST_DIGITS, 2 * _LEAST_DIGITS - 1, -1):  # from each kind in turn
        time, weight = (
            _grain(times, steps[0], (digits + 1) // 2),
            _grain(weights, steps[1], digits // 2),
        )
        if _fits(jobs, time, weight):
            rounded = Columns(*map(_rounded, jobs, (time, weight, time)))
            if _fits(rounded, time, weight):
                changed = zip(("times", "weights"), (time, weight), steps, strict=True)
                what = " and ".join(
                    f"{name} to {float(new):g}" for name, new, old in changed if new != old
                )
                return rounded, (
                    f"exact arithmetic needed rounding of {what}; that changes no schedule's "
                    f"cost by more than {_most_change(jobs, rounded):.2g}"
                )
    raise LimitError(
        "costs could pass 2^62 of their smallest step, the limit of exact arithmetic; use a "
        "coarser unit, and round the times and weights to it"
    )


def _fits(jobs: Columns, time: Fraction, weight: Fraction) -> bool:
    # A leaked state may repeat the longest and heaviest job in every slot of a padded register.
    slots = 2 * len(jobs.p)
    latest = (slots * max(jobs.p) + max(map(abs, jobs.d))) / time
    heaviest = max(max(jobs.w) / weight, Fraction(1))
    return slots * heaviest * max(latest, Fraction(1)) < MAX_COST_STEPS


def _grain(values: Column, step: Fraction, digits: int) -> Fraction:
    """The step that leaves the largest value so many digits, unless their own is coarser."""
    largest = max(map(abs, values)) or 1
    return max(step, min(Fraction(10) ** (ceil(log10(largest)) - digits), Fraction(1)))


def _rounded(values: Column, step: Fraction) -> Column:
    return tuple(round(value / step) * step for value in values)


def _most_change(jobs: Columns, rounded: Columns) -> float:
    """Rounded up to two digits. It holds for all three objectives."""
    p, w, d = (
        [float(abs(a - b)) for a, b in zip(*pair, strict=True)]
        for pair in zip(jobs, rounded, strict=True)
    )
    finish, horizon = sum(p), sum(map(float, jobs.p))
    most = sum(
        float(rounded.w[job]) * (finish + d[job]) + w[job] * (horizon + abs(float(jobs.d[job])))
        for job in range(len(p))
    )
    return most + 10.0 ** (ceil(log10(most or 1e-300)) - 2) / 2
