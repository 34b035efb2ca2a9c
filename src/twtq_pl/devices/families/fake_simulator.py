"""Simulating a compiled circuit on only the qubits of a fake IBM machine that it uses.

The fake's own simulator builds the noise model of every qubit, which takes far longer than a small
circuit does. This one applies the same channels, from the same calibration, with Qiskit Aer.
"""

import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from math import isqrt
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Instruction
from qiskit.quantum_info import Choi
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors
from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2
from qiskit_ibm_runtime.models import BackendProperties
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import reverse_cuthill_mckee

from twtq_pl.limits import MAX_BOND, MAX_DENSITY_QUBITS
from twtq_pl.request import Progress

_DISCARDED = 1e-8
"""The most probability that one cut of a matrix product state discards, below the largest bond."""
_WORTH_NOTING = 1e-3


class _Noise(NamedTuple):
    """A gate's channel, and the same channel as a mixture of doing nothing and a rare fault."""

    channel: Instruction
    fault: Instruction
    probability: float


class FakeSimulator:
    """Takes the place of a fake backend's `sim`.

    A narrow circuit runs as a density matrix. For a wider one, each shot's faults are drawn, and
    the circuit with those faults runs as a matrix product state.
    """

    def __init__(
        self, machine: FakeBackendV2, progress: Progress, note: Callable[[str], None]
    ) -> None:
        self._calibration, self._dt = machine.properties().to_dict(), machine.dt
        self._gates = {(one["gate"], *one["qubits"]): one for one in self._calibration["gates"]}
        readout = basic_device_readout_errors(machine.properties())
        self._readout = {qubit: error for (qubit,), error in readout}
        self._progress, self._note = progress, note
        self.abandoned = False
        """Set this to end a run. Qiskit's sampler runs it in a thread, which Ctrl-C does not
        reach."""

    def __deepcopy__(self, memo: object) -> "FakeSimulator":
        return self  # Qiskit's sampler copies the backend, and the notes must reach the run

    def run(
        self,
        circuits: Sequence[QuantumCircuit],
        shots: int,
        seed_simulator: int | None = None,
        **options: Any,
    ) -> Any:
        """Run one circuit, and return a finished job, as Qiskit's sampler expects."""
        (circuit,), rng = circuits, np.random.default_rng(seed_simulator)
        qubits, readout = _qubits_in_line(circuit), NoiseModel()
        for place, qubit in enumerate(qubits):
            if qubit in self._readout:
                readout.add_readout_error(self._readout[qubit], [place])
        narrow, noise = self._on_own_qubits(circuit, qubits)
        simulator, memory = AerSimulator(noise_model=readout, method="density_matrix"), list[str]()
        if len(qubits) <= MAX_DENSITY_QUBITS:
            runs = iter([(_with(narrow, {at: one.channel for at, one in noise.items()}), shots)])
        else:
            simulator.set_options(
                method="matrix_product_state",
                matrix_product_state_max_bond_dimension=MAX_BOND,
                matrix_product_state_truncation_threshold=_DISCARDED,
            )
            self._check_truncation(simulator, narrow)
            runs = _with_drawn_faults(narrow, noise, shots, rng)
        for noisy, times in runs:
            if self.abandoned:
                raise KeyboardInterrupt
            self._progress("simulating shots", len(memory), shots)
            seed = int(rng.integers(2**31))
            result = simulator.run(noisy, shots=times, seed_simulator=seed, **options).result()
            memory += result.data(0)["memory"]
        result.results[0].data.memory, result.results[0].shots = memory, shots
        return SimpleNamespace(result=lambda: result)

    def _on_own_qubits(
        self, circuit: QuantumCircuit, qubits: list[int]
    ) -> tuple[QuantumCircuit, dict[int, _Noise]]:
        """Return the circuit on these qubits alone, and the noise after each gate by its place."""
        narrow, noise, known = QuantumCircuit(len(qubits)), {}, dict[Any, _Noise | None]()
        narrow.add_register(*circuit.cregs)
        wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
        for gate in circuit.data:
            on = [circuit.find_bit(qubit).index for qubit in gate.qubits]
            if gate.name == "barrier" or on[0] not in wire_of:
                continue
            key = gate.name, *on, *(gate.params if gate.name == "delay" else ())
            if key not in known:
                self._progress("reading the calibration", len(narrow), len(circuit))
                known[key] = self._noise_of(gate.operation, on)
            if found := known[key]:
                noise[len(narrow)] = found
            narrow.append(gate.operation, [wire_of[qubit] for qubit in on], gate.clbits)
        return narrow, noise

    def _noise_of(self, gate: Instruction, on: list[int]) -> _Noise | None:
        qubits = [self._calibration["qubits"][qubit] for qubit in on]
        if gate.name == "delay":
            own = BackendProperties.from_dict(self._calibration | {"qubits": qubits, "gates": []})
            t1, t2 = own.t1(0), min(own.t2(0), 2 * own.t1(0))
            return _split(Choi(thermal_relaxation_error(t1, t2, gate.duration * self._dt)))
        if gate.name == "measure" or not (calibrated := self._gates.get((gate.name, *on))):
            return None
        gates = [calibrated | {"qubits": [*range(len(on))]}]
        part = self._calibration | {
            "qubits": qubits,
            "gates": gates,
            "general": [],
            "general_qlists": [],
        }
        return _calibrated_noise(json.dumps(part, default=str))

    def _check_truncation(self, simulator: AerSimulator, circuit: QuantumCircuit) -> None:
        """Run one shot with Aer's log, and add a note if its bonds discard a visible amount."""
        # Aer appends to one log for the whole process, so a first run finds where it now ends.
        empty = QuantumCircuit(1)
        empty.measure_all()
        before, after = (
            simulator.run(one, shots=1, mps_log_data=True)
            .result()
            .results[0]
            .metadata["MPS_log_data"]
            for one in (empty, circuit)
        )
        discarded = re.findall(r"discarded_value=([-+.e\d]+)", after[len(before) - 1 :])
        if (total := sum(map(float, discarded))) > _WORTH_NOTING:
            self._note(
                f"the matrix product state was truncated at a bond dimension of {MAX_BOND}, and "
                f"the discarded weights add up to {total:.2g}; these shots are only approximate"
            )


