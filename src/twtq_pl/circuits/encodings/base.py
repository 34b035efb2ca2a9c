"""The interface of an encoding.

A schedule has one slot for each position in the order. The number in a slot is its code: the index
of a job, or a larger number that stands for a dummy job or for no job.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from twtq_pl.circuits.encodings.shuffle import Shuffle, flag_count
from twtq_pl.common.arrays import Bits, Ints
from twtq_pl.gates.blocks import Block, Wires
from twtq_pl.problem.guide import Guide


@dataclass(frozen=True)
class Encoding(ABC):
    """A register, on wires 0, 1, …, that holds one code for each slot."""

    slots: int

    @property
    @abstractmethod
    def qubits(self) -> int: ...

    @abstractmethod
    def to_bits(self, codes: Ints) -> Bits:
        """Encode each row of codes as a row of bits, in wire order."""

    @abstractmethod
    def to_codes(self, bits: Bits) -> Ints:
        """Decode each row of bits. Bits that do not encode a job give a code of `slots` or more."""

    @abstractmethod
    def shuffle(self, how: Shuffle, work: Wires) -> Block:
        """The direct or guided preparation: |0⟩ → Σ √probability·|schedule⟩."""

    @property
    def shuffle_work(self) -> int:
        """How many work wires `shuffle` needs."""
        return 0

    def flag_work(self, guide: Guide | None) -> int:
        """How many additional work wires `shuffle` needs for this guide's flag qubits."""
        return 0

    @property
    def clean_work(self) -> int:
        """How many further work wires the preparation uses to lower its multi-controlled gates."""
        return 0


class SlotEncoding(Encoding):
    """An encoding with separate wires for each slot, as Grover search and arithmetic need."""

    @property
    @abstractmethod
    def slot_qubits(self) -> int: ...

    @property
    @abstractmethod
    def codes(self) -> int:
        """How many different codes each slot holds after `start`."""

    @abstractmethod
    def start(self) -> Block:
        """The paper's step 2: the equal superposition of all rows of codes, schedules or not."""

    @abstractmethod
    def mark_schedules(self, angle: float, work: Wires) -> Block:
        """The paper's step 3, U_h: the phase e^{i·angle} on the rows that are schedules."""

    @abstractmethod
    def select(
        self, slot: int, job_count: int, invalid_codes: bool, work: Wires
    ) -> tuple[Block, Wires]:
        """Decode one slot: return the gates, and one selector wire for each job.

        After the gates, selector j reads 1 exactly where `slot` holds job j. `invalid_codes` says
        whether the slot may hold a code of `job_count` or more, for which no selector reads 1.
        """

    def flag_work(self, guide: Guide | None) -> int:
        return flag_count(guide)

    @property
    def mark_work(self) -> int:
        """How many work wires `mark_schedules` needs."""
        return 0

    def select_work(self, job_count: int, invalid_codes: bool) -> int:
        """How many work wires `select` needs."""
        return 0

    @property
    def qubits(self) -> int:
        return self.slots * self.slot_qubits

    def wires_of(self, slot: int) -> range:
        return range(slot * self.slot_qubits, (slot + 1) * self.slot_qubits)


def binary_digits(numbers: Ints, width: int) -> Bits:
    """The bits of each number along a new last axis, most significant first."""
    return (numbers[..., None] >> np.arange(width)[::-1] & 1).astype(np.uint8)


def binary_value(bits: Bits) -> Ints:
    """The inverse of `binary_digits`."""
    values: Ints = bits @ (1 << np.arange(bits.shape[-1])[::-1])
    return values
