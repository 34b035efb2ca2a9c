"""An observable as a sum of terms, each of which is diagonal after some gates."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise, product
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pennylane as qp

from twtq_pl.common.arrays import Bits, Floats, Ints
from twtq_pl.common.autodiff import concrete, traced
from twtq_pl.errors import InputError, LimitError

_MAX_LISTED_WIRES = 24


class Diagonal(NamedTuple):
    """An observable that is diagonal after `gates`."""

    gates: tuple[Any, ...]
    wires: Sequence[Any]
    values: Callable[[Bits], Floats]
    """Maps rows of the bits on `wires` to the observable's value for each row."""


_IDENTITY = Diagonal((), [], lambda bits: np.ones(len(bits)))

KnownDiagonal = Callable[[Any], Diagonal | None]
"""Returns an observable's diagonal form if the device knows it directly, and otherwise None."""


def index_of(bits: Bits) -> Ints:
    """Convert each row of bits to an integer, with the most significant bit first."""
    numbers: Ints = bits @ (1 << np.arange(bits.shape[1])[::-1])
    return numbers


def check_listable(wires: int, what: str) -> None:
    if wires > _MAX_LISTED_WIRES:
        raise LimitError(
            f"{what} would list every value of {wires:,} wires, and the limit is "
            f"{_MAX_LISTED_WIRES}; name fewer wires, or take counts with shots"
        )


def terms_of(observable: Any, known: KnownDiagonal) -> list[tuple[Any, Diagonal]]:
    """Split an observable into pairs of a coefficient, which may be traced, and a diagonal term."""
    if (whole := known(observable)) is not None:
        return [(1.0, whole)]
    if isinstance(observable, qp.ops.SProd):
        return [(observable.scalar * c, term) for c, term in terms_of(observable.base, known)]
    if isinstance(observable, qp.ops.Sum):
        terms = [term for part in observable.operands for term in terms_of(part, known)]
        return terms or [(0.0, _IDENTITY)]
    if isinstance(observable, qp.ops.Prod) and not observable.has_overlapping_wires:
        factors = (terms_of(factor, known) for factor in observable.operands)
        choices = (zip(*chosen, strict=True) for chosen in product(*factors))
        return [(prod(coefficients), _product(terms)) for coefficients, terms in choices]
    if isinstance(observable, qp.ops.Prod):
        return _terms_of_overlapping(observable, known)
    return [(1.0, _by_eigenvalues(observable))]


def diagonal_of(observable: Any, known: KnownDiagonal) -> Diagonal:
    """Diagonalise the whole observable in one basis, as samples and variances require."""
    terms = terms_of(observable, known)
    if any(traced(coefficient) for coefficient, _ in terms):
        return _by_eigenvalues(observable)
    if len(terms) > 1:
        if any(np.iscomplexobj(qp.math.toarray(coefficient)) for coefficient, _ in terms):
            return _of_matrix(_matrix(observable), observable.wires)
        return _by_eigenvalues(observable)
    coefficient, term = terms[0]
    scale = float(np.real(qp.math.toarray(coefficient)))
    return term._replace(values=lambda bits: scale * term.values(bits))


def _terms_of_overlapping(observable: Any, known: KnownDiagonal) -> list[tuple[Any, Diagonal]]:
    """Split a product on shared wires. PennyLane's eigenvalues are wrong unless it is Hermitian."""
    if sentence := observable.pauli_rep:
        with qp.QueuingManager.stop_recording():
            words = [(factor, word.operation()) for word, factor in sentence.items()]
        return [(factor * c, term) for factor, word in words for c, term in terms_of(word, known)]
    matrix, wires = _matrix(observable), observable.wires
    return [(1.0, _of_matrix(matrix, wires)), (1j, _of_matrix(-1j * matrix, wires))]


def _matrix(observable: Any) -> Any:
    _check_constant(observable)
    check_listable(2 * len(observable.wires), f"the matrix of {observable.name}")
    return qp.math.toarray(observable.matrix())


def _of_matrix(matrix: Any, wires: Any) -> Diagonal:
    """Diagonalise the Hermitian part of a matrix."""
    with qp.QueuingManager.stop_recording():
        return _by_eigenvalues(qp.Hermitian((matrix + matrix.conj().T) / 2, wires))


def _product(factors: Sequence[Diagonal]) -> Diagonal:
    """Return the product of observables on different wires."""
    edges = list(accumulate((len(factor.wires) for factor in factors), initial=0))

    def values(bits: Bits) -> Floats:
        total = np.ones(len(bits))
        for factor, (first, last) in zip(factors, pairwise(edges), strict=True):
            total *= factor.values(bits[:, first:last])
        return total

    gates = tuple(gate for factor in factors for gate in factor.gates)
    return Diagonal(gates, [wire for factor in factors for wire in factor.wires], values)


def _check_constant(observable: Any) -> None:
    if any(map(traced, observable.data)):
        raise InputError(
            f"twtq.sparse cannot differentiate or jit the entries of {observable.name}; give "
            "them as constants, or write the observable as a sum of Pauli words"
        )


def _by_eigenvalues(observable: Any) -> Diagonal:
    wires = list(observable.wires)
    _check_constant(observable)
    if isinstance(observable, qp.Identity):
        return _IDENTITY
    if isinstance(observable, qp.Projector) and len(observable.data[0]) == len(wires):
        state = concrete(observable.data[0])
        return Diagonal((), wires, lambda bits: np.all(bits == state, axis=1).astype(float))
    check_listable(len(wires), observable.name)
    if not observable.has_diagonalizing_gates:
        raise InputError(
            f"twtq.sparse cannot measure {observable.name}, which has no diagonalising gates; "
            "write it as a sum of Pauli words, or as a Hermitian"
        )
    with qp.QueuingManager.stop_recording():
        gates = tuple(observable.diagonalizing_gates())
    eigenvalues = np.real(qp.math.toarray(observable.eigvals())).astype(float)
    return Diagonal(gates, wires, lambda bits: eigenvalues[index_of(bits)])
