"""The paper's section IV: two algorithms to call inside a QNode of your own."""

from collections.abc import Callable, Hashable, Sequence
from math import floor, pi, sqrt

import numpy as np
import pennylane as qp
from numpy.typing import ArrayLike

from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import around, expand, h, phase, x
from twtq_pl.gates.multiplexer import rotate_by_value
from twtq_pl.ops.operators import operators


def grover_search(
    oracle: Callable[[], object],
    wires: Sequence[Hashable],
    rounds: int | None = None,
    control_wire: Hashable | None = None,
) -> None:
    """Section IV-A: amplify the states of `wires` that `oracle` marks.

    Args:
        oracle: Applies gates that flip the sign of those states, or flip the `control_wire`.
        wires: The n wires to search, all at 0.
        rounds: The number of Grover iterations. The default ⌊π/4·√2^n⌋ suits one marked state.
        control_wire: A further wire at 0, for an oracle that marks states by flipping it.

    >>> @qp.qnode(qp.device("default.qubit"))
    ... def search():
    ...     twtq.grover_search(lambda: qp.FlipSign([1, 0, 1], wires=[0, 1, 2]), wires=[0, 1, 2])
    ...     return qp.probs()
    >>> int(search().argmax())
    5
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
    """Section IV-B: prepare a state that favours low costs where all the controls read 0.

    All wires must start at 0.

    Args:
        costs: The cost of each basis state of `wires`, in order.
        wires: The register, most significant first.
        control_wires: The control qubits. Each applies the filter once.
        maximise: Invert the controls at the end, so that all 0 favours high costs.
        bounds: The bounds that normalise the costs, as in the paper's equation 22; if unset,
            the least and the greatest cost.

    >>> @qp.qnode(qp.device("default.qubit"))
    ... def cheapest():
    ...     twtq.trugenberger_filter([5, 1, 4, 9], wires=[0, 1], control_wires=[2, 3])
    ...     return qp.probs(wires=[2, 3, 0, 1])  # the first four have both controls at 0
    >>> int(cheapest()[:4].argmax())
    1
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
