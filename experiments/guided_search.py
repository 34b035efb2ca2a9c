"""The guided search beside its classical twin and the windows, until the optimum is first seen."""

from functools import partial

import numpy as np

import twtq_pl as twtq

from harness import RULES, Experiment, data_file, in_new_process, timed, until

SOLVERS = {
    "guided search": partial(twtq.solve, method="guided"),
    "its classical twin": partial(twtq.solve_classically, solver="guided"),
    "adaptive windows": twtq.solve,
    "classical windows": partial(twtq.solve_classically, solver="windows"),
}


def compare(cases, solvers, **settings):
    """Calls are over the instances that no dispatch rule solves; a miss counts as infinite."""
    known = np.array([cost for _, cost in cases], float)
    ruled = [min(jobs.cost(twtq.solve_classically(jobs, r)) for r in RULES) for jobs, _ in cases]
    rows, hard = [], np.array(ruled) > known
    for name in solvers:
        runs = [
            until(cost, SOLVERS[name], jobs, seed=seed, **settings)
            for seed, (jobs, cost) in enumerate(cases)
        ]
        costs, calls, seconds = np.array(runs, float).T
        middle, most = np.quantile(calls[hard], [0.5, 0.9], method="inverted_cdf")
        middle, most = (middle, most) if name != "classical windows" else ("-", "-")
        rows.append(
            {
                "solver": name,
                "optimal": f"{np.sum(costs <= known)} of {len(known)}",
                "mean gap (%)": 100 * np.mean(costs[known > 0] / known[known > 0] - 1),
                "zeros missed": int(np.sum(costs[known == 0] > 0)),
                "median calls": middle,
                "90% calls": most,
                "median (s)": np.median(seconds[hard]),
                "in all (s)": seconds.sum(),
            }
        )
    return rows


def one_large(name, size, seconds):
    SOLVERS[name](twtq.random_instance(8))  # imports and compiled kernels
    jobs = twtq.random_instance(size)
    found, took = timed(SOLVERS[name], jobs, time_limit=seconds, seed=0)
    return jobs.cost(getattr(found, "sequence", found)), took, getattr(found, "shots_used", "-")


def main():
    experiment = Experiment(__file__)
    config, rows = experiment.config, []
    for solver in SOLVERS.values():
        solver(twtq.random_instance(30), time_limit=1)  # imports and compiled kernels
    for size in config.random_starts:
        made = [twtq.random_instance(size, seed=seed) for seed in range(config.instances)]
        cases = [(j, j.cost(twtq.solve_classically(j, "dynamic-program"))) for j in made]
        table = compare(cases, list(SOLVERS)[:2], start="random")
        experiment.table(f"{size} jobs from a random start", table)
    for file, optima, every, seconds, solvers in (one.values() for one in config.benchmarks):
        if path := data_file(file):
            known = list(enumerate(np.loadtxt(data_file(optima)).ravel(), 1))[::every]
            cases = [(twtq.read_instance(path, instance=n), cost) for n, cost in known]
            experiment.table(file, compare(cases, solvers, time_limit=seconds))
    for name in list(SOLVERS)[:2]:
        (cost, took, shots), peak = in_new_process(one_large, name, config.jobs, config.seconds)
        rows.append({"solver": name, "cost": cost, "circuits": shots, "seconds": took, "GB": peak})
    experiment.table(f"{config.jobs} jobs", rows)


if __name__ == "__main__":
    main()
