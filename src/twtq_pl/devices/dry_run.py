"""A planned circuit as a dry run lists it: its gate counts, and a warning if it is too deep."""

from math import exp, lgamma, pi, sin

import numpy as np
import pennylane as qp

from twtq_pl.circuits.resources import Gates, depth_of, stage_counts
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.turns import one_thread_at_a_time
from twtq_pl.devices.failures import opening
from twtq_pl.devices.families.base import Routing
from twtq_pl.devices.planned_submission import Submission
from twtq_pl.devices.runner import Planned
from twtq_pl.ops.plugin_tape import lowered_operators
from twtq_pl.ops.stages import stages

_ASSUMED_ERROR = 0.005
"""The error rate of a two-qubit gate on a machine whose calibration is not known offline."""


@one_thread_at_a_time()
def describe(planned: Planned) -> Submission:
    """The dry run's row for one kind of circuit."""
    gates = routing = warning = depth = None
    if planned.spec is None:
        warning = (
            f"method {planned.runner.settings.method} chooses its circuits as it runs, so they "
            "cannot be counted or checked beforehand"
        )
    elif planned.runner.backend.runs_gates:
        spec = planned.spec.for_counting()
        counts = stage_counts(spec, planned.parameters, planned.rounds).values()
        gates, routing = Gates.of(*((1, stage) for stage in counts)), _routing(planned, spec)
        size = planned.runner.backend.size_warning(sum(c.gates for c in counts), planned.shots or 0)
        depth = depth_of(spec, planned.parameters, planned.rounds)
        noise = _depth_warning(planned, spec, gates, routing)
        warning = "; and ".join(filter(None, (size, noise))) or None
    return Submission(
        purpose=planned.purpose,
        device=planned.runner.name,
        circuits=planned.circuits,
        shots=planned.total,
        qubits=planned.qubits if planned.spec else None,
        toffolis=gates.toffolis if gates else None,
        rotations=gates.rotations if gates else None,
        two_qubit_gates=gates.two_qubit_gates if gates else None,
        routed_two_qubit_gates=routing.two_qubit_gates if routing else None,
        warning=warning,
        depth=depth,
    )


def _routing(planned: Planned, spec: CircuitSpec) -> Routing | None:
    """Compile the circuit for the machine's offline twin, if it has one."""
    if not (twin := planned.runner.backend.offline_twin()):
        return None
    rng = np.random.default_rng(0)
    gates = lowered_operators(stages(spec, planned.parameters, planned.rounds), spec)
    # The angles are not known yet, and the compiler would drop the gates around an angle of 0.
    gates = [type(gate)(rng.uniform(1, 2), gate.wires) if gate.data else gate for gate in gates]
    tape = qp.tape.QuantumScript(gates, [qp.counts(wires=spec.wires.measured)], shots=1)
    with opening(twin.name, twin.options):
        device = twin.open(planned.qubits, rng, False).device if twin.given is None else twin.given
        return twin.routed(device, tape)


def _depth_warning(
    planned: Planned, spec: CircuitSpec, gates: Gates, routing: Routing | None
) -> str | None:
    backend = planned.runner.backend
    if routing:
        basis, error_free = "by the machine's stored calibration", routing.error_free
    elif backend.paid and "simulator" not in str(backend.options.get("device_arn")):
        basis = f"at an assumed error of {_ASSUMED_ERROR:.1%} a gate"
        error_free = (1 - _ASSUMED_ERROR) ** gates.two_qubit_gates
    else:
        gate_error = min(2 * planned.runner.settings.depolarising_noise, 1)
        basis, error_free = "with this noise", (1 - gate_error) ** gates.two_qubit_gates
    if not _no_better_than_a_guess(planned, spec, error_free):
        return None
    return (
        f"{basis}, {error_free:.0%} of the shots would run without an error, so the circuit is "
        "probably too deep to beat a guess; use the index encoding, fewer rounds or fewer jobs"
    )


def _no_better_than_a_guess(planned: Planned, spec: CircuitSpec, error_free: float) -> bool:
    """Whether an accepted shot would be optimal hardly more often than a random schedule is.

    This assumes that a shot without an error does as well as the circuit can, and that a shot
    with an error reads every qubit at random.
    """
    settings = planned.runner.settings
    rounds = spec.ansatz.reflections(planned.rounds)
    guess = exp(-lgamma(len(spec.model) + 1))
    passing = sin(pi / (4 * rounds + 2)) ** 2 if rounds else settings.acceptance or 0.25
    accepted_clean = error_free * (1 if rounds else passing)
    accepted_faulty = (1 - error_free) / 2 ** len(spec.wires.controls)
    optimal = (
        accepted_clean * min(guess / passing, 1) + accepted_faulty * 2.0**-spec.encoding.qubits
    )
    return error_free < 0.5 and optimal <= 1.1 * guess * (accepted_clean + accepted_faulty)
