"""The table of a sweep's median and 90th-percentile oracle calls to the optimum."""

from collections.abc import Sequence
from math import isinf
from typing import NamedTuple

from twtq_pl.common.text import number
from twtq_pl.report.figures import INSTANCE_COLUMNS, SEEDS
from twtq_pl.report.references import goal_of
from twtq_pl.report.statistics import (
    CALLS,
    PERCENTILES,
    Row,
    all_classical,
    grouped,
    has_succeeded,
    has_uncounted_tuning,
    is_fixed_circuit,
    summary,
    takes_part,
)
from twtq_pl.report.sweep_plots import FIXED_CIRCUIT_NOTE
from twtq_pl.results.summary import Listing


class CallsTable(NamedTuple):
    """The table of oracle calls that a sweep's report shows, with its title and footnotes."""

    title: str
    listing: Listing
    footnotes: list[str]


def calls_table(rows: Sequence[Row], swept: Sequence[str]) -> CallsTable | None:
    """Build the table, with one row per job count and swept point, pooling instances and seeds.

    Return None if no run looked for a schedule. `swept` must include "objective" if that varies.
    """
    counted = [row for row in rows if takes_part(row, CALLS)]
    if not counted:
        return None
    keys = [*(key for key in swept if key not in (*INSTANCE_COLUMNS, *SEEDS)), "jobs"]
    lines = []
    for values, group in grouped(counted, keys).items():
        percentiles = [summary(group, column).middle for column in PERCENTILES]
        lines.append(
            [
                *("unset" if value is None else str(value) for value in values),
                f"{sum(map(has_succeeded, group)):,} of {len(group):,}",
                *("not reached" if isinf(calls) else number(calls, 6) for calls in percentiles),
                _remark(group),
            ]
        )
    goal, footnotes = goal_of(counted)
    if any(map(is_fixed_circuit, counted)):
        footnotes.append(FIXED_CIRCUIT_NOTE)
    header = [*keys, "reached", "median", "90th percentile", ""]
    return CallsTable(f"Oracle calls to {goal}", Listing(header, lines), footnotes)


def _remark(rows: Sequence[Row]) -> str:
    if all_classical(rows):
        return "classical: cost evaluations"
    return "tuning is not counted" if any(map(has_uncounted_tuning, rows)) else ""
