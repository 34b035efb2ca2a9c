"""The time and memory of the check of optimality, on instances that are made to be hard for it."""

from itertools import product
from time import process_time

import numpy as np

import twtq_pl as twtq

from experiments.benchmarks.timing import in_new_process
from experiments.harness import Experiment

FULL = {
    "sizes": [
        {"jobs": 16, "longest_setups": [0.0001, 0.01, 0.2, 1]},
        {"jobs": 18, "longest_setups": [0.01, 1]},
        {"jobs": 20, "longest_setups": [0, 0, 0]},
    ]
}
"""Set-ups are given as fractions of the longest processing time."""
SMALL = {"sizes": [{"jobs": 8, "longest_setups": [0, 0.2]}]}

OBJECTIVES = ("tardiness", "slot-lateness", "tardy-jobs", "flow-time", "max-lateness", "makespan")
LONGEST = 10**6
"""Times this fine seldom tie, so few partial schedules are merged."""


def hard_instance(job_count, longest_setup, with_release_dates, seed):
    """Weights follow the processing times, so that very many orders cost nearly the same."""
    rng = np.random.default_rng(seed)
    p = rng.integers(LONGEST // 100, LONGEST, job_count)
    due_dates, release_dates = rng.integers(0, p.sum() // 2, (2, job_count)).tolist()
    return twtq.Instance(
        p.tolist(),
        (p // 100).tolist(),
        due_dates,
        release_dates=release_dates if with_release_dates else None,
        setup_times=rng.integers(0, longest_setup * LONGEST + 1, (job_count, job_count)).tolist(),
    )


def check_all(job_count, longest_setups):
    """For each instance and objective: whether it was proved, and the processor seconds it took."""
    twtq.solve_classically(hard_instance(4, 1, True, 0), "dynamic-program")  # compiled kernels
    runs = []
    for seed, (longest_setup, released) in enumerate(product(longest_setups, [False, True])):
        if not longest_setup and not released:
            continue
        jobs = hard_instance(job_count, longest_setup, released, seed)
        for objective in OBJECTIVES:
            began, proved = process_time(), True
            try:
                twtq.solve_classically(jobs, "dynamic-program", objective=objective)
            except twtq.LimitError:
                proved = False
            runs.append((proved, process_time() - began))
    return runs


def main():
    experiment, rows = Experiment(__file__), []
    config = experiment.sizes(FULL, SMALL)
    for size in config.sizes:
        runs, peak = in_new_process(check_all, size["jobs"], size["longest_setups"])
        proved, seconds = np.array(runs).T
        rows.append(
            {
                "jobs": size["jobs"],
                "set-ups": any(size["longest_setups"]),
                "proved": f"{int(proved.sum())} of {len(runs)}",
                "median (s)": np.median(seconds),
                "longest (s)": seconds.max(),
                "peak (GB)": peak,
            }
        )
    experiment.table("The check of optimality", rows)


if __name__ == "__main__":
    main()
