"""Correcting a circuit's metrics for readout errors, and extrapolating them to zero noise.

Each metric is a ratio of four means over the shots: of being accepted, of being an accepted
schedule, of that schedule's cost, and of being an accepted optimum. Both techniques are linear, so
they are applied to those means. Readout errors are taken to be independent between the wires.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pennylane as qp
from scipy.special import stdtrit

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Bits, Floats, Ints
from twtq_pl.devices.readings import Shots
from twtq_pl.limits import MAX_CORRECTED_STATES
from twtq_pl.methods.base import Measured
from twtq_pl.results.checks import OptimumCheck
from twtq_pl.results.estimates import TAIL
from twtq_pl.results.fields import MITIGATED, Mitigated, NeighbourhoodScores

_GROUPS = 20
"""The intervals come from a jackknife, which leaves out each of this many groups of shots in
turn."""
_CELLS_AT_ONCE = 1 << 22


class _Outcomes(NamedTuple):
    """A circuit's distinct bit strings, with the shots of each in every group."""

    bits: Bits
    times: Ints

    @classmethod
    def of(cls, counts: Mapping[str, int], groups: int, rng: np.random.Generator) -> "_Outcomes":
        strings = sorted(counts)
        bits = np.frombuffer("".join(strings).encode(), np.uint8).reshape(len(strings), -1)
        shots = rng.permutation(np.arange(len(strings)).repeat([counts[one] for one in strings]))
        times = [
            np.bincount(shots[group::groups], minlength=len(strings)) for group in range(groups)
        ]
        return cls(bits - np.uint8(ord("0")), np.array(times))

    def fractions(self, left_out: int | None) -> Floats:
        times = self.times.sum(axis=0) - (0 if left_out is None else self.times[left_out])
        fractions: Floats = times / times.sum()
        return fractions


def mitigated_metrics(
    found: Measured, check: OptimumCheck, scores: NeighbourhoodScores | None, seed: int | None
) -> Mitigated:
    """Return the corrected metrics, from the shots of the final circuit and of the extra ones."""
    assert isinstance(found.reading, Shots)
    total = min(found.reading.total, *(shots.total for _, shots in found.extra))
    groups, rng = min(_GROUPS, total), np.random.default_rng(seed)
    by_scale, calibration = {1: _Outcomes.of(found.reading.counts, groups, rng)}, []
    for circuit, shots in found.extra:
        outcomes = _Outcomes.of(shots.counts, groups, rng)
        if circuit.calibrates is None:
            by_scale[circuit.noise_scale] = outcomes
        else:
            calibration.append(outcomes)

    def metrics(left_out: int | None) -> Floats:
        ones = [one.fractions(left_out) @ one.bits for one in calibration]
        means = np.array(
            [
                one.fractions(left_out) @ _values(found.spec, one.bits, ones, check.optimum)
                for one in by_scale.values()
            ]
        )
        if len(means) > 1:
            # Its coefficients, so that an unknown mean does not reach the others.
            means = (
                qp.noise.richardson_extrapolate(np.array([*by_scale], float), np.eye(len(means)))
                @ means
            )
        accepted, schedules, costs, optimal = means.ravel()
        cost = costs / schedules if schedules > 0 else np.nan
        has_ratio = scores and scores.approximation_ratio is not None
        ratio = scores.ratio_of(cost) if scores and has_ratio else np.nan
        condition = accepted if accepted > 0 else np.nan
        return np.array(
            [accepted, schedules / condition, cost, optimal / condition, optimal, ratio]
        )

    with np.errstate(all="ignore"):
        values = metrics(None)
        variances = (groups - 1) * np.var([*map(metrics, range(groups))], axis=0)
        halves = stdtrit(groups - 1, 1 - TAIL) * np.sqrt(variances)
    # An event that no shot showed may still have a probability of about 3 in the number of shots.
    halves = np.maximum(halves, [3 / total, 3 / total, 0, 3 / total, 3 / total, 0])
    known: dict[str, Any] = {
        name: value if np.isfinite(value) else None
        for name, value in zip(MITIGATED, values.tolist(), strict=True)
    }
    intervals = {
        name: (value - half, value + half)
        for name, value, half in zip(MITIGATED, values, halves, strict=True)
        if np.isfinite(value + half)
    }
    shots_taken = sum(circuit.shots or 0 for circuit, _ in found.extra)
    return Mitigated(**known, intervals=intervals, shots=shots_taken)


def _values(spec: CircuitSpec, bits: Bits, ones: list[Floats], optimum: int | None) -> Floats:
    """Return each bit string's unbiased contribution to the four means. NaN means unknown.

    `ones` is empty, or has each wire's probability of reading 1 after preparing 0 and after 1.
    """
    qubits, model = spec.encoding.qubits, spec.model
    # The mean of this over the readings of a wire is the bit that it held.
    held = (bits - ones[0]) / (ones[1] - ones[0]) if ones else bits.astype(float)
    accepted, held = (1 - held[:, qubits:]).prod(axis=1), held[:, :qubits]

    def of_states(codes: Ints) -> Floats:
        valid = spec.states.are_permutations(codes)
        costs = model.of_each(np.where(valid[:, None], codes, np.arange(spec.slots)))
        valid &= model.feasible(costs)
        optimal = np.full(len(codes), np.nan) if optimum is None else model.ties(costs, optimum)
        return np.column_stack([valid, valid * model.all_in_units(costs), valid * optimal])

    if not ones:
        values = of_states(spec.encoding.to_codes(bits[:, :qubits]))
    elif spec.states.count <= MAX_CORRECTED_STATES:
        codes = spec.states.permutations()
        states, listed = spec.encoding.to_bits(codes), of_states(codes)
        parts = np.array_split(held, held.size * len(codes) // _CELLS_AT_ONCE + 1)
        values = np.concatenate(
            [
                np.where(states, part[:, None], 1 - part[:, None]).prod(axis=2) @ listed
                for part in parts
            ]
        )
    else:
        assert spec.neighbourhood
        (mean, terms), signs = spec.neighbourhood.polynomial, 1 - 2 * held
        values = np.tile([1.0, float(mean * model.step), np.nan], (len(bits), 1))
        for wires, value in terms.items():
            values[:, 1] += float(value * model.step) * signs[:, wires].prod(axis=1)
    return np.column_stack([accepted, accepted[:, None] * values])
