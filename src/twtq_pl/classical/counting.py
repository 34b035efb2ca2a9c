"""Counts the schedules at each cost up to a cut-off, and draws uniformly among them.

Times in seconds, or weights such as 0.7777, would make dense histograms huge, so those are kept as
sorted lists. The least cost of finishing from each subset prunes whatever cannot end below the
cut-off. A draw backtracks through the counts, which samples the schedules of its cost uniformly.
"""

from fractions import Fraction
from functools import partial
from math import factorial

import numpy as np

from twtq_pl.classical import counting_kernels as kernels
from twtq_pl.classical.counting_kernels import Array, CountedJobs, Lattice
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import prefers_python
from twtq_pl.common.threads import over_rows, over_spans
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_SPECTRUM_JOBS
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.settings.names import SAMPLER, SPECTRUM

EVERYTHING = 2**62
"""A cut-off above every cost."""

_ROW_BYTES = 44
_SPARSE_BYTES = 16
_NARROW = 1 << 15
"""The mean cost range of a subset up to which dense histograms are the faster kind."""
_NO_COSTS = np.empty(0, np.int64)


def kernel_jobs(model: CostModel) -> CountedJobs:
    """Convert the model for the counting kernels. Only a separable model can be counted."""
    assert model.separable
    (p, w, _), rule, predecessors = model.arrays, model.rule, np.zeros(len(model), np.int64)
    for earlier, later in model.precedences:
        predecessors[later] |= 1 << earlier
    terms = p[:-1], w[:-1], model.origins[:-1], rule.floor, rule.ceiling, rule.by_slot
    return CountedJobs(*terms, predecessors, model.penalty)


def refusal(job_count: int, needed: float, limit: float, device: str = SPECTRUM) -> LimitError:
    """Return the error for work that exceeds the memory limit. Both amounts are in bytes."""
    advice = (
        f"raise it, use the device {SAMPLER} for estimates, round the times and weights, or "
        "search with method adaptive. A sharper filter nearer the optimum also needs less "
        "memory (larger beta, lower alpha; to tune one, initial rules and a tiny acceptance)"
    )
    return LimitError(
        f"{device} would need {needed / 1e9:.3g} GB or more for these {job_count} jobs, and "
        f"memory_limit is {limit / 1e9:g} GB; {advice if device == SPECTRUM else 'raise it'}"
    )


def least_costs_to_go(model: CostModel, limit: float) -> Array:
    """Return, for each subset of jobs, the lowest cost of running all the others after it.

    A subset is a bit mask, so entry 0 is the optimum. `limit` is the memory limit in bytes.
    """
    size = len(model)
    if size > MAX_SPECTRUM_JOBS:
        raise LimitError(
            f"found {size:,} jobs, and at most {MAX_SPECTRUM_JOBS} can be counted; use fewer jobs"
        )
    largest = (sum(model.w) + 1) * (sum(model.p) + int(np.abs(model.origins).max()) + 1)
    largest += model.penalty * len(model.precedences)
    dtype = np.dtype(np.int32 if largest < 2**31 and not prefers_python() else np.int64)
    if (dtype.itemsize + 4) << size > limit:
        raise refusal(size, (dtype.itemsize + 4) << size, limit)
    to_go = np.empty(1 << size, dtype)
    kernel = partial(kernels.cost_to_go, kernel_jobs(model), to_go)
    # Parts whose top bits hold equally many jobs do not depend on each other.
    top = min(max(size - 17, 0), 6)
    for held in range(top, -1, -1):
        parts = [part for part in range(1 << top) if part.bit_count() == held]
        spans = [(part << size - top, part + 1 << size - top) for part in parts]
        over_spans(kernel, spans, work=(len(parts) - 1) * size << size - top)
    return to_go


