"""Decompositions of trained operations that preserve every first derivative.

PennyLane's decompositions omit a controlled rotation by 0, and use a matrix's Euler angles, which
have no derivative where the matrix is diagonal. Both silently give a wrong gradient. The angles
that prepare a state have no derivative where an amplitude is 0.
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

    used: set[Any] = set()

    def expanded(operations: Sequence[Any]) -> Iterator[Any]:
        for operation in operations:
            parts = None
            if not is_native(operation) and any(map(traced, operation.data)):
                prepares = isinstance(operation, qp.MottonenStatePreparation)
                if prepares and used.isdisjoint(operation.wires):
                    parts = _of_state(operation.data[0], operation.wires)
                else:
                    parts = parts_of(operation)
            if parts is None:
                used.update(operation.wires)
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


def _of_state(state: Any, wires: Any) -> list[Any]:
    """Rotations by 0 that carry the state's derivative, and then its preparation as a constant.

    The wires must be in |0…0⟩. Undoing the preparation turns a change of the state into a small
    amplitude on each basis state, which rotations about Pauli words can create.
    """
    math, fixed = qp.math, stop_gradient(state)
    change, norms = math.cast(state, "complex128") * math.exp(-1j * math.angle(fixed)), abs(fixed)
    for _ in wires:  # undo the multiplexed RY of each wire, from the last
        left, right = norms[0::2, None], norms[1::2, None]
        angle, pairs = math.arctan2(right, left), math.reshape(change, (len(left), 2, -1))
        cos, sin, zero, one = math.cos(angle), math.sin(angle), pairs[:, 0], pairs[:, 1]
        change = math.concatenate([cos * zero + sin * one, cos * one - sin * zero], axis=1)
        norms = math.sqrt(left**2 + right**2)[:, 0]
    change = change - stop_gradient(change)
    real, imaginary, rotations = math.real(change)[0], math.imag(change)[0], []
    for index, word in enumerate(map("".join, product("IX", repeat=len(wires)))):
        if index:
            rotations.append(qp.PauliRot(2 * real[index], word.replace("X", "Y", 1), wires))
        if index and "complex" in str(state.dtype):
            rotations.append(qp.PauliRot(-2 * imaginary[index], word, wires))
    return [*rotations, *qp.MottonenStatePreparation.compute_decomposition(fixed, wires)]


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
