"""How well QAOA's angles are tuned, under the Grover mixer and under the swap mixer."""

from itertools import product
from statistics import median
from time import process_time

import numpy as np
from scipy.optimize import minimize

import twtq_pl as twtq
from twtq_pl.tuning.angle_starts import on_histogram, ramps

from experiments.benchmarks.timing import timed
from experiments.harness import Experiment

FULL = {
    "jobs": [4, 6, 8, 12],
    "layers": [1, 2, 4, 8],
    "instances": 3,
    "restarts": 25,
    "swap": {"jobs": 8, "layers": [4, 16], "instances": 7},
}
SMALL = {
    "jobs": [5],
    "layers": [2],
    "instances": 1,
    "restarts": 3,
    "swap": {"jobs": 5, "layers": [2], "instances": 1},
}


def mean_and_sd(costs, counts):
    mean = np.average(costs, weights=counts)
    return mean, np.sqrt(np.average((costs - mean) ** 2, weights=counts))


def restarts(jobs, layers, count, rng):
    """The mean cost, and the least that L-BFGS reaches from random angles of the Grover mixer."""
    costs, counts = twtq.count_schedules(jobs)
    mean, sd = mean_and_sd(costs, counts)
    starts = np.hstack(
        [rng.uniform(0, 2, (count, layers)), rng.uniform(-np.pi, np.pi, (count, layers))]
    )
    spectrum, options = ((costs - mean) / sd, counts / counts.sum()), {"ftol": 1e-6}
    ends = [minimize(on_histogram, x, spectrum, "L-BFGS-B", True, options=options) for x in starts]
    return mean, mean + sd * min(end.fun for end in ends)


def grover_row(job_count, layers, config):
    """The tuner's gain over the mean cost, as a fraction of the best gain of many restarts."""
    fractions, times = [], []
    for seed in range(config.instances):
        jobs = twtq.random_instance(job_count, seed=seed)
        tuned, seconds = timed(twtq.tune, jobs, layers=layers, seed=seed)
        mean, best = restarts(jobs, layers, config.restarts, np.random.default_rng(100 + seed))
        fractions.append((mean - tuned.expected_cost) / (mean - best))
        times.append(seconds)
    return {
        "jobs": job_count,
        "layers": layers,
        "least fraction of the gain": min(fractions),
        "median (s)": median(times),
        "longest (s)": max(times),
    }


def short_tuning(jobs, layers):
    """A simple recipe for the swap mixer: the best of six ramps, then 25 steps of L-BFGS."""
    sd = mean_and_sd(*twtq.count_schedules(jobs))[1]
    circuit = twtq.qnode(jobs, layers=layers, mixer="swap")
    starts = [(x[:layers] / sd, x[layers:]) for x in ramps(layers, (1, 2, 4), (-0.6, -1))]
    gammas, deltas = min(starts, key=lambda angles: circuit(*angles).expected_cost)
    return twtq.tune(jobs, mixer="swap", gammas=gammas, deltas=deltas, steps=25, seed=0)


def swap_row(layers, seed, job_count):
    """The expected oracle calls until a shot is optimal. They leave out the tuning."""
    jobs = twtq.random_instance(job_count, seed=100 * job_count + seed)
    began = process_time()
    tuned = twtq.tune(jobs, layers=layers, mixer="swap", seed=seed)
    seconds = process_time() - began
    grover, short = twtq.tune(jobs, layers=layers, seed=seed), short_tuning(jobs, layers)
    return {
        "calls, Grover mixer": layers / grover.p_optimal,
        "calls, swap mixer, 25 steps": layers / short.p_optimal,
        "calls, swap mixer": layers / tuned.p_optimal,
        "expected cost over that at 25 steps": tuned.expected_cost / short.expected_cost,
        "CPU (s)": seconds,
    }


experiment = Experiment(__file__)
config = experiment.sizes(FULL, SMALL)
for mixer in ("grover", "swap"):  # Load the compiled kernels before anything is timed.
    twtq.tune(twtq.random_instance(5), layers=1, mixer=mixer)
swap, rows = config.swap, []
for layers in swap["layers"]:
    each = [swap_row(layers, seed, swap["jobs"]) for seed in range(swap["instances"])]
    rows += [{"layers": layers, "instance": seed, **row} for seed, row in enumerate(each)]
    medians = {column: median(row[column] for row in each) for column in each[0]}
    rows.append({"layers": layers, "instance": "median", **medians})
experiment.table(f"The swap mixer at {swap['jobs']} jobs", rows)
rows = [grover_row(*size, config) for size in product(config.jobs, config.layers)]
experiment.table("Tuning under the Grover mixer", rows)
