"""One point of a sweep's figure: a mean or a percentile of its runs, with a 95% interval."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from twtq_pl.report.waiting import (
    CALLS as CALLS,
    Row as Row,
    Waiting,
    is_fixed_circuit,
    unit_of_sampling,
)
from twtq_pl.results.estimates import TAIL, fraction_interval

CALLS_P90 = "oracle_calls_to_optimum_p90"
"""What to plot for the 90th percentile of `CALLS`. It is no column of a single run."""
PERCENTILES = {CALLS: 50, CALLS_P90: 90}
YES_OR_NO = ("optimal", "reached")
PROBABILITIES = (*YES_OR_NO, "p_optimal", "success_probability", "acceptance", "feasible")
"""The columns whose means lie between 0 and 1."""


class Summary(NamedTuple):
    """A mean or a percentile, and the ends of its 95% interval, or NaN where it has none."""

    middle: float
    low: float
    high: float
    remark: str = ""
    """A short label for the point, which counts the runs that have no value."""


def takes_part(row: Row, column: str) -> bool:
    """Whether a run counts in the plot of this column.

    A run that missed the optimum has no calls to it, and perhaps no gap, but must still count.
    """
    if column in PERCENTILES and is_fixed_circuit(row):
        return True
    if column == "expected_gap":
        return row.get("expected_cost") is not None
    return row.get("reached" if column in (*PERCENTILES, "gap") else column) is not None


def summary(rows: Sequence[Row], column: str) -> Summary:
    """A percentile of the calls to the optimum, or the mean of any other column."""
    if column in PERCENTILES:
        return _percentile_of_calls(rows, PERCENTILES[column])
    valued = [row for row in rows if row.get(column) is not None]
    remark = f"+{len(rows) - len(valued)}" if len(valued) < len(rows) else ""
    if not valued:
        return Summary(np.inf, np.inf, np.inf, remark)
    if len(valued) == 1 and valued[0].get(f"{column}_low") is not None:
        return Summary(*(valued[0][column + end] for end in ("", "_low", "_high")))
    unit, groups = unit_of_sampling(valued), defaultdict(list)
    for row in valued:
        groups[row[unit]].append(float(row[column]))
    means = np.array([np.mean(values) for values in groups.values()])
    mean, count = float(means.mean()), len(means)
    if column in YES_OR_NO:
        return Summary(mean, *fraction_interval(mean * count, count))
    if not np.ptp(means):  # one sample, or equal ones, say nothing of the spread
        return Summary(mean, np.nan, np.nan, remark)
    half = stdtrit(count - 1, 1 - TAIL) * means.std(ddof=1) / count**0.5
    least, most = 0 if means.min() >= 0 else -np.inf, 1 if column in PROBABILITIES else np.inf
    return Summary(mean, max(mean - half, least), min(mean + half, most), remark)


def _percentile_of_calls(rows: Sequence[Row], percent: int) -> Summary:
    """The calls that give this chance of the optimum. A run that never saw it counts as a miss."""
    reached = sum(map(has_succeeded, rows))
    remark = f"{reached}/{len(rows)}" if reached < len(rows) else ""
    return Summary(*Waiting(rows).percentile(percent / 100), remark)


def has_succeeded(row: Row) -> bool:
    """Whether a run saw the optimum, or without shots has any chance of it."""
    return bool(row.get("reached") or row.get("success_probability"))


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """The rows by their values in these columns, in order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    return groups


def is_uncounted(row: Row) -> bool:
    """Whether the run rests on a tuning that its calls leave out."""
    return row.get("tuning_counted") is False


def all_classical(rows: Sequence[Row]) -> bool:
    """Whether these runs are all of methods that open no device."""
    return all(row.get("classical") for row in rows)
