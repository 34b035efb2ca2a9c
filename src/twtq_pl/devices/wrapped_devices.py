"""Wrappers that delegate to another PennyLane device and change one aspect of its behaviour."""

import pennylane as qp
from pennylane.devices import Device, ExecutionConfig
from pennylane.tape import QuantumScript, QuantumScriptBatch
from pennylane.typing import ResultBatch

from twtq_pl.devices.transforms import through_counts, with_barriers
from twtq_pl.records.budget import Budget

_DELEGATED = (
    *("tracker", "capabilities", "setup_execution_config", "supports_derivatives"),
    *("compute_derivatives", "execute_and_compute_derivatives"),
)


class _Wrapper(Device):
    """Delegates every call to `target_device`."""

    def __init__(self, device: Device) -> None:
        super().__init__(wires=device.wires)
        self.target_device = device
        for name in _DELEGATED:
            setattr(self, name, getattr(device, name))

    @property
    def name(self) -> str:
        return str(self.target_device.name)

    def execute(
        self, circuits: QuantumScriptBatch, execution_config: ExecutionConfig | None = None
    ) -> ResultBatch:
        return self.target_device.execute(circuits, execution_config)

    def preprocess_transforms(
        self, execution_config: ExecutionConfig | None = None
    ) -> qp.CompilePipeline:
        return self.target_device.preprocess_transforms(execution_config)


class FoldKeepingDevice(_Wrapper):
    """A Qiskit device whose transpiler preserves the folds of zero-noise extrapolation."""

    def preprocess_transforms(
        self, execution_config: ExecutionConfig | None = None
    ) -> qp.CompilePipeline:
        # This must come first, since the plugin's transforms remove the adjoints that mark a fold.
        return qp.CompilePipeline(with_barriers) + super().preprocess_transforms(execution_config)


class CountingDevice(_Wrapper):
    """A device that measures our observables from counts, after any gradient transform."""

    def preprocess_transforms(
        self, execution_config: ExecutionConfig | None = None
    ) -> qp.CompilePipeline:
        return qp.CompilePipeline(through_counts) + super().preprocess_transforms(execution_config)


class MeteredDevice(_Wrapper):
    """A free device that counts its shots against a budget.

    A QNode needs this, because only its device sees the circuits of a gradient, and the shots
    that `qp.set_shots` gives it later. Device derivatives use no shots, so they are not counted.
    """

    def __init__(self, device: Device, budget: Budget) -> None:
        super().__init__(device)
        self._budget = budget

    def execute(
        self, circuits: QuantumScriptBatch, execution_config: ExecutionConfig | None = None
    ) -> ResultBatch:
        shots = sum((tape.shots.total_shots or 0) * _broadcast_size(tape) for tape in circuits)
        self._budget.check(shots)
        results = self.target_device.execute(circuits, execution_config)
        self._budget.used += shots
        return results


def _broadcast_size(tape: QuantumScript) -> int:
    """Return the number of parameter points in a tape. Only our devices receive more than one.

    The points are the parameters of the second stage, which follows the preparation.
    """
    values = (value for stage in tape.operations[1:2] for value in stage.data)
    return max((len(value) for value in values if getattr(value, "ndim", 0) == 1), default=1)
