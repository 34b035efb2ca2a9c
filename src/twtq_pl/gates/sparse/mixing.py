"""The kernels for a run of gates on one wire, which mixes the rows that differ only there.

Such a run is one 2 × 2 matrix for each value of its control wires, so a whole multiplexed rotation
costs one pairing of the rows. Rows with the same value on the control wires form a *group*.
"""

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats
from twtq_pl.common.compiled import always_compiled, kernel_part
from twtq_pl.gates.sparse.permuting import Amplitudes, Words
from twtq_pl.gates.sparse.program import HADAMARD, PHASE, GateTable, Indices, X

Matrix = tuple[complex, complex, complex, complex]

_IDENTITY = 1 + 0j, 0j, 0j, 1 + 0j
_ROUNDING = 1e-26
"""A probability under this fraction of its pair's is the rounding error of a cancellation."""
_NOTHING = 1e-32
"""A probability under this is dropped too, so that rounding errors do not spread."""
_ONE = np.uint64(1)


@kernel_part
def _slot(rows: Words, row: int, mask: Words, bits: int) -> int:
    """Where the masked row goes in a hash table of 2^bits slots."""
    mixed = np.uint64(0)
    for word in range(len(mask)):
        mixed = (mixed ^ rows[row, word] & mask[word]) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return np.int64(mixed * np.uint64(0xBF58476D1CE4E5B9) >> np.uint64(64 - bits))  # type: ignore[return-value]


@kernel_part
def _alike(rows: Words, one: int, other: int, mask: Words) -> bool:
    differing = np.uint64(0)
    for word in range(len(mask)):
        differing |= (rows[one, word] ^ rows[other, word]) & mask[word]
    return not differing


@kernel_part
def _bit(rows: Words, row: int, wire: int) -> int:
    return np.int64(rows[row, wire >> 6] >> np.uint64(wire & 63) & _ONE)  # type: ignore[return-value]


@kernel_part
def _bits_for(entries: int) -> int:
    """The bits of a hash table that is at most half full."""
    bits = 1
    while 1 << bits < 2 * entries:
        bits += 1
    return bits


@always_compiled
def group_rows(rows: Words, gates: GateTable, order: Indices) -> tuple[Indices, Words]:
    """The group of each row, and one row of each group."""
    mask, wires = np.zeros(rows.shape[1], np.uint64), 0
    for entry in order:
        gate = entry if entry >= 0 else ~entry
        if gates.kind[gate] == X:
            for condition in gates.conditions[gates.first[gate] : gates.first[gate + 1]]:
                word, bit = condition >> 7, _ONE << np.uint64(condition >> 1 & 63)
                wires += not mask[word] & bit
                mask[word] |= bit
    group = np.zeros(len(rows), np.int32)
    if not wires:
        return group, rows[:1].copy()
    most = min(len(rows), 1 << min(wires, 40))
    bits, groups = _bits_for(most), 0
    table, examples = np.full(1 << bits, -1, np.int32), np.empty(most, np.int32)
    for row in range(len(rows)):
        slot = _slot(rows, row, mask, bits)
        while table[slot] >= 0 and not _alike(rows, row, examples[table[slot]], mask):
            slot = (slot + 1) & (len(table) - 1)
        if table[slot] < 0:
            table[slot], examples[groups] = groups, row
            groups += 1
        group[row] = table[slot]
    keys = np.empty((groups, rows.shape[1]), np.uint64)
    for number in range(groups):
        for word in range(rows.shape[1]):
            keys[number, word] = rows[examples[number], word]
    return group, keys


@kernel_part
def _fires(keys: Words, key: int, gates: GateTable, gate: int) -> int:
    """1 if the group meets the gate's conditions, and else 0."""
    first, last = gates.first[gate], gates.first[gate + 1]
    if last - first == 1:  # without a branch that could be mispredicted
        return 1 ^ _bit(keys, key, gates.conditions[first] >> 1) ^ (gates.conditions[first] & 1)  # type: ignore[no-any-return]
    for at in range(first, last):
        if _bit(keys, key, gates.conditions[at] >> 1) != gates.conditions[at] & 1:
            return 0
    return 1


