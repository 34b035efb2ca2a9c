"""How many calls some runs take until they see the optimum, as one distribution.

A search gives the call at which it first saw it. A fixed circuit gives more: each shot succeeds
with one probability, which all its shots estimate, so its calls follow a geometric law.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from twtq_pl.results.estimates import fraction_interval

Row = Mapping[str, Any]
"""One run's values, by their columns in results.csv."""
CALLS = "oracle_calls_to_optimum"
_CHANCE = "success_probability"
_NEVER = 10**30


def is_fixed_circuit(row: Row) -> bool:
    """Whether the run's calls come from the geometric law."""
    return row.get(_CHANCE) is not None


def unit_of_sampling(rows: Sequence[Row]) -> str:
    """Runs on one instance are not independent, so several instances are one sample each."""
    return "instance" if len({row.get("instance") for row in rows}) > 1 else "seed"


class Waiting:
    """The chance of having seen the optimum within some calls, with each sample weighted alike."""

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
