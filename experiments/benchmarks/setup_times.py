"""Cicirello's instances with set-up times: our classical solvers against PyJobShop, on one core."""

import numpy as np

import twtq_pl as twtq

from experiments.benchmarks.peers import solve_with_pyjobshop
from experiments.benchmarks.timing import timed
from experiments.harness import Experiment, data_file

FULL = {"instances": [41, 49, 57, 65, 73, 81, 89, 97, 105, 113], "seconds": 10}
SMALL = {"instances": [41], "seconds": 0.3}

SOLVERS = {
    "ATCS": lambda jobs, _: twtq.solve_classically(jobs, "ATCS"),
    "local search": lambda jobs, seconds: twtq.solve_classically(
        jobs, "local-search", time_limit=seconds, seed=0
    ),
    "PyJobShop": lambda jobs, seconds: solve_with_pyjobshop(jobs, "tardiness", seconds)[0],
    "PyJobShop, from ATCS": lambda jobs, seconds: solve_with_pyjobshop(
        jobs, "tardiness", seconds, hint=twtq.solve_classically(jobs, "ATCS")
    )[0],
}


def instances(numbers):
    """Each instance with its optimum. Without the files, one small generated instance stands in."""
    if folder := data_file("wtsds"):
        optima = dict(np.loadtxt(folder / "optima.txt", dtype=int).tolist())
        return [(twtq.read_instance(folder / f"wt_sds_{n}.instance"), optima[n]) for n in numbers]
    jobs = twtq.random_instance(10, setup_severity=0.5)
    return [(jobs, jobs.cost(twtq.solve_classically(jobs, "dynamic-program")))]


def main():
    experiment = Experiment(__file__)
    config, rows = experiment.sizes(FULL, SMALL), []
    cases = instances(config.instances)
    for name, solver in SOLVERS.items():
        solver(twtq.random_instance(4, setup_severity=0.5), 1)  # imports and compiled kernels
        gaps, total_seconds = [], 0
        for jobs, optimum in cases:
            sequence, seconds = timed(solver, jobs, config.seconds)
            total_seconds += seconds
            if sequence is not None:
                gaps.append(100 * (jobs.cost(sequence) / optimum - 1))
        rows.append(
            {
                "solver": name,
                "found a schedule": f"{len(gaps)} of {len(cases)}",
                "optimal": gaps.count(0),
                "mean gap (%)": float(np.mean(gaps)) if gaps else "-",
                "worst gap (%)": max(gaps, default="-"),
                "mean (s)": total_seconds / len(cases),
            }
        )
    experiment.table(f"Set-up times, {config.seconds} s an instance", rows)


if __name__ == "__main__":
    main()
