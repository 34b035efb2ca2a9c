"""The one QNode that serves every device."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pennylane as qp
from autograd.tracer import getval

from twtq_pl.circuits.layout import Layout
from twtq_pl.circuits.measurements import BLIND, CostLevels, Tally, through_probabilities
from twtq_pl.circuits.plugin_tape import lowered
from twtq_pl.circuits.stages import stages, wire_range


class Figures(NamedTuple):
    """The four figures. One whose condition has probability 0 reads 0."""

    acceptance: Any
    feasible: Any
    expected_cost: Any
    p_optimal: Any


class BlindFigures(NamedTuple):
    """What a tuner sees: the figures that need no knowledge of the optimum."""

    acceptance: Any
    feasible: Any
    expected_cost: Any


# So that a QNode may return them.
qp.pytrees.register_pytree(Figures, lambda f: (tuple(f), None), lambda f, _: Figures(*f))
qp.pytrees.register_pytree(BlindFigures, lambda f: (tuple(f), None), lambda f, _: BlindFigures(*f))


class Target(NamedTuple):
    """An open device, and the form in which it takes a circuit."""

    device: Any
    refresh: Callable[[], None]
    """To call before each execution, so that its draws are fresh."""
    runs_gates: bool
    takes_stages: bool
    noise: tuple[float, float]
    """Depolarising and read-out."""


def figures_qnode(
    layout: Layout, target: Target, method: str, shots: int | None, blind: bool
) -> Any:
    """A differentiable QNode from (α, β) to `Figures`, or to `BlindFigures`."""
    # Lightning's adjoint is right only if the observable spans all device wires, in order.
    wires = wire_range(max(layout.qubits, len(target.device.wires or ())))

    def circuit(*parameters: Any) -> Any:
        target.refresh()
        stages(layout, parameters, layout.circuit.amplify)
        kinds = BLIND if blind else (*BLIND, "optimal")
        tallies = (qp.expval(Tally(layout=layout, kind=kind, wires=wires)) for kind in kinds)
        return (BlindFigures if blind else Figures)(*tallies)

    # PennyLane's cache can return another circuit's result when operator hashes collide.
    qnode = _conditioned(qp.QNode(circuit, target.device, diff_method=method, cache=False))
    if target.runs_gates and method != "adjoint":
        qnode = through_probabilities(qnode, layout)
    return qp.set_shots(_for_device(qnode, layout, target), shots)


def levels_qnode(layout: Layout, target: Target) -> Any:
    """An exact QNode from (α, β) to the acceptance and the `CostLevels`."""

    def circuit(*parameters: Any) -> Any:
        stages(layout, parameters, layout.circuit.amplify)
        accepted = Tally(layout=layout, kind="accepted", wires=wire_range(layout.qubits))
        return qp.expval(accepted), CostLevels(layout)

    qnode = qp.QNode(circuit, target.device, diff_method=None, cache=False)
    if target.runs_gates:
        qnode = through_probabilities(qnode, layout)
    return qp.set_shots(_for_device(qnode, layout, target), None)


def sample_counts(
    layout: Layout, target: Target, parameters: Sequence[Any], rounds: int, shots: int
) -> dict[str, int]:
    """Bit strings of the register and the controls, with how often each came.

    Counts, not samples: Braket cannot sample some wires, and `qiskit.remote` reorders shots.
    A search runs many thousands of these, so it skips the QNode and submits the tape itself.
    """
    target.refresh()
    counts = qp.measurements.CountsMP(wires=wire_range(len(layout.measured_wires)))
    tape = qp.tape.QuantumScript(stages(layout, parameters, rounds), [counts], shots=shots)
    if not target.runs_gates:
        found: dict[str, int] = target.device.execute([tape])[0]
        return found
    tapes = [tape] if target.takes_stages else _for_device(tape, layout, target)[0]
    result = qp.execute(tapes, target.device, diff_method=None, cache=False)[0]
    return dict(result[0] if isinstance(result, tuple) else result)


def _for_device(circuit: Any, layout: Layout, target: Target) -> Any:
    return circuit if target.takes_stages else lowered(circuit, layout, *target.noise)


def _condition(tape: Any) -> tuple[list[Any], Callable[[Sequence[Any]], Any]]:
    def figures(results: Sequence[Any]) -> Any:
        accepted, schedule, cost, *optimal = results[0]
        conditional = [(schedule, accepted), (cost, schedule), *((o, accepted) for o in optimal)]
        return (accepted, *(_ratio(part, whole) for part, whole in conditional))

    return [tape], figures


def _ratio(part: Any, whole: Any) -> Any:
    """Scaled first, since the derivative of a quotient squares a divisor that may be 1e-200."""
    size = float(getval(whole))
    return (part / size) / (whole / size) if size > 1e-290 else part * 0.0


_conditioned = qp.transform(_condition)
