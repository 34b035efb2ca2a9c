"""Reading time against the number of rows, for each kind of text file."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

import twtq_pl as twtq

from experiments.benchmarks.timing import median_seconds, whole_numbers
from experiments.harness import Experiment

FULL = {"rows": [1000, 10000]}
SMALL = {"rows": [50, 500]}

WRITERS = {
    "CSV": lambda rows: "\n".join(",".join(map(str, r)) for r in ["pwd", *map(dict.values, rows)]),
    "JSON": json.dumps,
    "YAML": yaml.safe_dump,
}

experiment = Experiment(__file__)
config = experiment.sizes(FULL, SMALL)
table = []
with TemporaryDirectory() as folder:
    for kind, write in WRITERS.items():
        seconds = {}
        for size in config.rows:
            jobs = zip(*whole_numbers(twtq.random_instance(size)), strict=True)
            path = Path(folder, "jobs")
            path.write_text(write([dict(zip("pwd", job, strict=True)) for job in jobs]))
            seconds[f"{size} rows (s)"] = median_seconds(3, twtq.read_instance, path)
        few, many = seconds.values()
        table.append(
            {
                "file": kind,
                "jobs read": len(twtq.read_instance(path)),
                **seconds,
                "ratio": many / few,
            }
        )
experiment.table("Reading", table)
