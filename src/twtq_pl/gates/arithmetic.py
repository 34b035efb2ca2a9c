"""Sums and products with looked-up constants, built for the fewest qubits or the fewest Toffolis.

A constant is chosen by selector wires, of which at most one reads 1. If all read 0, the constant
is 0. Registers have their least significant wire first, and sums wrap around at the total's width.

For the fewest qubits, an addition of n bits is Cuccaro's, with 2(n − 1) paid Toffolis and one work
qubit, and a product takes one addition for each bit of the constant. For the fewest Toffolis it is
Gidney's, with n − 1 of each, and a product takes one for each base-4 digit, from −1 to 2.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from twtq_pl.gates.adders import add, add_by_temporary_ands, copy_if, look_up
from twtq_pl.gates.blocks import Block, Copies, Wires, around, cnot, ones, temporary_and, x


class SelectedFactor(NamedTuple):
    """One of the non-negative `constants`, chosen by `selectors`, or 0 where `blocker` reads 1."""

    constants: Sequence[int]
    selectors: Wires
    blocker: int | None = None


@dataclass(frozen=True)
class Arithmetic(ABC):
    """Arithmetic blocks that share a set of work qubits (ancillas) and return them all to 0."""

    operand: Wires
    """The work wires that hold the number being added. They are as wide as the widest total."""
    carry: int
    enable: int

    @abstractmethod
    def add(self, operand: Wires, total: Wires) -> Block:
        """|a⟩|b⟩ → |a⟩|a + b⟩ for two registers of equal width."""

    @abstractmethod
    def add_product(self, factor: SelectedFactor, value: Wires, total: Wires) -> Block:
        """Add `factor` times `value` to `total`.

        The value is unsigned if the factor has a blocker, and in two's complement otherwise.
        """

    def add_constant(self, constant: int, total: Wires) -> Block:
        operand = self.operand[: len(total)]
        return around([x(wire) for wire in ones(constant, operand)], self.add(operand, total))

    def add_selected(
        self, constants: Sequence[int], selectors: Wires, total: Wires, blocker: int | None = None
    ) -> Block:
        """Add the selected constant. A `blocker` must read 0, and needs non-negative constants."""
        operand = self.operand[: len(total)]
        written = operand if blocker is None else operand[: max(constants).bit_length()]
        return around(
            self._look_up(constants, selectors, written, blocker), self.add(operand, total)
        )

    def add_signed(self, value: Wires, total: Wires) -> Block:
        """Add `value`, which is in two's complement and may be narrower than `total`."""
        extension = self.operand[: max(len(total) - len(value), 0)]
        extend = [cnot(value[-1], wire) for wire in extension]
        return around(extend, self.add([*value, *extension][: len(total)], total))

    def _look_up(
        self, values: Sequence[int], selectors: Wires, target: Wires, blocker: int | None
    ) -> Block:
        """`look_up` into a `target` at 0. A `blocker` must read 0, and costs a Toffoli per bit."""
        if blocker is None:
            return look_up(values, selectors, target)
        return [
            around(
                look_up([value >> bit & 1 for value in values], selectors, [self.carry]),
                temporary_and(self.carry, blocker, wire, (1, 0)),
            )
            for bit, wire in enumerate(target)
        ]


class FewestQubits(Arithmetic):
    """Cuccaro's adder, and long multiplication with one conditional copy for each bit."""

    def add(self, operand: Wires, total: Wires) -> Block:
        return add(operand, total, self.carry)

    def add_product(self, factor: SelectedFactor, value: Wires, total: Wires) -> Block:
        constants, selectors, blocker = factor
        source = [*value, *[value[-1]] * len(total)] if blocker is None else value

        def add_shifted(bit: int) -> Block:
            has_bit = [constant >> bit & 1 for constant in constants]
            enable = self._look_up(has_bit, selectors, [self.enable], blocker)
            operand = self.operand[: len(total) - bit]
            copy = copy_if(self.enable, source, operand)
            return around([enable, copy], self.add(operand, total[bit:]))

        return [add_shifted(bit) for bit in range(min(max(constants).bit_length(), len(total)))]


