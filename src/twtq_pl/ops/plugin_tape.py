"""The circuit for PennyLane plugins: elementary gates, with optional noise channels."""

from collections.abc import Sequence
from typing import Any

import pennylane as qp

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.gates.lowering import lower, noise_after
from twtq_pl.ops.operators import operators
from twtq_pl.ops.stages import stages


def lowered_operators(applied: Sequence[Any], spec: CircuitSpec) -> list[Any]:
    """Lower the stages to X, H, RY, RZ, CNOT and Toffoli. Unlike templates, these always run."""
    gates = lower([stage.block() for stage in applied], spare=spec.wires.total)
    with qp.QueuingManager.stop_recording():
        # Braket rejects a measured wire that no gate has touched.
        touched = [qp.Identity(wire) for wire in spec.wires.measured]
        return touched + operators(gates, range(spec.wires.total + 1))


def with_noise(
    gates: Sequence[Any], measured: Sequence[Any], depolarising: float, readout: float
) -> list[Any]:
    """Add depolarising noise after each gate on several qubits, and bit flips before measuring."""
    made = []
    with qp.QueuingManager.stop_recording():
        for gate in gates:
            made.append(gate)
            if strength := noise_after(min(len(gate.wires), 3), depolarising):
                made += [qp.DepolarizingChannel(strength, wire) for wire in gate.wires]
        return made + [qp.BitFlip(readout, wire) for wire in (measured if readout else ())]


def apply_noisy(
    spec: CircuitSpec, parameters: Parameters, depolarising: float, readout: float
) -> None:
    """Inside a user's QNode, apply the lowered gates and noise channels of the whole circuit."""
    with qp.QueuingManager.stop_recording():
        gates = lowered_operators(stages(spec, parameters, spec.circuit.amplify), spec)
    for gate in with_noise(gates, spec.wires.measured, depolarising, readout):
        qp.apply(gate)
