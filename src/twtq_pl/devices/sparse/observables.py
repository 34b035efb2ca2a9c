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
    if isinstance(observable, qp.ops.Adjoint):
        return [(qp.math.conj(c), term) for c, term in terms_of(observable.base, known)]
    if isinstance(observable, qp.ops.Sum):
        terms = [term for part in observable.operands for term in terms_of(part, known)]
        return terms or [(0.0, _IDENTITY)]
    if isinstance(observable, qp.ops.Prod) and not observable.has_overlapping_wires:
        factors = (terms_of(factor, known) for factor in observable.operands)
        choices = (zip(*chosen, strict=True) for chosen in product(*factors))
        return [(prod(factors), _combined(terms, np.multiply)) for factors, terms in choices]
    if isinstance(observable, qp.ops.Prod) and (sentence := observable.pauli_rep):
        with qp.QueuingManager.stop_recording():
            words = [(factor, word.operation()) for word, factor in sentence.items()]
        return [(factor * c, term) for factor, word in words for c, term in terms_of(word, known)]
    if (whole := _by_structure(observable, known)) is not None:
        return [(1.0, whole)]
    matrix, wires = _matrix(observable), observable.wires
    return [(1.0, _of_matrix(matrix, wires)), (1j, _of_matrix(-1j * matrix, wires))]


def diagonal_of(observable: Any, known: KnownDiagonal) -> Diagonal:
    """Diagonalise the whole observable in one basis, as samples and variances require."""
    if (whole := _if_hermitian(observable, known)) is None:
        raise InputError(
            f"this {observable.name} is not Hermitian, so it has no variance, samples or counts; "
            "measure its Hermitian part, (A + qp.adjoint(A)) / 2"
        )
    return whole


def outcomes_of(term: Diagonal) -> Floats:
    """Return every value of the observable."""
    check_listable(width := len(term.wires), "all_outcomes")
    parts = np.array_split(np.arange(1 << width), 1 + (1 << width >> 16))
    bits = ((part[:, None] >> np.arange(width) & 1).astype(np.uint8) for part in parts)
    return np.concatenate([np.unique(term.values(rows)) for rows in bits])


def _if_hermitian(observable: Any, known: KnownDiagonal) -> Diagonal | None:
    if (whole := _by_structure(observable, known)) is not None:
        return whole
    if len(observable.pauli_rep or ()) == 1:
        ((word, factor),) = observable.pauli_rep.items()
        with qp.QueuingManager.stop_recording():
            return _by_structure(qp.s_prod(factor, word.operation()), known)
    matrix = _matrix(observable)
    hermitian = abs(matrix - matrix.conj().T).max() <= 1e-10 * max(abs(matrix).max(), 1e-4)
    return _of_matrix(matrix, observable.wires) if hermitian else None


def _by_structure(observable: Any, known: KnownDiagonal) -> Diagonal | None:
    """Diagonalise an observable from its Hermitian parts, or return None if that is not possible.

    PennyLane's eigenvalues of a symbolic operator can be wrong if a part is not Hermitian.
    """
    if (whole := known(observable)) is not None:
        return whole
    _check_constant(observable)
    if not isinstance(observable, qp.ops.SymbolicOp | qp.ops.CompositeOp):
        return _by_eigenvalues(observable) if observable.has_diagonalizing_gates else None
    if isinstance(observable, qp.ops.Sum | qp.ops.Prod):
        groups, adds = observable.overlapping_ops, isinstance(observable, qp.ops.Sum)
        if len(groups) == 1 and len(groups[0]) > 1:
            return None
        join = qp.sum if adds else qp.prod
        with qp.QueuingManager.stop_recording():
            joined = [join(*group) if len(group) > 1 else group[0] for group in groups]
        parts = [part for one in joined if (part := _if_hermitian(one, known)) is not None]
        return (
            _combined(parts, np.add if adds else np.multiply) if len(parts) == len(joined) else None
        )
    function = _real_function(observable)
    if function is None or (base := _if_hermitian(observable.base, known)) is None:
        return None
    return base._replace(values=lambda bits: function(base.values(bits)))


def _real_function(observable: Any) -> Callable[[Floats], Any] | None:
    """Return the function that a symbolic operator applies to its base, if it keeps values real."""
    if isinstance(observable, qp.ops.Adjoint):
        return np.positive
    if not isinstance(observable, qp.ops.SProd | qp.ops.Exp | qp.ops.Pow):
        return None
    if (number := complex(qp.math.toarray(observable.scalar))).imag:
        return None
    if isinstance(observable, qp.ops.SProd):
        return lambda values: number.real * values
    if isinstance(observable, qp.ops.Exp):
        return lambda values: np.exp(number.real * values)
    natural = number.real >= 0 and number.real.is_integer()
    return (lambda values: values**number.real) if natural else None


def _matrix(observable: Any) -> Any:
    if not observable.has_matrix:
        raise InputError(
            f"twtq.sparse cannot measure {observable.name}, which has no dense matrix; "
            "write it as a sum of Pauli words, or as a Hermitian"
        )
    check_listable(2 * len(observable.wires), f"the matrix of {observable.name}")
    with qp.QueuingManager.stop_recording():
        return qp.math.toarray(observable.matrix(wire_order=observable.wires))


def _of_matrix(matrix: Any, wires: Any) -> Diagonal:
    """Diagonalise the Hermitian part of a matrix."""
    with qp.QueuingManager.stop_recording():
        term = _by_eigenvalues(qp.Hermitian((matrix + matrix.conj().T) / 2, wires))
    assert term is not None
    return term


def _combined(parts: Sequence[Diagonal], combine: np.ufunc) -> Diagonal:
    """Return the sum or the product of observables on different wires."""
    edges = list(accumulate((len(part.wires) for part in parts), initial=0))

    def values(bits: Bits) -> Floats:
        total = np.full(len(bits), combine.identity, float)
        for part, (first, last) in zip(parts, pairwise(edges), strict=True):
            combine(total, part.values(bits[:, first:last]), out=total)
        return total

    gates = tuple(gate for part in parts for gate in part.gates)
    return Diagonal(gates, [wire for part in parts for wire in part.wires], values)


def _check_constant(observable: Any) -> None:
    if any(map(traced, observable.data)):
        raise InputError(
            f"twtq.sparse cannot differentiate or jit the entries of {observable.name}; give "
            "them as constants, or write the observable as a sum of Pauli words"
        )


def _by_eigenvalues(observable: Any) -> Diagonal | None:
    """Diagonalise an operator by its own eigenvalues, or return None if they are not real."""
    wires = list(observable.wires)
    if isinstance(observable, qp.Identity):
        return _IDENTITY
    if isinstance(observable, qp.Projector) and len(observable.data[0]) == len(wires):
        state = concrete(observable.data[0])
        return Diagonal((), wires, lambda bits: np.all(bits == state, axis=1).astype(float))
    check_listable(len(wires), observable.name)
    with qp.QueuingManager.stop_recording():
        gates = tuple(observable.diagonalizing_gates())
    if np.iscomplex(eigenvalues := qp.math.toarray(observable.eigvals())).any():
        return None
    eigenvalues = np.real(eigenvalues).astype(float)
    return Diagonal(gates, wires, lambda bits: eigenvalues[index_of(bits)])
