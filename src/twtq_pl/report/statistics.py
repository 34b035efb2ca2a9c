"""Statistics over a sweep's runs: means and percentiles, with 95% intervals."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from twtq_pl.results.estimates import TAIL, fraction_interval

Row = Mapping[str, Any]
"""One run's values, by their columns in results.csv."""
CALLS = "oracle_calls_to_optimum"
CALLS_P90 = "oracle_calls_to_optimum_p90"
"""What to plot for the 90th percentile of `CALLS`. It is no column of a single run."""
PERCENTILES = {CALLS: 50, CALLS_P90: 90}
YES_OR_NO = ("optimal", "reached")
PROBABILITIES = (*YES_OR_NO, "p_optimal", "success_probability", "acceptance", "feasible")
"""The columns whose means lie between 0 and 1."""
_CHANCE = "success_probability"
_NEVER = 10**30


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


def is_fixed_circuit(row: Row) -> bool:
    """Whether the run's calls come from the geometric law."""
    return row.get(_CHANCE) is not None


def unit_of_sampling(rows: Sequence[Row]) -> str:
    """Runs on one instance are not independent, so several instances are one sample each."""
    return "instance" if len({row.get("instance") for row in rows}) > 1 else "seed"


class Waiting:
    """The distribution of the oracle calls that a group of runs needs to find the optimum.

    A search contributes the call at which it first found the optimum. A fixed circuit contributes
    a geometric distribution, whose success probability is estimated from all its shots. All
    samples have equal weight.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        unit = unit_of_sampling(rows)
        runs = Counter(row[unit] for row in rows)
        self.samples = len(runs)
        self._weights = np.array([1 / runs[row[unit]] for row in rows])
        # With one instance and fixed circuits, only the shots are random.
        self._only_shots = unit == "seed" and all(
            row.get(f"{_CHANCE}_low") is not None for row in rows
        )
        laws = np.array([_law_of(row) for row in rows], float).T
        self._before, self._per_shot, self._chance, self._least, self._most = laws

    def chance(self, calls: float) -> float:
        return self._within(calls, self._chance)

    def interval(self, calls: float) -> tuple[float, float]:
        """The 95% interval of `chance`: over the samples, at each end of the shots' own."""
        low, high = self._within(calls, self._least), self._within(calls, self._most)
        if self._only_shots:
            return low, high
        count = self.samples
        return fraction_interval(low * count, count)[0], fraction_interval(high * count, count)[1]

    def percentile(self, fraction: float) -> tuple[float, float, float]:
        """The calls that give this chance, and their 95% interval: NaN if the samples are few."""
        middle = _first(lambda calls: self.chance(calls) >= fraction - 1e-12)
        if fraction == 0.5:  # as for any median of an even number of values
            middle = (middle + _first(lambda calls: self.chance(calls) > fraction + 1e-12)) / 2
        if not self._only_shots and fraction_interval(self.samples, self.samples)[0] < fraction:
            return middle, np.nan, np.nan
        low = _first(lambda calls: self.interval(calls)[1] >= fraction)
        return middle, low, _first(lambda calls: self.interval(calls)[0] >= fraction)

    def _within(self, calls: float, chances: Any) -> float:
        shots = np.maximum(np.floor((float(calls) - self._before) / self._per_shot), 0)
        each = -np.expm1(shots * np.log1p(-np.minimum(chances, 1 - 1e-16)))
        return min(float(self._weights @ each) / self.samples, 1.0)


def _law_of(row: Row) -> tuple[float, ...]:
    """The calls before the first shot, those of a shot, and its chance with that one's interval.

    A search counts as one shot that is sure to succeed at the right call, or that never does.
    """
    if not is_fixed_circuit(row):
        return (row[CALLS] - 1, 1, 1, 1, 1) if row["reached"] else (0, 1, 0, 0, 0)
    chance, ends = row[_CHANCE], (row.get(f"{_CHANCE}_{end}") for end in ("low", "high"))
    return (
        row["tuning_calls"],
        row["calls_per_shot"],
        chance,
        *(chance if end is None else end for end in ends),
    )


def _first(holds: Callable[[int], bool]) -> float:
    """The least number of calls from which this holds, or infinity."""
    if not holds(_NEVER):
        return np.inf
    low, high = -1, 1
    while not holds(high):
        low, high = high, high * 16
    while high - low > 1 + high // 10**12:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)