@lru_cache(maxsize=4096)
def _calibrated_noise(calibration: str) -> _Noise | None:
    """Return Aer's noise for the calibration of a single gate, which is given as JSON."""
    with warnings.catch_warnings(action="ignore"):  # about values that it must clip
        errors = basic_device_gate_errors(BackendProperties.from_dict(json.loads(calibration)))
    return _split(Choi(errors[0][2])) if errors else None


def _split(channel: Choi) -> _Noise:
    """Take from a channel the largest multiple of the identity that leaves a valid channel.

    Aer would apply the whole channel after every gate, which is slow on a matrix product state.
    """
    identity = np.eye(channel.dim[0]).ravel()
    padded = channel.data + 1e-14 * np.eye(len(identity))
    probability = min(
        1 - 1 / float((identity @ np.linalg.solve(padded, identity)).real) + 1e-6, 1.0
    )
    fault = (channel.data - (1 - probability) * np.outer(identity, identity)) / probability
    return _Noise(_kraus(channel.data), _kraus(fault), probability)


def _kraus(choi: Any) -> Instruction:
    """Return Aer's instruction for a Choi matrix. Qiskit's own drops weights below 1e-8."""
    weights, vectors = np.linalg.eigh(choi)
    size, kept = isqrt(len(choi)), weights > 1e-13
    matrices = (vectors[:, kept] * np.sqrt(weights[kept])).T.reshape(-1, size, size)
    return Instruction("kraus", size.bit_length() - 1, 0, [one.T for one in matrices])


def _with_drawn_faults(
    circuit: QuantumCircuit, noise: dict[int, _Noise], shots: int, rng: np.random.Generator
) -> Iterator[tuple[QuantumCircuit, int]]:
    """Draw each shot's faults, and yield each distinct circuit with its number of shots."""
    places, probabilities = np.array([*noise], int), [one.probability for one in noise.values()]
    drawn = Counter(tuple(places[rng.random(len(places)) < probabilities]) for _ in range(shots))
    for faults, times in drawn.items():
        yield _with(circuit, {int(place): noise[place].fault for place in faults}), times


def _with(circuit: QuantumCircuit, channels: dict[int, Instruction]) -> QuantumCircuit:
    """Return a copy of the circuit with a channel after the gate at each of these places."""
    noisy = circuit.copy()
    for place in sorted(channels, reverse=True):
        noisy.data.insert(
            place + 1, CircuitInstruction(channels[place], circuit.data[place].qubits)
        )
    return noisy


def _qubits_in_line(circuit: QuantumCircuit) -> list[int]:
    """Return the qubits in use, in an order that keeps the qubits of each gate close together."""
    used, pairs = set[int](), np.zeros((circuit.num_qubits,) * 2, bool)
    for gate in circuit.data:
        if gate.name not in ("barrier", "delay"):
            used.update(qubits := [circuit.find_bit(qubit).index for qubit in gate.qubits])
            pairs[qubits[0], qubits[-1]] |= len(qubits) > 1
    order = reverse_cuthill_mckee(csr_matrix(pairs | pairs.T), symmetric_mode=True)
    return [qubit for qubit in order.tolist() if qubit in used]
