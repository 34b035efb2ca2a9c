"""The results that a device returns for one circuit, decoded into schedules and costs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.limits import MAX_SAMPLED_NAMES, MAX_SAMPLES
from twtq_pl.records.histories import Sample

_NOTHING = np.empty(0, np.int64)


class Draws(NamedTuple):
    """The numbers of random schedules that a `twtq.sampler` result uses. They set its precision."""

    total: float
    """How many schedules were drawn."""
    passing: float
    """How many of them pass the filter, before amplification."""
    rounds: int
    """The rounds of amplification that were applied to them."""


class Readings(NamedTuple):
    """Every shot that a device reported, accepted or not, as rows of codes that may repeat."""

    codes: Ints
    accepted: NDArray[np.bool_]
    times: Ints


class Shots(NamedTuple):
    """The outcome of a sampled circuit."""

    orders: Ints
    """The accepted shots that were schedules, as rows of job numbers."""
    costs: Ints
    """The cost of each row."""
    times: Ints
    """How many shots gave each row."""
    accepted: int
    """How many shots were accepted, schedules or not."""
    total: int
    """How many shots came back."""
    readings: Callable[[], Readings]
    """Decodes all shots, including the rejected ones, which the built-in searches never need."""
    noiseless: bool = False
    """Whether the device is known to have added no noise."""
    counts: Mapping[str, int] = {}
    """How often each bit string of the measured wires occurred, if the device returned those."""
    draws: Draws | None = None


class CostDistribution(NamedTuple):
    """The outcome of a circuit that ran without shots."""

    acceptance: float
    costs: Ints
    """The costs that occur, in ascending order."""
    masses: Floats
    """For each cost, the probability that a shot is an accepted schedule of that cost."""
    rounding_floor: float
    """A metric conditioned on an event less probable than this would be rounding error."""
    noiseless: bool
    """Whether the device is known to have added no noise."""
    draws: Draws | None = None
    from_the_optimum: bool = True
    """Whether the costs start at the optimal one, even if its probability is 0."""


Reading = CostDistribution | Shots
"""What a device returned for one circuit."""


def from_counts(spec: CircuitSpec, counts: dict[str, int], noiseless: bool = False) -> Shots:
    """Decode a device's counts. A shot is accepted if all its control bits are 0."""
    total, qubits = int(sum(counts.values())), spec.encoding.qubits
    accepted = sorted(bits for bits, times in counts.items() if times and "1" not in bits[qubits:])
    codes = times = _NOTHING
    if accepted:
        codes, times = every_state(spec, {bits: counts[bits] for bits in accepted})
    shots = from_codes(spec, codes, times, total, partial(_readings_of, spec, counts))
    return shots._replace(noiseless=noiseless, counts=counts)


def from_codes(
    spec: CircuitSpec, codes: Ints, times: Ints, total: int, readings: Callable[[], Readings]
) -> Shots:
    """Decode accepted shots, given as rows of job codes, and remove their dummy jobs.

    A row that is not a schedule, or that breaks a precedence, counts only as accepted.
    """
    job_count = len(spec.model)
    if not len(codes):
        return Shots(_NOTHING.reshape(0, job_count), _NOTHING, _NOTHING, 0, total, readings)
    valid = spec.states.are_permutations(codes)
    orders = codes[valid][codes[valid] < job_count].reshape(-1, job_count)
    costs, kept_times = spec.model.of_each(orders), times[valid]
    if spec.model.precedences:
        feasible = spec.model.feasible(costs)
        orders, costs, kept_times = orders[feasible], costs[feasible], kept_times[feasible]
    return Shots(orders, costs, kept_times, int(times.sum()), total, readings)


def _readings_of(spec: CircuitSpec, counts: dict[str, int]) -> Readings:
    """Decode all the bit strings that occurred, and whether each was accepted."""
    seen = {bits: times for bits, times in counts.items() if times}
    codes, times = every_state(spec, seen)
    accepted = np.array(["1" not in bits[spec.encoding.qubits :] for bits in seen])
    return Readings(codes, accepted, times)


def every_state(spec: CircuitSpec, counts: dict[str, int]) -> tuple[Ints, Ints]:
    """Return each bit string, accepted or not, as a row of job codes, together with its count."""
    digits = np.frombuffer("".join(counts).encode(), np.uint8).reshape(len(counts), -1)
    codes = spec.encoding.to_codes(digits[:, : spec.encoding.qubits] - np.uint8(ord("0")))
    return codes, np.array([*counts.values()], np.int64)


_FEWEST_SAMPLES = 5


def samples_of(
    spec: CircuitSpec, names: Sequence[str], shots: Shots
) -> tuple[tuple[Sample, ...], list[str]]:
    """Return as many samples as a stored run can hold, and a note if any are omitted."""
    limit = min(MAX_SAMPLES, max(MAX_SAMPLED_NAMES // len(names), _FEWEST_SAMPLES))
    samples, distinct = _cheapest(spec, names, shots.readings(), limit)
    if len(samples) == distinct:
        return samples, []
    left_out = shots.total - sum(sample.count for sample in samples)
    return samples, [
        f"samples is cut to the cheapest {len(samples):,} of {distinct:,} distinct readings, "
        f"which leaves out {left_out:,} shots; the metrics count them all"
    ]


class Samples(Sequence[Sample]):
    """Every distinct reading of a circuit, decoded on first access."""

    def __init__(self, spec: CircuitSpec, names: Sequence[str], shots: Shots) -> None:
        self._spec, self._names, self._shots = spec, names, shots

    @cached_property
    def _all(self) -> tuple[Sample, ...]:
        return _cheapest(self._spec, self._names, self._shots.readings(), None)[0]

    def __getitem__(self, index: Any) -> Any:
        return self._all[index]

    def __iter__(self) -> Iterator[Sample]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._all == tuple(other)

    def __repr__(self) -> str:
        return repr(self._all)


def _cheapest(
    spec: CircuitSpec, names: Sequence[str], readings: Readings, limit: int | None
) -> tuple[tuple[Sample, ...], int]:
    """Return the `limit` cheapest samples, and the total number of distinct samples.

    Readings that differ only in where the dummy jobs are, or in which controls rejected them, are
    one sample. Samples that are not schedules, or that break a precedence, come last.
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
        for at in ranking[:limit]
    )
    return samples, len(ranking)


def _only_sample(spec: CircuitSpec, names: Sequence[str], readings: Readings) -> Sample:
    """Decode a single reading without dummy jobs. This is a fast path for searches."""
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
    """Return the index of each distinct row's first copy, and the sum of its copies' `times`."""
    # A row sorts much faster as one byte string. Big-endian bytes preserve the numerical order.
    packed = np.ascontiguousarray(rows, ">u2").view(f"V{2 * rows.shape[1]}").ravel()
    _, first, group = np.unique(packed, return_index=True, return_inverse=True)
    return first, np.bincount(group, times).astype(np.int64)
