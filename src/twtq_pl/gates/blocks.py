"""Circuit blocks as plain values.

One description is turned into PennyLane operations, into OpenQASM and into gate counts. It stays
unexpanded until asked, so that a block of 10^12 rounds can be counted, and a gate costs a tuple
where a PennyLane operator would cost a hundred times that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

Wires: TypeAlias = Sequence[int]
Angle: TypeAlias = Any
"""A float, or a value that is being traced or broadcast."""


class Gate(NamedTuple):
    """X acts on `target`, and PHASE on the whole state, where `controls` read `values`."""

    kind: Literal["X", "H", "RY", "RZ", "PHASE"]
    target: int = -1
    controls: tuple[int, ...] = ()
    values: tuple[int, ...] = ()
    angle: Angle = None


@dataclass(frozen=True)
class Copies:
    """`make(0)` to `make(times − 1)`: blocks that differ in wires and angles, not in cost."""

    times: int
    make: Callable[[int], "Block"]


@dataclass(frozen=True)
class Inverse:
    block: "Block"


Block: TypeAlias = Gate | Copies | Inverse | Sequence["Block"]


def x(target: int, controls: Wires = (), values: Sequence[int] | None = None) -> Gate:
    pattern = (1,) * len(controls) if values is None else tuple(values)
    return Gate("X", target, tuple(controls), pattern)


def cnot(control: int, target: int) -> Gate:
    return Gate("X", target, (control,), (1,))


def toffoli(first: int, second: int, target: int) -> Gate:
    return Gate("X", target, (first, second), (1, 1))


def h(target: int) -> Gate:
    return Gate("H", target)


def ry(angle: Angle, target: int) -> Gate:
    return Gate("RY", target, angle=angle)


def rz(angle: Angle, target: int) -> Gate:
    return Gate("RZ", target, angle=angle)


def phase(angle: float, wires: Wires = (), value: int = 1) -> Gate:
    """e^{i·angle} on the states where all `wires` read `value`."""
    return Gate("PHASE", -1, tuple(wires), (value,) * len(wires), angle)


def swap_if(control: int, first: Wires, second: Wires) -> Block:
    def one(bit: int) -> Block:
        a, b = first[bit], second[bit]
        return [cnot(b, a), toffoli(control, a, b), cnot(b, a)]

    return Copies(len(first), one)


def around(outer: Block, inner: Block) -> Block:
    """Compute, use, uncompute."""
    return [outer, inner, Inverse(outer)]


def ones(value: int, wires: Wires) -> list[int]:
    """The wires where `value` has a 1, least significant first, in two's complement."""
    return [wire for bit, wire in enumerate(wires) if value >> bit & 1]


def expand(block: Block, inverted: bool = False) -> Iterator[Gate]:
    """Every gate of `block`, in order."""
    if isinstance(block, Gate):
        yield block._replace(angle=-block.angle) if inverted and block.angle is not None else block
    elif isinstance(block, Inverse):
        yield from expand(block.block, not inverted)
    elif isinstance(block, Copies):
        for copy in range(block.times)[:: -1 if inverted else 1]:
            yield from expand(block.make(copy), inverted)
    else:
        for part in reversed(block) if inverted else block:
            yield from expand(part, inverted)
