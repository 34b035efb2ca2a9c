"""The paper's section IV: two algorithms to call inside a QNode of your own."""

from collections.abc import Callable, Hashable, Sequence
from math import floor, pi, sqrt

import numpy as np
import pennylane as qp
from numpy.typing import ArrayLike

from twtq_pl.circuits.operators import operators
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import around, expand, h, phase, x
from twtq_pl.gates.multiplexer import rotate_by_value


def grover_search(
    oracle: Callable[[], object],
    wires: Sequence[Hashable],
    rounds: int | None = None,
    control_wire: Hashable | None = None,
) -> None:
    """Section IV-A: amplify the states of `wires` that `oracle` marks.

    `oracle()` applies gates that flip the sign of those states or, given a `control_wire`, flip
    that wire. `rounds` defaults to ⌊π/4·√2^n⌋, which suits one marked state.
    """
    rounds = floor(pi / 4 * sqrt(2 ** len(wires))) if rounds is None else rounds
    if rounds < 0:
        raise InputError(f"rounds is {rounds}; use 0 or more")
    register = range(len(wires))
    hadamards = [h(wire) for wire in register]
    operators(hadamards, wires)
    if control_wire is not None:
        qp.PauliX(control_wire)
        qp.Hadamard(control_wire)
    for _ in range(rounds):
        oracle()
        operators(expand([around(hadamards, phase(pi, register, 0)), phase(pi)]), wires)


def trugenberger_filter(
    costs: ArrayLike,
    wires: Sequence[Hashable],
    control_wires: Sequence[Hashable],
    maximise: bool = False,
    bounds: tuple[float, float] | None = None,
) -> None:
    """Section IV-B: from all zeros, favour cheap states in the shots whose controls all read 0.

    `costs[i]` belongs to basis state i of `wires`, whose first wire is the most significant.
    `bounds` are equation 22's, by default the least and greatest cost. With `maximise` the controls
    are inverted at the end, so that all 0 then favours dear states.
    """
    table = np.asarray(costs, dtype=float)
    if table.shape != (2 ** len(wires),) or not np.isfinite(table).all():
        raise InputError(
            f"costs has shape {table.shape}; give {2 ** len(wires)} finite numbers, one for each "
            f"state of the {len(wires)} wires"
        )
    low, high = bounds or (table.min(), table.max())
    if not low <= table.min() <= table.max() <= high:
        raise InputError(f"bounds are {bounds}; they must enclose {table.min()} to {table.max()}")
    fractions = (table - low) / (high - low) if high > low else np.full(len(table), 0.5)
    register = range(len(wires))
    filters = [
        [
            around(h(control), rotate_by_value(-pi * fractions, register[::-1], control)),
            [x(control)] if maximise else [],
        ]
        for control in range(len(wires), len(wires) + len(control_wires))
    ]
    operators(expand([[h(wire) for wire in register], filters]), [*wires, *control_wires])
