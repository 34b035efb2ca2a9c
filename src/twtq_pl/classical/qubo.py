"""The time-indexed QUBO: one bit per job and start time, with penalties for non-schedules.

The penalties are large enough that no state lies below the optimum. To see this, take a state with
a penalty. Clearing one of two bits that overlap, or that belong to the same job, never raises its
energy. Then move the jobs left and put the missing ones last: each costs at most its penalty there.
Precedences may forbid this, so with precedences every penalty is the gap between the lowest
possible cost and the cost of a known schedule.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from importlib.util import find_spec
from itertools import combinations_with_replacement
from math import gcd
from typing import Any

import numpy as np

from twtq_pl.classical.rules import best_rule
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.errors import InputError, LimitError
from twtq_pl.problem import objectives
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance, feasible_order

_BYTES_PER_COUPLING = 160
"""The bytes in this module's arrays, in dimod's model, and in a sampler's copies of that model."""
_BYTES_PER_BIT = 400


class TimeGrid:
    """The start times for which each job has a bit. One grid unit is `unit` steps of the model."""

    def __init__(self, model: CostModel, units_per_job: float | None) -> None:
        release = np.maximum(model.release_dates[:-1], 0).tolist()
        self.model, self.unit = model, Fraction(gcd(*model.p, *release) or 1)
        if units_per_job:
            self.unit = max(self.unit, Fraction(sum(model.p), len(model)) / Fraction(units_per_job))
        self.p = [max(round(time / self.unit), time > 0) for time in model.p]
        self.first = [round(time / self.unit) for time in release]
        self.horizon = max(self.first) + sum(self.p)
        self.sizes = [
            self.horizon - p - first + 1 for p, first in zip(self.p, self.first, strict=True)
        ]

    @property
    def bytes(self) -> int:
        """A bound on the memory that the model takes, found without building it."""
        size, bits = len(self.p), sum(self.sizes)
        of_one_job = sum(count**2 for count in self.sizes) // 2
        overlaps = self.horizon * (size - 1) * sum(self.p)
        precedences = sum(self.sizes[a] * self.sizes[b] for a, b in self.model.precedences)
        couplings: int = of_one_job + overlaps + precedences
        return int(_BYTES_PER_COUPLING * couplings + _BYTES_PER_BIT * bits)

    def starts(self, job: int) -> Ints:
        return np.arange(self.first[job], self.first[job] + self.sizes[job])


@dataclass(frozen=True)
class Qubo:
    """The result of `to_qubo`: a QUBO, with conversions between its samples and schedules."""

    bqm: Any
    """The `dimod.BinaryQuadraticModel`. Its variables are 0, 1, …: job by job, by start time."""
    _jobs: Instance = field(repr=False)
    _grid: TimeGrid = field(repr=False)

    def encode(self, sequence: Iterable[str]) -> dict[int, int]:
        """Return the sample in which the jobs run in this order, each as early as it can."""
        grid, now = self._grid, 0
        offsets, bits = np.cumsum([0, *grid.sizes]), np.zeros(sum(grid.sizes), int)
        for job in feasible_order(self._jobs, sequence, "the sequence"):
            now = max(now, grid.first[job])
            bits[offsets[job] + now - grid.first[job]] = 1
            now += grid.p[job]
        return dict(enumerate(bits.tolist()))

    def decode(self, sample: Mapping[int, int] | Ints) -> tuple[str, ...]:
        """Return the job names by start time, repairing a sample that is not a schedule.

        A job with several bits takes their mean time, one with none goes last, and any job is
        delayed until its predecessors have run. The values may be bits or spins.
        """
        grid, total = self._grid, sum(self._grid.sizes)
        if len(sample) != total:
            raise InputError(
                f"the sample has {len(sample):,} values; give one for each of the {total:,} bits"
            )
        values = [sample[bit] for bit in range(total)] if isinstance(sample, Mapping) else sample
        middles = [
            np.flatnonzero(bits).mean() + first + p / 2 if bits.any() else np.inf
            for bits, first, p in zip(
                np.split(np.asarray(values) > 0, np.cumsum(grid.sizes)[:-1]),
                grid.first,
                grid.p,
                strict=True,
            )
        ]
        order = grid.model.repaired(np.lexsort((grid.model.origins[:-1], np.array(middles))))
        return tuple(self._jobs.names[job] for job in order)


