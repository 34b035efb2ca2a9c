"""State preparations that start from all zeros and give real, non-negative amplitudes."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from math import asin, pi, sqrt
from typing import Any

from twtq_pl.common.autodiff import library
from twtq_pl.gates.blocks import Angle, Block, Copies, Gate, Wires, around, cnot, h, ry, x
from twtq_pl.gates.multiplexer import rotate_by_value


def angle_for(probability: float) -> float:
    """The RY angle that takes a wire from 0 to 1 with this probability."""
    return 2 * asin(sqrt(probability))


def ry_if(condition: Gate, angle: Angle) -> Block:
    """Apply RY(`angle`) to the target of the X gate `condition`, where its controls are met.

    The target must read 0 there, which lets one controlled X replace the usual two.
    """
    if not condition.controls:
        return ry(angle, condition.target)
    return around(ry((pi - angle) / 2, condition.target), condition)


def w_state(
    wires: Wires,
    angles: Sequence[Angle] | None = None,
    arrived: Callable[[int], Block] = lambda _: [],
) -> Block:
    """A superposition of the states in which exactly one of `wires` reads 1.

    The 1 starts on the first wire and is passed along. RY(`angles[i]`) decides whether it moves on
    from wire i; with no angles, every wire is equally likely. The block `arrived(i)` is applied
    at the moment when wire i reads 1 in all the branches where the 1 has reached it.
    """
    size = len(wires)
    if size == 1:
        return x(wires[0])
    onward = angles or [angle_for(1 - 1 / (size - at)) for at in range(size - 1)]

    def pass_on(before: int) -> Block:
        here, there = wires[before + 1], wires[before + 2]
        move = [ry_if(cnot(here, there), onward[before + 1]), cnot(there, here)]
        return [move, arrived(before + 2)]

    first = [ry(onward[0], wires[1]), x(wires[0]), cnot(wires[1], wires[0]), arrived(1)]
    return [first, Copies(size - 2, pass_on)]


def weighted(probabilities: Any, wires: Wires) -> Block:
    """The state Σ √probabilities[v]·|v⟩, most significant wire first. The array may be traced."""
    blocks = []
    for at, wire in enumerate(wires):
        halves = library(probabilities).sum(probabilities.reshape((1 << at, 2, -1)), 2)
        angles = angles_for_odds(halves[:, 1], halves[:, 0])
        blocks.append(rotate_by_value(angles, wires[:at][::-1], wire, ry))
    return blocks


def angles_for_odds(one: Any, zero: Any) -> Angle:
    """The RY angles that give |1⟩ and |0⟩ probabilities in the ratio `one` to `zero`.

    The arrays may be traced, and the gradient stays finite where either is 0.
    """
    math = library(one)
    return 2 * math.arctan2(math.sqrt(one + 1e-300), math.sqrt(zero + 1e-300))


def uniform(values: int, wires: Wires) -> Block:
    """The equal superposition of the numbers 0 to `values` − 1, least significant wire first.

    Each 1 bit of `values` stands for a run of numbers: for example, 6 splits into 0 to 3 and 4 to
    5. The gates choose a run, and then put the bits that vary within it in superposition.
    """
    runs = [bit for bit in reversed(range(values.bit_length())) if values >> bit & 1]
    choose = [
        ry_if(
            x(wires[bit], [wires[runs[run - 1]]] if run else []),
            angle_for((values % 2**bit) / (values % 2 ** (bit + 1))),
        )
        for run, bit in enumerate(runs[:-1])
    ]
    fill = [
        ry_if(x(wires[free], [wires[high]], [0]), pi / 2)
        for high, low in reversed(list(pairwise(runs)))
        for free in range(low, high)
    ]
    return [choose, fill, [h(wire) for wire in wires[: runs[-1]]]]