class Histograms:
    """The number of orders at each cost, for every subset that begins a schedule within `cut`.

    `costs` and `counts` are the spectrum. Counts are exact up to 2^53, which covers 18 jobs, and
    are rounded as floats beyond.
    """

    def __init__(self, model: CostModel, to_go: Array, cut: int, limit: float) -> None:
        self._jobs, self._size, self._limit = kernel_jobs(model), len(model), limit
        self.nbytes = to_go.nbytes + 4 * len(to_go)
        rows = min(len(to_go), int((limit - self.nbytes) // _ROW_BYTES) + 1)
        self._lattice = Lattice(
            np.zeros(len(to_go), np.int32), np.empty(rows, np.int32), *np.empty((5, rows), np.int64)
        )
        starts = np.empty(self._size + 2, np.int64)
        outcome = kernels.list_reachable_subsets(self._jobs, to_go, cut, self._lattice, starts)
        if outcome < 0:
            raise refusal(self._size, limit, limit)
        self.cut = EVERYTHING if outcome else cut
        self._starts: list[int] = starts.tolist()
        self.nbytes += _ROW_BYTES * self._starts[-1]
        self._layers = self._count()
        self.nbytes += sum(costs.nbytes + counts.nbytes for costs, counts in self._layers)
        costs, counts = self._layers[-1]
        self.sparse = bool(len(costs))
        """Whether there is an entry only for each cost that occurs."""
        if not self.sparse:
            occurring = np.flatnonzero(counts)
            costs, counts = self._lattice.low[self._starts[-2]] + occurring, counts[occurring]
        self.costs: Ints = costs
        self.counts = counts.astype(float, copy=False)

    def draw(self, costs: Ints, rng: np.random.Generator) -> Ints:
        """For each of `costs`, draw one schedule uniformly from the schedules with that cost."""
        rows, remaining = np.full(len(costs), self._starts[-2]), costs.copy()
        orders = np.empty((self._size, len(costs)), np.int64)
        for slot in reversed(range(self._size)):
            layer, uniforms = self._layers[slot], rng.random(len(costs))
            kernels.walk_back(
                self._jobs, self._lattice, slot, layer, rows, remaining, uniforms, orders[slot]
            )
        return orders.T

    def _count(self) -> list[tuple[Ints, Array]]:
        """Build all the histograms, dense or sparse, whichever is faster and fits in memory."""
        rows = self._starts[-1]
        widths = self._lattice.high[:rows] - self._lattice.low[:rows] + 1
        layer_widths = np.add.reduceat(widths, self._starts[:-1], dtype=float).tolist()
        # No count in layer k can exceed k!, which bounds the size of its entries.
        dense = self.nbytes + sum(
            width * np.dtype(_count_dtype(factorial(k))).itemsize
            for k, width in enumerate(layer_widths)
        )
        if sum(layer_widths) > _NARROW * rows:
            try:
                return self._sparse(min(dense, self._limit))
            except LimitError:
                if dense > self._limit:
                    raise
        if dense > self._limit:
            raise refusal(self._size, dense, self._limit)
        self._lattice.length[:rows] = widths
        return self._dense(small=dense < 1e6 < self._limit / 4)

    def _dense(self, small: bool) -> list[tuple[Ints, Array]]:
        """Count with one entry for every cost in each subset's range.

        Entries are as narrow as their counts allow, for speed. A `small` count uses floats
        throughout, so that fewer kernels must be compiled.
        """
        layers = [np.ones(1, np.float64 if small else np.uint16)]
        largest = 1.0
        for slot in range(self._size):
            first, last, entries = self._place(slot + 1)
            dtype = np.promote_types(layers[-1].dtype, _count_dtype(largest * (slot + 1)))
            layers.append(np.empty(entries, dtype))
            source, target = layers[-2:]
            kernel = partial(kernels.add_dense, self._jobs, self._lattice, slot, source, target)
            largest = max(over_rows(kernel, first, last, work=entries * (slot + 1)))
        return [(_NO_COSTS, counts) for counts in layers]

    def _sparse(self, limit: float) -> list[tuple[Ints, Array]]:
        """Count with an entry only for each cost that occurs."""
        layers = [(np.zeros(1, np.int64), np.ones(1))]
        used = float(self.nbytes)
        for slot in range(self._size):
            first, last = self._starts[slot + 1 : slot + 3]
            merge = partial(kernels.merge_sparse, self._jobs, self._lattice, slot, layers[-1])
            work = 16.0 * len(layers[-1][0]) * (self._size - slot)
            over_rows(partial(merge, (_NO_COSTS, np.empty(0))), first, last, work)
            entries = self._place(slot + 1)[2]
            used += _SPARSE_BYTES * entries
            # Without a cut-off, no later subset has fewer costs than its parents: refuse early.
            later = (self._starts[-1] - last) / (last - first) if self.cut == EVERYTHING else 0
            if used + later * _SPARSE_BYTES * entries > limit:
                raise refusal(self._size, used + later * _SPARSE_BYTES * entries, self._limit)
            layers.append((np.empty(entries, np.int64), np.empty(entries)))
            over_rows(partial(merge, layers[-1]), first, last, work)
        return layers

    def _place(self, layer: int) -> tuple[int, int, int]:
        """Lay a layer's histograms end to end. Returns its range of rows and its total length."""
        first, last = self._starts[layer : layer + 2]
        lengths = self._lattice.length[first:last]
        ends = lengths.cumsum()
        self._lattice.offset[first:last] = ends - lengths
        return first, last, int(ends[-1])


def _count_dtype(count: float) -> type[np.generic]:
    """Return the narrowest type that holds counts up to `count`."""
    return np.uint16 if count < 2**16 else np.uint32 if count < 2**32 else np.float64


def load_kernels() -> None:
    """Count and draw once, on two jobs, so that the usual kernels are compiled or loaded."""
    model = CostModel((1, 2), (1, 1), (0, 0), "tardiness", Fraction(1))
    histograms = Histograms(model, least_costs_to_go(model, 1e9), EVERYTHING, 1e9)
    histograms.draw(histograms.costs, np.random.default_rng(0))
