"""Configs and helpers for the tests of paid devices."""

import json
from pathlib import Path

from twtq_pl import run_study
from twtq_pl.records.ledger import Ledger

JOBS = {"jobs": {"p": [3, 1, 2], "w": [2, 1, 3], "d": [4, 5, 1]}}
TUNE = {"instances": JOBS, "task": "tune", "encoding": "index", "shots": 100, "steps": 2}
"""Three submissions: two steps, and the metrics at the end."""
ONE_CIRCUIT = {"instances": JOBS, "method": "tuned", "encoding": "index", "shots": 1000}


def recorded(folder="out"):
    return Ledger(Path(folder)).spent().total()


def written(config):
    Path("study.yaml").write_text(json.dumps(config))
    return "run", "study.yaml", "--out", "out"


def error_of(config, **arguments):
    """Run a config of one run into the folder "out", and return that run's error."""
    (error,) = run_study(config, "out", **arguments).failed.values()
    return error
