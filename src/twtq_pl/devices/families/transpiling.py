"""Compiling a circuit for a Qiskit machine, and inspecting the compiled circuit."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import TYPE_CHECKING

import numpy as np
from pennylane.devices import Device
from pennylane.tape import QuantumScript

from twtq_pl.devices.families.best_line import best_line, gates_along_line

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

_LAYOUT_OPTIONS = ("initial_layout", "layout_method", "coupling_map", "target")
"""The options of the transpiler by which a user chooses the qubits."""
_SEEDS = 8
_GATES_FOR_ALL_SEEDS = 5_000
"""A longer circuit gets fewer seeds: it compiles slowly, and is too noisy in any layout."""


class BestOfSeeds:
    """Replaces a device's `compile_circuits`. It tries several seeds and keeps the best circuit.

    The best circuit has the lowest error probability according to the calibration. The
    transpiler's seed alone can change a small circuit's `p_optimal` by a third. A circuit whose
    gates join only adjacent wires goes on the best line of qubits instead. A circuit that is folded
    for zero-noise extrapolation runs on the qubits and couplers of the unfolded one.
    """

    def __init__(self, device: Device, tries_seeds: bool) -> None:
        self._compile, self._arguments = device.compile_circuits, device._transpile_args
        self._backend, self._target = device.compile_backend, device.backend.target
        self._seeds = [first := self._arguments["seed_transpiler"]]
        if tries_seeds:
            self._seeds += np.random.default_rng(first).integers(2**31, size=_SEEDS - 1).tolist()
        self.last: QuantumCircuit | None = None
        """The circuit that was compiled last."""
        self.measured_on: Sequence[int] | None = None
        """If set, the qubits on which every circuit must be measured, as mitigation needs."""
        self._lines: dict[object, list[int] | None] = {}

    def __call__(self, circuits: Sequence[QuantumCircuit]) -> list[QuantumCircuit]:
        return [*map(self._compiled, circuits)]

    def _compiled(self, circuit: QuantumCircuit) -> QuantumCircuit:
        is_folded = "barrier" in circuit.count_ops()
        self.last = self._best(_unfolded(circuit) if is_folded else circuit)
        qubits = physical_qubits(self.last)
        if self.measured_on and [*self.measured_on] != qubits:
            self.last = self._placed(circuit, self.measured_on, self._target)
        elif is_folded:
            self.last = self._placed(circuit, qubits, _with_couplers_of(self.last, self._target))
        return self.last

    def _best(self, circuit: QuantumCircuit) -> QuantumCircuit:
        from qiskit import transpile

        if not any(map(self._arguments.get, _LAYOUT_OPTIONS)) and (line := self._line_for(circuit)):
            fixed = {"initial_layout": line, "seed_transpiler": self._seeds[0]}
            return transpile(circuit, self._backend, **self._arguments | fixed)
        candidates = []
        for seed in self._seeds[: max(_SEEDS * _GATES_FOR_ALL_SEEDS // len(circuit), 1)]:
            self._arguments["seed_transpiler"] = seed
            candidates += self._compile([circuit])
        return max(candidates, key=lambda one: error_free(one, self._target))

    def _line_for(self, circuit: QuantumCircuit) -> list[int] | None:
        if not (uses := gates_along_line(circuit)) or not any(uses):
            return None
        if uses not in self._lines:
            self._lines[uses] = best_line(uses, self._target)
        return self._lines[uses]

    def _placed(
        self, circuit: QuantumCircuit, qubits: Sequence[int], target: Target
    ) -> QuantumCircuit:
        """Compile a circuit for this part of the machine, so that wire i is measured on qubits[i].

        The transpiler can fix only the initial layout, so it routes the inverse circuit. It does
        not matter where the wires then start, since all qubits start at 0.
        """
        from qiskit import ClassicalRegister, transpile

        fixed = {"target": target, "coupling_map": None, "seed_transpiler": self._seeds[0]}
        arguments = self._arguments | fixed
        backwards = transpile(
            circuit.remove_final_measurements(inplace=False).inverse(),
            **arguments | {"initial_layout": [*qubits], "scheduling_method": None},
        )
        placed = backwards.inverse()
        placed.add_register(ClassicalRegister(len(qubits), circuit.cregs[0].name))
        placed.measure([*qubits], placed.clbits)
        # Inverting a native gate, such as SX, need not give a native gate.
        return transpile(placed, **arguments | {"initial_layout": [*range(placed.num_qubits)]})


def _unfolded(circuit: QuantumCircuit) -> QuantumCircuit:
    """Remove the folds from a circuit, which has a barrier wherever it reverses."""
    unfolded, going_back = circuit.copy_empty_like(), False
    for gate in circuit.data:
        if gate.name == "barrier":
            going_back = not going_back
        elif going_back and gate.name != "measure":
            del unfolded.data[-1:]
        else:
            unfolded.append(gate)
    return unfolded


def _with_couplers_of(circuit: QuantumCircuit, machine: Target) -> Target:
    """Return the machine without the couplers that a compiled circuit does not use."""
    from qiskit.transpiler import Target

    if machine.build_coupling_map() is None:  # a simulator, whose qubits are all connected
        return machine
    used = {frozenset(circuit.find_bit(one).index for one in gate.qubits) for gate in circuit.data}
    target = Target(num_qubits=machine.num_qubits, dt=machine.dt)
    for name, calibrations in machine.items():
        kept = {on: one for on, one in calibrations.items() if on and (not on[1:] or {*on} in used)}
        if kept:
            target.add_instruction(machine.operation_from_name(name), kept, name)
    return target


def compiled(device: Device, tape: QuantumScript) -> QuantumCircuit:
    """Compile a tape to the machine's native gates. Classical bit i holds the outcome of wire i."""
    from pennylane_qiskit.converter import circuit_to_qiskit

    return device.compile_circuits([circuit_to_qiskit(tape, device.num_wires)])[0]


def error_free(circuit: QuantumCircuit, target: Target) -> float:
    """Return the probability that a compiled circuit runs without error, from the calibration."""
    errors = []
    for gate in circuit.data:
        qubits = tuple(circuit.find_bit(qubit).index for qubit in gate.qubits)
        calibration = target[gate.name].get(qubits) if gate.name in target else None
        errors.append(getattr(calibration, "error", None) or 0.0)
    return prod(1 - error for error in errors)


def physical_qubits(circuit: QuantumCircuit) -> list[int]:
    """Return the physical qubit that is measured into each classical bit of a compiled circuit."""
    qubit_of_bit = {
        circuit.find_bit(gate.clbits[0]).index: circuit.find_bit(gate.qubits[0]).index
        for gate in circuit.data
        if gate.name == "measure"
    }
    return [qubit_of_bit[bit] for bit in sorted(qubit_of_bit)]
