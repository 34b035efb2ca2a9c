"""The cost of a neighbourhood as products of Z on adjacent wires, in linearly many gates.

It lists no schedules, needs no work qubits and rounds nothing.
"""

from collections import defaultdict, deque
from functools import cache
from math import pi
from typing import Any

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import straight_line
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.common.autodiff import like
from twtq_pl.gates.blocks import Block, Entry, cnot, phase, rz

_Product = tuple[int, ...]
_SINGLE_WIRES = (1, 2, 4)
"""Three adjacent wires, each as the bit mask of the wires whose parity it holds."""


def local_oracle(spec: CircuitSpec, parameters: Parameters) -> Block:
    """Apply RZ(−π·Fn) to each control, for an Fn that is linear in the cost.

    The control collects the parity of each product in turn, and is rotated by its coefficient.
    """
    assert spec.neighbourhood
    mean, terms = spec.neighbourhood.polynomial
    at_mean, rise, run = straight_line(spec, parameters, float(mean))
    angles = _times(np.array([*terms.values()], float), -pi * rise / run)

    def rotations(control: int) -> Block:
        gates, held = [rz(-pi * at_mean, control)], set[int]()
        for place, product in enumerate([*terms, ()]):
            gates += [cnot(wire, control) for wire in sorted(held.symmetric_difference(product))]
            gates += [rz(Entry(angles, place), control)] if product else []
            held = set(product)
        return gates

    return [rotations(control) for control in spec.wires.controls]


def local_cost_layer(spec: CircuitSpec, gamma: Any) -> Block:
    """The gates of e^{−iγF}. Its CNOTs join only adjacent wires, at a depth of at most 16."""
    assert spec.neighbourhood
    (mean, terms), step = spec.neighbourhood.polynomial, spec.model.step
    angles = _times(np.array([2 * value * step for value in terms.values()], float), gamma)
    gates, by_table = list[Block](), defaultdict[int, dict[int, Entry]](dict)
    for place, product in enumerate(terms):
        first = product[0] - product[0] % 2
        if len(product) == 1:
            gates.append(rz(Entry(angles, place), product[0]))
        else:
            by_table[first][sum(1 << wire - first for wire in product)] = Entry(angles, place)
    # Neighbouring tables share a wire, so every other table acts at the same time.
    for first in sorted(by_table, key=lambda wire: wire % 4):
        pending, held = by_table[first], list(_SINGLE_WIRES)
        for control, target in _fewest_cnots(frozenset(pending)):
            held[target] ^= held[control]
            gates.append(cnot(first + control, first + target))
            if held[target] in pending:
                gates.append(rz(pending.pop(held[target]), first + target))
    return [gates, phase(-gamma * float(mean * step))]


def _times(coefficients: Floats, factor: Any) -> Any:
    """Multiply by a traced factor. Any broadcast axis comes second."""
    return (
        like(coefficients[:, None] if getattr(factor, "ndim", 0) else coefficients, factor) * factor
    )


@cache
def _fewest_cnots(parities: frozenset[int]) -> tuple[tuple[int, int], ...]:
    """Return the shortest CNOT sequence on a line of three wires that shows each of these parities.

    It ends with the wires as they began. The search is breadth first.
    """
    start = _SINGLE_WIRES, parities
    paths: dict[tuple[_Product, frozenset[int]], tuple[tuple[int, int], ...]] = {start: ()}
    queue, goal = deque(paths), (_SINGLE_WIRES, frozenset[int]())
    while goal not in paths:
        held, missing = state = queue.popleft()
        for control, target in (0, 1), (2, 1), (1, 0), (1, 2):
            parity = held[target] ^ held[control]
            after = (*held[:target], parity, *held[target + 1 :]), missing - {parity}
            if after not in paths:
                paths[after] = (*paths[state], (control, target))
                queue.append(after)
    return paths[goal]