@dataclass(frozen=True)
class FewestToffolis(Arithmetic):
    """Gidney's adder, and multiplication by base-4 digits (−1 to 2) with half as many additions."""

    carries: Wires
    """The adder's carry wires, one fewer than in the widest total."""
    neighbours: Wires
    """The wires for the ANDs of neighbouring bits, one fewer than in the widest multiplied
    value."""
    doubled: int
    negative: int

    def add(self, operand: Wires, total: Wires) -> Block:
        return add_by_temporary_ands(operand, total, self.carries)

    def add_product(self, factor: SelectedFactor, value: Wires, total: Wires) -> Block:
        constants, selectors, blocker = factor
        value = value[: len(total)]
        if not value:
            return []
        places = _base_four_digits(constants)[: (len(total) + 1) // 2]
        sums = [
            self._add_multiple(digits, selectors, value, total[2 * place :], blocker)
            for place, digits in enumerate(places)
            if any(digits)
        ]
        if not any(2 in digits for digits in places):
            return sums
        neighbours = Copies(
            len(value) - 1,
            lambda bit: temporary_and(value[bit], value[bit + 1], self.neighbours[bit]),
        )
        return around(neighbours, sums)

    def _add_multiple(
        self, digits: list[int], selectors: Wires, value: Wires, total: Wires, blocker: int | None
    ) -> Block:
        """Add `value` times the selected digit, which is −1, 0, 1 or 2."""
        operand, signed = self.operand[: len(total)], blocker is None
        sizes = [abs(digit) for digit in digits]
        flags = [self.enable, self.doubled][: max(sizes)]
        if 2 in sizes:
            multiple, width = self._once_or_twice(value, operand, signed), len(value) + 1
        else:
            multiple, width = copy_if(self.enable, value, operand), len(value)
        extend = [cnot(operand[width - 1], wire) for wire in operand[width:]] if signed else []
        adding = self.add(operand, total)
        if -1 in digits:  # b − a is the complement of (the complement of b) + a
            negative = look_up([int(digit < 0) for digit in digits], selectors, [self.negative])
            adding = around([negative, [cnot(self.negative, wire) for wire in total]], adding)
        return around([self._look_up(sizes, selectors, flags, blocker), multiple, extend], adding)

    def _once_or_twice(self, value: Wires, target: Wires, signed: bool) -> Block:
        """Write `value` into `target` where `enable` reads 1, or 2·`value` where `doubled` does.

        These flags, e and d, are never both 1, so bit i is e·v[i] ⊕ d·v[i−1]. By Winograd's
        identity this equals (e ⊕ v[i−1])·(d ⊕ v[i]) ⊕ v[i−1]·v[i]. The last product is stored in
        `neighbours` and shared by all digits, so each bit needs one Toffoli instead of two.
        """
        once, twice, width = self.enable, self.doubled, len(value)

        def middle_bit(below: int) -> Block:
            low, high, wire = value[below], value[below + 1], target[below + 1]
            product = around([cnot(once, low), cnot(twice, high)], temporary_and(low, high, wire))
            return [product, cnot(self.neighbours[below], wire)]

        gates: list[Block] = [
            temporary_and(once, value[0], target[0]),
            Copies(min(width, len(target)) - 1, middle_bit),
        ]
        if len(target) > width:
            either = [cnot(once, twice)] if signed else []  # sign extension
            gates.append(around(either, temporary_and(twice, value[-1], target[width])))
        return gates


def _base_four_digits(numbers: Sequence[int]) -> list[list[int]]:
    """The numbers' base-4 digits from −1 to 2, lowest place first. For example, 7 is 2·4 − 1."""
    places = []
    while any(numbers):
        places.append([(number + 1) % 4 - 1 for number in numbers])
        numbers = [(number + 1) // 4 for number in numbers]
    return places
