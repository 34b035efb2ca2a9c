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
"""The plot name for the 90th percentile of `CALLS`. It is not a column of results.csv."""
PERCENTILES = {CALLS: 50, CALLS_P90: 90}
_BOOLEAN_COLUMNS = ("optimal", "reached")
PROBABILITIES = (*_BOOLEAN_COLUMNS, "p_optimal", "success_probability", "acceptance", "feasible")
"""The columns whose means lie between 0 and 1."""
_SUCCESS = "success_probability"
_MAX_CALLS = 10**30
_BASES = {
    False: "each search's first hit",
    True: "each fixed circuit's success_probability and not its first hit",
}


class Summary(NamedTuple):
    """A mean or a percentile, and the ends of its 95% interval, or NaN where it has none."""

    middle: float
    low: float
    high: float
    remark: str = ""
    """A short label for the point, which counts the runs that have no value."""


def takes_part(row: Row, column: str) -> bool:
    """Whether a run is included in the plot of this column.

    A run that missed the optimum has no call count, and perhaps no gap, but is still included.
    """
    if column in PERCENTILES and is_fixed_circuit(row):
        return True
    if column == "expected_gap":
        return row.get("expected_cost") is not None
    return row.get("reached" if column in (*PERCENTILES, "gap") else column) is not None


def summary(rows: Sequence[Row], column: str) -> Summary:
    """Return a percentile of the calls to the optimum, or the mean of any other column."""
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
    if column in _BOOLEAN_COLUMNS:
        return Summary(mean, *fraction_interval(mean * count, count))
    if not np.ptp(means):  # one sample, or equal ones, give no estimate of the spread
        return Summary(mean, np.nan, np.nan, remark)
    half = stdtrit(count - 1, 1 - TAIL) * means.std(ddof=1) / count**0.5
    least, most = 0 if means.min() >= 0 else -np.inf, 1 if column in PROBABILITIES else np.inf
    return Summary(mean, max(mean - half, least), min(mean + half, most), remark)


def point_of(rows: Sequence[Row], column: str) -> dict[str, Any]:
    """Return the row of summary.csv for these runs' `summary`, without the keys that name it."""
    middle, low, high, _ = summary(rows, column)
    statistic = {CALLS: "median", CALLS_P90: "90th percentile"}.get(column, "mean")
    point = {"quantity": column, "statistic": statistic, "value": middle, "low": low, "high": high}
    if column in PERCENTILES:
        return point | calls_behind(rows) | {"quantity": CALLS}
    valued = [row for row in rows if row.get(column) is not None]
    return point | _sizes(valued)


def calls_behind(rows: Sequence[Row]) -> dict[str, Any]:
    """Return the columns of summary.csv that say what a figure of calls is computed from."""
    kinds = (_BASES[is_fixed_circuit(row)] for row in rows)
    return _sizes(rows) | {"basis": ", and ".join(sorted({*kinds}))}


def _sizes(rows: Sequence[Row]) -> dict[str, Any]:
    return {"samples": len(grouped(rows, [unit_of_sampling(rows)])), "runs": len(rows)}


def _percentile_of_calls(rows: Sequence[Row], percent: int) -> Summary:
    """Return a percentile of the calls to the optimum, counting runs that missed as infinite."""
    reached = sum(map(has_succeeded, rows))
    remark = f"{reached}/{len(rows)}" if reached < len(rows) else ""
    return Summary(*CallsDistribution(rows).percentile(percent / 100), remark)


