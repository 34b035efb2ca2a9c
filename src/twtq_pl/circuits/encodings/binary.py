"""The binary encoding of the paper's section V, on M·⌈log₂M⌉ qubits."""

import numpy as np

from twtq_pl.circuits.encodings.base import SlotEncoding, binary_digits, binary_value
from twtq_pl.circuits.encodings.shuffle import Flags, Shuffle, Test
from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.gates.blocks import (
    Block,
    Copies,
    Gate,
    Wires,
    around,
    cnot,
    h,
    ones,
    phase,
    ry,
    swap_if,
    temporary_and,
    x,
)
from twtq_pl.gates.superpositions import ry_if


class Binary(SlotEncoding):
    """Each slot holds the index of its job, most significant bit first."""

    @property
    def slot_qubits(self) -> int:
        return (self.slots - 1).bit_length()

    @property
    def codes(self) -> int:
        return 1 << self.slot_qubits

    def to_bits(self, codes: Ints) -> Bits:
        return binary_digits(codes, self.slot_qubits).reshape(len(codes), self.qubits)

    def to_codes(self, bits: Bits) -> Ints:
        return binary_value(bits.reshape(len(bits), self.slots, self.slot_qubits))

    def _low_first(self, slot: int) -> range:
        return self.wires_of(slot)[::-1]

    def start(self) -> Block:
        return Copies(self.qubits, h)

    @property
    def mark_work(self) -> int:
        return self.slots

    def mark_schedules(self, angle: float, work: Wires) -> Block:
        # M slots make a schedule exactly when each of the M jobs appears an odd number of times.
        def flip_parity(pair: int) -> Block:
            slot, job = divmod(pair, self.slots)
            digits = [job >> bit & 1 for bit in range(self.slot_qubits)]
            return x(work[job], self._low_first(slot), digits)

        return around(Copies(self.slots**2, flip_parity), phase(angle, work[: self.slots]))

    @property
    def shuffle_work(self) -> int:
        return int(self.slots > 2)

    def shuffle(self, how: Shuffle, work: Wires) -> Block:
        if self.slots == 1:
            return []
        masks = [self._distinguishing_bits(how.arrivals, job) for job in range(self.slots)]

        def test_for(job: int, place: int) -> Test:
            bits = masks[job]
            digits = [how.arrivals[job] >> bit & 1 for bit in ones(bits, range(self.slot_qubits))]
            return ones(bits, self._low_first(how.slots[place])), digits

        flags = Flags(how, work[self.shuffle_work :], test_for)
        inserts = [
            [self._insert(how, job, work[0], flags), flags.after(job)]
            for job in range(2, self.slots)
        ]
        return [self._two_jobs(how), flags.after(1), inserts, flags.clear()]

    def _two_jobs(self, how: Shuffle) -> Block:
        """Place the first two jobs, in either order.

        They need no work wire, since any bit in which their codes differ tells the orders apart.
        """
        slots = [self._low_first(slot) for slot in how.slots[:2]]
        differing = how.arrivals[0] ^ how.arrivals[1]
        swapped, *others = (wire for slot in slots for wire in ones(differing, slot))
        return [
            h(swapped) if how.even else ry(how.angle(1, 1), swapped),
            [cnot(swapped, wire) for wire in others],
            [x(wire) for job in (0, 1) for wire in ones(how.arrivals[job], slots[job])],
        ]

    def _distinguishing_bits(self, arrivals: tuple[int, ...], job: int) -> int:
        """A mask of a few bits that distinguish this job's code from those of all earlier jobs."""
        code = arrivals[job]
        differences = np.array(arrivals[:job], np.int64) ^ code
        mask = int(np.bitwise_or.reduce(differences))
        for bit in sorted(range(self.slot_qubits), key=lambda bit: code >> bit & 1):
            if (differences & mask & ~(1 << bit)).all():
                mask &= ~(1 << bit)
        return mask

    def _insert(self, how: Shuffle, job: int, chosen: int, flags: Flags) -> Block:
        """Write the next job into the first empty slot, and move it back by controlled swaps.

        The work wire `chosen` controls each swap, and is cleared by testing where the job now is.
        The swaps cover only the `differing` bits, in which the codes so far are not all alike.
        """
        code, earlier = how.arrivals[job], np.array(how.arrivals[:job])
        differing = int(np.bitwise_or.reduce(earlier ^ code))

        def holds(back: int) -> Gate:
            """Flip `chosen` where the job is `back` slots before the one it started in."""
            return x(chosen, *flags.test_for(job, job - back))

        def swap(*backs: int) -> Block:
            slots = (self._low_first(how.slots[job - back]) for back in backs)
            return swap_if(chosen, *(ones(differing, slot) for slot in slots))

        def offer(slot: int) -> Block:
            """If the job has not moved yet, swap it into `slot` with some probability."""
            back = job - slot
            return [ry_if(holds(0), how.angle(job, back)), swap(back, 0), holds(back)]

        def pull(passed: int) -> Block:
            """If the job has passed this many slots, move it one further with some probability."""
            # `chosen` reads 1 exactly where the job has moved this far. One controlled reflection
            # both clears that and decides on the next slot.
            decide = flags.decide(job, passed + 1, chosen, lambda angle: -angle / 2, holds(passed))
            return [decide, swap(passed, passed + 1)]

        written = [x(wire) for wire in ones(code, self._low_first(how.slots[job]))]
        pulls: Block = [
            flags.before(job),
            flags.flip_if_free(chosen),
            Copies(job, pull),
            holds(job),
        ]
        # Where the job must stay, one bit of its code is flipped so that the tests do not match it.
        hidden = flags.flip_if_finished(flags.test_for(job, job)[0][0])
        return [written, around(hidden, Copies(job, offer) if how.swaps else pulls)]

    def select_work(self, job_count: int, invalid_codes: bool) -> int:
        return 1 + len(self._splits(job_count, invalid_codes))

    def select(
        self, slot: int, job_count: int, invalid_codes: bool, work: Wires
    ) -> tuple[Block, Wires]:
        # A binary tree: one wire stands for all codes at first, and each bit splits every wire.
        wire_of = {0: work[0]}
        gates = [x(work[0])]
        for code, bit in self._splits(job_count, invalid_codes):
            parent, digit = wire_of[code], self._low_first(slot)[bit]
            child = wire_of[code + 2**bit] = work[len(wire_of)]
            split = cnot(digit, child) if len(gates) == 1 else temporary_and(parent, digit, child)
            gates += [split, cnot(child, parent)]
        return gates, [wire_of[job] for job in range(job_count)]

    def _splits(self, job_count: int, invalid_codes: bool) -> list[tuple[int, int]]:
        """The branchings of `select`'s tree, each as the branch's lowest code and the bit read."""
        return [
            (code, bit)
            for bit in reversed(range(self.slot_qubits))
            for code in range(0, job_count, 2 ** (bit + 1))
            if invalid_codes or code + 2**bit < job_count
        ]
