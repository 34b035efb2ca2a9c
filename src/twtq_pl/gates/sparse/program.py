"""A circuit as flat arrays, which the kernels read."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats
from twtq_pl.errors import TooLargeError
from twtq_pl.gates.blocks import Around, Block, Copies, Entry, Gate, Inverse, WithCleanWires
from twtq_pl.limits import MAX_SPARSE_GATES

X, PHASE, HADAMARD, RY = range(4)
_KINDS = {"X": X, "PHASE": PHASE, "RZ": PHASE, "H": HADAMARD, "RY": RY}
"""Global phases are left out, since no measurement sees one. An RZ is then a phase on its 1."""

Indices = NDArray[np.int32]


class GateTable(NamedTuple):
    """A table of gates. An *order* lists its rows: g applies gate g, and ~g its inverse."""

    kind: NDArray[np.uint8]
    target: Indices
    """The wire that a gate acts on, or −1 for a phase on several wires."""
    first: Indices
    """Gate g has the conditions from `first[g]` up to `first[g + 1]`."""
    conditions: Indices
    """Each is twice a wire, plus the value that the wire must read."""
    angle: Floats


class AngleSource(NamedTuple):
    """An array or a number from which gates take their angles."""

    value: Any
    gates: list[int]
    places: list[int]
    """For each of `gates`, its place in the array; 0 for a number."""


class GateProgram:
    """A circuit on wires 0, 1, …, to which blocks are added. A repeated gate is stored once."""

    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.order = array("i")
        self._starts: list[int] = []
        self._names: list[str] = []

    def add(self, block: Block, name: str, wires: Sequence[int] | None = None) -> None:
        """Append a block, with its wire i on `wires[i]`. Error messages call it `name`."""
        self.begin(name)
        known = len(self.gates)
        self._flatten(block, ())
        if wires is not None and any(at != wire for at, wire in enumerate(wires)):
            self.gates[known:] = [_moved(gate, wires) for gate in self.gates[known:]]

    def begin(self, name: str) -> None:
        """Give a name to the gates that come next."""
        self._starts.append(len(self.order))
        self._names.append(name)

    def parts(self) -> list[tuple[str, Sequence[int]]]:
        """The name and the order of each block."""
        ends = [*self._starts[1:], len(self.order)]
        spans = zip(self._names, self._starts, ends, strict=False)
        return [(name, self.order[start:end]) for name, start, end in spans]

    def name_at(self, position: int) -> str:
        """Return the name of the operation that contains this gate index."""
        return self._names[max(bisect_right(self._starts, position) - 1, 0)]

    def enter(self, gate: Gate) -> int:
        """Put a gate in the table without applying it, and return its row."""
        self.gates.append(gate)
        return len(self.gates) - 1

    def table(self) -> tuple[GateTable, list[AngleSource]]:
        """The gates as arrays, and the sources of the angles that are not plain numbers.

        Those angles are 0 in the table.
        """
        conditions, first = list[int](), [0]
        angles, sources = np.zeros(len(self.gates)), dict[int, AngleSource]()
        for number, (kind, target, controls, values, angle, _, _) in enumerate(self.gates):
            if kind == "RZ":
                conditions.append(2 * target + 1)
            for wire, value in zip(controls, values, strict=True):
                conditions.append(2 * wire + value)
            first.append(len(conditions))
            if isinstance(angle, float | int):
                angles[number] = angle
            elif angle is not None:
                value, place = angle if isinstance(angle, Entry) else (angle, 0)
                source = sources.setdefault(id(value), AngleSource(value, [], []))
                source.gates.append(number)
                source.places.append(place)
        table = GateTable(
            np.array([_KINDS[gate.kind] for gate in self.gates], np.uint8),
            np.array([gate.target for gate in self.gates], np.int32),
            np.array(first, np.int32),
            np.array(conditions, np.int32),
            angles,
        )
        return table, list(sources.values())

    def _flatten(self, block: Block, clean_wires: Sequence[int]) -> None:
        order = self.order
        if isinstance(block, Gate):
            if block.target >= 0 or block.controls:
                if clean_wires and len(block.controls) > 2:
                    block = block._replace(clean_wires=clean_wires)
                order.append(len(self.gates))
                self.gates.append(block)
        elif type(block) is list:  # the second most common case, so it is tested early
            for part in block:
                self._flatten(part, clean_wires)
        elif isinstance(block, Copies):
            self._flatten_copies(block, clean_wires)
        elif isinstance(block, Around):
            start = len(order)
            self._flatten(block.outer, clean_wires)
            undo = _inverse(order[start:])
            self._flatten(block.inner, clean_wires)
            order.extend(undo)
        elif isinstance(block, Inverse):
            start = len(order)
            self._flatten(block.block, clean_wires)
            order[start:] = _inverse(order[start:])
        elif isinstance(block, WithCleanWires):
            self._flatten(block.block, clean_wires or block.wires)
        else:
            self._flatten(list(block), clean_wires)

    def _flatten_copies(self, copies: Copies, clean_wires: Sequence[int]) -> None:
        order, previous, start, end = self.order, None, 0, 0
        for number in range(copies.times):
            if (block := copies.make(number)) is previous:
                check_length(len(order) + (end - start) * (copies.times - number))
                order.extend(order[start:end])
            else:
                previous, start = block, len(order)
                self._flatten(block, clean_wires)
                end = len(order)


def check_length(gates: int) -> None:
    if gates > MAX_SPARSE_GATES:
        raise TooLargeError(
            f"the circuit unrolls to {min(gates, 10**300):.3g} gates, and twtq.sparse takes at "
            f"most {MAX_SPARSE_GATES:,}",
            advice="use fewer rounds",
        )


def _inverse(order: "array[int]") -> "array[int]":
    return array("i", [~gate for gate in reversed(order)])


def _moved(gate: Gate, wires: Sequence[int]) -> Gate:
    return gate._replace(
        target=wires[gate.target] if gate.target >= 0 else -1,
        controls=tuple([wires[wire] for wire in gate.controls]),
        clean_wires=[wires[wire] for wire in gate.clean_wires],
    )
