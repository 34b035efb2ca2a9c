"""twtq.spectrum against fair baselines, each pair measured in this one run."""

from itertools import permutations, product
from math import inf
from statistics import median

import numpy as np

import twtq_pl as twtq

from experiments.benchmarks.timing import (
    RULES,
    in_new_process,
    median_seconds,
    timed,
    whole_numbers,
)
from experiments.harness import Experiment

FULL = {
    "enumerated_jobs": 11,
    "gradients": [[4, "one-hot", 5], [6, "binary", 1]],
    "landscapes": [[4, 30], [8, 30]],
    "counted_jobs": 16,
    "out_of_cache": 100000000,
    "tail_jobs": 24,
}
"""A gradient has its jobs, encoding and repeats; a landscape its jobs and points a side."""
SMALL = {
    "enumerated_jobs": 9,
    "gradients": [[3, "one-hot", 1]],
    "landscapes": [[4, 5]],
    "counted_jobs": 12,
    "out_of_cache": 1000000,
    "tail_jobs": 12,
}


def enumerate_rows(jobs):
    """Cost every schedule, a block of 8! rows at a time, and count the costs."""
    p, w, d = (np.array(column, np.int32) for column in whole_numbers(jobs))
    tail = min(len(p), 8)
    block = np.array(list(permutations(range(tail)))).T.copy()
    counts = np.zeros(int(w.sum() * p.sum()) + 1, np.int64)
    for head in map(list, permutations(range(len(p)), len(p) - tail)):
        rest = np.setdiff1d(np.arange(len(p)), head)
        now, cost = p[head].sum(), w[head] @ np.maximum(p[head].cumsum() - d[head], 0)
        for slot in block:
            now = now + p[rest].take(slot)
            cost = cost + w[rest].take(slot) * np.maximum(now - d[rest].take(slot), 0)
        counts += np.bincount(cost, minlength=len(counts))
    return counts[counts > 0]


def enumerate_prefixes(jobs):
    """Still one number for each schedule, but schedules that share a prefix share its work."""
    p, w, d = whole_numbers(jobs)
    layer = {0: np.zeros(1, np.int32)}
    for _ in p:
        parts = {}
        for subset, costs in layer.items():
            start = sum(length for job, length in enumerate(p) if subset >> job & 1)
            for job in (job for job in range(len(p)) if not subset >> job & 1):
                grown = costs + w[job] * max(start + p[job] - d[job], 0)
                parts.setdefault(subset | 1 << job, []).append(grown)
        layer = {subset: np.concatenate(arrays) for subset, arrays in parts.items()}
    counts = np.bincount(*layer.values())
    return counts[counts > 0]


def additions(jobs):
    """How many entries counting must add: each subset's cost range, once for each next job."""
    p, w, d = whole_numbers(jobs)
    subsets = np.arange(1 << len(p))
    finish = sum((subsets >> job & 1) * length for job, length in enumerate(p))
    low, high = np.where(subsets, 2**40, 0), np.zeros_like(subsets)
    for size, job in product(range(len(p)), repeat=2):
        before = subsets[(np.bitwise_count(subsets) == size) & (subsets >> job & 1 == 0)]
        after = before | 1 << job
        cost = w[job] * np.maximum(finish[after] - d[job], 0)
        low[after] = np.minimum(low[after], low[before] + cost)
        high[after] = np.maximum(high[after], high[before] + cost)
    return int((high - low + 1) @ (len(p) - np.bitwise_count(subsets)))


def gradient_seconds(size, encoding, device, repeats):
    import pennylane as qp

    circuit = twtq.qnode(twtq.random_instance(size), encoding=encoding, device=device)
    gradient = qp.grad(lambda x: circuit(x[0], x[1]).expected_cost)
    return median_seconds(repeats, gradient, qp.numpy.array([100.0 * size, 0.01]))


def landscape_seconds(size, side):
    """A square of α and β: in one broadcast call, and point by point."""
    circuit = twtq.qnode(twtq.random_instance(size))
    alphas, betas = np.linspace(50, 200, side) * size, np.geomspace(1e-3, 1, side)
    at_once = median_seconds(20, circuit, alphas[:, None], betas)
    return at_once, median_seconds(3, lambda: [circuit(a, b) for a in alphas for b in betas])


def tails(size):
    """For each OR-Library class, our seconds and the dynamic program's."""
    levels, pairs = (0.2, 0.4, 0.6, 0.8, 1.0), []
    twtq.count_schedules(twtq.random_instance(14))  # load the kernels
    twtq.solve_classically(twtq.random_instance(4), "dynamic-program")
    for seed, (factor, spread) in enumerate(product(levels, levels)):
        jobs = twtq.random_instance(size, factor, spread, seed)
        rule = min(jobs.cost(twtq.solve_classically(jobs, name)) for name in RULES)
        try:
            ours = timed(twtq.count_schedules, jobs, below=rule)[1]
        except twtq.LimitError:
            ours = inf
        pairs.append((ours, timed(twtq.solve_classically, jobs, "dynamic-program")[1]))
    return pairs


def main():
    experiment = Experiment(__file__)
    config, rows = experiment.sizes(FULL, SMALL), []

    def add(work, against, ours, theirs, gigabytes="-"):
        times = {"ours (s)": ours, "theirs (s)": theirs, "times faster": theirs / ours}
        rows.append({"work": work, "against": against, **times, "our peak (GB)": gigabytes})

    jobs = twtq.random_instance(config.enumerated_jobs)
    ours = median_seconds(20, twtq.count_schedules, jobs)
    for baseline in (enumerate_rows, enumerate_prefixes):
        counts, theirs = min((timed(baseline, jobs) for _ in range(2)), key=lambda run: run[1])
        assert (counts == twtq.count_schedules(jobs)[1]).all()
        add(f"full spectrum, {len(jobs)} jobs", baseline.__name__, ours, theirs)

    for size, encoding, repeats in config.gradients:
        ours = gradient_seconds(size, encoding, "twtq.spectrum", 50)
        theirs = gradient_seconds(size, encoding, "lightning.qubit", repeats)
        add(f"loss and gradient, {size} jobs {encoding}", "lightning, adjoint", ours, theirs)

    for size, side in config.landscapes:
        add(f"{side} × {side} landscape, {size} jobs", "a loop", *landscape_seconds(size, side))

    jobs = twtq.random_instance(config.counted_jobs)
    a, b = np.ones((2, config.out_of_cache))
    theirs = median_seconds(5, np.add, a, b, a) * additions(jobs) / len(a)
    peak = in_new_process(twtq.count_schedules, jobs)[1]
    ours = median_seconds(3, twtq.count_schedules, jobs)
    add(f"full spectrum, {len(jobs)} jobs", "a += b", ours, theirs, peak)

    pairs, peak = in_new_process(tails, config.tail_jobs)
    ours, theirs = sorted(pairs, key=lambda pair: pair[0] / pair[1])[len(pairs) // 2]
    add(f"tail, {config.tail_jobs} jobs, median class", "dynamic program", ours, theirs, peak)
    experiment.table("Speed", rows)
    counted = [ours for ours, _ in pairs if ours < inf]
    summary = {"median (s)": median(counted), "slowest (s)": max(counted)}
    experiment.table("Tails", [{"refused for memory": len(pairs) - len(counted), **summary}])


if __name__ == "__main__":
    main()
