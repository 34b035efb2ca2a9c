"""The kernel for a run of X and phase gates, which only permutes rows and changes their phases.

A tile of rows is transposed, so that each wire is a vector of machine words. A gate is then one
AND for each condition and one XOR for every 64 rows, all within the cache.
"""

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats
from twtq_pl.common.compiled import always_compiled, inlined, kernel_part
from twtq_pl.gates.sparse.program import GateTable, Indices, X

Words = NDArray[np.uint64]
Amplitudes = NDArray[np.complex128]

_LANES = 64
"""The loops take this from an array's shape. A constant would be unrolled, and not vectorised."""
TILE = 64 * _LANES
"""How many rows are transposed at a time."""
_ONE = np.uint64(1)


@always_compiled
def permute(
    rows: Words,
    amplitudes: Amplitudes,
    gates: GateTable,
    order: Indices,
    gradients: Floats,
    first_tile: int,
    last_tile: int,
) -> None:
    """Apply the gates in place to some tiles of rows.

    If `gradients` is not empty, the amplitudes have a second column for the adjoint state, and each
    phase gate adds to `gradients` the derivative by its angle.
    """
    planes = np.zeros((64 * rows.shape[1], _LANES), np.uint64)
    fires = np.empty(_LANES, np.uint64)
    phases, overlaps = np.zeros((64, _LANES)), np.zeros((64, _LANES))
    for tile in range(first_tile, last_tile):
        start = tile * TILE
        size = min(TILE, len(rows) - start)
        for word in range(rows.shape[1]):
            square = planes[64 * word : 64 * word + 64].reshape(TILE)
            for row in range(size):
                square[row] = rows[start + row, word]
            _transpose(planes[64 * word : 64 * word + 64])
        if len(gradients):
            overlaps[:] = 0
            for row in range(size):
                overlap = np.conj(amplitudes[start + row, 1]) * amplitudes[start + row, 0]
                overlaps[row // _LANES, row % _LANES] = -2 * overlap.imag
        has_phases = False
        for entry in order:
            gate = entry if entry >= 0 else ~entry
            first, last = gates.first[gate], gates.first[gate + 1]
            if gates.kind[gate] == X and 1 <= last - first <= 2:
                _toffoli(planes, gates, gate)
                continue
            _where_it_fires(planes, gates.conditions[first:last], fires)
            if gates.kind[gate] == X:
                target = planes[gates.target[gate]]
                for lane in range(len(fires)):
                    target[lane] ^= fires[lane]
                continue
            sign, has_phases = 1.0 if entry >= 0 else -1.0, True
            _add_where(fires, sign * gates.angle[gate], phases)
            if len(gradients):
                gradients[gate] -= sign * _sum_where(fires, overlaps)  # `order` runs backwards
        for word in range(rows.shape[1]):
            _transpose(planes[64 * word : 64 * word + 64])
            square = planes[64 * word : 64 * word + 64].reshape(TILE)
            for row in range(size):
                rows[start + row, word] = square[row]
        if has_phases:
            _apply_phases(amplitudes[start : start + size], phases.reshape(TILE))


@kernel_part
def _toffoli(planes: Words, gates: GateTable, gate: int) -> None:
    """An X with one or two conditions, which most gates are."""
    one, other = gates.conditions[gates.first[gate]], gates.conditions[gates.first[gate + 1] - 1]
    a, b, target = np.uint64(one >> 1), np.uint64(other >> 1), np.uint64(gates.target[gate])
    flip_a, flip_b = np.uint64(one & 1) - _ONE, np.uint64(other & 1) - _ONE
    for lane in range(planes.shape[1]):
        planes[target, lane] ^= (planes[a, lane] ^ flip_a) & (planes[b, lane] ^ flip_b)


@kernel_part
def _where_it_fires(planes: Words, conditions: Indices, fires: Words) -> None:
    for lane in range(len(fires)):
        fires[lane] = ~np.uint64(0)
    for condition in conditions:
        wire, flip = np.uint64(condition >> 1), np.uint64(condition & 1) - _ONE
        for lane in range(len(fires)):
            fires[lane] &= planes[wire, lane] ^ flip


@kernel_part
def _transpose(square: Words) -> None:
    """Transpose the 64 × 64 bits in each lane, by swapping ever smaller corners."""
    width, mask = 32, np.uint64(0xFFFFFFFF)
    while width:
        shift = np.uint64(width)
        for row in range(64):
            if not row & width:
                low, high = np.uint64(row), np.uint64(row + width)
                for lane in range(square.shape[1]):
                    moved = (square[low, lane] >> shift ^ square[high, lane]) & mask
                    square[low, lane] ^= moved << shift
                    square[high, lane] ^= moved
        width >>= 1
        mask ^= mask << np.uint64(width)


@kernel_part
def _add_where(fires: Words, angle: float, phases: Floats) -> None:
    for bit in range(64):
        for lane in range(len(fires)):
            phases[bit, lane] += angle if fires[lane] >> np.uint64(bit) & _ONE else 0.0


@inlined
def _sum_where(fires: Words, values: Floats) -> float:
    sums = np.zeros(_LANES)
    for bit in range(64):
        for lane in range(len(fires)):
            sums[lane] += values[bit, lane] if fires[lane] >> np.uint64(bit) & _ONE else 0.0
    return float(sums.sum())


@kernel_part
def _apply_phases(amplitudes: Amplitudes, phases: Floats) -> None:
    """Multiply each row by its phase, and set the phases back to 0."""
    angle, factor = 0.0, 1 + 0j
    for row in range(len(amplitudes)):
        if phases[row]:
            if phases[row] != angle:
                angle = phases[row]
                factor = complex(np.cos(angle), np.sin(angle))
            for column in range(amplitudes.shape[1]):
                amplitudes[row, column] *= factor
    for row in range(len(phases)):
        phases[row] = 0
