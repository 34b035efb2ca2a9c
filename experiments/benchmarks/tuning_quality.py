"""How near the tuner comes to its limit, and how long a whole `tune` takes."""

from itertools import product
from statistics import median

import twtq_pl as twtq

from experiments.benchmarks.timing import timed
from experiments.harness import Experiment

FULL = {
    "jobs": [8, 12, 16],
    "targets": [0.25, 0.01, 0.0001, 1e-06],
    "instances": 5,
    "sampled_jobs": [100, 1000],
}
SMALL = {"sampled_jobs": [30], "jobs": [8], "instances": 1}

experiment = Experiment(__file__)
config, rows = experiment.sizes(FULL, SMALL), []
twtq.tune(twtq.random_instance(11))  # imports and compiled kernels
for size, target in product(config.jobs, config.targets):
    # Each run has an instance of its own, so that its time includes the counting.
    seeds = range(len(rows) * config.instances, (len(rows) + 1) * config.instances)
    runs = [timed(twtq.tune, twtq.random_instance(size, seed=s), target, seed=s) for s in seeds]
    rows.append(
        {
            "jobs": size,
            "target": target,
            "least share of the limit": min(r.tuning.share_of_limit for r, _ in runs),
            "least acceptance / target": min(r.acceptance / target for r, _ in runs),
            "most gradients": max(len(r.tuning.history) for r, _ in runs),
            "median seconds": median(seconds for _, seconds in runs),
        }
    )
experiment.table("Tuning on twtq.spectrum", rows)

rows = []
for size in config.sampled_jobs:
    jobs = twtq.random_instance(size)
    tuned, seconds = timed(twtq.tune, jobs, device="twtq.sampler", check_effort=0, seed=0)
    rows.append({"jobs": size, "acceptance, on fresh draws": tuned.acceptance, "seconds": seconds})
experiment.table("Tuning on twtq.sampler, for 0.25", rows)
