"""What the scripts share: their command line, running a config, and storing tables and figures.

Run one from the top of the repository: python -m experiments.NAME [--small] [--out DIR]
"""

import argparse
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

from rich.console import Console
from rich.table import Table

import twtq_pl as twtq

CONFIGS = Path(__file__).resolve().parents[1] / "configs"


class Experiment:
    def __init__(self, script, parts=()):
        """Each name in `parts` becomes a flag that may be repeated, and that `chosen` reads."""
        parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
        parser.add_argument("--small", action="store_true", help="a quick run, as in CI")
        parser.add_argument("--out", type=Path, default=Path("results/experiments"))
        for part in parts:
            parser.add_argument(f"--{part}", action="append", help=f"run only this {part}")
        self._parser, self._arguments = parser, parser.parse_args()
        self.small, self.out = self._arguments.small, self._arguments.out
        self.name, self._tables = Path(script).stem, {}
        self.out.mkdir(parents=True, exist_ok=True)

    def sweep(self, config, small=None, overrides=None, folder=None):
        """Run or resume configs/`config`.yaml, and return its results folder.

        `small` has the further overrides of a quick run.
        """
        overrides = {**(overrides or {}), **(small if small and self.small else {})}
        out, workers = self.out / (folder or Path(config).name), 1 if self.small else 2
        sweep = twtq.run_study(
            CONFIGS / f"{config}.yaml", out, overrides=overrides, workers=workers
        )
        assert not sweep.failed
        return sweep.folder

    def sizes(self, full, small):
        """Return the sizes of a script that runs no config. A quick run overrides some of them."""
        return SimpleNamespace(**full | (small if self.small else {}))

    def chosen(self, part, names):
        """The names that the part's flag asks for, or all of them without it."""
        asked = getattr(self._arguments, part) or list(names)
        if unknown := [name for name in asked if name not in names]:
            self._parser.error(f"--{part} is {unknown[0]}; use one of {', '.join(names)}")
        return asked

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


def grouped(rows, *keys):
    """Group the rows of `twtq.load_rows` by their values in these columns."""
    groups = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups
