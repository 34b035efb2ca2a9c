"""Finding 3: the paper's round count overshoots, and the filter favours what has leaked."""

import twtq_pl as twtq

from experiments.harness import Experiment, grouped

if __name__ == "__main__":
    experiment = Experiment(__file__)
    runs = twtq.load_rows(experiment.sweep("experiments/finding_overshoot"))
    rows = [
        {
            "jobs": jobs,
            "rounds": case,
            "on schedules": unfiltered["feasible"],
            "after the filter": filtered["feasible"],
        }
        for (jobs, case), (unfiltered, filtered) in grouped(runs, "jobs", "case").items()
    ]
    experiment.table("Grover rounds", rows)
