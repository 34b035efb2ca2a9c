"""The names and footnotes that explain a sweep's plots."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from twtq_pl.errors import InputError
from twtq_pl.report.statistics import (
    CALLS,
    PERCENTILES,
    Row,
    Summary,
    all_classical,
    has_uncounted_tuning,
    is_fixed_circuit,
)
from twtq_pl.report.style import SERIES

FIXED_CIRCUIT_NOTE = (
    "A fixed circuit's calls follow from the success probability over all its shots."
)


def line_names(by: Sequence[str], lines: Collection[tuple[Any, ...]]) -> list[str]:
    """Return each line's name in the legend, such as "guided, controls 2"."""
    if len(lines) > len(SERIES):
        raise InputError(
            f"by gives {len(lines):,} lines, and a plot can distinguish {len(SERIES)}; plot fewer "
            "runs at a time"
        )
    keys = ["" if key in ("method", "case", "objective") else f"{key} " for key in by]
    return [
        ", ".join(f"{key}{value}" for key, value in zip(keys, line, strict=True)) for line in lines
    ]


def names_methods(by: Sequence[str]) -> bool:
    """Whether lines by these columns are named after a method or a case."""
    return not {"method", "case"}.isdisjoint(by)


def name_suffixes(groups: dict[Any, list[Row]], marks_tuning: bool) -> dict[Any, str]:
    """Return the suffix of each group's name: " (classical)", or "†" for uncounted tuning."""
    suffixes = {}
    for name, rows in groups.items():
        if all_classical(rows):
            suffixes[name] = " (classical)"
        elif marks_tuning and any(map(has_uncounted_tuning, rows)):
            suffixes[name] = "†"
    return suffixes


def panel_footnotes(rows: Sequence[Row], y: str, points: list[Summary], marked: bool) -> list[str]:
    """Return the footnotes that explain a panel's marks."""
    footnotes = []
    if any(point.remark for point in points):
        if y not in PERCENTILES:
            footnotes.append("+n: n more runs missed a cost of 0, or gave no schedule.")
        else:
            too_few = "no more than half" if y == CALLS else "under 90%"
            footnotes.append(f"k/n: only k of n runs reached it; hollow: {too_few} did.")
    elif y in PERCENTILES and any(np.isinf(point.middle) for point in points):
        footnotes.append("Hollow: not reached within the call budget.")
    if y in PERCENTILES and any(point.low == 0 for point in points):
        footnotes.append("At 0 calls, the start was already optimal.")
    if y in PERCENTILES and any(np.isnan(point.low) for point in points):
        footnotes.append("No bar: too few runs for a 95% interval.")
    if y in PERCENTILES and any(map(is_fixed_circuit, rows)):
        footnotes.append(FIXED_CIRCUIT_NOTE)
    if "calls" in y:
        footnotes += calls_footnotes(rows, marked)
    elif all_classical(rows):
        footnotes.append("All these runs are classical.")
    return footnotes


def calls_footnotes(rows: Sequence[Row], marked: bool = False) -> list[str]:
    """Return the footnotes that say what these runs' calls include. `marked` lines have a †."""
    footnotes = []
    if any(row.get("classical") for row in rows):
        footnotes.append("A classical method's calls are cost evaluations.")
    if uncounted := [row for row in rows if has_uncounted_tuning(row)]:
        names = dict.fromkeys(
            row.get("case") or row.get("method") or "some runs" for row in uncounted
        )
        which = "" if len(uncounted) == len(rows) else f" for {', '.join(names)}"
        footnotes.append(
            "†\N{NO-BREAK SPACE}Tuning is not counted."
            if marked
            else f"Tuning is not counted{which}."
        )
    return footnotes
