"""What a device returned for one circuit, decoded into schedules and costs."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats, Ints

_NOTHING = np.empty(0, np.int64)


class Draws(NamedTuple):
    """The random schedules behind a result of `twtq.sampler`, which bound its precision."""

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
    """Decodes all the shots, the rejected ones too. The built-in searches have no use for those."""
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
    """Decode accepted shots, given as rows of job codes, and drop their dummy jobs.

    A row that is no schedule, or that breaks a precedence, counts only as accepted.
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
    """Decode all the bit strings that came up, with their controls."""
    seen = {bits: times for bits, times in counts.items() if times}
    codes, times = every_state(spec, seen)
    accepted = np.array(["1" not in bits[spec.encoding.qubits :] for bits in seen])
    return Readings(codes, accepted, times)


def every_state(spec: CircuitSpec, counts: dict[str, int]) -> tuple[Ints, Ints]:
    """Each bit string as a row of job codes, whether accepted or not, and its count."""
    digits = np.frombuffer("".join(counts).encode(), np.uint8).reshape(len(counts), -1)
    codes = spec.encoding.to_codes(digits[:, : spec.encoding.qubits] - np.uint8(ord("0")))
    return codes, np.array([*counts.values()], np.int64)
