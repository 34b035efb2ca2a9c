"""The index encoding, which is the densest possible: ⌈log₂M!⌉ qubits."""

from math import factorial

import numpy as np

from twtq_pl.circuits.encodings.base import Encoding, binary_value
from twtq_pl.circuits.encodings.shuffle import Shuffle
from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.common.autodiff import sums_by
from twtq_pl.errors import TooLargeError
from twtq_pl.gates.blocks import Block, Wires
from twtq_pl.gates.superpositions import uniform, weighted
from twtq_pl.limits import MAX_TABLE_STATES
from twtq_pl.problem.listing import numbered_orders, numbered_probabilities


class Index(Encoding):
    """The register holds the schedule's rank in lexicographic order, most significant bit first.

    A rank needs more than 64 bits from 21 jobs on, so the conversions use Python's integers.
    """

    @property
    def qubits(self) -> int:
        return (factorial(self.slots) - 1).bit_length()

    def to_bits(self, codes: Ints) -> Bits:
        rank = np.zeros(len(codes), dtype=object)
        for slot in range(self.slots):
            skipped = (codes[:, slot:] < codes[:, slot, None]).sum(axis=1)
            rank = rank * (self.slots - slot) + skipped.astype(object)
        bits = np.empty((len(codes), self.qubits), dtype=np.uint8)
        for wire in range(self.qubits):
            bits[:, wire] = rank >> (self.qubits - 1 - wire) & 1
        return bits

    def to_codes(self, bits: Bits) -> Ints:
        rank = np.zeros(len(bits), dtype=object)
        for column in bits.T:
            rank = 2 * rank + column.astype(object)
        codes = np.empty((len(bits), self.slots), dtype=np.int64)
        for slot in reversed(range(self.slots)):
            codes[:, slot] = rank % (self.slots - slot)
            rank //= self.slots - slot
            codes[:, slot + 1 :] += codes[:, slot + 1 :] >= codes[:, slot, None]
        codes[rank > 0] = self.slots
        return codes

    def shuffle(self, how: Shuffle, work: Wires) -> Block:
        schedules = factorial(self.slots)
        if how.even:
            return uniform(schedules, range(self.qubits)[::-1])
        if schedules > MAX_TABLE_STATES:
            raise TooLargeError(
                f"a guide in the index encoding needs a rotation for each schedule, too many for "
                f"{self.slots} jobs",
                advice="use the binary encoding",
            )
        ranks = binary_value(self.to_bits(numbered_orders(np.arange(schedules), how.guide)))
        by_rank = sums_by(numbered_probabilities(how.guide, how.logits), ranks, 1 << self.qubits)
        return weighted(by_rank, range(self.qubits))
