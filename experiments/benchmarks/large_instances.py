"""Adaptive search by windows against classical solvers, on instances too large to take whole."""

import numpy as np

import twtq_pl as twtq

from experiments.benchmarks.timing import RULES, timed
from experiments.harness import Experiment, data_file

FULL = {
    "benchmarks": [
        {
            "file": "orlib/wt40.txt",
            "optima": "orlib/wtopt40.txt",
            "every": 1,
            "seconds": 10,
            "with_peers": [6, 21, 36, 41, 61, 66, 86, 96, 111, 116],
        },
        {
            "file": "orlib/wt100.txt",
            "optima": "orlib/wtbest100b.txt",
            "every": 5,
            "seconds": 20,
            "with_peers": [6, 36, 66, 96, 111],
        },
    ]
}
SMALL = {
    "benchmarks": [
        {
            "file": "orlib/wt40.txt",
            "optima": "orlib/wtopt40.txt",
            "every": 60,
            "seconds": 0.5,
            "with_peers": [61],
        }
    ]
}


def best_rule(jobs, _):
    return min((twtq.solve_classically(jobs, rule) for rule in RULES), key=jobs.cost)


def hybrid(jobs, seconds):
    return twtq.solve(jobs, method="adaptive", time_limit=seconds, seed=0, check_effort=0).sequence


def classical_windows(jobs, seconds):
    return twtq.solve_classically(jobs, "windows", time_limit=seconds, seed=0)


OURS = {
    "adaptive search": hybrid,
    "classical windows": classical_windows,
    "best dispatch rule": best_rule,
}


def scores(runs, known):
    """Summarise the runs. The mean gap leaves out instances whose optimum is 0: it has none."""
    costs, seconds = np.array(runs).T
    gaps = 100 * (costs[known > 0] / known[known > 0] - 1)
    return {
        "at the published cost": f"{np.sum(costs <= known)} of {len(known)}",
        "mean gap (%)": gaps.mean(),
        "zeros missed": int(np.sum(costs[known == 0] > 0)),
        "mean (s)": seconds.mean(),
        "longest (s)": seconds.max(),
    }


def compare(experiment, file, optima, every, seconds, with_peers):
    from experiments.benchmarks.peers import PEERS

    known = np.loadtxt(data_file(optima)).ravel()

    def run(solver, number):
        jobs = twtq.read_instance(data_file(file), instance=number)
        sequence, took = timed(solver, jobs, seconds)
        return jobs.cost(sequence), took

    numbers = range(1, len(known) + 1, every)
    runs = {name: {n: run(solver, n) for n in numbers} for name, solver in OURS.items()}
    for name, peer in PEERS.items():
        runs[name] = {n: run(lambda *given, peer=peer: peer(*given)[0], n) for n in with_peers}
    for title, chosen in ((file, numbers), (f"{file}, instances {with_peers}", with_peers)):
        rows = [
            {"solver": name, **scores([done[n] for n in chosen], known[np.array(chosen) - 1])}
            for name, done in runs.items()
            if done.keys() >= set(chosen)
        ]
        experiment.table(title, rows)


def main():
    experiment = Experiment(__file__)
    config = experiment.sizes(FULL, SMALL)
    for solver in OURS.values():
        solver(twtq.random_instance(30), 2)  # imports and compiled kernels
    for benchmark in config.benchmarks:
        if data_file(benchmark["file"]):
            compare(experiment, **benchmark)


if __name__ == "__main__":
    main()
