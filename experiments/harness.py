"""What the scripts share: their config, timing, and printing and storing their tables.

python experiments/NAME.py [--small] [--out DIR]
"""

import argparse
import json
import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from math import inf
from pathlib import Path
from statistics import median
from time import perf_counter
from types import SimpleNamespace

import yaml
from rich.console import Console
from rich.table import Table

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
RULES = ("EDD", "WSPT", "WMDD", "ATC")


class Experiment:
    """`config` is configs/experiments/NAME.yaml, with its `small` part laid over it if asked."""

    def __init__(self, script, parts=()):
        """Each name in `parts` becomes a flag that may be repeated, and that `chosen` reads."""
        parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
        parser.add_argument("--small", action="store_true", help="a quick run, as in CI")
        parser.add_argument("--out", type=Path, default=Path("results/experiments"))
        for part in parts:
            parser.add_argument(f"--{part}", action="append", help=f"run only this {part}")
        self._parser = parser
        self._arguments = arguments = parser.parse_args()
        self.name, self.out, self._tables = Path(script).stem, arguments.out, {}
        path = Path(script).resolve().parents[1] / "configs/experiments" / f"{self.name}.yaml"
        values = yaml.safe_load(path.read_text("utf-8"))
        small = values.pop("small", {})
        self.config = SimpleNamespace(**values | (small if arguments.small else {}))
        self.out.mkdir(parents=True, exist_ok=True)

    def chosen(self, part, names):
        """The names that the part's flag asks for, or all of them without it."""
        asked = getattr(self._arguments, part) or list(names)
        if unknown := [name for name in asked if name not in names]:
            self._parser.error(f"--{part} is {unknown[0]}; use one of {', '.join(names)}")
        return asked

    def sweep(self, config, name, overrides=None):
        """Run a config, or resume it, and return its results folder."""
        from twtq_pl import run_study

        sweep = run_study(config, self.out / name, overrides=overrides, workers=2)
        assert not sweep.failed
        return sweep.folder

    def table(self, title, rows):
        table = Table(*rows[0], title=title, title_justify="left", box=None)
        for row in rows:
            table.add_row(*(f"{v:.4g}" if isinstance(v, float) else str(v) for v in row.values()))
        Console(width=160, markup=False).print(table, "")
        self._tables[title] = rows
        stored = json.dumps({"format": 1, "tables": self._tables}, indent=1, default=float)
        (self.out / f"{self.name}.json").write_text(stored)

    def figure(self, figure):
        for kind in ("png", "pdf"):
            figure.savefig(self.out / f"{self.name}.{kind}", dpi=130)


def data_file(name):
    """A public benchmark file, or None where TWTQ_DATA is unset."""
    if "TWTQ_DATA" not in os.environ:
        print(f"Skipping {name}: TWTQ_DATA does not name a folder of benchmark files.")
        return None
    return Path(os.environ["TWTQ_DATA"], name)


def timed(function, *arguments, **keywords):
    """The result and the seconds."""
    began = perf_counter()
    return function(*arguments, **keywords), perf_counter() - began


def calls_to_reach(cost, jobs, **settings):
    """The calls that `solve` takes to reach this cost, which only stops it; infinite on a miss."""
    from twtq_pl import solve

    result = solve(jobs, target_cost=cost, check_effort=0, **settings)
    return result.oracle_calls_to_best if result.cost <= cost else inf


def median_seconds(repeats, function, *arguments):
    """After one call to warm up."""
    function(*arguments)
    return median(timed(function, *arguments)[1] for _ in range(repeats))


def in_new_process(function, *arguments):
    """The result, and the peak memory in GB of a process that did nothing else (Linux only)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function, *arguments):
    result = function(*arguments)
    kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return result, int(kilobytes) * 1024 / 1e9


def whole_numbers(jobs):
    return ([int(v) for v in c] for c in (jobs.processing_times, jobs.weights, jobs.due_dates))
