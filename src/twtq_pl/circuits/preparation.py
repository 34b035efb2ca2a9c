"""The preparation: the paper's steps 1 to 6, or another way to a superposition of schedules."""

from decimal import Decimal, localcontext
from math import asin, ceil, cos, factorial, pi, sin
from typing import Any

from twtq_pl.circuits.encodings.shuffle import Shuffle
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.gates.blocks import Block, Copies, Inverse, WithCleanWires, around, phase
from twtq_pl.problem.guide import Guide


def prepare(spec: CircuitSpec, logits: Any = None) -> Block:
    """The gates of the circuit's preparation, which starts from all zeros."""
    if spec.start:
        gates = spec.start.as_preparation(spec)
    elif spec.preparation.by_grover_search:
        gates = _grover_search(spec)
    else:
        how = Shuffle(spec.guide or Guide.even(spec.slots), logits)
        gates = spec.encoding.shuffle(how, spec.wires.work)
    return WithCleanWires(gates, spec.wires.clean)


def _grover_search(spec: CircuitSpec) -> Block:
    """Steps 1 to 6: superpose all rows of job codes, and amplify those that are schedules."""
    encoding = spec.slot_encoding
    exact = not spec.preparation.leaks
    rounds, angle = matched_rounds(spec) if exact else (grover_rounds(spec), pi)
    # Steps 1 and 6 keep a qubit in |−⟩ for phase kickback; a phase gate does not need one.
    one_round = [
        encoding.mark_schedules(angle, spec.wires.work),  # step 3
        around(Inverse(encoding.start()), phase(angle, spec.wires.schedule, 0)),  # step 4
        phase(pi),
    ]
    # An angle other than π leaves a global phase, which matters under `qp.ctrl` and is undone.
    correction = [phase((pi - angle) * (rounds - 0.5))] if exact else []
    return [encoding.start(), Copies(rounds, lambda _: one_round), correction]  # steps 2 and 5


def grover_rounds(spec: CircuitSpec) -> int:
    """The rounds of the `grover` preparation: as set, or else step 5's ⌈π/4·√(states/M!)⌉."""
    chosen = spec.circuit.grover_rounds
    return ceil(Decimal(pi) / 4 / _start_amplitude(spec)) if chosen is None else chosen


def matched_rounds(spec: CircuitSpec) -> tuple[int, float]:
    """The rounds of the `exact-grover` preparation, and the phase of both its reflections.

    With this phase in place of π, the last round ends exactly on the schedules.
    """
    amplitude = float(_start_amplitude(spec))
    rounds = ceil(pi / (4 * asin(amplitude)) - 0.5)
    return rounds, 2 * asin(min(sin(pi / (4 * rounds + 2)) / amplitude, 1))


def masses(spec: CircuitSpec) -> tuple[float, float]:
    """The total probabilities of the schedules and of all other states, after the preparation."""
    if not spec.preparation.leaks or _start_amplitude(spec) == 1:
        return 1.0, 0.0
    angle = (2 * grover_rounds(spec) + 1) * asin(_start_amplitude(spec))
    return sin(angle) ** 2, cos(angle) ** 2


def _start_amplitude(spec: CircuitSpec) -> Decimal:
    """√(M!/states), the amplitude of the schedules after step 2.

    It is a Decimal because its square underflows a float at a few hundred jobs.
    """
    with localcontext(prec=30):
        states = Decimal(spec.slot_encoding.codes) ** spec.slots
        return (factorial(spec.slots) / states).sqrt()
