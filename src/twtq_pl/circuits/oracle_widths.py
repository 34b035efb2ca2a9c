"""The number of work qubits (ancillas) that the arithmetic oracle needs, from proven bounds."""

from itertools import accumulate
from typing import NamedTuple

from twtq_pl.circuits.encodings.base import SlotEncoding
from twtq_pl.circuits.states import RegisterStates
from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.window import FramedWindow
from twtq_pl.settings.models import CircuitSettings


class OracleWidths(NamedTuple):
    """The widths of the arithmetic oracle's work registers, in wire order."""

    cost: int
    time: int
    """Holds the completion time C between slots, and C minus a date within a slot."""
    operand: int
    carry: int
    enable: int
    selectors: int
    previous_selectors: int
    """The wires that hold the previous slot's decoded job, if there are set-ups."""
    always_on: int
    """A selector that reads 1, for weights and due dates that belong to the slot."""
    waits: int
    """The wires that hold the machine's idle time before each slot, if there are release dates."""
    raises: int
    """The wires that hold how much each slot raised the cost, if the objective is a maximum."""
    positions: int
    """The wires that hold the slot of each job that occurs in a precedence."""
    setups: int
    """The wires that keep each slot's set-up, which halves its lookups. This register and the
    following ones exist only under `minimise: toffolis`."""
    carries: int
    neighbours: int
    digit_flags: int


class SlotWidths(NamedTuple):
    """How much of the time and cost registers one slot works on."""

    time: int
    positive_part: int
    """The low bits of the time register that a positive difference can occupy."""
    cost: int


def oracle_widths(
    states: RegisterStates, encoding: SlotEncoding, circuit: CircuitSettings
) -> OracleWidths:
    """Widths at which no register overflows on any of these states."""
    selectors = encoding.select_work(len(states.model), states.invalid_codes)
    if isinstance(states.model, FramedWindow):
        selectors += len(states.model.whole)
    states = costed_states(states)
    model, slots = states.model, states.slots
    cost = _cost_width(states, circuit)
    time = 0 if is_linear_by_slot(model) else slot_widths(states, circuit)[-1].time
    operand = max(cost, time)
    position = (slots - 1).bit_length()
    if model.precedences:
        operand = max(operand, position + 1)
    setup = 0 if model.setups is None else int(extra_setups(model).max()).bit_length()
    latest_release = max(model.r, default=0)
    few_toffolis = circuit.minimise == "toffolis"
    return OracleWidths(
        cost=cost,
        time=time,
        operand=operand,
        carry=1,
        enable=1,
        selectors=selectors,
        previous_selectors=selectors if setup else 0,
        always_on=int(model.by_slot and time > 0),
        waits=slots * ((latest_release - 1).bit_length() + 1) if latest_release > 0 else 0,
        raises=slots * (_largest_raise(states).bit_length() + 1) if takes_maxima(states) else 0,
        positions=position * len(set(model.precedence_array.flat)),
        setups=(slots - 1) * setup if few_toffolis else 0,
        carries=operand - 1 if few_toffolis else 0,
        neighbours=max(time - 1, 0) if few_toffolis else 0,
        digit_flags=2 if few_toffolis else 0,
    )


def costed_states(states: RegisterStates) -> RegisterStates:
    """The states that the gates evaluate: whole schedules, if a window affects later jobs."""
    window = states.model
    if not isinstance(window, FramedWindow):
        return states
    return RegisterStates(window.whole, states.slots + len(window.whole) - len(window), None)


def slot_widths(states: RegisterStates, circuit: CircuitSettings) -> list[SlotWidths]:
    """The widths for each slot. They never shrink, and vary only under `minimise: toffolis`."""
    model, origins, cost = states.model, term_origins(states.model), _cost_width(states, circuit)
    most_negative = max(0, *origins, *model.r)
    if circuit.minimise == "qubits":
        most_positive = model.horizon(states.slots if states.leak else 0) - min(0, *origins)
        magnitude = max(most_positive, most_negative - 1).bit_length()
        return [SlotWidths(magnitude + 1, magnitude, cost)] * states.slots

    rule, widths, total = model.rule, [], 0
    # A time must have the right sign wherever it is compared with a release date or a slot's date.
    least_origin = min(0, *origins) if model.r or model.by_slot else min(origins)
    never_negative = rule.floor >= 0 or rule.measured_from != "due date"
    heaviest = max(model.w)
    for latest in _latest_completions(states):
        positive = max(latest - least_origin, 0)
        time = max(max(positive, most_negative - 1).bit_length() + 1, latest.bit_length())
        total += heaviest * min(max(latest - min(origins) + 1, rule.floor), rule.ceiling)
        # A sum that cannot be negative leaves its high bits at 0 until it has grown into them.
        used = min(max(total.bit_length(), 1), cost) if model.is_sum and never_negative else cost
        widths.append(SlotWidths(time, positive.bit_length(), used))
    return widths


def term_origins(model: CostModel) -> list[int]:
    """The date that the gates subtract from each completion time.

    To test whether a difference is positive, they subtract one step more and read the sign.
    """
    step_more = int(model.rule.gate_block == "is positive")
    return [origin + step_more for origin in model.origins[:-1].tolist()]


def extra_setups(model: CostModel) -> Ints:
    """The set-up table minus each column's minimum: the part that depends on the previous job."""
    assert model.setups is not None
    extra: Ints = model.setups.table - model.setups.table.min(axis=0)
    return extra


def is_linear_by_slot(model: CostModel) -> bool:
    """Whether a job's contribution depends only on its slot, so no time register is needed."""
    return model.by_slot and model.separable and model.rule.gate_block == "signed"


def takes_maxima(states: RegisterStates) -> bool:
    """Whether each slot must compare its term with the largest so far.

    Where all jobs have the same weight and date, as for the makespan, the last term is the largest.
    """
    model = states.model
    alike = len(set(zip(model.w, term_origins(model), strict=True))) == 1
    return not model.is_sum and (states.invalid_codes or not alike)


def _largest_raise(states: RegisterStates) -> int:
    """A bound on the difference between any two terms of a maximum."""
    model = states.model
    highest = states.bounds[1] if states.leak else model.feasible_bounds[1]
    return highest - min(model.empty_cost, states.bounds[0])


def _cost_width(states: RegisterStates, circuit: CircuitSettings) -> int:
    low, high = states.bounds
    width = max((high - low).bit_length(), 1)
    clipped = circuit.normalisation == "sigmoid" and width > circuit.precision
    if clipped or circuit.normalisation == "step":
        width += 1  # a sign bit, to compare the cost with a constant
    if takes_maxima(states):
        return max(width, _largest_raise(states).bit_length() + 1)
    return width


def _latest_completions(states: RegisterStates) -> list[int]:
    """An upper bound on each slot's completion time, found by putting the longest jobs first."""
    model = states.model
    busy = model.arrays[0][:-1] + (model.setups.longest if model.setups else 0)
    longest_first = sorted(busy.tolist(), reverse=True) + [0] * (states.slots - len(model))
    if states.leak:
        longest_first = longest_first[:1] * states.slots
    return list(accumulate(longest_first, initial=max((0, *model.r))))[1:]
