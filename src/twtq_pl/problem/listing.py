"""Every schedule by its number, for costs that have no structure to count by."""

from functools import lru_cache
from math import factorial

import numpy as np

from twtq_pl.arrays import Ints
from twtq_pl.problem.costs import CostFunction

_ROWS_AT_ONCE = 1 << 16


def numbered_orders(numbers: Ints, jobs: int) -> Ints:
    """Job k joins the end, and trades places with the job as far back as its digit says."""
    orders, rows = np.zeros((len(numbers), jobs), np.int64), np.arange(len(numbers))
    for job in range(1, jobs):
        place = job - numbers // (factorial(jobs) // factorial(job + 1)) % (job + 1)
        orders[:, job] = orders[rows, place]
        orders[rows, place] = job
    return orders


@lru_cache(maxsize=2)
def listed_costs(function: CostFunction) -> Ints:
    """By number, the cost of each schedule."""
    jobs = len(function)
    parts = np.array_split(np.arange(factorial(jobs)), factorial(jobs) // _ROWS_AT_ONCE + 1)
    return np.concatenate([function.of_each(numbered_orders(part, jobs)) for part in parts])
