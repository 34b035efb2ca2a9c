"""Equal superpositions, prepared from all zeros with real, positive amplitudes."""

from itertools import pairwise
from math import asin, pi, sqrt

from twtq_pl.gates.blocks import Block, Copies, Gate, Wires, around, cnot, h, ry, x


def chance_if(condition: Gate, probability: float) -> Block:
    """Where the X gate `condition` would fire, take its target from 0 to 1 with `probability`.

    Knowing that the target is 0 there makes this one controlled gate in place of two.
    """
    angle = 2 * asin(sqrt(probability))
    if not condition.controls:
        return ry(angle, condition.target)
    return around(ry((pi - angle) / 2, condition.target), condition)


def w_state(wires: Wires) -> Block:
    """Exactly one wire reads 1."""
    size = len(wires)
    if size == 1:
        return x(wires[0])

    def pass_on(before: int) -> Block:
        here, there = wires[before + 1], wires[before + 2]
        return [chance_if(cnot(here, there), 1 - 1 / (size - before - 1)), cnot(there, here)]

    first = [chance_if(x(wires[1]), 1 - 1 / size), x(wires[0]), cnot(wires[1], wires[0])]
    return [first, Copies(size - 2, pass_on)]


def uniform(values: int, wires: Wires) -> Block:
    """The numbers below `values`, least significant wire first.

    Each 1 bit of `values` stands for a run of numbers. Choose a run, then fill its free bits.
    """
    runs = [bit for bit in reversed(range(values.bit_length())) if values >> bit & 1]
    choose = [
        chance_if(
            x(wires[bit], [wires[runs[run - 1]]] if run else []),
            (values % 2**bit) / (values % 2 ** (bit + 1)),
        )
        for run, bit in enumerate(runs[:-1])
    ]
    fill = [
        chance_if(x(wires[free], [wires[high]], [0]), 0.5)
        for high, low in reversed(list(pairwise(runs)))
        for free in range(low, high)
    ]
    return [choose, fill, [h(wire) for wire in wires[: runs[-1]]]]