@always_compiled
def fuse_gates(
    keys: Words, gates: GateTable, order: Indices, matrices: Amplitudes, first: int, last: int
) -> None:
    """Multiply the gates into one matrix for each group from `first` up to `last`."""
    for key in range(first, last):
        # Between two other gates, X and phase gates amount to a flip and a phase on each row.
        matrix, flipped, on_0, on_1 = _IDENTITY, 0, 0.0, 0.0
        for entry in order:
            gate, sign = (entry, 1.0) if entry >= 0 else (~entry, -1.0)
            kind, angle = gates.kind[gate], sign * gates.angle[gate]
            if kind == X:
                flipped ^= _fires(keys, key, gates, gate)
            elif kind == PHASE:
                on_0, on_1 = on_0 + angle * flipped, on_1 + angle * (1 - flipped)
            else:
                matrix = _rotated(_phased(matrix, flipped, on_0, on_1), kind, angle)
                flipped, on_0, on_1 = 0, 0.0, 0.0
        for at, value in enumerate(_phased(matrix, flipped, on_0, on_1)):
            matrices[key, at] = value if _size(value) > _ROUNDING else 0j


@always_compiled
def undo_gates(
    keys: Words,
    gates: GateTable,
    order: Indices,
    matrices: Amplitudes,
    overlaps: Amplitudes,
    gradients: Floats,
    first: int,
    last: int,
) -> None:
    """The adjoint method's `fuse_gates`, which also adds each gate's derivative to `gradients`.

    `order` runs the circuit backwards, and `overlaps` holds each group's Σ|state⟩⟨adjoint state|.
    """
    for key in range(first, last):
        matrix, flipped, on_0, on_1 = _IDENTITY, 0, 0.0, 0.0
        by_0, by_1, by_y = _generator_overlaps(matrix, overlaps, key)
        for entry in order:
            gate, sign = (entry, 1.0) if entry >= 0 else (~entry, -1.0)
            kind, angle = gates.kind[gate], sign * gates.angle[gate]
            if kind == X:
                flipped ^= _fires(keys, key, gates, gate)
            elif kind == PHASE:
                on_0, on_1 = on_0 + angle * flipped, on_1 + angle * (1 - flipped)
                gradients[gate] += 2 * sign * (by_0 * flipped + by_1 * (1 - flipped))
            else:
                matrix = _rotated(_phased(matrix, flipped, on_0, on_1), kind, angle)
                flipped, on_0, on_1 = 0, 0.0, 0.0
                by_0, by_1, by_y = _generator_overlaps(matrix, overlaps, key)
                gradients[gate] -= sign * by_y
        for at, value in enumerate(_phased(matrix, flipped, on_0, on_1)):
            matrices[key, at] = value if _size(value) > _ROUNDING else 0j


@kernel_part
def _phased(matrix: Matrix, flipped: int, on_0: float, on_1: float) -> Matrix:
    """Return the matrix followed by a phase on each of its rows, and then by X if `flipped`."""
    a, b, c, d = matrix
    if on_0 or on_1:
        top, bottom = np.exp(1j * on_0), np.exp(1j * on_1)
        a, b, c, d = top * a, top * b, bottom * c, bottom * d
    return (c, d, a, b) if flipped else (a, b, c, d)


@kernel_part
def _rotated(matrix: Matrix, kind: int, angle: float) -> Matrix:
    """Return the matrix followed by a Hadamard gate or an RY."""
    a, b, c, d = matrix
    if kind == HADAMARD:
        half = 0.5**0.5
        return half * (a + c), half * (b + d), half * (a - c), half * (b - d)
    cos, sin = np.cos(angle / 2), np.sin(angle / 2)
    return cos * a - sin * c, cos * b - sin * d, sin * a + cos * c, sin * b + cos * d


@kernel_part
def _generator_overlaps(matrix: Matrix, overlaps: Amplitudes, key: int) -> tuple[float, ...]:
    """Return Im⟨adjoint|P|state⟩ after the matrix, for P = |0⟩⟨0|, |1⟩⟨1| and Y."""
    a, b, c, d = matrix
    w, x, y, z = overlaps[key, 0], overlaps[key, 1], overlaps[key, 2], overlaps[key, 3]
    w, x, y, z = a * w + b * y, a * x + b * z, c * w + d * y, c * x + d * z
    a, b, c, d = a.conjugate(), b.conjugate(), c.conjugate(), d.conjugate()
    return (w * a + x * b).imag, (y * c + z * d).imag, (w * c + x * d - y * a - z * b).real