def has_succeeded(row: Row) -> bool:
    """Whether a run found the optimum or, without shots, has a non-zero success probability."""
    return bool(row.get("reached") or row.get("success_probability"))


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[tuple[Any, ...], list[Row]]:
    """Group the rows by their values in these columns, in order of first appearance."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.get(key) for key in keys)].append(row)
    return groups


def has_uncounted_tuning(row: Row) -> bool:
    """Whether the run depends on tuning that its oracle calls do not include."""
    return row.get("tuning_counted") is False


def all_classical(rows: Sequence[Row]) -> bool:
    """Whether all these runs use classical methods."""
    return all(row.get("classical") for row in rows)


def is_fixed_circuit(row: Row) -> bool:
    """Whether the run repeats one circuit, so that its calls have a geometric distribution."""
    return row.get(_SUCCESS) is not None


def unit_of_sampling(rows: Sequence[Row]) -> str:
    """Return the column that identifies a sample. Runs on one instance are not independent."""
    return "instance" if len({row.get("instance") for row in rows}) > 1 else "seed"


class CallsDistribution:
    """The distribution of the oracle calls that a group of runs needs to find the optimum.

    A search contributes the call at which it first found the optimum. A fixed circuit contributes
    a geometric distribution, whose success probability is estimated from all its shots, and which
    ends at any `call_budget`. All samples have equal weight.
    """

    def __init__(self, rows: Sequence[Row]) -> None:
        unit = unit_of_sampling(rows)
        runs = Counter(row[unit] for row in rows)
        self.samples = len(runs)
        self._weights = np.array([1 / runs[row[unit]] for row in rows])
        # With one instance and fixed circuits, only the shots are random.
        self._only_shots = unit == "seed" and all(
            row.get(f"{_SUCCESS}_low") is not None for row in rows
        )
        self._budget = np.array([row.get("call_budget") or np.inf for row in rows], float)
        parameters = np.array([_geometric_parameters(row) for row in rows], float).T
        self._before, self._per_shot, self._probability, self._low, self._high = parameters

    def cdf(self, calls: float) -> float:
        return self._within(calls, self._probability)

    def interval(self, calls: float) -> tuple[float, float]:
        """Return the 95% interval of `cdf`, combining shot noise and variation between samples."""
        low, high = self._within(calls, self._low), self._within(calls, self._high)
        if self._only_shots:
            return low, high
        count = self.samples
        return fraction_interval(low * count, count)[0], fraction_interval(high * count, count)[1]

    def quantile(self, fraction: float) -> float:
        middle = _first_true(lambda calls: self.cdf(calls) >= fraction - 1e-12)
        if fraction == 0.5:  # as for any median of an even number of values
            middle = (middle + _first_true(lambda calls: self.cdf(calls) > fraction + 1e-12)) / 2
        return middle

    def percentile(self, fraction: float) -> tuple[float, float, float]:
        """Return a quantile of the calls and its 95% interval, which is NaN for too few samples."""
        middle = self.quantile(fraction)
        if not self._only_shots and fraction_interval(self.samples, self.samples)[0] < fraction:
            return middle, np.nan, np.nan
        low = _first_true(lambda calls: self.interval(calls)[1] >= fraction)
        return middle, low, _first_true(lambda calls: self.interval(calls)[0] >= fraction)

    def _within(self, calls: float, probabilities: Any) -> float:
        shots = np.maximum(
            np.floor((np.minimum(float(calls), self._budget) - self._before) / self._per_shot), 0
        )
        each = -np.expm1(shots * np.log1p(-np.minimum(probabilities, 1 - 1e-16)))
        return min(float(self._weights @ each) / self.samples, 1.0)


def _geometric_parameters(row: Row) -> tuple[float, ...]:
    """Return a run's initial calls, calls per shot, and success probability with its interval.

    A search is modelled as a shot that succeeds with probability 1 at the observed call, or never.
    """
    if not is_fixed_circuit(row):
        return (row[CALLS] - 1, 1, 1, 1, 1) if row["reached"] else (0, 1, 0, 0, 0)
    p, ends = row[_SUCCESS], (row.get(f"{_SUCCESS}_{end}") for end in ("low", "high"))
    return (
        row["tuning_calls"],
        row["calls_per_shot"],
        p,
        *(p if end is None else end for end in ends),
    )


def _first_true(holds: Callable[[int], bool]) -> float:
    """Return the smallest number of calls for which `holds` is true, or else infinity."""
    if not holds(_MAX_CALLS):
        return np.inf
    low, high = -1, 1
    while not holds(high):
        low, high = high, high * 16
    while high - low > 1 + high // 10**12:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return float(high)
