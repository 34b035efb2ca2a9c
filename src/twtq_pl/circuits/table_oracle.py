"""The paper's U_c±, built from a classical list of every state's cost.

It needs no work qubits, so simulators can run it, but building the list already solves the
problem. For meaningful gate counts, use the oracle in `arithmetic_oracle.py`.
"""

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import angles
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Ints
from twtq_pl.errors import TooLargeError
from twtq_pl.gates.blocks import Block
from twtq_pl.gates.multiplexer import rotate_by_state
from twtq_pl.limits import MAX_TABLE_STATES


def table_oracle(spec: CircuitSpec, parameters: Parameters) -> Block:
    """Apply RZ(−π·Fn) to each control, by one multiplexed rotation over the listed states."""
    codes = listed_states(spec)
    by_state = angles(spec, parameters, spec.model.of_each(codes))
    states = spec.encoding.to_bits(codes)
    return [rotate_by_state(by_state, states, control) for control in spec.wires.controls]


def listed_states(spec: CircuitSpec) -> Ints:
    """Every row of codes to which the preparation gives an amplitude, in lexicographic order."""
    if spec.states.count > MAX_TABLE_STATES:
        raise TooLargeError(
            f"the table oracle would list more than {MAX_TABLE_STATES:,} states for "
            f"{len(spec.model)} jobs",
            advice="use fewer jobs",
        )
    return spec.states.all_rows()
