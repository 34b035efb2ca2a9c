"""Finding the PennyLane call in progress, which PennyLane does not pass to an operation.

It is read from the call stack, using only public functions and their documented arguments. The
correctness of a result must never depend on this module: a caller that gets None must either
raise an error or let PennyLane raise one.
"""

import inspect
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any, NamedTuple

import pennylane as qp


class Execution(NamedTuple):
    """How PennyLane is about to run and differentiate a circuit."""

    device: qp.devices.Device
    diff_method: object
    max_diff: int
    transforms: qp.CompilePipeline
    tape: qp.tape.QuantumScript
    """The circuit. While a QNode is still recording it, this holds only the shots."""


def running_qnode() -> qp.QNode | None:
    """The QNode whose quantum function is being recorded, if there is one."""
    frame = next(_frames_of(qp.QNode.construct), None)
    return frame.f_locals["self"] if frame else None


def running_execution() -> Execution | None:
    """The device and differentiation settings of the PennyLane call that is in progress, or None.

    That call is the innermost `qp.execute`, or QNode whose quantum function is running.
    """
    frame = next(_frames_of(qp.execute, qp.QNode.construct), None)
    if frame is None:
        return None
    arguments = frame.f_locals
    if qnode := arguments.get("self"):
        tape = qp.tape.QuantumScript(shots=qnode.shots)
        max_diff = qnode.execute_kwargs["max_diff"]
        return Execution(qnode.device, qnode.diff_method, max_diff, qnode.compile_pipeline, tape)
    return Execution(
        arguments["device"],
        arguments["diff_method"],
        arguments["max_diff"],
        arguments["transform_program"],
        arguments["tapes"][0],
    )


def in_call_of(function: Callable[..., Any]) -> bool:
    """Whether a call of this function is in progress."""
    return any(_frames_of(function))


def _frames_of(*functions: Callable[..., Any]) -> Iterator[FrameType]:
    """The calls of these functions that are in progress, innermost first."""
    codes = [inspect.unwrap(function).__code__ for function in functions]
    frame = inspect.currentframe()
    while frame:
        if any(frame.f_code is code for code in codes):
            yield frame
        frame = frame.f_back
