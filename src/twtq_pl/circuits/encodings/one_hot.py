"""The one-hot encoding of the paper's section II, on M² qubits."""

from collections.abc import Callable
from math import pi

import numpy as np

from twtq_pl.circuits.encodings.base import SlotEncoding
from twtq_pl.circuits.encodings.shuffle import Flags, Shuffle, Test, flag_count
from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.gates.blocks import Block, Copies, Wires, around, cnot, phase, swap_if, x
from twtq_pl.gates.superpositions import w_state


class OneHot(SlotEncoding):
    """Wire M·slot + job reads 1 where that job is in that slot: a permutation matrix."""

    @property
    def slot_qubits(self) -> int:
        return self.slots

    @property
    def codes(self) -> int:
        return self.slots

    def to_bits(self, codes: Ints) -> Bits:
        hot: Bits = (codes[..., None] == np.arange(self.slots)).view(np.uint8)
        return hot.reshape(len(codes), self.qubits)

    def to_codes(self, bits: Bits) -> Ints:
        grid = bits.reshape(len(bits), self.slots, self.slots)
        return np.where(grid.sum(axis=2) == 1, grid.argmax(axis=2), self.slots)

    def start(self) -> Block:
        return Copies(self.slots, lambda slot: w_state(self.wires_of(slot)))

    def mark_schedules(self, angle: float, work: Wires) -> Block:
        # M slots make a schedule exactly when each of the M jobs appears an odd number of times.
        last = self.wires_of(self.slots - 1)
        parities = Copies(last[0], lambda wire: cnot(wire, last[wire % self.slots]))
        return around(parities, phase(angle, last))

    def shuffle(self, how: Shuffle, work: Wires) -> Block:
        # The first job is wherever no other job is, so it is written once, at the end.
        first, *others = how.arrivals

        def first_job(slot: int) -> Block:
            row = self.wires_of(slot)
            taken = Copies(len(others), lambda job: cnot(row[others[job]], row[first]))
            return [x(row[first]), taken]

        def test_for(job: int, place: int) -> Test:
            return [self.wires_of(how.slots[place])[how.arrivals[job]]], [1]

        flags = Flags(how, work, test_for)
        inserts = [
            [self._insert(how, job, flags), flags.after(job)] for job in range(1, self.slots)
        ]
        return [inserts, flags.clear(), Copies(self.slots, first_job)]

    def _insert(self, how: Shuffle, job: int, flags: Flags) -> Block:
        """Choose the job's slot by a W state on its column, and swap earlier jobs out of it."""
        column = [self.wires_of(slot)[how.arrivals[job]] for slot in how.slots[: job + 1]]

        def swap(here: int, there: int) -> Block:
            rows = (self.wires_of(how.slots[at]) for at in (here, there))
            first, second = ([row[other] for other in how.arrivals[1:job]] for row in rows)
            return swap_if(column[here], first, second)

        if flag_count(how.guide):
            return _insert_under_flags(how, job, flags, column, swap)
        if how.swaps:
            declined = [pi - how.angle(job, job - slot) for slot in range(job)]
            return [w_state(column, declined), Copies(job, lambda slot: swap(slot, job))]
        onward = [how.angle(job, back) for back in range(1, job + 1)]
        return w_state(column[::-1], onward, lambda back: swap(job - back, job - back + 1))

    def select(
        self, slot: int, job_count: int, invalid_codes: bool, work: Wires
    ) -> tuple[Block, Wires]:
        return [], self.wires_of(slot)[:job_count]


def _insert_under_flags(
    how: Shuffle, job: int, flags: Flags, column: Wires, swap: Callable[[int, int], Block]
) -> Block:
    """Like `OneHot._insert`, but flags control whether the W state starts, and its angles."""

    def offer(slot: int) -> Block:
        """Decide whether the job takes `slot`. If it does not, its 1 moves on to the next slot."""
        here, there = column[slot], column[slot + 1]
        decide = flags.decide(job, job - slot, there, lambda angle: angle / 2, cnot(here, there))
        return [decide, cnot(there, here)]

    def pull(passed: int) -> Block:
        here, there = column[job - passed], column[job - passed - 1]
        go_on = cnot(here, there)
        decide = flags.decide(job, passed + 1, there, lambda angle: (pi - angle) / 2, go_on)
        return [decide, cnot(there, here), swap(job - passed - 1, job - passed)]

    if how.swaps:
        swaps = Copies(job, lambda slot: swap(slot, job))
        moves: Block = [flags.flip_if_free(column[0]), Copies(job, offer), swaps]
    else:
        moves = [flags.before(job), flags.flip_if_free(column[job]), Copies(job, pull)]
    return [moves, flags.flip_if_finished(column[job])]
