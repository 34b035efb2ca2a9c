"""Tuning from shots on lightning, judged by the exact figures of where it ends."""

from itertools import product

import twtq_pl as twtq

from harness import Experiment

experiment = Experiment(__file__)
config, rows = experiment.config, []
for columns, goal in product(config.instances, config.goals):
    jobs, rounds = twtq.Instance(*columns), goal.get("amplify", 0)
    machine = {"device": "lightning.qubit", "encoding": "index", "shots": config.shots}
    runs = [twtq.tune(jobs, seed=seed, **machine, **goal) for seed in range(config.seeds)]
    exact = [twtq.simulate(jobs, run.alpha, run.beta, amplify=rounds).acceptance for run in runs]
    rows.append(
        {
            "jobs": len(jobs),
            "goal": goal,
            "least true acceptance": min(exact),
            "greatest": max(exact),
            "least share of the limit": min(run.tuning.share_of_limit for run in runs),
            "most shots": max(run.shots_used for run in runs),
            "runs with a note": sum(bool(run.notes) for run in runs),
        }
    )
experiment.table("Without noise", rows)

rows, jobs = [], twtq.Instance(*config.instances[0])
for target in config.noisy_targets:
    noisy = {"encoding": "index", **config.noise}
    runs = [
        twtq.tune(jobs, target, shots=config.shots, seed=s, **noisy)
        for s in range(config.noisy_seeds)
    ]
    exact = [twtq.simulate(jobs, run.alpha, run.beta, **noisy).acceptance for run in runs]
    rows.append({"target": target, "least noisy acceptance": min(exact), "greatest": max(exact)})
experiment.table("With noise", rows)
