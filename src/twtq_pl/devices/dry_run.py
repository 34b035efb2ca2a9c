"""Describing a planned circuit for a dry run: its gate counts, and a warning if it is too deep."""

from math import exp, lgamma, pi, sin

from twtq_pl.circuits.cost_phase import stage_blocks
from twtq_pl.circuits.resources import Gates, depth_of, stage_counts
from twtq_pl.circuits.spec import BoundCircuit, CircuitSpec
from twtq_pl.common.threads import one_thread_at_a_time
from twtq_pl.devices.families.gates import ErrorEstimate, GateRunner
from twtq_pl.devices.runner import Planned
from twtq_pl.gates.lowering import lower
from twtq_pl.records.submission import Submission
from twtq_pl.settings.models import Settings

_LEAST_INTACT = 0.1


@one_thread_at_a_time()
def describe(planned: Planned, slowness: str | None = None) -> Submission:
    """Return the dry run's row for one kind of circuit, with any warning of its `slowness`."""
    gates = routed = warning = depth = None
    if planned.circuit is None:
        warning = (
            f"method {planned.runner.settings.method} chooses its circuits as it runs, so they "
            "cannot be counted or checked beforehand"
        )
    elif planned.circuit.calibrates is not None:
        gates, depth = Gates.of(), 1
    elif isinstance(runner := planned.runner, GateRunner):
        circuit = planned.circuit._replace(spec=planned.circuit.spec.for_counting())
        counts = stage_counts(circuit.spec, circuit.parameters, circuit.rounds).values()
        scale = circuit.noise_scale
        gates = Gates.of(*((scale, stage) for stage in counts))
        errors = runner.error_estimate(circuit, gates.two_qubit_gates // scale)
        routed = errors.routed_two_qubit_gates and scale * errors.routed_two_qubit_gates
        blocks = stage_blocks(circuit.spec, circuit.parameters, circuit.rounds).values()
        widths = (len(gate.controls) + 1 for gate in lower([*blocks], circuit.spec.wires.total))
        size = runner.size_warning(widths, planned.shots or 0)
        depth = depth_of(circuit.spec, circuit.parameters, circuit.rounds)
        depth = depth and scale * depth
        noise = _depth_warning(circuit, runner.settings, errors) if scale == 1 else None
        warning = "; and ".join(filter(None, (slowness, size, noise))) or None
    return Submission(
        purpose=planned.purpose,
        device=planned.runner.name,
        circuits=planned.circuits,
        shots=planned.total,
        qubits=planned.qubits if planned.circuit else None,
        toffolis=gates.toffolis if gates else None,
        rotations=gates.rotations if gates else None,
        two_qubit_gates=gates.two_qubit_gates if gates else None,
        routed_two_qubit_gates=routed,
        warning=warning,
        depth=depth,
    )


def _depth_warning(circuit: BoundCircuit, settings: Settings, errors: ErrorEstimate) -> str | None:
    """Return a warning if errors would probably remove all that the circuit gains.

    This assumes that a shot without an error does as well as the circuit can, and that a shot
    with an error reads every qubit at random.
    """
    spec, (error_free, basis, _) = circuit.spec, errors
    if spec.neighbourhood:
        return _neighbourhood_warning(spec, errors)
    rounds = spec.ansatz.reflections(circuit.rounds)
    guess = exp(-lgamma(len(spec.model) + 1))
    passing = sin(pi / (4 * rounds + 2)) ** 2 if rounds else settings.acceptance or 0.25
    accepted_clean = error_free * (1 if rounds else passing)
    accepted_faulty = (1 - error_free) / 2 ** len(spec.wires.controls)
    success = (
        accepted_clean * min(guess / passing, 1) + accepted_faulty * 2.0**-spec.encoding.qubits
    )
    goal, baseline = "beat a guess", guess
    if not rounds:  # a filter alone never beats a guess; it can only favour the cheap schedules
        goal, baseline = "favour cheap schedules", guess * (accepted_clean + accepted_faulty)
    if error_free >= 0.5 or success > 1.1 * baseline:
        return None
    return (
        f"{basis}, {error_free:.0%} of the shots would run without an error, so the circuit is "
        f"probably too deep to {goal}; use the index encoding, fewer rounds or fewer jobs"
    )


def _neighbourhood_warning(spec: CircuitSpec, errors: ErrorEstimate) -> str | None:
    """Return a warning if little of the gain over random bits is likely to remain.

    On a line an error changes only nearby slots, so a term of the cost, which spans three wires,
    depends on the errors of those wires alone. In any other circuit one wire takes part in most
    gates.
    """
    on_a_line = (
        spec.circuit.oracle == "local" and spec.mixer.flips_wires and not spec.ansatz.filters
    )
    intact = errors.error_free ** (min(3 / spec.wires.total, 1) if on_a_line else 1)
    if intact >= _LEAST_INTACT:
        return None
    what = "the shots would run without an error" + (" on a given three wires" if on_a_line else "")
    advice = (
        "use fewer layers"
        if on_a_line
        else "use fewer jobs, or QAOA with the local oracle and the x mixer"
    )
    return (
        f"{errors.basis}, {intact:.0%} of {what}, so the circuit is probably too deep to beat "
        f"random bits; {advice}"
    )
