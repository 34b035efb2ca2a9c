"""The grid of times on which the relaxations run, and what it says about the exact times.

Long or finely measured times are rounded to a coarse grid. Every order is then also a schedule of
the rounded jobs. Each point of the grid stands for a range of exact times, which is sure to hold
the true one, so no bound and no dominance rule depends on the rounding being small.
"""

from typing import NamedTuple

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel

_NEVER = 2**61


class NetworkJobs(NamedTuple):
    """The jobs on a grid of times. Each array by job ends in an entry for one unit of idle time."""

    p: Ints
    release: Ints
    """These two are in units of the grid."""
    exact_p: Ints
    exact_release: Ints
    w: Ints
    origin: Ints
    rank: Ints
    """A fixed order of the jobs, which decides between two equally good orders of a pair."""
    earliest: Ints
    latest: Ints
    """A job that starts or ends at point t of the grid really does so in this range of times. It is
    empty if no job can."""
    floor: int
    ceiling: int
    shift: int
    """A node's cost is its term times 2^shift, rounded down."""


def rounded(model: CostModel, unit: int) -> tuple[Ints, Ints, int]:
    """Return the processing times, the release dates and the horizon, in this unit of time."""
    p = np.maximum((model.arrays[0] + unit // 2) // unit, 1)
    release = np.maximum(model.release_dates, 0) // unit
    return p, release, int(release.max() + p[:-1].sum())


def network_jobs(model: CostModel, unit: int, shift: int) -> NetworkJobs:
    exact_p, exact_release = model.arrays[0], np.maximum(model.release_dates, 0)
    p, release, horizon = rounded(model, unit)
    errors, times = (exact_p - unit * p)[:-1], unit * np.arange(horizon + 1)
    if exact_release.any() or not errors.any():
        earliest = times + errors[errors < 0].sum()
        latest = times + errors[errors > 0].sum() + (exact_release % unit).max()
    else:  # a time is then the sum over a set of jobs, whose range is that of a knapsack problem
        earliest, latest = np.full(horizon + 1, _NEVER), np.full(horizon + 1, -_NEVER)
        earliest[0] = latest[0] = 0
        for units, exact in zip(p[:-1], exact_p[:-1], strict=True):
            earliest[units:] = np.minimum(earliest[units:], earliest[:-units] + exact)
            latest[units:] = np.maximum(latest[units:], latest[:-units] + exact)
    latest = np.minimum(latest, exact_release.max() + exact_p.sum())  # so that no term overflows
    rank = np.append(model.origins[:-1].argsort(kind="stable").argsort(), 0)
    exact_jobs = exact_p, exact_release, model.arrays[1], model.origins
    limits = model.rule.floor, model.rule.ceiling
    return NetworkJobs(p, release, *exact_jobs, rank, earliest, latest, *limits, shift)
