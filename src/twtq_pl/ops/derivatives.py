"""Raising an error for higher derivatives that PennyLane would silently compute incorrectly.

Beyond `max_diff`, or the first order under adjoint, PennyLane treats a circuit as linear in its
gates' angles. The angles here are not linear in α, β and the logits, so the result is plausible but
wrong, where most circuits give an obvious 0. A stage's parameters therefore allow only the
first derivative, unless the execution is known to support more.
"""

import inspect
from collections.abc import Mapping
from typing import Any

import pennylane as qp

from twtq_pl.common.autodiff import differentiable_to, traced
from twtq_pl.errors import InputError
from twtq_pl.ops.measurements import AcceptedObservable
from twtq_pl.ops.running_call import Execution, in_call_of, running_execution

_NONLINEAR = ("alpha", "beta", "logits")
"""The parameters in which the gates' angles are not linear."""
METRIC_ADVICE = (
    "apply the stages in your own QNode, on a gate device with a spare wire, and use "
    "qp.metric_tensor, which is a quarter of the quantum Fisher information"
)


def guarded(values: Mapping[str, Any]) -> dict[str, Any]:
    """Wrap a stage's parameters so that taking an incorrect derivative raises an error."""
    _refuse_quantum_fisher(values)
    trained = [name for name, value in values.items() if traced(value)]
    limit = _derivative_limit(trained) if trained else None
    if limit is None:
        return dict(values)
    order, error = limit
    return {
        name: differentiable_to(order, value, error) if name in trained else value
        for name, value in values.items()
    }


def _derivative_limit(trained: list[str]) -> tuple[int, InputError] | None:
    """The highest correct order and the error to raise beyond it, or None if there is no limit."""
    execution = running_execution()
    if execution is None:
        if in_call_of(qp.matrix):
            return None
        return 1, InputError(
            "a second derivative was requested for gates that were created outside a QNode and "
            "qp.execute, so it is not known to be correct; apply the stages or apply_circuit "
            'inside a QNode with diff_method="backprop", or with "parameter-shift" and max_diff=2'
        )
    _refuse_hessian_transform(execution, trained)
    _refuse_higher_differences(execution, trained)
    method = _diff_method(execution)
    if method in ("backprop", None):
        return None
    order = 1 if method in ("adjoint", "device", "best") else execution.max_diff
    return order, InputError(
        f"this circuit's derivatives are correct up to order {order}, and a higher one was "
        f'requested; run it with diff_method="parameter-shift", max_diff={order + 1}, or use '
        "default.qubit or twtq.spectrum with backprop"
    )


def _refuse_quantum_fisher(values: Mapping[str, Any]) -> None:
    """Reject `quantum_fisher`, which omits the chain rule for the gates that it decomposes."""
    for name, value in values.items():
        trainable = traced(value) or getattr(value, "requires_grad", False)
        if trainable and in_call_of(qp.gradients.quantum_fisher.tape_transform):
            raise InputError(
                f"quantum_fisher would differentiate by each gate's angle, not by {name}; "
                + METRIC_ADVICE
            )


def _refuse_hessian_transform(execution: Execution, trained: list[str]) -> None:
    """Reject `param_shift_hessian`, which evades the guard by differentiating angles only once."""
    nonlinear = [name for name in trained if name in _NONLINEAR]
    if nonlinear and qp.gradients.param_shift_hessian in (execution.transforms or ()):
        raise InputError(
            f"param_shift_hessian assumes the gates' angles are linear in {nonlinear[0]}, but they "
            'are not; make the QNode with diff_method="parameter-shift", max_diff=2, and '
            "differentiate it twice"
        )


def _refuse_higher_differences(execution: Execution, trained: list[str]) -> None:
    """Reject finite differences and SPSA with n > 1, which apply the chain rule only once."""
    for applied in execution.transforms or ():
        for transform in (qp.gradients.finite_diff, qp.gradients.spsa_grad):
            if applied.tape_transform is not transform.tape_transform:
                continue
            signature = inspect.signature(transform.tape_transform)
            given = signature.bind_partial(None, *applied.args, **applied.kwargs).arguments
            if (order := given.get("n", 1)) > 1:
                raise InputError(
                    f"{transform.tape_transform.__name__} with n={order} takes differences in each "
                    f"gate's angle, not in {trained[0]}; make the QNode with "
                    f'diff_method="parameter-shift", max_diff={order}, and differentiate it '
                    f"{order} times"
                )


def _diff_method(execution: Execution) -> object:
    """The method of differentiation, with "best" and "adjoint" resolved as the device will."""
    if (method := execution.diff_method) not in ("best", "adjoint"):
        return method
    device, config = execution.device, qp.devices.ExecutionConfig(gradient_method=method)
    with qp.QueuingManager.stop_recording():
        # An `AcceptedObservable` is converted to whichever form the device's best method supports.
        measurements = [
            qp.expval(qp.Z(measured.wires[0]))
            if isinstance(measured.obs, AcceptedObservable)
            else measured
            for measured in execution.tape.measurements
        ]
        tape = qp.tape.QuantumScript([], measurements, shots=execution.tape.shots)
        if device.supports_derivatives(config, tape):
            return device.setup_execution_config(config, tape).gradient_method
    return "parameter-shift" if method == "best" else method
