"""The neighbourhood encoding: M − 1 qubits, each of which exchanges two neighbouring jobs."""

from dataclasses import dataclass

import numpy as np

from twtq_pl.circuits.encodings.base import Encoding
from twtq_pl.circuits.encodings.shuffle import Shuffle
from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.errors import InputError
from twtq_pl.gates.blocks import Block, Copies, Wires, h
from twtq_pl.problem.neighbourhood import exchanged


@dataclass(frozen=True)
class Exchanges(Encoding):
    """Wire k reads 1 if slots k and k + 1 of `centre` exchange their jobs. Even wires act first.

    Every bit string is a different schedule, so noise never gives a non-schedule.
    """

    centre: tuple[int, ...]

    @property
    def qubits(self) -> int:
        return self.slots - 1

    def to_bits(self, codes: Ints) -> Bits:
        # An exchange takes a job across its wire, which no other exchange does.
        places = np.argsort(self.centre)[codes]
        furthest = np.maximum.accumulate(places, axis=1)[:, :-1]
        bits = (furthest > np.arange(self.qubits)).astype(np.uint8)
        if not np.array_equal(self.to_codes(bits), codes):
            raise InputError(
                "the sequence is not in the neighbourhood of the guide; make it the guide, or "
                "use another encoding"
            )
        return bits

    def to_codes(self, bits: Bits) -> Ints:
        return exchanged(self.centre, bits)

    def shuffle(self, how: Shuffle, work: Wires) -> Block:
        return Copies(self.qubits, h)
