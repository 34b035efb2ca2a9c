"""The distinct readings of a sampled circuit as `Sample`s, cheapest first."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Ints
from twtq_pl.devices.readings import Readings, Shots
from twtq_pl.limits import MAX_SAMPLED_NAMES, MAX_SAMPLES
from twtq_pl.records.sample import Sample

_FEWEST_SAMPLES = 5


def samples_of(
    spec: CircuitSpec, names: Sequence[str], shots: Shots
) -> tuple[tuple[Sample, ...], list[str]]:
    """As many samples as a stored run has room for, and a note if that leaves any out."""
    room = min(MAX_SAMPLES, max(MAX_SAMPLED_NAMES // len(names), _FEWEST_SAMPLES))
    samples, distinct = _cheapest(spec, names, shots.readings(), room)
    if len(samples) == distinct:
        return samples, []
    left_out = shots.total - sum(sample.count for sample in samples)
    return samples, [
        f"samples is cut to the cheapest {len(samples):,} of {distinct:,} distinct readings, "
        f"which leaves out {left_out:,} shots; the metrics count them all"
    ]


class Samples(Sequence[Sample]):
    """Every distinct reading of a circuit, decoded only if a method looks at them."""

    def __init__(self, spec: CircuitSpec, names: Sequence[str], shots: Shots) -> None:
        self._spec, self._names, self._shots = spec, names, shots
        self._decoded: tuple[Sample, ...] | None = None

    def _all(self) -> tuple[Sample, ...]:
        if self._decoded is None:
            self._decoded = _cheapest(self._spec, self._names, self._shots.readings(), None)[0]
        return self._decoded

    def __getitem__(self, place: Any) -> Any:
        return self._all()[place]

    def __iter__(self) -> Iterator[Sample]:
        return iter(self._all())

    def __len__(self) -> int:
        return len(self._all())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all() == tuple(other)

    def __repr__(self) -> str:
        return repr(self._all())


def _cheapest(
    spec: CircuitSpec, names: Sequence[str], readings: Readings, room: int | None
) -> tuple[tuple[Sample, ...], int]:
    """The samples that there is room for, and how many there are in all.

    Readings that differ only in where the dummy jobs are, or in which controls rejected them, are
    one sample. Those that are not schedules, or that break a precedence, come last.
    """
    model, job_count = spec.model, len(names)
    if len(readings.codes) == 1 and spec.slots == job_count:
        return (_only_sample(spec, names, readings),), 1
    codes = readings.codes.copy()
    permutations = spec.states.are_permutations(codes)
    orders = codes[permutations]
    codes[permutations] = np.take_along_axis(
        np.minimum(orders, job_count), (orders >= job_count).argsort(axis=1, kind="stable"), axis=1
    )
    first, times = _merged(np.column_stack([codes, readings.accepted]), readings.times)
    codes, accepted, is_schedule = codes[first], readings.accepted[first], permutations[first]
    known_costs = model.of_each(codes[is_schedule, :job_count])
    costs = np.zeros(len(codes), known_costs.dtype)
    costs[is_schedule] = known_costs
    is_schedule &= model.feasible(costs)
    costs[~is_schedule] = 0
    ranking = np.lexsort((-times, ~accepted, costs, ~is_schedule))
    samples = tuple(
        Sample(
            sequence=tuple(names[job] for job in codes[at, :job_count])
            if is_schedule[at]
            else None,
            cost=model.in_units(costs[at]) if is_schedule[at] else None,
            accepted=bool(accepted[at]),
            count=int(times[at]),
        )
        for at in ranking[:room]
    )
    return samples, len(ranking)


def _only_sample(spec: CircuitSpec, names: Sequence[str], readings: Readings) -> Sample:
    """The sample of a single reading without dummy jobs. A search may decode very many of these."""
    order, model = readings.codes[0].tolist(), spec.model
    accepted, count = bool(readings.accepted[0]), int(readings.times[0])
    if sorted(order) == list(range(len(names))):
        cost = model.of(readings.codes[0])
        if model.feasible(cost):
            sequence = tuple([names[job] for job in order])
            in_units = model.in_units(cost)
            return Sample(sequence=sequence, cost=in_units, accepted=accepted, count=count)
    return Sample(sequence=None, cost=None, accepted=accepted, count=count)


def _merged(rows: Ints, times: Ints) -> tuple[Ints, Ints]:
    """For each distinct row, the index of its first copy and the sum of its copies' `times`."""
    # As one string of bytes a row sorts far quicker. Big-endian, it sorts as its numbers do.
    packed = np.ascontiguousarray(rows, ">u2").view(f"V{2 * rows.shape[1]}").ravel()
    _, first, group = np.unique(packed, return_index=True, return_inverse=True)
    return first, np.bincount(group, times).astype(np.int64)
