"""Steps 1 to 6: from all zeros to a superposition of schedules."""

from decimal import Decimal, localcontext
from math import asin, ceil, cos, factorial, pi, sin

from twtq_pl.circuits.plan import Plan
from twtq_pl.gates.blocks import Block, Copies, Inverse, around, phase


def prepare(plan: Plan) -> Block:
    if plan.circuit.preparation == "direct":
        return plan.encoding.shuffle(plan.work_wires)
    encoding = plan.slot_encoding
    rounds, angle = (grover_rounds(plan), pi) if plan.leaks else matched_rounds(plan)
    # Steps 1 and 6 keep a qubit in |−⟩ to turn the oracle into a sign; a phase gate needs none.
    one_round = [
        encoding.mark_schedules(angle, plan.work_wires),
        around(Inverse(encoding.start()), phase(angle, plan.schedule_wires, 0)),  # step 4
        phase(pi),
    ]
    return [encoding.start(), Copies(rounds, lambda _: one_round)]


def grover_rounds(plan: Plan) -> int:
    """The chosen count, or step 5's ⌈π/4·√(states/M!)⌉."""
    chosen = plan.circuit.grover_rounds
    return ceil(Decimal(pi) / 4 / _start_amplitude(plan)) if chosen is None else chosen


def matched_rounds(plan: Plan) -> tuple[int, float]:
    """The rounds, and the phase for both reflections, that end exactly on the schedules."""
    amplitude = float(_start_amplitude(plan))
    rounds = ceil(pi / (4 * asin(amplitude)) - 0.5)
    return rounds, 2 * asin(min(sin(pi / (4 * rounds + 2)) / amplitude, 1))


def masses(plan: Plan) -> tuple[float, float]:
    """The probabilities of a schedule and of a non-schedule after the preparation."""
    if not plan.leaks or _start_amplitude(plan) == 1:
        return 1.0, 0.0
    angle = (2 * grover_rounds(plan) + 1) * asin(_start_amplitude(plan))
    return sin(angle) ** 2, cos(angle) ** 2


def _start_amplitude(plan: Plan) -> Decimal:
    """√(M!/states), whose square underflows a float at a few hundred jobs."""
    with localcontext(prec=30):
        states = Decimal(plan.slot_encoding.codes) ** plan.slots
        return (factorial(plan.slots) / states).sqrt()
