"""Finding 3: the paper's round count overshoots, and the filter favours what has leaked."""

import twtq_pl as twtq

from harness import Experiment

experiment = Experiment(__file__)
config, rows = experiment.config, []
for size in config.jobs:
    jobs = twtq.Instance(*(column[:size] for column in config.instance.values()))
    for rounds in config.rounds:
        circuit = {"preparation": "grover", "grover_rounds": rounds, "device": config.device}
        rows.append(
            {
                "jobs": size,
                "rounds": "the paper's" if rounds is None else rounds,
                # With β = 0 every state passes alike.
                "on schedules": twtq.simulate(jobs, 0, 0, **circuit).feasible,
                "after the filter": twtq.simulate(jobs, **config.filter, **circuit).feasible,
            }
        )
experiment.table("Grover rounds", rows)
