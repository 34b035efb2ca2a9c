"""Export to OpenQASM 2, using the gates of `qelib1.inc` that both Qiskit and qdk can load.

PennyLane's own exporter renumbers qubits and writes lines that Qiskit's strict loader rejects.
"""

from collections.abc import Iterator, Mapping

from twtq_pl.errors import LimitError
from twtq_pl.gates.blocks import Block, Gate
from twtq_pl.gates.lowering import count, lower
from twtq_pl.limits import MAX_EXPORT_GATES


def qasm_lines(blocks: Mapping[str, Block], qubits: int, measured: int) -> Iterator[str]:
    """Yield the program line by line, with each block's name as a comment above its gates.

    Wire i becomes q[i], and the first `measured` wires are measured into c[i]. If lowering needs a
    spare qubit, it comes after the `qubits` of the circuit.
    """
    total = count(list(blocks.values()))
    if total.gates > MAX_EXPORT_GATES:
        raise LimitError(
            f"the circuit has {min(total.gates, 10**300):.3g} gates and an export holds at most "
            f"{MAX_EXPORT_GATES:,}; lower amplify, use the direct preparation, or only count gates"
        )
    yield "OPENQASM 2.0;"
    yield 'include "qelib1.inc";'
    yield f"qreg q[{qubits + bool(total.wide_gates)}];"
    if measured:
        yield f"creg c[{measured}];"
    for name, block in blocks.items():
        if block:
            yield f"// {name}"
            yield from map(_line, lower(block, spare=qubits))
    yield from (f"measure q[{wire}] -> c[{wire}];" for wire in range(measured))


def _line(gate: Gate) -> str:
    qubits = ",".join(f"q[{wire}]" for wire in (*gate.controls, gate.target))
    name = "c" * len(gate.controls) + gate.kind.lower()
    # The strict grammar requires a decimal point in every real number.
    return f"{name} {qubits};" if gate.angle is None else f"{name}({gate.angle:.16e}) {qubits};"
