"""The paper's section II: wire M·slot + job reads 1 where that job is in that slot."""

import numpy as np

from twtq_pl.arrays import Bits, Ints
from twtq_pl.circuits.encodings.base import SlotEncoding
from twtq_pl.gates.blocks import Block, Copies, Wires, around, cnot, phase, swap_if, x
from twtq_pl.gates.superpositions import w_state


class OneHot(SlotEncoding):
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

    def shuffle(self, work: Wires) -> Block:
        # Job 0 is wherever no other job is, so it is written once, at the end.
        def first_job(slot: int) -> Block:
            own, others = self.wires_of(slot)[0], self.wires_of(slot)[1:]
            return [x(own), Copies(len(others), lambda job: cnot(others[job], own))]

        return [[self._insert(job) for job in range(1, self.slots)], Copies(self.slots, first_job)]

    def _insert(self, job: int) -> Block:
        """Put `job` in any slot up to its own number; the job that was there moves to that slot."""
        column = range(job, (job + 1) * self.slots, self.slots)

        def displace(slot: int) -> Block:
            return swap_if(column[slot], self.wires_of(slot)[1:job], self.wires_of(job)[1:job])

        return [w_state(column), Copies(job, displace)]

    def select(self, slot: int, jobs: int, strays: bool, work: Wires) -> tuple[Block, Wires]:
        return [], self.wires_of(slot)[:jobs]
