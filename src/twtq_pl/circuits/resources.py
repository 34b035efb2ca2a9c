"""Qubit and gate counts of the circuit in elementary gates, which is how it is exported."""

from dataclasses import dataclass, replace
from math import factorial, isqrt

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.cost_phase import stage_blocks
from twtq_pl.circuits.normalisation import angle_error, angles
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.gates.lowering import GateCount, count, depth
from twtq_pl.limits import MAX_GATES_FOR_DEPTH
from twtq_pl.problem.cost_model import random_orders

_TRIED_ORDERS = 64
"""The number of random schedules on which a user's normalisation is checked when counting."""


@dataclass(frozen=True)
class Gates:
    """The gate counts of a circuit or of one of its stages."""

    toffolis: int
    """All Toffoli gates."""
    rotations: int
    """RY and RZ gates."""
    two_qubit_gates: int
    """CNOTs, with six for each Toffoli."""
    measured_toffolis: int
    """How many of the `toffolis` clear a temporary AND. A fault-tolerant machine replaces each
    by a measurement and a Clifford gate, and needs magic states only for the rest."""

    @classmethod
    def of(cls, *parts: tuple[int, GateCount]) -> "Gates":
        """The total over several parts, each given as how often it occurs and its count."""
        total = GateCount.total(part.times(times) for times, part in parts)
        return cls(total.toffolis, total.rotations, total.two_qubit_gates, total.measured_toffolis)


@dataclass(frozen=True)
class Resources(Gates):
    """The whole circuit's counts. Field names are the JSON keys of `twtq circuit`."""

    qubits: int
    """All qubits, work qubits included."""
    oracle: str
    """`table` if the costs were listed classically, or else `arithmetic` or `local`."""
    schedule_wires: tuple[int, ...]
    """The wires that hold the schedule."""
    control_wires: tuple[int, ...]
    """The wires that must all read 0 for a shot to be accepted."""
    stages: dict[str, Gates]
    """The counts of each stage, by name."""
    angle_error: float
    """A bound on the error of U_c±'s RZ angle, in radians; 0 where it is exact."""
    search: Gates
    """An estimate for a whole adaptive search, until it first finds a unique optimum. It is empty
    for the neighbourhood encoding, which that search cannot use."""
    search_oracle_calls: int
    """The number of oracle calls that `search` assumes: about 4·√M! from a random start."""
    depth: int | None = None
    """The depth of the exported circuit, with a Toffoli as one gate and all qubits connected. It
    is None for a circuit that is too large to expand."""


def resources_of(spec: CircuitSpec, parameters: Parameters) -> Resources:
    """Count the circuit's qubits and gates, without building its repeated blocks."""
    calls = isqrt(16 * factorial(len(spec.model)))
    stages = stage_counts(spec, parameters, spec.circuit.amplify)
    total = Gates.of(*((1, part) for part in stages.values()))
    if spec.users_normalisation:  # it does not affect the counts, but it must be valid
        orders = random_orders(spec.slots, _TRIED_ORDERS, np.random.default_rng(0))
        angles(spec, parameters, spec.model.of_each(orders))
    search = None
    if not spec.neighbourhood:  # which adaptive search cannot use
        step_spec = replace(spec, guide=None).stepped(spec.states.bounds[1])
        one_round = stage_counts(step_spec, Parameters(), 1)["amplification"]
        search = Gates.of((calls // 2, one_round))  # a round calls the oracle twice
    return Resources(
        **vars(total),
        qubits=spec.wires.total + any(part.wide_gates for part in stages.values()),
        oracle=spec.circuit.oracle,
        schedule_wires=tuple(spec.wires.schedule),
        control_wires=tuple(spec.wires.controls),
        stages={name: Gates.of((1, part)) for name, part in stages.items()},
        angle_error=angle_error(spec, parameters),
        search=search or Gates.of(),
        search_oracle_calls=calls if search else 0,
        depth=depth_of(spec, parameters, spec.circuit.amplify),
    )


def depth_of(spec: CircuitSpec, parameters: Parameters, rounds: int) -> int | None:
    """The circuit's depth as defined for `Resources.depth`, or None if the circuit is too large."""
    if rounds >= MAX_GATES_FOR_DEPTH:
        return None
    blocks = list(stage_blocks(spec.for_counting(), parameters, rounds).values())
    return depth(blocks, spec.wires.total, MAX_GATES_FOR_DEPTH)


def stage_counts(spec: CircuitSpec, parameters: Parameters, rounds: int) -> dict[str, GateCount]:
    blocks = stage_blocks(spec.for_counting(), parameters, rounds)
    return {name: count(block) for name, block in blocks.items()}
