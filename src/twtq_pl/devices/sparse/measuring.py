"""Evaluating PennyLane's measurements on `twtq.sparse`, exactly or from shots."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pennylane as qp
from pennylane.measurements import CountsMP, ExpectationMP, ProbabilityMP, SampleMP, VarianceMP

from twtq_pl.common.arrays import Bits, Floats
from twtq_pl.devices.sparse.circuit import SparseCircuit
from twtq_pl.devices.sparse.exact import Average
from twtq_pl.devices.sparse.observables import (
    Diagonal,
    KnownDiagonal,
    check_listable,
    diagonal_of,
    index_of,
    outcomes_of,
    terms_of,
)
from twtq_pl.errors import InputError
from twtq_pl.gates.sparse.permuting import Words
from twtq_pl.gates.sparse.state import bits_of

MakeCircuit = Callable[[Sequence[Any]], SparseCircuit]
"""Builds the tape's circuit, followed by the given diagonalising gates."""


class _Bases:
    """The circuit for each basis that a tape measures in. Most tapes have only one."""

    def __init__(self, make: MakeCircuit) -> None:
        self._make, self.circuits = make, dict[tuple[Any, ...], SparseCircuit]()
        self._last: tuple[Any, Any, Any] = None, None, None

    def circuit(self, gates: tuple[Any, ...]) -> SparseCircuit:
        if gates not in self.circuits:
            self.circuits[gates] = self._make(gates)
        return self.circuits[gates]

    def bits(self, term: Diagonal, rows: Words) -> Bits:
        """Return the bits on the term's wires. Consecutive identical requests share one array."""
        if self._last[0] is not rows or self._last[1] != term.wires:
            wires = self.circuit(term.gates).wires_of(term.wires)
            self._last = rows, term.wires, bits_of(rows, wires)
        bits: Bits = self._last[2]
        return bits


def exact(
    measurements: Sequence[Any], make: MakeCircuit, wires: Sequence[Any], known: KnownDiagonal
) -> list[Any]:
    """Return the exact results. A measurement that names no wires reads `wires`."""
    bases, wanted = _Bases(make), dict[tuple[Any, ...], list[Average]]()
    found: dict[tuple[Any, ...], list[Any]] = {}

    def want(term: Diagonal, size: int, read: Callable[[Bits], Any]) -> Callable[[], Any]:
        own = wanted.setdefault(term.gates, [])
        own.append(Average(size, lambda rows: read(bases.bits(term, rows))))
        place = len(own) - 1
        return lambda: found[term.gates][place]

    def moments(term: Diagonal, powers: int) -> Callable[[], Any]:
        exponents = np.arange(1, powers + 1)
        if powers == 1:
            return want(term, 1, lambda bits: term.values(bits)[:, None])
        return want(term, powers, lambda bits: term.values(bits)[:, None] ** exponents)

    def answer(measurement: Any) -> Callable[[], Any]:
        observable = _observable(measurement)
        if isinstance(measurement, ProbabilityMP):
            term = _basis_of(measurement, wires)
            check_listable(len(term.wires), "probs")
            return want(term, 1 << len(term.wires), index_of)
        if isinstance(measurement, ExpectationMP):
            terms = [(factor, moments(term, 1)) for factor, term in terms_of(observable, known)]
            return lambda: _total([(factor, mean()[0]) for factor, mean in terms])
        if isinstance(measurement, VarianceMP):
            both = moments(diagonal_of(observable, known), 2)
            return lambda: both()[1] - both()[0] ** 2
        raise _unknown(measurement)

    answers = [*map(answer, measurements)]
    found |= {gates: bases.circuit(gates).averages(own) for gates, own in wanted.items()}
    return [one() for one in answers]