def checked_grid(model: CostModel, units_per_job: float | None, gigabytes: float) -> TimeGrid:
    """Return the time grid for `to_qubo`'s `grid`, or raise an error if no QUBO can be built."""
    if not model.is_sum or model.by_slot:
        raise InputError(
            "a QUBO needs a built-in objective that is a sum over the jobs; set objective to "
            "tardiness, lateness, tardy-jobs or flow-time"
        )
    if model.setups:
        raise InputError(
            "the jobs have set-ups, which depend on the previous job, and the QUBO has bits only "
            "for start times; use the method local-search"
        )
    if not (find_spec("dimod") and find_spec("dwave") and find_spec("dwave.samplers")):
        raise InputError(
            'a QUBO needs dimod and dwave-samplers; run pip install ".[annealing]" in the '
            "twtq_pl checkout"
        )
    grid = TimeGrid(model, units_per_job)
    if grid.bytes > gigabytes * 1e9:
        raise LimitError(
            f"the QUBO would have {sum(grid.sizes):,} bits and take "
            f"{min(grid.bytes, 10**300) / 1e9:.3g} GB, and memory_limit is {gigabytes:g} GB; raise "
            "it, or use fewer jobs or a lower grid"
        )
    return grid


def build(jobs: Instance, grid: TimeGrid, penalty: float, overlap: float) -> Qubo:
    """Build the QUBO on this grid. The other arguments are those of `to_qubo`."""
    import dimod

    model, size = grid.model, len(grid.p)
    costs = [_costs(grid, job) for job in range(size)]
    least = np.array([own[0] for own in costs])
    enough = np.full(size, max(model.of(best_rule(model)[1]) - least.sum(), 0))
    if not model.precedences:
        enough = np.minimum(enough, [own[-1] - own[0] for own in costs])
    # A sampler does better if even the job that is cheapest to omit has a sizeable penalty.
    weights = penalty * (np.maximum(enough, 0.6 * enough.mean()) + 1)
    offsets, pairs = np.cumsum([0, *grid.sizes]), set(model.precedences)
    rows, columns, couplings = [], [], []
    for i, j in combinations_with_replacement(range(size), 2):
        own, other = grid.starts(i)[:, None], grid.starts(j)
        # How far one of the two would have to move, for i to end before j starts or the reverse.
        before, after = own + grid.p[i] - other, other + grid.p[j] - own
        if i == j:
            clash = 2 * (own < other)
        elif (i, j) in pairs:
            clash = overlap * before
        elif (j, i) in pairs:
            clash = overlap * after
        else:
            clash = overlap * np.minimum(before, after)
        first, second = np.nonzero(clash > 0)
        rows.append((first + offsets[i]).astype(np.int32))
        columns.append((second + offsets[j]).astype(np.int32))
        couplings.append(min(weights[i], weights[j]) * clash[first, second])
    linear = np.concatenate(
        [own - own[0] - weight for own, weight in zip(costs, weights, strict=True)]
    )
    quadratic = (
        np.concatenate(rows),
        np.concatenate(columns),
        model.all_in_units(np.concatenate(couplings)),
    )
    offset = float(model.all_in_units(least.sum() + weights.sum()))
    bqm = dimod.BinaryQuadraticModel.from_numpy_vectors(
        model.all_in_units(linear), quadratic, offset, "BINARY"
    )
    return Qubo(bqm, jobs, grid)


def _costs(grid: TimeGrid, job: int) -> Floats:
    """Return the job's term at each of its start times, in the model's steps."""
    model, unit = grid.model, grid.unit
    ends = np.array([round(time * unit) for time in (grid.starts(job) + grid.p[job]).tolist()])
    terms: Ints = objectives.term(
        ends - model.origins[job], model.w[job], model.rule.floor, model.rule.ceiling
    )
    return terms.astype(float)
