"""Adapting a circuit of stages to a gate device: elementary gates, noise and measurements."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pennylane as qp

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.autodiff import library, like, traced
from twtq_pl.devices.readings import from_counts
from twtq_pl.gates.lowering import lower, noise_after
from twtq_pl.ops.measurements import (
    AcceptedObservable,
    CostLevels,
    diagonal,
    from_shots,
    listed_optimum,
    schedule_states,
)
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


_Transformed = tuple[list[Any], Callable[[Sequence[Any]], Any]]


def _lowered(tape: Any, spec: CircuitSpec) -> _Transformed:
    """Decompose the stages into the elementary gates that every plugin runs."""
    return [tape.copy(operations=lowered_operators(tape.operations, spec))], itemgetter(0)


def _lowered_if_trained(tape: Any, spec: CircuitSpec) -> _Transformed:
    """Decompose trainable stages. Parameter-shift's own decomposition would change the noise."""
    if any(traced(value) for stage in tape.operations for value in stage.data):
        return _lowered(tape, spec)
    return [tape], itemgetter(0)


def _noisy(tape: Any, depolarising: float, readout: float) -> _Transformed:
    """Add the noise. This transforms the device, so the gates that ZNE adds get noise too."""
    gates = with_noise(tape.operations, tape.measurements[0].wires, depolarising, readout)
    return [tape.copy(operations=gates)], itemgetter(0)


class DiagonalProbabilities(qp.measurements.ProbabilityMP):
    """`qp.probs` of the leading wires, for `default.mixed`.

    PennyLane takes the square root of a density matrix's diagonal and squares it again, which makes
    the gradient NaN wherever a probability is 0.
    """

    def process_density_matrix(self, density_matrix: Any, wire_order: Any) -> Any:
        assert self.wires == wire_order[: len(self.wires)]
        states = np.arange(1 << len(wire_order))
        probabilities = qp.math.real(density_matrix[states, states])
        return qp.math.sum(qp.math.reshape(probabilities, (1 << len(self.wires), -1)), axis=1)


def _through_probabilities(
    tape: Any, spec: CircuitSpec, adjoint: bool = False, from_diagonal: bool = False
) -> _Transformed:
    """Replace our observables and `CostLevels` by `probs`, which every gate device supports.

    The `adjoint` method supports only expectation values, so it keeps the observables unless the
    tape has shots, which rule that method out. `from_diagonal` selects `DiagonalProbabilities`.
    """

    def with_unknown(answers: Sequence[Any]) -> Any:
        """Make `p_optimal` NaN if the optimum may lie outside the register, and is not known."""
        last = tape.measurements[-1].obs
        if spec.neighbourhood and last and last.kind == "optimal" and listed_optimum(spec) is None:
            return (*answers[:-1], np.nan)
        return answers

    if adjoint and not tape.shots:
        return [tape], lambda results: with_unknown(results[0])

    def answer(results: Sequence[Any]) -> Any:
        probabilities = results[0]
        if isinstance(probabilities, tuple):  # qiskit.remote wraps the array, and ZNE splits it
            probabilities = qp.math.stack(probabilities).reshape(-1)
        accepted = probabilities[:: 1 << len(spec.wires.controls)]
        total, answers = library(accepted).sum, []
        for measurement in tape.measurements:
            if isinstance(measurement, CostLevels):
                states, costs = schedule_states(spec)
                levels, level_of = np.unique(costs, return_inverse=True)
                answers.append((levels, np.bincount(level_of, accepted[states])))
            elif measurement.obs.kind == "accepted":
                answers.append(total(accepted))
            else:
                states, values = diagonal(measurement.obs.spec, measurement.obs.kind)
                answers.append(total(accepted[states] * like(values, accepted)))
        return with_unknown(tuple(answers))

    kind = (
        DiagonalProbabilities if from_diagonal and not tape.shots else qp.measurements.ProbabilityMP
    )
    with qp.QueuingManager.stop_recording():
        probabilities = kind(wires=qp.wires.Wires(spec.wires.measured))
    return [tape.copy(measurements=[probabilities])], answer


def _through_counts(tape: Any) -> _Transformed:
    """Measure our observables from counts, whose size grows with the shots and not the qubits."""
    observable = tape.measurements[0].obs
    if not isinstance(observable, AcceptedObservable):
        return [tape], itemgetter(0)
    spec = observable.spec

    def answer(results: Sequence[Any]) -> Any:
        shots = from_counts(spec, results[0][0] if isinstance(results[0], tuple) else results[0])
        seen = shots.costs, shots.times, shots.accepted, shots.total
        found = tuple(from_shots(one.obs, *seen) for one in tape.measurements)
        return found if len(found) > 1 else found[0]

    with qp.QueuingManager.stop_recording():
        return [tape.copy(measurements=[qp.counts(wires=spec.wires.measured)])], answer


def _all_at(tape: Any, bit: int) -> _Transformed:
    """Replace the circuit by one that prepares this bit on every measured wire."""
    with qp.QueuingManager.stop_recording():
        gates = [(qp.X if bit else qp.Identity)(wire) for wire in tape.measurements[0].wires]
    return [tape.copy(operations=gates)], itemgetter(0)


class Barrier(qp.operation.Operation):
    """Qiskit's barrier, whose parameter is its width. The plugin fails on PennyLane's own."""

    num_params = 1
    grad_method = None


def is_folded(tape: Any) -> bool:
    """Whether a decomposed circuit was folded for ZNE. Decomposition never yields an `Adjoint`."""
    return any(isinstance(gate, qp.ops.Adjoint) for gate in tape.operations)


def _with_barriers(tape: Any) -> _Transformed:
    """Put a barrier wherever a folded circuit reverses, so that no compiler cancels the folds."""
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


lowered, lowered_if_trained = qp.transform(_lowered), qp.transform(_lowered_if_trained)
noisy, with_barriers = qp.transform(_noisy), qp.transform(_with_barriers)
through_probabilities = qp.transform(_through_probabilities)
through_counts, all_at = qp.transform(_through_counts), qp.transform(_all_at)
