"""Random instances by the recipe behind OR-Library's weighted tardiness files."""

import numpy as np

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_JOBS
from twtq_pl.problem.instance import Instance


def random_instance(
    jobs: int, tardiness_factor: float = 0.6, due_date_range: float = 0.6, seed: int = 0
) -> Instance:
    """Lengths from 1 to 100, weights from 1 to 10, and due dates around (1 − factor)·Σp.

    Args:
        jobs: How many.
        tardiness_factor: That factor.
        due_date_range: Due dates are uniform over this share of Σp; a negative one becomes 0.
        seed: The same seed gives the same jobs.

    >>> twtq.random_instance(40, seed=1)
    <Instance: 40 jobs (1, 2, 3, 4, 5, 6, …)>
    """
    if not 1 <= jobs <= MAX_JOBS:
        raise (LimitError if jobs > 0 else InputError)(f"jobs is {jobs}; use 1 to {MAX_JOBS:,}")
    for name, value in (("tardiness_factor", tardiness_factor), ("due_date_range", due_date_range)):
        if not 0 <= value <= 1:
            raise InputError(f"{name} is {value}; use 0 to 1")
    if seed < 0:
        raise InputError(f"seed is {seed}; use 0 or more")
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, 101, jobs)
    weights = rng.integers(1, 11, jobs)
    first, last = (
        round(int(lengths.sum()) * (1 - tardiness_factor + side * due_date_range / 2))
        for side in (-1, 1)
    )
    due_dates = np.maximum(rng.integers(first, last + 1, jobs), 0)
    return Instance(lengths.tolist(), weights.tolist(), due_dates.tolist())
