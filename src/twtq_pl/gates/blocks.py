"""Circuits as plain values: a block is a gate, a list of blocks, or a repeated or inverted block.

The same block is turned into PennyLane operations, into OpenQASM and into gate counts, so the
three cannot disagree. A block is expanded into gates only on request, which lets 10^12 rounds be
counted without being built. A gate is a tuple, about 100 times cheaper than an operator.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

Wires: TypeAlias = Sequence[int]
Angle: TypeAlias = Any
"""A float, or an array that is being broadcast, or traced by autograd, JAX or torch."""


class Entry(NamedTuple):
    """The angle `array[place]`, which is looked up only when its gate is expanded.

    Indexing a traced array takes far longer than simulating a gate on few basis states.
    """

    array: Angle
    place: int


class Gate(NamedTuple):
    """One gate. Only X and PHASE may have controls, and they act where `controls` read `values`.

    PHASE has no target: it multiplies those basis states by e^{i·angle}.
    """

    kind: Literal["X", "H", "RY", "RZ", "PHASE"]
    target: int = -1
    controls: tuple[int, ...] = ()
    values: tuple[int, ...] = ()
    angle: Angle = None
    temporary: Literal["compute", "clear"] | None = None
    """Marks an X gate whose target is known to be 0 before it (compute) or after it (clear)."""
    clean_wires: Wires = ()
    """Wires at 0 that lowering may use as work qubits (ancillas) for a multi-controlled gate."""

    def inverse(self) -> "Gate":
        if self.temporary:
            return self._replace(temporary="clear" if self.temporary == "compute" else "compute")
        return self if self.angle is None else self._replace(angle=-self.angle)


@dataclass(frozen=True)
class Copies:
    """The blocks `make(0)` to `make(times − 1)`, in order.

    They may differ in wires and angles, but must have equal gate counts, since only one is counted.
    If `kind` is given, only copies with the same `kind(i)` must agree, and one of each is counted.
    """

    times: int
    make: Callable[[int], "Block"]
    kind: Callable[[int], Hashable] | None = None


@dataclass(frozen=True)
class Inverse:
    """The gates of `block` in reverse order, with their angles negated."""

    block: "Block"


@dataclass(frozen=True)
class Around:
    """`outer`, then `inner`, then the inverse of `outer`, whose gate count is computed once."""

    outer: "Block"
    inner: "Block"


@dataclass(frozen=True)
class WithCleanWires:
    """A block with clean work wires, which it does not use and which are at 0 whenever it runs.

    Lowering uses them to turn the block's multi-controlled gates into temporary ANDs.
    """

    block: "Block"
    wires: Wires


Block: TypeAlias = Gate | Copies | Inverse | Around | WithCleanWires | Sequence["Block"]


def x(target: int, controls: Wires = (), values: Sequence[int] | None = None) -> Gate:
    """An X on `target` where `controls` read `values`, which are all 1 if unset."""
    pattern = (1,) * len(controls) if values is None else tuple(values)
    return Gate("X", target, tuple(controls), pattern)


def cnot(control: int, target: int) -> Gate:
    return Gate("X", target, (control,), (1,))


def toffoli(first: int, second: int, target: int) -> Gate:
    return Gate("X", target, (first, second), (1, 1))


def temporary_and(first: int, second: int, target: int, values: tuple[int, int] = (1, 1)) -> Gate:
    """A Toffoli onto a `target` that is at 0 on every state that can reach the gate.

    It flips `target` where the controls `first` and `second` read `values`. Its inverse clears an
    AND. A fault-tolerant machine does that with a measurement and a Clifford gate, and so needs no
    magic state for it (Gidney, arXiv:1709.06648).
    """
    return Gate("X", target, (first, second), values, temporary="compute")


def h(target: int) -> Gate:
    return Gate("H", target)


def ry(angle: Angle, target: int) -> Gate:
    return Gate("RY", target, angle=angle)


def rz(angle: Angle, target: int) -> Gate:
    return Gate("RZ", target, angle=angle)


def phase(angle: float, wires: Wires = (), value: int = 1) -> Gate:
    """The phase e^{i·angle} where all `wires` read `value`, or a global phase without wires."""
    return Gate("PHASE", -1, tuple(wires), (value,) * len(wires), angle)


def swap_if(control: int, first: Wires, second: Wires) -> Block:
    """Swap two registers where `control` reads 1, with one Toffoli for each bit."""

    def swap_bit(bit: int) -> Block:
        a, b = first[bit], second[bit]
        return [cnot(b, a), toffoli(control, a, b), cnot(b, a)]

    return Copies(len(first), swap_bit)


def around(outer: Block, inner: Block) -> Block:
    """Apply `outer`, then `inner`, then the inverse of `outer`: compute, use, uncompute."""
    return Around(outer, inner)


def ones(value: int, wires: Wires) -> list[int]:
    """The wires at which `value` has a 1 bit, in two's complement, least significant first."""
    return [wire for bit, wire in enumerate(wires) if value >> bit & 1]


def expand(block: Block, inverted: bool = False) -> Iterator[Gate]:
    """Yield every gate of `block`, or of its inverse, in order."""
    if isinstance(block, Gate):
        if isinstance(block.angle, Entry):
            block = block._replace(angle=block.angle.array[block.angle.place])
        yield block.inverse() if inverted else block
    elif isinstance(block, Inverse):
        yield from expand(block.block, not inverted)
    elif isinstance(block, Around):
        yield from expand(block.outer)
        yield from expand(block.inner, inverted)
        yield from expand(block.outer, inverted=True)
    elif isinstance(block, WithCleanWires):
        for gate in expand(block.block, inverted):
            wide = len(gate.controls) > 2 and block.wires
            yield gate._replace(clean_wires=block.wires) if wide else gate
    elif isinstance(block, Copies):
        copies = range(block.times)
        for copy in reversed(copies) if inverted else copies:
            yield from expand(block.make(copy), inverted)
    else:
        for part in reversed(block) if inverted else block:
            yield from expand(part, inverted)
