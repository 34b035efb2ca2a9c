"""Tuning from shots, judged by the exact metrics of where it ends."""

from math import nan

import twtq_pl as twtq

from experiments.harness import Experiment, grouped

if __name__ == "__main__":
    experiment = Experiment(__file__)
    runs = []
    for run in twtq.load_runs(
        experiment.sweep("experiments/shot_tuning", small={"grid.seed": [0]})
    ):
        found, kept = run.result, ("encoding", "amplify", "depolarising_noise", "readout_noise")
        circuit = {key: value for key in kept if (value := getattr(run.settings, key))}
        exact = twtq.simulate(run.jobs.to_instance(), found.alpha, found.beta, **circuit)
        runs.append(
            {
                "jobs": len(run.jobs.names),
                "case": run.case,
                "found": found,
                "exact": exact.acceptance,
            }
        )
    rows = [
        {
            "jobs": jobs,
            "case": case,
            "least true acceptance": min(run["exact"] for run in own),
            "greatest": max(run["exact"] for run in own),
            "least share of the limit": min(
                run["found"].tuning.share_of_limit or nan for run in own
            ),
            "most shots": max(run["found"].shots_used for run in own),
        }
        for (jobs, case), own in grouped(runs, "jobs", "case").items()
    ]
    experiment.table("Tuning from shots", rows)
