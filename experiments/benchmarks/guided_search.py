"""Guided search beside its classical twin and the local search, on instances with known optima.

Each search runs until it reaches the published cost, or its time limit. That cost is only its
`target_cost`, which cannot steer it. Each row is measured in a process of its own.
`--table wt40` and `--method guided` run only that part.
"""

from math import inf
from time import process_time

import numpy as np

import twtq_pl as twtq

from experiments.benchmarks.timing import in_new_process, timed
from experiments.harness import Experiment, data_file

FULL = {
    "benchmarks": {
        "wt40": {
            "file": "orlib/wt40.txt",
            "optima": "orlib/wtopt40.txt",
            "seconds": 10,
            "seeds": 3,
        },
        "wt100": {"file": "orlib/wt100.txt", "optima": "orlib/wtbest100b.txt", "seconds": 30},
        "geiger": {
            "file": "geiger/wt_1000_{}.txt",
            "optima": "geiger/optima.txt",
            "read": {"columns": "p,w,d"},
            "seconds": 30,
        },
        "wtsds": {
            "file": "wtsds/wt_sds_{}.instance",
            "optima": "wtsds/optima.txt",
            "first": 41,
            "seconds": 10,
        },
    }
}
"""The files are under TWTQ_DATA, and `seconds` is the time limit of each run."""
SMALL = {
    "benchmarks": {
        "wt40": {
            "file": "orlib/wt40.txt",
            "optima": "orlib/wtopt40.txt",
            "every": 30,
            "seconds": 0.3,
        }
    }
}

METHODS = ("guided", "guided-twin", "local-search")


def cases_of(benchmark):
    """Each instance, with its published cost.

    A file with {} in its name holds one instance, and `optima` then has rows of number and cost.
    """
    file, listed = str(data_file(benchmark["file"])), np.loadtxt(data_file(benchmark["optima"]))
    optima = dict(listed.astype(int).tolist() if "{}" in file else enumerate(listed.ravel(), 1))
    numbers = [number for number in optima if number >= benchmark.get("first", 1)]
    options = benchmark.get("read", {})
    for number in numbers[:: benchmark.get("every", 1)]:
        where = {} if "{}" in file else {"instance": number}
        yield (
            twtq.read_instance(file.replace("{}", str(number)), **options, **where),
            optima[number],
        )


def measure(benchmark, method):
    """One row of a table. Calls are over the runs that no dispatch rule ends at the start."""
    twtq.solve(twtq.random_instance(30), method=method, time_limit=0.1)  # imports and kernels
    cases, seeds, runs = list(cases_of(benchmark)), benchmark.get("seeds", 1), []
    began = process_time()
    for seed in range(seeds):
        for number, (jobs, known) in enumerate(cases):
            limits = {"target_cost": known, "time_limit": benchmark["seconds"], "check_effort": 0}
            result, seconds = timed(
                twtq.solve, jobs, method=method, seed=1000 * seed + number, **limits
            )
            calls = result.oracle_calls_to_best if result.cost <= known else inf
            runs.append((known, result.search.start_cost, result.cost, calls, seconds))
    known, start, cost, calls, seconds = np.array(runs, float).T
    median, high = np.quantile(calls[start > known], [0.5, 0.9], method="inverted_cdf")
    return {
        "method": method,
        "optimal": f"{np.sum(cost <= known)} of {len(runs)}",
        "mean gap (%)": 100 * np.mean(cost[known > 0] / known[known > 0] - 1),
        "median calls": whole_or_missed(median),
        "90th percentile": whole_or_missed(high),
        "seconds a seed": seconds.sum() / seeds,
        "CPU seconds a seed": (process_time() - began) / seeds,
    }


def whole_or_missed(calls):
    """A run that misses the optimum counts as taking infinitely many calls."""
    return "not reached" if calls == inf else int(calls)


def main():
    experiment = Experiment(__file__, parts=("table", "method"))
    config = experiment.sizes(FULL, SMALL)
    benchmarks, methods = config.benchmarks, experiment.chosen("method", METHODS)
    for name in experiment.chosen("table", benchmarks):
        if data_file(benchmarks[name]["file"]):
            measured = (in_new_process(measure, benchmarks[name], method) for method in methods)
            experiment.table(name, [row | {"peak GB": peak} for row, peak in measured])


if __name__ == "__main__":
    main()
