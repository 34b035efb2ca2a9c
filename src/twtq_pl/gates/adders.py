"""Reversible arithmetic on registers whose least significant wire comes first.

PennyLane's `SemiAdder` is not used because it always needs a work qubit (ancilla) for each bit, and
decomposes into Toffolis only if graph-based decomposition is enabled globally.
"""

from collections.abc import Sequence

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.gates.blocks import (
    Block,
    Copies,
    Inverse,
    Wires,
    around,
    cnot,
    ones,
    temporary_and,
    toffoli,
)


def add(operand: Wires, total: Wires, carry: int) -> Block:
    """|a⟩|b⟩ → |a⟩|a + b mod 2^n⟩ for two registers of n wires, by Cuccaro's ripple-carry adder.

    `carry` is a work wire that starts and ends at 0.
    """
    top = len(total) - 1
    if top == 0:
        return cnot(operand[0], total[0])
    carries = [carry, *operand[:top]]

    def majority(bit: int) -> Block:
        a, b, c = operand[bit], total[bit], carries[bit]
        return [cnot(a, b), cnot(a, c), toffoli(c, b, a)]

    def write_sum(back: int) -> Block:
        bit = top - 1 - back
        a, b, c = operand[bit], total[bit], carries[bit]
        return [toffoli(c, b, a), cnot(a, c), cnot(c, b)]

    last = [cnot(operand[top], total[top]), cnot(carries[top], total[top])]
    return [Copies(top, majority), last, Copies(top, write_sum)]


def add_by_temporary_ands(operand: Wires, total: Wires, carries: Wires) -> Block:
    """Compute the same sum as `add` with Gidney's adder, which has a work wire for each carry.

    It needs n − 1 `carries`. Half of its 2(n − 1) Toffolis clear a temporary AND.
    """
    top = len(total) - 1
    if top == 0:
        return cnot(operand[0], total[0])

    def majority(bit: int) -> Block:
        carry_in, carry_out = carries[bit - 1], carries[bit]
        return [temporary_and(operand[bit], total[bit], carry_out), cnot(carry_in, carry_out)]

    def propagate_carry(before: int) -> Block:
        bit, carry_in = before + 1, carries[before]
        return [cnot(carry_in, operand[bit]), cnot(carry_in, total[bit]), majority(bit)]

    def write_sum(back: int) -> Block:
        bit = top - 1 - back
        a, b = operand[bit], total[bit]
        return [Inverse(majority(bit)), cnot(carries[bit - 1], a), cnot(a, b)]

    higher_bits: Block = [
        Copies(top - 1, propagate_carry),
        [cnot(operand[top], total[top]), cnot(carries[top - 1], total[top])],
        Copies(top - 1, write_sum),
    ]
    first_carry = temporary_and(operand[0], total[0], carries[0])
    return [around(first_carry, higher_bits), cnot(operand[0], total[0])]


def look_up(values: Sequence[int], selectors: Wires, target: Wires) -> Block:
    """XOR `values[i]` into `target` where `selectors[i]` reads 1. This uses only CNOTs."""
    pairs = [
        (selector, wire)
        for selector, value in zip(selectors, values, strict=True)
        for wire in ones(value, target)
    ]
    return Copies(len(pairs), lambda number: cnot(*pairs[number]))


def look_up_pair(table: Ints, rows: Wires, columns: Wires, target: Wires, work: int) -> Block:
    """XOR `table[i, j]` into `target` where the selectors `rows[i]` and `columns[j]` read 1.

    CNOTs put one bit of a row's entry on the `work` wire, and a Toffoli passes it on if that row is
    selected. The Toffoli count is thus at most rows × bits, for any number of columns.
    """

    def one_bit(row: int, bit: int) -> Block:
        set_columns = np.flatnonzero(table[row] >> bit & 1).tolist()
        if not set_columns:
            return []
        entry = Copies(len(set_columns), lambda i: cnot(columns[set_columns[i]], work))
        return around(entry, toffoli(rows[row], work, target[bit]))

    return [one_bit(row, bit) for row in range(len(rows)) for bit in range(len(target))]


def copy_if(control: int, source: Wires, target: Wires) -> Block:
    """Copy `source` into `target`, which is at 0, where `control` reads 1."""
    return Copies(
        min(len(source), len(target)), lambda i: temporary_and(control, source[i], target[i])
    )


def clamp_at_zero(register: Wires, kept: Wires) -> Block:
    """|v⟩|0⟩ → |max(v, 0)⟩|what was removed⟩, for v in two's complement.

    Clamping is not reversible in place, so `kept` receives the sign and then the low bits of a
    negative v. With b + 1 such wires, v must be at least −2^b.
    """
    negative, *low_bits = kept
    sources = [*low_bits, *[negative] * (len(register) - len(low_bits))]
    return [
        cnot(register[-1], negative),
        copy_if(negative, register, low_bits),
        [cnot(source, wire) for source, wire in zip(sources, register, strict=True)],
    ]
