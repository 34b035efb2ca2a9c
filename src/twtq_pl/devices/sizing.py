"""Whether a circuit fits on a device, worked out before any of it is built."""

from twtq_pl.circuits.parameters import Parameters
from twtq_pl.circuits.resources import stage_counts
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.devices.families.base import Backend
from twtq_pl.errors import LimitError
from twtq_pl.gates.lowering import GateCount
from twtq_pl.gates.sparse.program import check_length
from twtq_pl.ops.stage import check_unrollable

_STATE_COPIES = 3
"""How many copies of the state a simulator holds when it takes no derivative."""


def qubits_needed(
    backend: Backend,
    spec: CircuitSpec,
    parameters: Parameters,
    rounds: int,
    diff_method: str,
    shots: int | None,
) -> int:
    """The qubits that the circuit takes on this device. One that it cannot take is refused."""
    qubits = spec.wires.total
    if not backend.runs_gates:
        backend.check_stages(spec, spec.ansatz.reflections(rounds), shots)
        return qubits
    backend.check_shots(shots)
    if backend.holds_few_states:
        backend.check_stages(spec, rounds, shots)
        total = GateCount.total(stage_counts(spec, parameters, rounds).values())
        (check_unrollable if diff_method == "parameter-shift" else check_length)(total.gates)
        return qubits
    backend.check_width(qubits, _STATE_COPIES)  # first, since counting the gates may be slow
    if not shots and 8 << len(spec.wires.measured) > backend.memory_limit * 1e9:
        raise LimitError(
            f"exact metrics take the probabilities of {len(spec.wires.measured):,} qubits, "
            "which are too many; set shots"
        )
    stages = stage_counts(spec, parameters, rounds)
    total = GateCount.total(stages.values())
    check_unrollable(total.gates)
    if total.wide_gates and not backend.takes_stages:
        qubits += 1  # lowering a gate with many controls takes a spare wire
    copies = _STATE_COPIES
    if diff_method == "adjoint":  # a few states for each observable
        copies = 12
    elif diff_method == "backprop":  # the states after every gate that depends on a parameter
        fixed_gates = stages["preparation"].gates if spec.guide is None else 0
        copies = 4 + 2 * (total.gates - fixed_gates)
    backend.check_width(qubits, copies)
    return qubits
