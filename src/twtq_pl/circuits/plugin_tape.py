"""The circuit as plugins get it: lowered, and with noise channels if asked."""

from collections.abc import Callable, Sequence
from typing import Any

import pennylane as qp

from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.operators import operators
from twtq_pl.gates.lowering import lower

_CNOTS_PER_TOFFOLI_QUBIT = 4
"""A Toffoli is six CNOTs: twelve ends on three qubits."""


def _lowered(
    tape: Any, layout: Layout, depolarising: float, readout: float
) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    """Templates fail on several plugins; X, H, RY, RZ, CNOT and Toffoli run on all."""
    repeated = 0.75 * (1 - (1 - depolarising / 0.75) ** _CNOTS_PER_TOFFOLI_QUBIT)
    gates = lower([stage.block() for stage in tape.operations], spare=layout.qubits)
    made = []
    with qp.QueuingManager.stop_recording():
        # Braket rejects a measured wire that no gate has touched.
        made += [qp.Identity(wire) for wire in layout.measured_wires]
        for operator in operators(gates, range(layout.qubits + 1)):
            made.append(operator)
            if depolarising and len(operator.wires) > 1:
                strength = depolarising if len(operator.wires) == 2 else repeated
                made += [qp.DepolarizingChannel(strength, wire) for wire in operator.wires]
        if readout:
            made += [qp.BitFlip(readout, wire) for wire in layout.measured_wires]
    return [tape.copy(operations=made)], lambda results: results[0]


lowered = qp.transform(_lowered)
