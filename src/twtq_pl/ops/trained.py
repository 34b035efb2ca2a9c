"""Decompositions of trained operations that preserve every first derivative.

PennyLane's decompositions omit a controlled rotation by 0, and use a matrix's Euler angles, which
have no derivative where the matrix is diagonal. Both silently give a wrong gradient.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from operator import itemgetter
from typing import Any

import pennylane as qp

from twtq_pl.common.autodiff import stop_gradient, traced


def _expand_trained(
    tape: Any, is_native: Callable[[Any], bool]
) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    """Decompose the operations that have a traced parameter, and leave the others as they are."""

    def expanded(operations: Sequence[Any]) -> Iterator[Any]:
        for operation in operations:
            trained = not is_native(operation) and any(map(traced, operation.data))
            if (parts := parts_of(operation) if trained else None) is None:
                yield operation
            else:
                yield from expanded(parts)

    with qp.QueuingManager.stop_recording():
        return [tape.copy(operations=list(expanded(tape.operations)))], itemgetter(0)


expand_trained = qp.transform(_expand_trained)


def parts_of(operation: Any) -> list[Any] | None:
    """One step of decomposition, with the global phase, or None if there is none."""
    if isinstance(operation, qp.QubitUnitary):
        return _of_matrix(operation.data[0], operation.wires)
    if isinstance(operation, qp.ops.Controlled):
        base, controls, values = operation.base, operation.control_wires, operation.control_values
        if isinstance(base, qp.RX | qp.RY | qp.RZ):
            return _of_controlled_rotation(base, controls, values)
        by_matrix = len(base.wires) == 1 or isinstance(base, qp.QubitUnitary)
        if by_matrix and not isinstance(base, qp.GlobalPhase) and (parts := parts_of(base)):
            return [qp.ctrl(part, controls, values) for part in parts]
    return list(operation.decomposition()) if operation.has_decomposition else None


def _of_controlled_rotation(base: Any, controls: Any, values: Sequence[int]) -> list[Any]:
    """Two half-angle rotations, which cancel unless an X on each side of the second reverses it."""
    wire, half = base.wires[0], base.data[0] / 2
    rotation, flip = (
        qp.RY if isinstance(base, qp.RY) else qp.RZ,
        qp.ctrl(qp.X(wire), controls, values),
    )
    around = [qp.H(wire)] if isinstance(base, qp.RX) else []
    return [*around, rotation(half, wire), flip, rotation(-half, wire), flip, *around]


def _of_matrix(matrix: Any, wires: Any) -> list[Any]:
    """Rotations by 0 that carry the matrix's derivative, and then the matrix as a constant."""
    matrix = qp.math.cast(matrix, "complex128")
    fixed = stop_gradient(matrix)
    change, rotations = qp.math.conj(fixed).T @ matrix, []
    for word in map("".join, product("IXYZ", repeat=len(wires))):
        pauli = qp.pauli.PauliWord(dict(enumerate(word))).to_mat(range(len(wires)))
        overlap = qp.math.sum(qp.math.convert_like(pauli.T.astype(complex), change) * change)
        rotations.append(qp.PauliRot(-2 * qp.math.imag(overlap) / len(pauli), word, wires))
    return [*rotations, *qp.QubitUnitary(fixed, wires).decomposition()]
