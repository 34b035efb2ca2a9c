"""The files beside a report that a paper needs: its numbers as CSV, and its tables as LaTeX."""

from collections.abc import Sequence
from math import isnan
from pathlib import Path
from typing import Any

from twtq_pl.report.latex import table_text
from twtq_pl.report.tables import COMPARED, SweepTable
from twtq_pl.studies.atomic import write_text
from twtq_pl.studies.table import write_csv

_FIRST = ("source", "quantity", "statistic")
_LAST = ("calls_allowed", "value", "low", "high", "samples", "runs", "basis", "format")
_TABLES = ("ratios", "calls", "comparisons", "exponents")


def write_exports(folder: Path, points: list[dict[str, Any]], tables: Sequence[SweepTable]) -> None:
    """Write summary.csv, comparisons.csv and tables/, and remove those that no longer apply.

    `points` has the rows of summary.csv for the figures.
    """
    by_name, compared = {table.name: table for table in tables}, []
    for name in _TABLES:
        path = folder / "tables" / f"{name}.tex"
        if not (table := by_name.get(name)):
            path.unlink(missing_ok=True)
            continue
        write_text(path, table_text(table))
        if name == "comparisons":
            compared = table.values
        else:
            points = points + [{"source": f"tables/{name}", **one} for one in table.values]
    _write(folder / "summary.csv", points, _FIRST, _LAST)
    _write(folder / "comparisons.csv", compared, COMPARED, ("format",))


def _write(
    path: Path, rows: list[dict[str, Any]], first: Sequence[str], last: Sequence[str]
) -> None:
    if not rows:
        path.unlink(missing_ok=True)
        return
    keys = dict.fromkeys(key for row in rows for key in row if key not in (*first, *last))
    write_csv(
        path,
        [*first, *keys, *last],
        ({key: _cell(one) for key, one in row.items()} | {"format": 1} for row in rows),
    )


def _cell(value: object) -> object:
    """Round away the last digits, which vary between machines. NaN means that there is no value."""
    if not isinstance(value, float):
        return value
    return None if isnan(value) else float(f"{value:.10g}")
