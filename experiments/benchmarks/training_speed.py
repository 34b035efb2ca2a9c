"""The time to train on a set of instances, against tuning each of them once."""

import twtq_pl as twtq

from experiments.benchmarks.timing import timed
from experiments.harness import Experiment

experiment = Experiment(__file__)
size, amplify, count = (6, 3, 4) if experiment.small else (10, 16, 32)
twtq.train([twtq.random_instance(size, seed=999)], loss="calls", amplify=amplify)  # to warm up
instances = [twtq.random_instance(size, seed=1000 + seed) for seed in range(count)]
trained, training = timed(twtq.train, instances, loss="calls", amplify=amplify, seed=0)
# A different memory limit keeps the two from sharing their counts.
_, tuning = timed(
    lambda: [twtq.tune(jobs, amplify=amplify, seed=0, memory_limit=3.9) for jobs in instances]
)
times = {"training (s)": training, "tuning each (s)": tuning, "ratio": training / tuning}
experiment.table("The time to train", [{"jobs": size, "alpha": trained.alpha, **times}])
