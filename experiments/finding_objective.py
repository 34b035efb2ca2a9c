"""Finding 1: the schedule that minimises equation 5a is rarely the one of least tardiness."""

import twtq_pl as twtq

from harness import Experiment

experiment = Experiment(__file__)
config, rows = experiment.config, []
for size in config.jobs:
    shortest_first = missed = 0
    for seed in range(config.instances):
        jobs = twtq.random_instance(size, seed=seed)
        by_length = [
            name for _, name in sorted(zip(jobs.processing_times, jobs.names, strict=True))
        ]
        least_5a = twtq.count_schedules(jobs, objective="slot-lateness")[0][0]
        shortest_first += jobs.cost(by_length, "slot-lateness") == least_5a
        missed += jobs.cost(by_length) > twtq.count_schedules(jobs)[0][0]
    rows.append(
        {
            "jobs": size,
            "shortest first minimises 5a": float(shortest_first / config.instances),
            "and misses the tardiness optimum": float(missed / config.instances),
        }
    )
experiment.table("Equation 5a against weighted tardiness", rows)
