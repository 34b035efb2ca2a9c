"""Finding 1: the schedule that minimises equation 5a is rarely the one of least tardiness."""

import twtq_pl as twtq

from experiments.harness import Experiment, grouped

if __name__ == "__main__":
    experiment = Experiment(__file__)
    small = {"instances.generate.seeds": {"from": 0, "to": 9}}
    runs, rows = twtq.load_runs(experiment.sweep("experiments/finding_objective", small)), []
    for by_5a, by_tardiness in zip(runs[::2], runs[1::2], strict=True):
        assert by_5a.result.optimal
        jobs, optimum = by_5a.jobs.to_instance(), by_tardiness.result.baselines["optimum"]
        rows.append({"jobs": len(jobs), "missed": jobs.cost(by_5a.result.sequence) > optimum})
    table = [
        {"jobs": jobs, "misses the tardiness optimum": sum(row["missed"] for row in own) / len(own)}
        for (jobs,), own in grouped(rows, "jobs").items()
    ]
    experiment.table("Equation 5a against weighted tardiness", table)
