"""Adders, multiplexers and the lowering of wide gates, against their truth tables."""

import numpy as np
import pytest
from gate_runs import run_checked

from twtq_pl.gates.adders import add_by_temporary_ands
from twtq_pl.gates.blocks import Inverse, WithCleanWires, temporary_and, x
from twtq_pl.gates.lowering import count, lower
from twtq_pl.gates.multiplexer import rotate_by_state

from reference import (
    run_on_bits,
)


def every_input(inputs, wires):
    """A column for each value of the first `inputs` wires. The other wires are at 0."""
    return (np.arange(1 << inputs) >> np.arange(wires)[:, None] & 1).astype(bool)


@pytest.mark.parametrize("controls", range(1, 10))
def test_wide_gates_lower_with_one_spare_qubit(controls):
    values = [bit % 3 > 0 for bit in range(controls)]
    bits = (np.arange(2 << controls) >> np.arange(controls + 2)[:, None] & 1).astype(bool)
    expected = bits.copy()
    expected[controls] ^= (values == bits[:controls].T).all(axis=1)
    gates = list(lower(x(controls, range(controls), values), spare=controls + 1))
    run_on_bits(gates, bits)
    assert (bits == expected).all()
    assert max(len(gate.controls) for gate in gates) <= 2


@pytest.mark.parametrize("size", [1, 5, 120, 800, 1024])
def test_the_multiplexer_gives_each_state_its_angle(size):
    rng = np.random.default_rng(size)
    numbers, angles = np.sort(rng.choice(1024, size, replace=False)), rng.uniform(-3, 0, size)
    states = (numbers[:, None] >> np.arange(10)[::-1] & 1).astype(np.uint8)
    bits, found = np.vstack([states.T, np.zeros((2, size))]).astype(bool), np.zeros(size)
    for gate in lower(rotate_by_state(angles, states, 10), spare=11):
        if gate.kind == "RZ":
            found += np.where(bits[10], -gate.angle, gate.angle)
        else:
            run_on_bits([gate], bits)
    assert found == pytest.approx(angles, abs=1e-10)
    assert not bits[10:].any()


def test_the_check_catches_a_toffoli_that_clears_no_and():
    with pytest.raises(AssertionError, match="does not hold the AND"):
        run_checked(Inverse(temporary_and(0, 1, 2)), every_input(2, 4))


@pytest.mark.parametrize("width", range(1, 6))
def test_the_adder_pays_for_one_toffoli_less_than_its_width(width):
    a, b, carries = range(width), range(width, 2 * width), range(2 * width, 3 * width - 1)
    bits, adder = every_input(2 * width, 3 * width), add_by_temporary_ands(a, b, carries)
    run_checked(adder, bits)
    second, first = np.divmod(np.arange(4**width), 2**width)
    expected = first + ((first + second) % 2**width << width)
    assert ((1 << np.arange(3 * width)) @ bits == expected).all()
    assert count(adder).toffolis - count(adder).measured_toffolis == width - 1


@pytest.mark.parametrize("clean", [0, 1, 3, 9])
@pytest.mark.parametrize("controls", [2, 3, 4, 7])
def test_a_wide_gate_uses_as_many_clean_wires_as_it_has(controls, clean):
    values = [bit % 3 > 0 for bit in range(controls)]
    spare = controls + 1 + clean
    block = WithCleanWires(x(controls, range(controls), values), range(controls + 1, spare))
    bits = every_input(controls + 1, spare + 1)
    expected = bits.copy()
    expected[controls] ^= (values == bits[:controls].T).all(axis=1)
    run_checked(block, bits)
    assert (bits == expected).all()
    assert count(block).measured_toffolis == min(clean + 1, controls - 2)
    assert count(block).wide_gates == any(gate.target == spare for gate in lower(block, spare))
