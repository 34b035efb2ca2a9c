"""Enumerates all schedules, for costs and preparations whose structure allows no faster count.

Each schedule has a number, whose digits say how far back each job moves. The second job's digit is
the most significant.
"""

from functools import lru_cache
from math import factorial
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.common.autodiff import library, like
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import Guide

_ROWS_AT_ONCE = 1 << 16


def numbered_orders(numbers: Ints, guide: Guide) -> Ints:
    """Return the schedules with these numbers, one per row. Number 0 is the guide itself."""
    job_count = len(guide.order)
    place_values = [factorial(job_count) // factorial(job + 1) for job in range(job_count)]
    return guide.orders(numbers[:, None] // np.array(place_values) % np.arange(1, job_count + 1))


def numbered_probabilities(guide: Guide, logits: Any = None) -> Any:
    """Return the probability of each schedule, by number. `logits` may be traced."""
    rows = guide.probabilities(logits)
    probs = rows[0, :1]
    for job in range(1, len(guide.order)):
        follows = np.zeros((job, 1))  # by the previous job's distance
        follows[1:] = guide.follow
        own_row = like(1 - follows, rows) * rows[job, : job + 1]
        by_previous = own_row + like(follows * np.eye(job, job + 1), rows)
        probs = (probs.reshape((-1, job, 1)) * by_previous).reshape(-1)
    if guide.must_move:
        probs = probs * like(1.0 * (np.arange(len(probs)) > 0), probs)
        return probs / library(probs).sum(probs)
    return probs


@lru_cache(maxsize=2)
def listed_costs(model: CostModel, guide: Guide | None = None) -> Ints:
    """Return the cost of each schedule, by number."""
    schedules = factorial(len(model))
    parts = np.array_split(np.arange(schedules), schedules // _ROWS_AT_ONCE + 1)
    guide = guide or Guide.even(len(model))
    return np.concatenate([model.of_each(numbered_orders(part, guide)) for part in parts])
