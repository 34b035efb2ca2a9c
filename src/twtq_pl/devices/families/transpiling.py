"""Compiling a circuit for a Qiskit machine, and inspecting the compiled circuit."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import TYPE_CHECKING

import numpy as np
from pennylane.devices import Device
from pennylane.tape import QuantumScript

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

_SEEDS = 8
_GATES_FOR_ALL_SEEDS = 5_000
"""A longer circuit gets fewer seeds: it compiles slowly, and is too noisy in any layout."""


class BestOfSeeds:
    """Replaces a device's `compile_circuits`. It tries several seeds and keeps the best circuit.

    The best circuit has the lowest error probability according to the calibration. The
    transpiler's seed alone can change a small circuit's `p_optimal` by a third.
    """

    def __init__(self, device: Device, tries_seeds: bool) -> None:
        self._compile, self._arguments = device.compile_circuits, device._transpile_args
        self._target = device.backend.target
        self._seeds = [first := self._arguments["seed_transpiler"]]
        if tries_seeds:
            self._seeds += np.random.default_rng(first).integers(2**31, size=_SEEDS - 1).tolist()
        self.last: QuantumCircuit | None = None
        """The circuit that was compiled last."""

    def __call__(self, circuits: Sequence[QuantumCircuit]) -> list[QuantumCircuit]:
        return [*map(self._best, circuits)]

    def _best(self, circuit: QuantumCircuit) -> QuantumCircuit:
        candidates = []
        for seed in self._seeds[: max(_SEEDS * _GATES_FOR_ALL_SEEDS // len(circuit), 1)]:
            self._arguments["seed_transpiler"] = seed
            candidates += self._compile([circuit])
        self.last = max(candidates, key=lambda one: error_free(one, self._target))
        return self.last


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
