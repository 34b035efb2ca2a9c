"""What workers buy, and what a sweep itself costs as it grows."""

import hashlib
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import twtq_pl as twtq

from experiments.benchmarks.timing import in_new_process, timed
from experiments.harness import Experiment

FULL = {
    "long_study": {
        "instances": {"generate": {"jobs": 4}},
        "task": "tune",
        "device": "lightning.qubit",
    },
    "long_runs": 44,
    "tiny_study": {
        "instances": {"jobs": {"p": [3, 1, 2], "w": [2, 1, 3], "d": [4, 5, 1]}},
        "task": "simulate",
        "alpha": 8,
        "beta": 1,
        "shots": 10,
    },
    "tiny_runs": [1000, 10000],
}
SMALL = {"long_runs": 2, "tiny_runs": [20]}


def sweep(study, seeds, workers):
    """Its seconds, and a hash of its table."""
    with TemporaryDirectory() as out:
        seeded = {"grid.seed": {"from": 1, "to": seeds}}
        done, seconds = timed(twtq.run_study, study, out, overrides=seeded, workers=workers)
        assert done.done == seeds
        return seconds, hashlib.file_digest(Path(out, "results.csv").open("rb"), "sha256").digest()


def overhead(study, seeds):
    """Milliseconds a run: in a sweep, and as a bare call."""
    jobs = twtq.Instance(*study["instances"]["jobs"].values())
    settings = {key: value for key, value in study.items() if key not in ("instances", "task")}
    twtq.simulate(jobs, **settings)  # imports and compiled kernels
    bare = timed(lambda: [twtq.simulate(jobs, **settings).cost for _ in range(200)])[1] / 200
    return 1000 * sweep(study, seeds, 1)[0] / seeds, 1000 * bare


def main():
    experiment = Experiment(__file__)
    config, rows = experiment.sizes(FULL, SMALL), []
    os.environ["OMP_NUM_THREADS"] = "1"  # single-threaded runs, in the serial sweep too
    (serial, table), (parallel, same) = (
        in_new_process(sweep, config.long_study, config.long_runs, workers)[0] for workers in (1, 2)
    )
    times = {"serial (s)": serial, "2 workers (s)": parallel, "times faster": serial / parallel}
    experiment.table("Workers", [{**times, "same results.csv": table == same}])
    for runs in config.tiny_runs:
        (each, bare), peak = in_new_process(overhead, config.tiny_study, runs)
        rows.append(
            {"runs": runs, "ms a run": each, "overhead (ms)": each - bare, "peak (GB)": peak}
        )
    experiment.table("Tiny runs", rows)


if __name__ == "__main__":
    main()
