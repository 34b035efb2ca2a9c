"""The paper's section V: each slot holds its job's number, most significant bit first."""

from twtq_pl.arrays import Bits, Ints
from twtq_pl.circuits.encodings.base import SlotEncoding, binary_digits, binary_value
from twtq_pl.gates.blocks import (
    Block,
    Copies,
    Wires,
    around,
    cnot,
    h,
    ones,
    phase,
    swap_if,
    toffoli,
    x,
)
from twtq_pl.gates.superpositions import chance_if


class Binary(SlotEncoding):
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
        def tick(pair: int) -> Block:
            slot, job = divmod(pair, self.slots)
            digits = [job >> bit & 1 for bit in range(self.slot_qubits)]
            return x(work[job], self._low_first(slot), digits)

        return around(Copies(self.slots**2, tick), phase(angle, work[: self.slots]))

    @property
    def shuffle_work(self) -> int:
        return int(self.slots > 2)

    def shuffle(self, work: Wires) -> Block:
        if self.slots == 1:
            return []
        first, second = self._low_first(0)[0], self._low_first(1)[0]
        two_jobs = [h(first), x(second), cnot(first, second)]
        return [two_jobs, [self._insert(job, work[0]) for job in range(2, self.slots)]]

    def _insert(self, job: int, chosen: int) -> Block:
        """Write `job` in the slot of its own number, then swap it with any slot up to there."""
        own = self._low_first(job)[: job.bit_length()]

        def offer(slot: int) -> Block:
            other = self._low_first(slot)[: len(own)]
            # No code so far exceeds `job`, so its 1 bits alone tell it from the rest.
            return [
                chance_if(x(chosen, ones(job, own)), 1 / (job + 1 - slot)),
                swap_if(chosen, other, own),
                x(chosen, ones(job, other)),
            ]

        return [[x(wire) for wire in ones(job, own)], Copies(job, offer)]

    def select_work(self, jobs: int, strays: bool) -> int:
        return 1 + len(self._splits(jobs, strays))

    def select(self, slot: int, jobs: int, strays: bool, work: Wires) -> tuple[Block, Wires]:
        # One wire stands for all codes at first, and is split in two by each bit in turn.
        wire_of = {0: work[0]}
        gates = [x(work[0])]
        for code, bit in self._splits(jobs, strays):
            parent, digit = wire_of[code], self._low_first(slot)[bit]
            child = wire_of[code + 2**bit] = work[len(wire_of)]
            split = cnot(digit, child) if len(gates) == 1 else toffoli(parent, digit, child)
            gates += [split, cnot(child, parent)]
        return gates, [wire_of[job] for job in range(jobs)]

    def _splits(self, jobs: int, strays: bool) -> list[tuple[int, int]]:
        return [
            (code, bit)
            for bit in reversed(range(self.slot_qubits))
            for code in range(0, jobs, 2 ** (bit + 1))
            if strays or code + 2**bit < jobs
        ]
