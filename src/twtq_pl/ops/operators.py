"""Gates as PennyLane operators."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
import pennylane as qp
from autograd.tracer import isbox
from pennylane.devices.qubit import apply_operation

from twtq_pl.gates.blocks import Gate


def operators(gates: Iterable[Gate], labels: Sequence[Hashable]) -> list[Any]:
    """The gates as operators, with wire i as `labels[i]`. Inside a QNode this applies them."""
    return [_operator(gate, labels) for gate in gates]


def _operator(gate: Gate, labels: Sequence[Hashable]) -> Any:
    controls = [labels[wire] for wire in gate.controls]
    if gate.kind == "PHASE" and controls:
        return PhaseOn(wires=controls, value=gate.values[0], angle=gate.angle)
    if gate.kind == "PHASE":
        from_autograd = isbox(gate.angle) or isinstance(gate.angle, qp.numpy.tensor)
        return (GlobalPhase if from_autograd else qp.GlobalPhase)(-gate.angle)
    target = labels[gate.target]
    if gate.kind == "H":
        return qp.Hadamard(target)
    if gate.kind != "X":
        return (qp.RY if gate.kind == "RY" else qp.RZ)(gate.angle, target)
    if len(controls) <= 2 and all(gate.values):
        return (qp.PauliX, qp.CNOT, qp.Toffoli)[len(controls)]([*controls, target])
    return qp.MultiControlledX([*controls, target], gate.values)


class PhaseOn(qp.operation.Operation):
    """Multiply by e^{i·angle} the basis states in which every wire reads `value`.

    Lightning runs its decomposition natively. `default.qubit` would build a dense matrix for
    that, so it uses the kernel below.
    """

    num_params = 0
    resource_keys: ClassVar[set[str]] = {"value", "size"}

    def __init__(self, wires: Any, value: int, angle: float, size: int | None = None) -> None:
        self._hyperparameters = {"value": value, "angle": angle, "size": size or len(wires)}
        super().__init__(wires=wires)

    @property
    def resource_params(self) -> dict[str, int]:
        return {key: self.hyperparameters[key] for key in self.resource_keys}

    @staticmethod
    def compute_matrix(value: int, angle: float, size: int) -> Any:
        diagonal = np.ones(1 << size, dtype=complex)
        diagonal[-value] = np.exp(1j * angle)
        return np.diag(diagonal)

    @staticmethod
    def compute_decomposition(wires: Any, value: int, angle: float, size: int) -> list[Any]:
        # Not `ctrl(GlobalPhase)`, which lightning rejects over all its wires.
        *controls, last = wires
        made = [] if value else [qp.PauliX(last)]
        shift = qp.PhaseShift(angle, last)
        made.append(qp.ctrl(shift, controls, [value] * len(controls)) if controls else shift)
        return made if value else [*made, qp.PauliX(last)]


def resources_in(decomposition: Callable[[], list[Any]]) -> dict[Any, int]:
    """The operators of a decomposition, counted in the form that graph decomposition takes."""
    with qp.QueuingManager.stop_recording():
        return Counter(qp.resource_rep(type(op), **op.resource_params) for op in decomposition())


def _phase_resources(value: int, size: int) -> dict[Any, int]:
    return resources_in(lambda: PhaseOn.compute_decomposition(range(size), value, 1.0, size))


qp.add_decomps(PhaseOn, qp.register_resources(_phase_resources, PhaseOn.compute_decomposition))


def _apply_phase(op: PhaseOn, state: Any, is_state_batched: bool = False, **_: Any) -> Any:
    axes = {wire + is_state_batched for wire in op.wires}
    factor = np.ones([2 if axis in axes else 1 for axis in range(state.ndim)], dtype=complex)
    factor.flat[-op.hyperparameters["value"]] = np.exp(1j * op.hyperparameters["angle"])
    return state * qp.math.convert_like(factor, state)


apply_operation.register(PhaseOn, _apply_phase)


class GlobalPhase(qp.GlobalPhase):
    """PennyLane's operator, with a `default.qubit` kernel that does not warn under autograd.

    PennyLane's own kernel casts the angle to complex, so each gradient gives a `ComplexWarning`.
    """

    # No result depends on it, so any frequency works, but `param_shift_hessian` requires one.
    parameter_frequencies = ((1,),)


def _apply_global_phase(
    op: GlobalPhase, state: Any, is_state_batched: bool = False, **_: Any
) -> Any:
    factor = qp.math.exp(-1j * op.data[0])
    if op.batch_size is None:
        return factor * state
    wire_axes = state.ndim - is_state_batched
    return qp.math.reshape(factor, (-1,) + (1,) * wire_axes) * state


apply_operation.register(GlobalPhase, _apply_global_phase)
