"""Runs of lowered gates, which check every Toffoli that is counted as measured."""

import numpy as np

from twtq_pl.gates.lowering import count, lower
from twtq_pl.gates.sparse.program import GateProgram
from twtq_pl.gates.sparse.state import Simulation, SparseState, bits_of


def run_checked(block, bits):
    """Apply a block of X gates to `bits`: a row of booleans for each wire and the spare."""
    measured = sum(_flip(gate, bits) for gate in lower(block, spare=len(bits) - 1))
    assert measured == count(block).measured_toffolis


def sparse_run(block, qubits):
    """The basis states and amplitudes that a block makes from all zeros. The last wire is spare."""
    gates, program = list(lower(block, spare=qubits)), GateProgram()
    program.add(gates, "the block")
    simulation = Simulation(program.table()[0], np.inf, program.name_at)
    order, state, done = np.array(program.order, np.int32), SparseState.zeros(qubits + 1), 0
    clears = [at for at, gate in enumerate(gates) if _is_measured(gate)]
    for at in clears:
        state, done = simulation.run(state, order[done : at + 1]), at + 1
        assert not bits_of(state.rows, [gates[at].target]).any(), "the target did not hold the AND"
    assert len(clears) == count(block).measured_toffolis
    state = simulation.run(state, order[done:])
    # The simulator applies an RZ without its global phase.
    phase = np.exp(-0.5j * sum(gate.angle for gate in gates if gate.kind == "RZ"))
    present = state.probabilities > 1e-24
    bits = bits_of(state.rows[present], range(qubits + 1)).T.astype(bool)
    return bits, phase * state.amplitudes[present, 0]


def _is_measured(gate):
    return gate.temporary == "clear" and len(gate.controls) == 2


def _flip(gate, bits):
    """Apply an X gate, and return whether it is a Toffoli that counts as measured."""
    assert gate.kind == "X"
    fire = True
    for wire in gate.controls:
        fire = fire & bits[wire]
    measured = _is_measured(gate)
    if measured:
        assert (bits[gate.target] == fire).all(), "the target does not hold the AND"
    bits[gate.target] ^= fire
    return measured
