"""Multiplexed rotations: the angle on a target wire depends on the basis state of other wires.

CNOTs put the parity of some wires on the target, so that an RZ there adds its angle to the states
of even parity and subtracts it from the rest. With as many independent parities as states, each
state can get any angle. `angles` has a row for each state, and may be broadcast on a second axis.

PennyLane's `DiagonalQubitUnitary` would build a dense matrix and break adjoint gradients, and its
`SelectPauliRot` cannot skip the states that never occur.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from twtq_pl.common.arrays import Bits, Floats
from twtq_pl.common.autodiff import library, matrix_times
from twtq_pl.gates.blocks import Angle, Block, Copies, Entry, Wires, cnot, ones, rz, x

_MAX_SOLVED_STATES = 720
"""The largest number of states for which parities are chosen, which takes cubic time."""


def rotate_by_value(
    angles: Angle, wires: Wires, target: int, rotation: Callable[[Angle, int], Block] = rz
) -> Block:
    """Apply RZ(angles[v]) to `target` where `wires`, least significant first, hold the number v.

    The parities come in Gray-code order, one CNOT apart. `rotation` may also be `ry`, since an X
    on either side negates its angle too.
    """
    if not wires:
        return rotation(angles[0], target)
    size = 1 << len(wires)
    for _ in wires:  # the Walsh-Hadamard transform
        even, odd = angles[0::2], angles[1::2]
        angles = library(angles).concatenate([even + odd, even - odd]) / 2

    def step(number: int) -> Block:
        changed = min(((number + 1) & -(number + 1)).bit_length(), len(wires)) - 1
        return [rotation(Entry(angles, number ^ number >> 1), target), cnot(wires[changed], target)]

    return Copies(size, step)


def rotate_by_state(angles: Angle, states: Bits, target: int) -> Block:
    """Apply RZ(angles[i]) to `target` where wires 0, 1, … hold `states[i]`.

    States that are not listed get arbitrary angles. The rows of `states` must be distinct, and in
    lexicographic order if they include every basis state.
    """
    size, width = states.shape
    if size == 1 << width:
        return rotate_by_value(angles, range(width)[::-1], target)
    if size > _MAX_SOLVED_STATES:
        return _one_by_one(angles, states, target)
    parities, solver = _parities(states.tobytes(), width)
    rz_angles = matrix_times(solver, angles)
    gates = [rz(Entry(rz_angles, 0), target)]
    for number, (before, parity) in enumerate(zip(parities, (*parities[1:], 0), strict=True), 1):
        gates += [cnot(wire, target) for wire in ones(before ^ parity, range(width))]
        if number < size:
            gates.append(rz(Entry(rz_angles, number), target))
    return gates


@lru_cache(maxsize=32)
def _parities(states: bytes, width: int) -> tuple[tuple[int, ...], Floats]:
    """Choose as many independent parities as there are states, each a few CNOTs from the last.

    Returns the parities as bit masks, and the matrix from the states' angles to the RZ angles.
    """
    signs = 1.0 - 2.0 * np.frombuffer(states, np.uint8).reshape(-1, width).T
    size = signs.shape[1]
    parities, columns = [0], [np.ones(size)]
    basis = np.zeros((size, size))
    basis[0] = size**-0.5
    rng = np.random.default_rng(0)
    while len(parities) < size:
        known = basis[: len(parities)]
        parity, column = parities[-1], columns[-1]
        # A nearly dependent parity would need huge angles, so search for a well-conditioned one.
        wanted = 0.25 * (size - len(parities)) ** 0.5
        while True:
            residuals = signs * column
            residuals -= residuals @ known.T @ known
            norms = np.linalg.norm(residuals, axis=1).round(6)
            found = norms.max() > wanted
            wire = int(norms.argmax() if found else rng.integers(width))
            parity, column = parity ^ 1 << wire, column * signs[wire]
            if found:
                break
        basis[len(parities)] = residuals[wire] / np.linalg.norm(residuals[wire])
        parities.append(parity)
        columns.append(column)
    return tuple(parities), np.linalg.inv(np.array(columns).T)


def _one_by_one(angles: Angle, states: Bits, target: int) -> Block:
    """`rotate_by_state` with one multi-controlled X for each state, and no matrix to solve.

    Each state flips the target once, so it gains the RZ angles before its flip and loses the rest.
    """
    rz_angles = (
        library(angles).concatenate([angles[:1] + angles[-1:], angles[1:] - angles[:-1]]) / 2
    )
    wires = range(states.shape[1])
    flips = Copies(
        len(states),
        lambda i: [rz(Entry(rz_angles, i), target), x(target, wires, states[i].tolist())],
    )
    return [flips, x(target)]
