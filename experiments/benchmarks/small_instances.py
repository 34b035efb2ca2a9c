"""How often adaptive search finds the optimum of up to 24 jobs, and how long other solvers take."""

import re
from itertools import product
from statistics import median

import numpy as np

import twtq_pl as twtq

from experiments.benchmarks.peers import PEERS
from experiments.benchmarks.timing import timed
from experiments.harness import Experiment, data_file

FULL = {
    "witi": 11,
    "random": 100,
    "most_jobs": 24,
    "proved_jobs": [16, 20],
    "tardiness_factors": [0.4, 0.6, 0.8],
    "due_date_ranges": [0.2, 0.6, 1.0],
    "cap": 30,
}
"""`cap` is the time limit of CP-SAT and didppy."""
SMALL = {
    "witi": 3,
    "random": 10,
    "most_jobs": 11,
    "proved_jobs": [8],
    "due_date_ranges": [0.6],
    "cap": 2,
}

experiment = Experiment(__file__)
config, rows = experiment.sizes(FULL, SMALL), []
twtq.solve(twtq.random_instance(14), start="random")  # imports and compiled kernels

if path := data_file("witi.data.txt"):
    optima = list(map(int, re.findall(r"opt:\s*(\d+)", path.read_text())))[: config.witi]
    files = [twtq.read_instance(path, instance=n + 1) for n in range(len(optima))]
    runs = [timed(twtq.solve, jobs, seed=0) for jobs in files]
    hits = sum(run.cost == optimum for (run, _), optimum in zip(runs, optima, strict=True))
    slowest = max(seconds for _, seconds in runs)
    rows.append({"set": "WiTi", "instances": len(runs), "optimal": hits, "slowest (s)": slowest})

rng, runs = np.random.default_rng(0), []
for seed in range(config.random):
    factor, due_date_range = rng.choice([0.2, 0.4, 0.6, 0.8, 1.0], 2)
    jobs = twtq.random_instance(2 + seed % (config.most_jobs - 1), factor, due_date_range, seed)
    runs.append(timed(twtq.solve, jobs, seed=seed))
hits, slowest = sum(run.optimal for run, _ in runs), max(seconds for _, seconds in runs)
rows.append({"set": "random", "instances": len(runs), "optimal": hits, "slowest (s)": slowest})
experiment.table("At the optimum", rows)

solvers = {
    "twtq": lambda jobs, _: (None, twtq.solve(jobs, seed=0).optimal),
    "dynamic program": lambda jobs, _: (twtq.solve_classically(jobs, "dynamic-program"), True),
    **PEERS,
}
rows = []
for size in config.proved_jobs:
    classes = enumerate(product(config.tardiness_factors, config.due_date_ranges), 1000)
    instances = [twtq.random_instance(size, *kind, seed) for seed, kind in classes]
    times = {}
    for name, solver in solvers.items():
        runs = [timed(solver, jobs, config.cap) for jobs in instances]
        times[name] = np.array([seconds for _, seconds in runs])
        rows.append(
            {
                "jobs": size,
                "solver": name,
                "proved": f"{sum(proved for (_, proved), _ in runs)} of {len(runs)}",
                "median (s)": median(times[name]),
                "median time / twtq's": median(times[name] / times["twtq"]),
            }
        )
experiment.table("Time to a proved optimum", rows)
