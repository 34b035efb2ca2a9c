"""How long a command takes on its first run, when nothing is compiled, and on later ones.

To compare with another version, install it with `pip install --no-deps --target FOLDER`, and name
that folder in TWTQ_BASELINE.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import twtq_pl as twtq

from experiments.benchmarks.timing import timed, whole_numbers
from experiments.harness import CONFIGS, Experiment

MAIN = "import sys; from twtq_pl.cli.main import main; sys.exit(main())"
COMMANDS = {
    "local search": "solve 4.csv --method local-search",
    "solve": "solve 4.csv",
    "tune": "tune 4.csv",
    "demo": "run quickstart.yaml --out OUT",
    "sparse": "simulate 4.csv --device twtq.sparse --alpha 100 --beta 0.1",
    "40 jobs": "solve 40.csv --time-limit 1",
}


def measure(command, path):
    """Return the seconds of the first run and of the quicker of two more, and if it compiled."""
    with TemporaryDirectory() as folder:
        for size in (4, 40):
            rows = ["pwd", *zip(*whole_numbers(twtq.random_instance(size)), strict=True)]
            Path(folder, f"{size}.csv").write_text(
                "\n".join(",".join(map(str, row)) for row in rows)
            )
        options = {"cwd": folder, "check": True, "capture_output": True}
        options["env"] = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": path}
        shutil.copy(CONFIGS / "quickstart.yaml", folder)
        commands = (
            [sys.executable, "-c", MAIN, *command.replace("OUT", out).split()] for out in "abc"
        )
        first, *later = (timed(subprocess.run, one, **options)[1] for one in commands)
        return first, min(later), any(Path(folder).rglob("*.nbc"))


if __name__ == "__main__":
    experiment, rows = Experiment(__file__, ["command"]), []
    importing = min(
        timed(subprocess.run, [sys.executable, "-c", "import pennylane"])[1] for _ in "ab"
    )
    for name in experiment.chosen("command", [*COMMANDS][: 1 if experiment.small else None]):
        first, later, compiled = measure(COMMANDS[name], "")
        row = {"command": name, "compiles": compiled, "first (s)": first, "later (s)": later}
        row |= {"first / later": first / later, "first / import": first / importing}
        if baseline := os.environ.get("TWTQ_BASELINE"):
            old_first, old_later, _ = measure(COMMANDS[name], baseline)
            row |= {"old first": old_first, "old later": old_later}
            row["compiling / old"] = (first - later) / (old_first - old_later)
        rows.append(row)
    experiment.table(f"Start-up, where importing PennyLane takes {importing:.2g} s", rows)