@kernel_part
def _size(amplitude: complex) -> float:
    return amplitude.real**2 + amplitude.imag**2


@always_compiled
def pair_rows(rows: Words, wire: int, group: Indices, mixes: NDArray[np.bool_]) -> Indices:
    """For each row of a group that `mixes`, the row that differs only on `wire`, or else −1."""
    mask = np.full(rows.shape[1], ~np.uint64(0))
    mask[wire >> 6] ^= _ONE << np.uint64(wire & 63)
    partner, single, ones = np.full(len(rows), -1, np.int32), 0, 0
    for row in range(len(rows)):
        if partner[row] < 0 and mixes[group[row]]:
            # Two rows that one gate has made are neighbours, and often meet again.
            if row + 1 < len(rows) and _alike(rows, row, row + 1, mask):
                partner[row], partner[row + 1] = row + 1, row
            else:
                single, ones = single + 1, ones + _bit(rows, row, wire)
    if not 0 < ones < single:
        return partner
    stored = int(2 * ones < single)  # the rarer value of the wire goes into the table
    bits = _bits_for(min(ones, single - ones))
    table = np.full(1 << bits, -1, np.int32)
    for value in (stored, 1 - stored):
        for row in range(len(rows)):
            if partner[row] >= 0 or not mixes[group[row]] or _bit(rows, row, wire) != value:
                continue
            slot = _slot(rows, row, mask, bits)
            while table[slot] >= 0 and (
                value == stored or not _alike(rows, row, table[slot], mask)
            ):
                slot = (slot + 1) & (len(table) - 1)
            if value == stored:
                table[slot] = row
            elif table[slot] >= 0:
                partner[row], partner[table[slot]] = table[slot], row
    return partner


@always_compiled
def group_overlaps(
    rows: Words, amplitudes: Amplitudes, wire: int, group: Indices, partner: Indices, groups: int
) -> Amplitudes:
    """For each group, Σ|state⟩⟨adjoint state| on `wire`, as the four entries of a matrix."""
    overlaps = np.zeros((groups, 4), np.complex128)
    for row in range(len(rows)):
        value = _bit(rows, row, wire)
        overlaps[group[row], 3 * value] += amplitudes[row, 0] * np.conj(amplitudes[row, 1])
        if partner[row] >= 0:
            crossed = amplitudes[row, 0] * np.conj(amplitudes[partner[row], 1])
            overlaps[group[row], 1 + value] += crossed
    return overlaps


@always_compiled
def mix(
    rows: Words,
    amplitudes: Amplitudes,
    wire: int,
    group: Indices,
    partner: Indices,
    matrices: Amplitudes,
    new_rows: Words,
    new_amplitudes: Amplitudes,
    first: int,
    last: int,
) -> int:
    """Apply the matrices to the rows from `first` up to `last`, and return how many that makes.

    With empty `new_rows` it only counts. A row is kept if either column has an amplitude there: the
    state may be 0 where its derivative is not, as after an angle of 0.
    """
    made, last_column = 0, amplitudes.shape[1] - 1
    word, bit = wire >> 6, _ONE << np.uint64(wire & 63)
    for row in range(first, last):
        other, key, value = partner[row], group[row], _bit(rows, row, wire)
        if 0 <= other < row:
            continue
        own, own_adjoint = amplitudes[row, 0], amplitudes[row, last_column]
        paired = amplitudes[other, 0] if other >= 0 else 0j
        paired_adjoint = amplitudes[other, last_column] if other >= 0 else 0j
        for outcome in range(2):
            by_own, by_paired = (
                matrices[key, 2 * outcome + value],
                matrices[key, 2 * outcome + 1 - value],
            )
            state = by_own * own + by_paired * paired
            kept = _size(state) > _ROUNDING * (_size(own) + _size(paired)) + _NOTHING
            adjoint = state
            if last_column:
                adjoint = by_own * own_adjoint + by_paired * paired_adjoint
                before = _size(own_adjoint) + _size(paired_adjoint)
                kept |= _size(adjoint) > _ROUNDING * before + _NOTHING
            if kept and len(new_rows):
                for each in range(rows.shape[1]):
                    new_rows[made, each] = rows[row, each]
                new_rows[made, word] ^= bit * np.uint64(value ^ outcome)
                new_amplitudes[made, 0], new_amplitudes[made, last_column] = state, adjoint
            made += kept
    return made
