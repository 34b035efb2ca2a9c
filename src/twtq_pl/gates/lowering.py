"""Decomposing a block into the elementary gates that every device supports, and counting them.

This package calls that decomposition *lowering*.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import pi
from typing import NamedTuple

from twtq_pl.gates.blocks import (
    Around,
    Block,
    Copies,
    Gate,
    Inverse,
    Wires,
    WithCleanWires,
    around,
    cnot,
    expand,
    h,
    rz,
    temporary_and,
    toffoli,
    x,
)


class GateCount(NamedTuple):
    """The numbers of elementary gates in a lowered block. X and H gates are not counted."""

    toffolis: int = 0
    cnots: int = 0
    rotations: int = 0
    wide_gates: int = 0
    """The number of multi-controlled gates whose lowering needs the spare qubit."""
    measured_toffolis: int = 0
    """How many of the `toffolis` clear a temporary AND."""
    computed_ands: int = 0
    """How many of the `toffolis` compute a temporary AND, and so clear one in the inverse."""

    @classmethod
    def total(cls, counts: Iterable["GateCount"]) -> "GateCount":
        return cls(*map(sum, zip(*counts, strict=True)))

    def inverse(self) -> "GateCount":
        return self._replace(
            measured_toffolis=self.computed_ands, computed_ands=self.measured_toffolis
        )

    def times(self, repeats: int) -> "GateCount":
        return GateCount(*(repeats * number for number in self))

    @property
    def two_qubit_gates(self) -> int:
        """The CNOT count, including six for each Toffoli."""
        return self.cnots + 6 * self.toffolis

    @property
    def gates(self) -> int:
        """Toffolis, CNOTs and rotations together."""
        return self.toffolis + self.cnots + self.rotations


def lower(block: Block, spare: int) -> Iterator[Gate]:
    """Yield `block` as X, H, RY, RZ, CNOT and Toffoli gates, up to a global phase.

    `spare` is a work wire for gates with more than two controls and too few clean wires of their
    own. It starts and ends at 0.
    """
    for gate in expand(block):
        if gate.kind != "PHASE" and len(gate.controls) <= 2 and all(gate.values):
            yield gate
            continue
        flips = [x(wire) for wire, on in zip(gate.controls, gate.values, strict=True) if not on]
        ladder, controls = _ladder(gate.controls, gate.clean_wires)
        folding: Block = []
        if len(controls) > 2:
            folding, last = _fold(controls, spare)
            controls = (spare, last)
        yield from expand(around([flips, ladder, folding], _narrow(gate, controls)))


def depth(block: Block, spare: int, max_gates: int) -> int | None:
    """The depth of the lowered block, or None if it has more than `max_gates` gates."""
    if count(block).gates > max_gates:
        return None
    layers = defaultdict[int, int](int)
    for number, gate in enumerate(lower(block, spare)):
        if number == max_gates:  # X and H gates, which `count` leaves out
            return None
        wires = (*gate.controls, gate.target)
        layers.update(dict.fromkeys(wires, 1 + max([layers[wire] for wire in wires])))
    return max(layers.values(), default=0)


def noise_after(wires: int, strength: float) -> float:
    """The depolarising probability on each wire of an elementary gate on this many wires.

    It is `strength` for a CNOT. A Toffoli uses six CNOTs, so on average each of its wires is in
    four of them.
    """
    if wires == 3:
        return 0.75 * (1 - (1 - strength / 0.75) ** 4)
    return strength if wires == 2 else 0.0


def _narrow(gate: Gate, controls: tuple[int, ...]) -> Block:
    """Decompose an X or PHASE gate, with at most two `controls` replacing its original ones."""
    if gate.kind == "X":
        return x(gate.target, controls)._replace(temporary=gate.temporary)
    if len(controls) < 2:
        return [rz(gate.angle, wire) for wire in controls]
    first, second = controls
    if abs(gate.angle) == pi:
        return around(h(second), cnot(first, second))
    half = gate.angle / 2
    return [rz(half, first), rz(half, second), around(cnot(first, second), rz(-half, second))]


def _ladder(controls: tuple[int, ...], clean_wires: Wires) -> tuple[Block, tuple[int, ...]]:
    """Merge the first controls by a chain of temporary ANDs, one for each clean wire.

    Returns the gates and the remaining controls. It never reduces them to fewer than two.
    """
    if len(controls) <= 2:
        return [], controls
    gates, merged = [], controls[0]
    for control, wire in zip(controls[1:-1], clean_wires, strict=False):
        gates.append(temporary_and(merged, control, wire))
        merged = wire
    return gates, (merged, *controls[len(gates) + 1 :])


def _fold(controls: tuple[int, ...], spare: int) -> tuple[Block, int]:
    """Reduce many controls to two: return the gates, and the control to use with `spare`.

    After the gates, those two wires both read 1 exactly where all the controls did. A pair of
    controls matters only where the pair before it read 1 1, so that earlier pair can serve as work
    wires of known value (Khattar and Gidney, arXiv:2407.17966). One spare qubit is then enough.
    """
    down: list[Block] = [temporary_and(controls[0], controls[1], spare)]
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


def count(block: Block, clean_wires: int = 0) -> GateCount:
    """Count the gates that `lower` would yield. Repeated blocks are counted once and multiplied.

    `clean_wires` is the number of wires that an enclosing `WithCleanWires` provides.
    """
    if isinstance(block, Gate):
        return _count_gate(block, clean_wires)
    if isinstance(block, Inverse):
        return count(block.block, clean_wires).inverse()
    if isinstance(block, Around):
        outer = count(block.outer, clean_wires)
        return GateCount.total([outer, count(block.inner, clean_wires), outer.inverse()])
    if isinstance(block, WithCleanWires):
        return count(block.block, clean_wires or len(block.wires))
    if isinstance(block, Copies):
        return GateCount.total(
            count(block.make(copy), clean_wires).times(alike)
            for copy, alike in _one_of_each_kind(block)
        )
    return GateCount.total(count(part, clean_wires) for part in block)


def _one_of_each_kind(copies: Copies) -> list[tuple[int, int]]:
    """For each kind of copy, the index of one such copy and the number of copies of that kind."""
    if copies.kind is None:
        return [(0, copies.times)] if copies.times else []
    by_kind = defaultdict(list)
    for copy in range(copies.times):
        by_kind[copies.kind(copy)].append(copy)
    return [(alike[0], len(alike)) for alike in by_kind.values()]


def _count_gate(gate: Gate, clean_wires: int) -> GateCount:
    controls = len(gate.controls)
    if gate.kind not in ("X", "PHASE"):
        return GateCount(rotations=int(gate.kind != "H"))
    if controls < 2:
        return GateCount(cnots=controls) if gate.kind == "X" else GateCount(rotations=controls)
    if gate.kind == "X":
        clears, computes = gate.temporary == "clear", gate.temporary == "compute"
        narrow = GateCount(toffolis=1, measured_toffolis=int(clears), computed_ands=int(computes))
    else:
        narrow = GateCount(cnots=1) if abs(gate.angle) == pi else GateCount(cnots=2, rotations=3)
    # Each control after the second needs one Toffoli to compute and one to uncompute. One of the
    # uncomputing Toffolis clears a temporary AND for each clean wire used, and one for the spare.
    extra = controls - 2
    ands, wide = min(extra, clean_wires + 1), int(extra > clean_wires)
    reducing = GateCount(2 * extra, wide_gates=wide, measured_toffolis=ands, computed_ands=ands)
    return GateCount.total([narrow, reducing])
