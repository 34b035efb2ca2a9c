"""Finding 4: without amplification, no α and β find the optimum more often than a guess."""

import twtq_pl as twtq

from experiments.harness import Experiment, grouped

if __name__ == "__main__":
    experiment = Experiment(__file__)
    folder = experiment.sweep("experiments/finding_bound", small={"instances.generate.jobs": 4})
    rows = [
        {
            "jobs": jobs,
            "best success probability": max(row["success_probability"] for row in own),
            "a random guess": own[0]["guess_chance"],
        }
        for (jobs,), own in grouped(twtq.load_rows(folder), "jobs").items()
    ]
    experiment.table("Post-selection against guessing", rows)
