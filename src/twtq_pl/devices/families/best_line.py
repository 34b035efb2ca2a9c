"""Choosing the line of a Qiskit machine's qubits on which a circuit is least likely to fail."""

from __future__ import annotations

from collections import defaultdict
from heapq import nsmallest
from math import log1p
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

_PATHS_PER_END = 12
"""The width of the beam search: how many paths it keeps for each qubit that one ends at."""
_ONE_QUBIT_GATES = 2
"""Roughly how many native one-qubit gates each wire of a CNOT needs."""


def gates_along_line(circuit: QuantumCircuit) -> tuple[int, ...] | None:
    """Count the gates between each wire and the next, or return None if others are joined too."""
    uses = [0] * circuit.num_qubits
    for gate in circuit.data:
        wires = sorted(circuit.find_bit(qubit).index for qubit in gate.qubits)
        if len(wires) > 1 and wires != [wires[0], wires[0] + 1]:
            return None
        uses[wires[0]] += len(wires) - 1
    return tuple(uses[:-1])


def best_line(uses: tuple[int, ...], machine: Target) -> list[int] | None:
    """Return a qubit for each wire, such that consecutive ones are coupled, if there is such a
    line.

    `uses` counts the gates between each wire and the next. This is a beam search from either end.
    """
    couplers = defaultdict[int, dict[int, float]](dict)
    readout, one_qubit = defaultdict[int, float](float), defaultdict[int, float](float)
    for name, calibrations in machine.items():
        for qubits, calibration in calibrations.items():
            # Minus the logarithm of the probability of no error. A dead coupler has an error of 1.
            loss = -log1p(-min(getattr(calibration, "error", None) or 0.0, 1 - 1e-9))
            if qubits and len(qubits) == 2:
                for first, second in qubits, qubits[::-1]:
                    couplers[first][second] = min(loss, couplers[first].get(second, loss))
            elif qubits and name in ("measure", "sx"):
                (readout if name == "measure" else one_qubit)[qubits[0]] = loss
    found = []
    for direction in 1, -1:
        beam: list[tuple[float, tuple[int, ...], int]] = [
            (readout[qubit], (qubit,), 1 << qubit) for qubit in couplers
        ]
        for wire in range(len(uses))[::direction]:
            longer = defaultdict(list)
            for total, path, visited in beam:
                for qubit, loss in couplers[path[-1]].items():
                    if not visited >> qubit & 1:
                        loss += _ONE_QUBIT_GATES * (one_qubit[qubit] + one_qubit[path[-1]])
                        more = uses[wire] * loss + readout[qubit]
                        longer[qubit].append((total + more, (*path, qubit), visited | 1 << qubit))
            beam = [one for paths in longer.values() for one in nsmallest(_PATHS_PER_END, paths)]
        found += [(total, path[::direction]) for total, path, _ in beam]
    return list(min(found)[1]) if found else None