def sampled(
    measurements: Sequence[Any],
    make: MakeCircuit,
    wires: Sequence[Any],
    known: KnownDiagonal,
    shots: Any,
    rng: np.random.Generator,
) -> list[list[Any]]:
    """Return the results for each entry of a shot vector. Measurements in one basis share shots."""
    bases, drawn = _Bases(make), dict[tuple[Any, ...], list[Words]]()

    def bits(term: Diagonal, entry: int) -> Bits:
        if term.gates not in drawn:
            rows = bases.circuit(term.gates).shots(shots.total_shots, rng)
            drawn[term.gates] = [rows[first:last] for first, last in shots.bins()]
        return bases.bits(term, drawn[term.gates][entry])

    def answer(measurement: Any, entry: int) -> Any:
        observable = _observable(measurement)
        if isinstance(measurement, ExpectationMP):
            terms = terms_of(observable, known)
            return _total([(c, term.values(bits(term, entry)).mean()) for c, term in terms])
        if isinstance(measurement, ProbabilityMP):
            term = _basis_of(measurement, wires)
            check_listable(len(term.wires), "probs")
            numbers = index_of(bits(term, entry))
            return np.bincount(numbers, minlength=1 << len(term.wires)) / len(numbers)
        if not isinstance(measurement, SampleMP | CountsMP | VarianceMP):
            raise _unknown(measurement)
        if observable is None:
            return _of_wires(measurement, bits(_basis_of(measurement, wires), entry))
        term = diagonal_of(observable, known)
        return _of_values(measurement, term, term.values(bits(term, entry)))

    return [[answer(one, entry) for one in measurements] for entry in range(shots.num_copies)]


def _of_wires(measurement: Any, bits: Bits) -> Any:
    if isinstance(measurement, SampleMP):
        return bits.astype(getattr(measurement, "_dtype", None) or np.int64)
    text, width = (bits + ord("0")).tobytes().decode(), bits.shape[1]
    counts = Counter(text[start : start + width] for start in range(0, len(text), width))
    if not measurement.all_outcomes:
        return dict(sorted(counts.items()))
    check_listable(width, "all_outcomes")
    return {key: counts[key] for key in (f"{number:0{width}b}" for number in range(1 << width))}


def _of_values(measurement: Any, term: Diagonal, values: Floats) -> Any:
    if isinstance(measurement, SampleMP):
        return values.astype(getattr(measurement, "_dtype", None) or float)
    if isinstance(measurement, VarianceMP):
        return values.var()
    every = np.union1d(values, outcomes_of(term) if measurement.all_outcomes else [])
    # Rounding splits a repeated eigenvalue, which is still one outcome.
    every = every[~(np.diff(every, prepend=-np.inf) <= 1e-14 * abs(every).max())]
    counts = np.bincount(every.searchsorted(values, "right") - 1, minlength=len(every))
    return dict(zip(every.tolist(), counts.tolist(), strict=True))


def _total(terms: Sequence[tuple[Any, Any]]) -> Any:
    """Return the sum of the terms' means, weighted by their coefficients."""
    if len(terms) == 1 and isinstance(terms[0][0], float):
        return terms[0][0] * terms[0][1]
    factors, means = zip(*terms, strict=True)
    return qp.math.real(qp.math.dot(qp.math.stack(factors), qp.math.stack(means)))


def _observable(measurement: Any) -> Any:
    needs_one = isinstance(measurement, ExpectationMP | VarianceMP)
    if measurement.mv is not None or (needs_one and measurement.obs is None):
        raise _unknown(measurement)
    return measurement.obs


def _basis_of(measurement: Any, wires: Sequence[Any]) -> Diagonal:
    with qp.QueuingManager.stop_recording():
        gates = tuple(measurement.diagonalizing_gates())
    return Diagonal(gates, list(measurement.wires or wires), lambda bits: np.ones(len(bits)))


def _unknown(measurement: Any) -> InputError:
    return InputError(
        f"twtq.sparse does not give this {type(measurement).__name__}: it measures probs, and "
        "expval and var of observables, and with shots also sample and counts; use default.qubit"
    )
