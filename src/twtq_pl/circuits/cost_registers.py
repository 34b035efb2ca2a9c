"""Gates that compute the cost of a schedule, in the same three steps as the cost model.

For each slot in turn, the gates decode the slot into one selector wire for each job, and then:

- advance the time register from the last completion time to this one;
- compute the job's term, as specified by the objective's `gate_block`;
- combine the term with the cost register, as a sum or a maximum.

Finally they add the penalty for each broken precedence. Values that cannot be uncomputed in place,
such as a wait for a release date, stay on work qubits (ancillas) until the caller uncomputes them.
"""

from collections.abc import Hashable, Sequence
from itertools import accumulate, pairwise

import numpy as np

from twtq_pl.circuits.oracle_widths import (
    OracleWidths,
    SlotWidths,
    costed_states,
    extra_setups,
    is_linear_by_slot,
    slot_widths,
    takes_maxima,
    term_origins,
)
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.gates.adders import clamp_at_zero, look_up, look_up_pair
from twtq_pl.gates.arithmetic import Arithmetic, FewestQubits, FewestToffolis, SelectedFactor
from twtq_pl.gates.blocks import Block, Copies, Inverse, Wires, around, cnot, ones, x
from twtq_pl.problem.window import FramedWindow


class CostRegisters:
    """The arithmetic oracle's work registers, and the gates that compute a cost in them."""

    def __init__(self, spec: CircuitSpec) -> None:
        states = costed_states(spec.states)
        self.spec, self.states, self.model = spec, states, states.model
        edges = pairwise(accumulate(spec.oracle_widths, initial=spec.wires.work.start))
        self._wires = {
            name: range(*edge) for name, edge in zip(OracleWidths._fields, edges, strict=True)
        }
        self.cost = self._wires["cost"]
        self.arithmetic = _arithmetic_on(self._wires)
        self._widths = slot_widths(states, spec.circuit)
        self._takes_maxima = takes_maxima(states)
        # A code that is not a job has a term of 0, which must not raise a negative maximum. If
        # such codes can occur, the smallest possible term is therefore subtracted from each term.
        shifted = self._takes_maxima and states.invalid_codes
        self._term_shift = self.model.empty_cost if shifted else 0
        named = np.unique(self.model.precedence_array).tolist()
        self._positions = {
            job: _part(self._wires["positions"], number, len(named))
            for number, job in enumerate(named)
        }

    def compute(self, origin: int) -> Block:
        """Leave F − `origin` in the cost register, in two's complement."""
        model = self.model
        if is_linear_by_slot(model):
            origin += sum(w * d for w, d in zip(model.w, model.d, strict=True))
        if self._takes_maxima:
            first, last = model.empty_cost - self._term_shift, self._term_shift - origin
        elif is_linear_by_slot(model) or self._widths[0].cost == len(self.cost):
            first, last = -origin, None  # which saves an addition
        else:
            first, last = 0, -origin
        return [
            [x(wire) for wire in [*ones(first, self.cost), *self._wires["always_on"]]],
            Copies(self.states.slots, self._slot, self._kind_of_slot),
            [] if last is None else self.arithmetic.add_constant(last, self.cost),
            Copies(len(model.precedences), self._penalise),
        ]

    def _kind_of_slot(self, slot: int) -> Hashable:
        """A key that is equal for slots with equal gate counts, so that only one is counted."""
        framed = isinstance(self.spec.model, FramedWindow)
        if self.model.by_slot or framed or slot in (0, self.states.slots - 1):
            return slot
        return self._widths[slot], slot.bit_count() if self._positions else None

    def _slot(self, slot: int) -> Block:
        decode, selectors = self._decode(slot, "selectors")
        model = self.model
        if is_linear_by_slot(model):
            # A job's processing time delays its own slot and every later one.
            delayed = sum(model.w[slot:])
            delays = [delayed * p for p in model.p]
            steps = self.arithmetic.add_selected(delays, selectors, self.cost)
        else:
            steps = self._three_steps(slot, selectors)
        record_position = [
            look_up([slot], [selectors[job]], position) for job, position in self._positions.items()
        ]
        return around(decode, [steps, record_position])

    def _decode(self, slot: int, register: str) -> tuple[Block, Wires]:
        """Decode a slot: return the gates, and the selector wire that they set for each job."""
        spec, work = self.spec, self._wires[register]
        select, invalid_codes = spec.slot_encoding.select, spec.states.invalid_codes
        window = spec.model
        if not isinstance(window, FramedWindow):
            return select(slot, len(window), invalid_codes, work)
        # The register holds only the window. The job in any other slot is known beforehand.
        selectors, inside = list(work[-len(self.model) :]), slot - window.first
        if not 0 <= inside < spec.slots:
            place = slot if inside < 0 else slot - (spec.slots - len(window))
            return x(selectors[window.order[place]]), selectors
        decode, of_window = select(inside, len(window), invalid_codes, work)
        for job, wire in zip(window.order[window.first :], of_window, strict=False):
            selectors[job] = wire
        return decode, selectors

    def _three_steps(self, slot: int, selectors: Wires) -> Block:
        """Advance the time to C minus the term's date, and combine the term with the cost."""
        model, widths, add = self.model, self._widths[slot], self.arithmetic.add_selected
        time, origins = self._wires["time"][: widths.time], term_origins(model)
        nothing = [0] * len(model)
        if not (model.is_sum or self._takes_maxima or slot == self.states.slots - 1):
            return self._advance(slot, selectors, time, nothing)
        owners: Wires
        if model.by_slot:
            advance = self._advance(slot, selectors, time, nothing)
            owners, weights, origins = self._wires["always_on"], [model.w[slot]], [origins[slot]]
            advance = [advance, add([-origins[0]], owners, time)]
        else:
            advance = self._advance(slot, selectors, time, origins)
            owners, weights = selectors, list(model.w)
        add_term = self._add_term(weights, owners, widths)
        return [advance, self._combine(slot, selectors, add_term), add(origins, owners, time)]

    def _add_term(self, weights: Sequence[int], selectors: Wires, widths: SlotWidths) -> Block:
        """Add a slot's term to the cost register, with the weight that `selectors` choose.

        The time register must hold the completion time minus its date from `term_origins`.
        """
        arithmetic, rule, cost = self.arithmetic, self.model.rule, self.cost[: widths.cost]
        difference = self._wires["time"][: widths.time]
        sign = difference[-1]
        match rule.gate_block:
            case "signed":  # the weight times the difference
                if rule.unit == "time" and not self.states.invalid_codes:  # the weight is always 1
                    return arithmetic.add_signed(difference, cost)
                return arithmetic.add_product(SelectedFactor(weights, selectors), difference, cost)
            case "positive part":  # the same product, unless the difference is negative
                factor = SelectedFactor(weights, selectors, blocker=sign)
                return arithmetic.add_product(factor, difference[: widths.positive_part], cost)
            case "is positive":  # the weight alone, unless the difference is negative
                return arithmetic.add_selected(weights, selectors, cost, blocker=sign)

    def _advance(self, slot: int, selectors: Wires, time: Wires, origins: Sequence[int]) -> Block:
        """Advance `time` to this job's completion time minus its entry in `origins`."""
        model, add = self.model, self.arithmetic.add_selected
        own_setups, add_extra_setup = self._setups(slot, selectors, time)
        from_start = [p - origin for p, origin in zip(model.p, origins, strict=True)]
        if not self._wires["waits"]:
            return [add_extra_setup, add(_plus(own_setups, from_start), selectors, time)]
        # The start is max(t + set-up, r), which is r + max(t + set-up − r, 0).
        releases = [max(release, 0) for release in model.r]
        return [
            add_extra_setup,
            add(_plus(own_setups, [-release for release in releases]), selectors, time),
            clamp_at_zero(time, _part(self._wires["waits"], slot, self.states.slots)),
            add(_plus(releases, from_start), selectors, time),
        ]

    def _setups(self, slot: int, selectors: Wires, time: Wires) -> tuple[list[int], Block]:
        """Return each job's sequence-independent part of the set-up, and gates to add the rest."""
        setups, arithmetic = self.model.setups, self.arithmetic
        if setups is None:
            return [0] * len(self.model), []
        if slot == 0:
            return setups.initial.tolist(), []
        own = setups.table.min(axis=0)[setups.column].tolist()
        extra = extra_setups(self.model)
        width = min(int(extra.max()).bit_length(), len(time))
        if not width:
            return own, []
        decode, previous = self._decode(slot - 1, "previous_selectors")
        # Jobs that share a row of the table gather their selectors on the wire of the first.
        wire_of_row: dict[int, int] = {}
        gather = []
        for row, wire in zip(setups.row.tolist(), previous, strict=True):
            if wire_of_row.setdefault(row, wire) != wire:
                gather.append(cnot(wire, wire_of_row[row]))
        table, rows = extra[list(wire_of_row)][:, setups.column], list(wire_of_row.values())
        kept = _part(self._wires["setups"], slot - 1, self.states.slots - 1)
        setup = (kept or arithmetic.operand)[:width]
        write = look_up_pair(table, rows, selectors, setup, arithmetic.carry)
        add = arithmetic.add([*setup, *arithmetic.operand[width : len(time)]], time)
        return own, around([decode, gather], [write, add] if kept else around(write, add))

    def _combine(self, slot: int, selectors: Wires, add_term: Block) -> Block:
        """Add the term to the cost, or for a maximum m use max(m, t) = t + max(m − t, 0)."""
        if not self._takes_maxima:
            return add_term
        if self._term_shift:
            shifts = [-self._term_shift] * len(self.model)
            add_term = [add_term, self.arithmetic.add_selected(shifts, selectors, self.cost)]
        kept = _part(self._wires["raises"], slot, self.states.slots)
        return around(Inverse(add_term), clamp_at_zero(self.cost, kept))

    def _penalise(self, pair: int) -> Block:
        """Add the penalty where the pair's later job is in the earlier slot."""
        arithmetic = self.arithmetic
        earlier, later = (self._positions[job] for job in self.model.precedences[pair])
        broken = arithmetic.enable  # the sign of later − earlier
        subtract = Inverse(arithmetic.add([*earlier, arithmetic.operand[0]], [*later, broken]))
        return around(subtract, arithmetic.add_selected([self.model.penalty], [broken], self.cost))


def _arithmetic_on(wires: dict[str, range]) -> Arithmetic:
    operand, (carry,), (enable,) = wires["operand"], wires["carry"], wires["enable"]
    if not wires["digit_flags"]:
        return FewestQubits(operand, carry, enable)
    doubled, negative = wires["digit_flags"]
    carries, neighbours = wires["carries"], wires["neighbours"]
    return FewestToffolis(operand, carry, enable, carries, neighbours, doubled, negative)


def _part(register: range, number: int, parts: int) -> range:
    """One of the equal parts of a register."""
    width = len(register) // parts
    return register[number * width : (number + 1) * width]


def _plus(first: Sequence[int], second: Sequence[int]) -> list[int]:
    return [one + other for one, other in zip(first, second, strict=True)]
