"""Keeping the folds of zero-noise extrapolation from being cancelled by a machine's compiler."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import pennylane as qp


class Barrier(qp.operation.Operation):
    """Qiskit's barrier, whose parameter is its width. The plugin fails on PennyLane's own."""

    num_params = 1
    grad_method = None


def is_folded(tape: Any) -> bool:
    """Whether a lowered circuit has been folded. Lowering itself makes no `Adjoint`."""
    return any(isinstance(gate, qp.ops.Adjoint) for gate in tape.operations)


def _with_barriers(tape: Any) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    """Put a barrier wherever the circuit turns back, and spell its inverse gates out."""
    if not is_folded(tape):
        return [tape], itemgetter(0)
    gates, going_back = [], False
    with qp.QueuingManager.stop_recording():
        for gate in tape.operations:
            if isinstance(gate, qp.ops.Adjoint) != going_back:
                going_back = not going_back
                gates.append(Barrier(len(tape.wires), wires=tape.wires))
            gates.append(gate.base.adjoint() if going_back else gate)
    return [tape.copy(operations=gates)], itemgetter(0)


with_barriers = qp.transform(_with_barriers)
