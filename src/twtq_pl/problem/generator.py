"""Generates random instances in the same way as the standard scheduling benchmarks."""

from math import log

import numpy as np

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_JOBS, MAX_SETUP_LABELS
from twtq_pl.problem.instance import Instance

TARDINESS_FACTOR = 0.6
"""The default of `tardiness_factor`."""
MAX_RELEASE_RANGE = 10
_MEAN_PROCESSING_TIME = 50.5


def random_instance(
    jobs: int,
    tardiness_factor: float = TARDINESS_FACTOR,
    due_date_range: float = 0.6,
    seed: int = 0,
    *,
    setup_severity: float = 0,
    release_range: float | None = None,
) -> Instance:
    """Generate random jobs by OR-Library's method, optionally with set-ups and release dates.

    Processing times are uniform from 1 to 100, and weights from 1 to 10. Dates are scaled by P,
    which is the total processing time plus an estimate of a good schedule's total set-up time.

    Args:
        jobs: The number of jobs.
        tardiness_factor: Due dates centre on (1 − tardiness_factor)·P, and are never negative.
        due_date_range: Due dates are uniform over a range of due_date_range·P.
        seed: The same seed gives the same jobs.
        setup_severity: The mean set-up time divided by the mean processing time, as in Cicirello's
            benchmarks. Each set-up time is uniform from 0 to twice the mean set-up time.
        release_range: Release dates are uniform from 0 to release_range·P. A job is then due at
            its release date, plus its processing time, plus a slack that is uniform from 0 to
            due_date_range·P, so `tardiness_factor` does not apply.

    >>> twtq.random_instance(40, seed=1)
    <Instance: 40 jobs (1, 2, 3, 4, 5, 6, …)>
    >>> twtq.random_instance(3, setup_severity=0.25, release_range=0.5)
    <Instance: 3 jobs (1, 2, 3) with release dates, set-ups>
    """
    check_recipe(jobs, tardiness_factor, due_date_range, seed, setup_severity, release_range)
    rng = np.random.default_rng(seed)
    processing_times = rng.integers(1, 101, jobs)
    weights = rng.integers(1, 11, jobs)
    mean_setup = setup_severity * _MEAN_PROCESSING_TIME
    # A good schedule picks short set-ups. The factor is Cicirello's fit, from Chips-n-Salsa.
    fraction_of_mean = max(0.6876 - 0.097 * log(jobs), 0.2)
    makespan = int(processing_times.sum()) + fraction_of_mean * jobs * mean_setup

    if release_range is None:
        release_dates = np.zeros(jobs, np.int64)
        first, last = (
            round(makespan * (1 - tardiness_factor + side * due_date_range / 2)) for side in (-1, 1)
        )
        due_dates = np.maximum(rng.integers(first, last + 1, jobs), 0)
    else:
        release_dates = rng.integers(0, round(release_range * makespan) + 1, jobs)
        slack = rng.integers(0, round(due_date_range * makespan) + 1, jobs)
        due_dates = release_dates + processing_times + slack

    initial_setups, setups = None, None
    if setup_severity:
        initial_setups, *setups = rng.integers(
            0, int(2 * mean_setup) + 1, (jobs + 1, jobs)
        ).tolist()
    return Instance(
        processing_times.tolist(),
        weights.tolist(),
        due_dates.tolist(),
        release_dates=release_dates.tolist(),
        setup_times=setups,
        initial_setup_times=initial_setups,
    )


def check_recipe(
    jobs: int,
    tardiness_factor: float,
    due_date_range: float,
    seed: int,
    setup_severity: float,
    release_range: float | None,
) -> None:
    """Validate the arguments of `random_instance` without generating the instance."""
    if not 1 <= jobs <= MAX_JOBS:
        raise (LimitError if jobs > 0 else InputError)(f"jobs is {jobs}; use 1 to {MAX_JOBS:,}")
    for name, value, most in (
        ("tardiness_factor", tardiness_factor, 1),
        ("due_date_range", due_date_range, 1),
        ("setup_severity", setup_severity, 1),
        ("release_range", release_range or 0, MAX_RELEASE_RANGE),
    ):
        if not 0 <= value <= most:
            raise InputError(f"{name} is {value}; use 0 to {most}")
    if seed < 0:
        raise InputError(f"seed is {seed}; use 0 or more")
    if setup_severity and jobs > MAX_SETUP_LABELS:
        raise LimitError(
            f"jobs is {jobs:,}, and a table of set-ups holds at most {MAX_SETUP_LABELS:,}; use "
            "fewer jobs, or remove setup_severity"
        )
    if release_range is not None and tardiness_factor != TARDINESS_FACTOR:
        raise InputError(
            "tardiness_factor has no effect with release_range, since due dates then follow the "
            "release dates; remove tardiness_factor, and lower due_date_range for tighter due dates"
        )
