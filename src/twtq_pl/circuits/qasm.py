"""OpenQASM 2 in the gates that every loader knows.

PennyLane's own exporter renumbers qubits and writes lines that Qiskit's strict loader rejects.
"""

from collections.abc import Iterator

from twtq_pl.circuits.cost_phase import stage_blocks
from twtq_pl.circuits.gates import Gate
from twtq_pl.circuits.lowering import count, lower
from twtq_pl.circuits.normalisation import Parameters
from twtq_pl.circuits.plan import Plan
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_EXPORT_GATES


def qasm_lines(plan: Plan, parameters: Parameters, measure: bool) -> Iterator[str]:
    """Qubit i is wire i, and classical bit i holds its measurement."""
    blocks = stage_blocks(plan, parameters, plan.circuit.amplify)
    total = count(list(blocks.values()))
    if total.gates > MAX_EXPORT_GATES:
        raise LimitError(
            f"the circuit has {min(total.gates, 10**300):.3g} gates and an export holds at most "
            f"{MAX_EXPORT_GATES:,}; lower amplify, use the direct preparation, or only count gates"
        )
    yield "OPENQASM 2.0;"
    yield 'include "qelib1.inc";'
    yield f"qreg q[{plan.qubits + bool(total.wide_gates)}];"
    if measure:
        yield f"creg c[{len(plan.measured_wires)}];"
    for name, block in blocks.items():
        if block:
            yield f"// {name}"
            yield from map(_line, lower(block, spare=plan.qubits))
    if measure:
        yield from (f"measure q[{wire}] -> c[{wire}];" for wire in plan.measured_wires)


def _line(gate: Gate) -> str:
    qubits = ",".join(f"q[{wire}]" for wire in (*gate.controls, gate.target))
    name = "c" * len(gate.controls) + gate.kind.lower()
    # The strict grammar wants a decimal point in every real number.
    return f"{name} {qubits};" if gate.angle is None else f"{name}({gate.angle:.16e}) {qubits};"
