"""An instance's schedules and leaked states by cost, kept in a cache of bounded size.

A search behaves differently when a count exceeds the memory limit. So the cache must never return a
result where a fresh count would fail, or a seeded run would depend on earlier calls.
"""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cached_property
from math import factorial
from threading import RLock
from typing import TypeVar, cast

import numpy as np

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical import counting_kernels as kernels
from twtq_pl.classical.counting import (
    EVERYTHING,
    Histograms,
    least_costs_to_go,
    refusal,
)
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.devices.capacity import why_listed
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_LISTED_JOBS
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.kernel_model import kernel_model
from twtq_pl.problem.listing import listed_costs, numbered_orders

_MAX_ENTRIES = 128
_MAX_IDLE_BYTES = 64e6
"""The memory that other instances may keep in the cache while a new one is counted."""


class Schedules:
    """All M! orders of an instance's jobs, counted by cost up to the highest cut-off so far."""

    def __init__(self, model: CostModel, limit: float) -> None:
        self._model = model
        self._to_go = least_costs_to_go(model, limit)
        self._histograms: Histograms | None = None
        self.least = int(self._to_go[0])

    @property
    def nbytes(self) -> int:
        return self._histograms.nbytes if self._histograms else self._to_go.nbytes

    def reuse_for(self, model: CostModel) -> None:
        """Reuse the counts of an earlier run that had an equal model.

        If dense counts fit in memory, the counts for any lower cut-off fit too. Sparse counts give
        no such guarantee, since a lower cut-off may be counted densely, so they are discarded.
        """
        with _lock:
            if model is not self._model and self._histograms and self._histograms.sparse:
                self._histograms = None
            self._model = model

    def up_to(self, cut: int, limit: float) -> tuple[Ints, Floats]:
        """Return each cost of at most `cut`, and the fraction of all orders that have it."""
        if cut < self.least:
            return np.empty(0, np.int64), np.empty(0)
        histograms = self._counted(cut, limit)
        levels = histograms.costs.searchsorted(cut, side="right")
        fractions = histograms.counts[:levels] / float(factorial(len(self._model)))
        return histograms.costs[:levels], fractions

    def draw(self, costs: Ints, rng: np.random.Generator, limit: float) -> Ints:
        """Draw one order for each of `costs`, uniformly from the orders with that cost."""
        return self._counted(int(costs.max()), limit).draw(costs, rng)

    def _counted(self, cut: int, limit: float) -> Histograms:
        with _lock:
            if self._histograms is None or self._histograms.cut < cut:
                again, self._histograms = self._histograms is not None, None
                _evict(limit, keep=self)
                if again:  # an optimiser keeps raising the cut-off, so count beyond it
                    with suppress(LimitError):
                        ahead = min(cut + (cut - self.least) // 8, EVERYTHING)
                        self._histograms = Histograms(self._model, self._to_go, ahead, limit)
                if self._histograms is None:
                    self._histograms = Histograms(self._model, self._to_go, cut, limit)
            return self._histograms


class Listed:
    """Like `Schedules`, for a cost that is not separable: every order is listed and costed."""

    def __init__(self, model: CostModel, limit: float) -> None:
        self._job_count = len(model)
        if self._job_count > MAX_LISTED_JOBS:
            raise LimitError(
                f"found {self._job_count:,} jobs, and the schedules for {why_listed(model)} are "
                f"listed, up to {MAX_LISTED_JOBS} jobs; use fewer"
            )
        self.nbytes = 48 * factorial(self._job_count)
        if self.nbytes > limit:
            raise refusal(self._job_count, self.nbytes, limit)
        each = listed_costs(model)
        self._costs, self._counts = np.unique(each, return_counts=True)
        self._by_cost, self._ends = each.argsort(kind="stable"), self._counts.cumsum()
        self.least = self._costs[0]

    def up_to(self, cut: int, limit: float) -> tuple[Ints, Floats]:
        levels = slice(None if cut == EVERYTHING else self._costs.searchsorted(cut, side="right"))
        return self._costs[levels], self._counts[levels] / self._ends[-1]

    def draw(self, costs: Ints, rng: np.random.Generator, limit: float) -> Ints:
        levels = self._costs.searchsorted(costs)
        numbers = self._by_cost[self._ends[levels] - 1 - rng.integers(self._counts[levels])]
        return numbered_orders(numbers, Guide.even(self._job_count))


class Leak:
    """The non-schedules that the `grover` preparation populates, all with one amplitude."""

    def __init__(self, spec: CircuitSpec, limit: float) -> None:
        self.nbytes = 32 * spec.states.count
        if self.nbytes > limit:
            raise refusal(len(spec.model), self.nbytes, limit)
        self._each = np.empty(spec.states.count, np.int64)
        kernels.leaked_costs(
            kernel_model(spec.model), spec.slots, spec.slot_encoding.codes, self._each
        )
        costs, counts = np.unique(self._each, return_counts=True)
        self.costs, self._counts = costs[:-1], counts[:-1]  # the last level holds the schedules
        self.fractions = self._counts / max(self._counts.sum(), 1)

    @cached_property
    def _by_cost(self) -> Ints:
        return self._each.argsort(kind="stable")

    def draw(self, levels: Ints, rng: np.random.Generator) -> Ints:
        """Draw the number of one state uniformly from each level."""
        ends = self._counts.cumsum()
        numbers: Ints = self._by_cost[ends[levels] - 1 - rng.integers(self._counts[levels])]
        return numbers


Source = TypeVar("Source", Schedules, Listed, Leak)
_cache: OrderedDict[Hashable, Schedules | Listed | Leak] = OrderedDict()
_lock = RLock()


def schedules_of(model: CostModel, limit: float) -> Schedules | Listed:
    """Return the instance's schedules by cost: counted if the model allows, otherwise listed."""
    if not model.separable:
        return _cached(model, lambda: Listed(model, limit), limit)
    schedules = _cached(model, lambda: Schedules(model, limit), limit)
    schedules.reuse_for(model)
    return schedules


def leak_of(spec: CircuitSpec, limit: float) -> Leak:
    """Return the costs of the non-schedules in this circuit's register, using the cache."""
    key = (spec.model, spec.slots, spec.slot_encoding.codes)
    return _cached(key, lambda: Leak(spec, limit), limit)


def _cached(key: Hashable, make: Callable[[], Source], limit: float) -> Source:
    key = key, limit
    with _lock:
        if key not in _cache:
            _evict(limit)
            _cache[key] = make()
        _cache.move_to_end(key)
        return cast(Source, _cache[key])


def _evict(limit: float, keep: Schedules | None = None) -> None:
    """Evict the least recently used entries. A leak stays while its own schedules are counted."""
    idle = [key for key, source in _cache.items() if source is not keep]
    if keep is not None and idle and isinstance(_cache[idle[-1]], Leak):
        idle.pop()
    held = sum(_cache[key].nbytes for key in idle)
    while idle and (len(_cache) >= _MAX_ENTRIES or held > min(_MAX_IDLE_BYTES, limit / 16)):
        held -= _cache.pop(idle.pop(0)).nbytes
