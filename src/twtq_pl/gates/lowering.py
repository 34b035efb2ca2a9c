"""Gates that any device or file format takes, and how many of them a block needs."""

from collections.abc import Iterator
from math import pi
from typing import NamedTuple

from twtq_pl.gates.blocks import (
    Block,
    Copies,
    Gate,
    Inverse,
    around,
    cnot,
    expand,
    h,
    rz,
    toffoli,
    x,
)


class GateCount(NamedTuple):
    toffolis: int = 0
    cnots: int = 0
    rotations: int = 0
    wide_gates: int = 0
    """Gates on so many wires that lowering them borrows the spare qubit."""

    @property
    def two_qubit_gates(self) -> int:
        return self.cnots + 6 * self.toffolis

    @property
    def gates(self) -> int:
        """All but X and H."""
        return self.toffolis + self.cnots + self.rotations


def lower(block: Block, spare: int) -> Iterator[Gate]:
    """`block` in X, H, RY, RZ, CNOT and Toffoli, up to a global phase. `spare` stays at 0."""
    for gate in expand(block):
        if gate.kind != "PHASE" and len(gate.controls) <= 2 and all(gate.values):
            yield gate
            continue
        flips = [x(wire) for wire, on in zip(gate.controls, gate.values, strict=True) if not on]
        if len(gate.controls) > 2:
            folding, last = _fold(gate.controls, spare)
            yield from expand(around([flips, folding], _narrow(gate, (spare, last))))
        else:
            yield from expand(around(flips, _narrow(gate, gate.controls)))


def _narrow(gate: Gate, controls: tuple[int, ...]) -> Block:
    if gate.kind == "X":
        return x(gate.target, controls)
    if len(controls) < 2:
        return [rz(gate.angle, wire) for wire in controls]
    first, second = controls
    if abs(gate.angle) == pi:
        return around(h(second), cnot(first, second))
    half = gate.angle / 2
    return [rz(half, first), rz(half, second), around(cnot(first, second), rz(-half, second))]


def _fold(controls: tuple[int, ...], spare: int) -> tuple[Block, int]:
    """Leave the AND of all controls in `spare` and one other wire, which is returned.

    A pair of controls only matters where the pair before it read 1 1, so that pair serves as
    clean work space (Khattar and Gidney, arXiv:2407.17966): one spare qubit is enough.
    """
    down: list[Block] = [toffoli(controls[0], controls[1], spare)]
    results = []
    for at in range(2, len(controls), 2):
        if at + 1 < len(controls):
            down += [x(controls[at - 2]), toffoli(controls[at], controls[at + 1], controls[at - 2])]
            results.append(controls[at - 2])
        else:
            results.append(controls[at])
    last = results.pop()
    for pair in reversed(range(len(results))):
        free = controls[2 * pair + 1]
        down += [x(free), toffoli(results[pair], last, free)]
        last = free
    return down, last


def count(block: Block) -> GateCount:
    """What `lower` would give, by formula: repeated blocks are counted once and multiplied."""
    if isinstance(block, Gate):
        return _count_gate(block)
    if isinstance(block, Inverse):
        return count(block.block)
    if isinstance(block, Copies):
        one = count(block.make(0)) if block.times else GateCount()
        return GateCount(*(block.times * number for number in one))
    return GateCount(*map(sum, zip(*map(count, block), strict=True)))


def _count_gate(gate: Gate) -> GateCount:
    controls = len(gate.controls)
    folding, wide = 2 * max(controls - 2, 0), int(controls > 2)
    if gate.kind == "X":
        return GateCount(folding + (controls >= 2), int(controls == 1), 0, wide)
    if gate.kind != "PHASE":
        return GateCount(rotations=int(gate.kind != "H"))
    if controls < 2:
        return GateCount(rotations=controls)
    return GateCount(folding, *((1, 0) if abs(gate.angle) == pi else (2, 3)), wide)
