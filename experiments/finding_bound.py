"""Finding 4: without amplification, no α and β find the optimum more often than a guess."""

from itertools import product

import numpy as np

import twtq_pl as twtq

from harness import Experiment

experiment = Experiment(__file__)
config, rows = experiment.config, []
for size in config.jobs:
    jobs = twtq.random_instance(size, seed=config.seed)
    costs, counts = twtq.count_schedules(jobs)
    circuit, span = twtq.qnode(jobs), costs[-1] - costs[0]
    alphas = np.linspace(costs[0] - span, costs[-1] + span, config.grid)
    betas = np.geomspace(0.01 / span, 100, config.grid)
    figures = [circuit(alpha, beta) for alpha, beta in product(alphas, betas)]
    rows.append(
        {
            "jobs": size,
            "most P(accepted and optimal)": float(max(f.acceptance * f.p_optimal for f in figures)),
            "a random guess": float(counts[0] / counts.sum()),
        }
    )
experiment.table("Post-selection against guessing", rows)
