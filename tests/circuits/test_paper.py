"""The paper's equations, amplitude for amplitude, and the places where it falls short."""

import itertools
from math import factorial

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import FOUR, all_costs, cost, sigmoid


def state_of(apply, wires):
    @qp.qnode(qp.device("default.qubit", wires=wires))
    def circuit():
        apply()
        return qp.state()

    return circuit()


def paper_state(alpha, beta, rounds):
    """Rows: the 256 states of four binary slots. Columns: the control."""
    circuit = {"encoding": "binary", "grover_rounds": rounds}
    state = state_of(lambda: twtq.apply_circuit(FOUR, alpha, beta, **circuit), 13).reshape(
        256, 2, 16
    )
    assert np.abs(state[:, :, 1:]).max() < 1e-12  # the work qubits are back at 0
    return state[:, :, 0]


ROWS = list(itertools.product(range(4), repeat=4))
IS_SCHEDULE = np.array([len(set(row)) == 4 for row in ROWS])


def test_equation_17():
    def search():
        twtq.grover_search(lambda: qp.MultiControlledX(range(5), [1, 0, 1, 1]), range(4), 1, 4)

    state = state_of(search, 5).reshape(16, 2) @ [2**-0.5, -(2**-0.5)]
    expected = np.where(np.arange(16) == 0b1011, 3, 1) / 2**2 - 2 / 2**5
    assert state == pytest.approx(expected)


def test_grover_search_finds_the_marked_state():
    state = state_of(lambda: twtq.grover_search(lambda: qp.FlipSign(19, range(5)), range(5)), 5)
    assert abs(state[19]) ** 2 == pytest.approx(np.sin(9 * np.arcsin(32**-0.5)) ** 2)


@pytest.mark.parametrize("maximise", [False, True])
def test_equation_26(maximise):
    costs = np.random.default_rng(0).normal(size=8)
    state = state_of(lambda: twtq.trugenberger_filter(costs, [0, 1, 2], [3, 4], maximise), 5)
    delta = np.pi / 2 * (costs - costs.min())[:, None] / np.ptp(costs)
    ones = np.array([2, 1, 1, 0] if maximise else [0, 1, 1, 2])
    expected = 1j**ones * np.cos(delta) ** (2 - ones) * np.sin(delta) ** ones / 8**0.5
    assert state.reshape(8, 4) == pytest.approx(expected)


def test_equation_28():
    expected = np.where(IS_SCHEDULE, 3, 1) / 2**4 - 2 * factorial(4) / 2**11
    assert paper_state(1e9, 1, rounds=1)[:, 0] == pytest.approx(expected)


def test_equation_29():
    angle = 7 * np.arcsin((24 / 256) ** 0.5)
    amplitude = np.where(IS_SCHEDULE, np.sin(angle) / 24**0.5, np.cos(angle) / 232**0.5)
    delta = np.pi / 2 * np.array([sigmoid(0.1 * float(cost(FOUR, row) - 100)) for row in ROWS])
    expected = amplitude[:, None] * np.stack([np.cos(delta), 1j * np.sin(delta)], axis=1)
    assert paper_state(100, 0.1, rounds=3) == pytest.approx(expected)


def test_equation_5a_is_minimised_by_shortest_first_and_is_not_tardiness():
    assert FOUR.cost("2413", "slot-lateness") == min(all_costs(FOUR, "slot-lateness"))
    assert FOUR.cost("2413") > min(all_costs(FOUR))


def test_the_two_encodings_differ_in_width():
    widths = [twtq.resources(FOUR, 1, 1, encoding=e).schedule_wires for e in ("one-hot", "binary")]
    assert list(map(len, widths)) == [16, 8]


def test_the_round_count_overshoots():
    full, one_fewer = (
        twtq.simulate(FOUR, 0, 0, preparation="grover", grover_rounds=r) for r in (None, 2)
    )
    assert (full.feasible, one_fewer.feasible) == pytest.approx((0.674, 0.9998), abs=3e-4)
    two = twtq.Instance([1, 2], [1, 1], [0, 0])
    assert twtq.simulate(two, 0, 0, preparation="grover").feasible == pytest.approx(0.5)


def test_post_selection_never_beats_a_guess():
    node = twtq.qnode(FOUR)
    grid = itertools.product(range(0, 300, 20), (0.01, 0.1, 1, 10))
    best = max(f.acceptance * f.p_optimal for f in itertools.starmap(node, grid))
    assert best == pytest.approx(1 / 24, rel=1e-12)


def test_the_dynamic_program_takes_fewer_steps_than_the_search():
    calls = twtq.resources(twtq.random_instance(20), 1, 1).search_oracle_calls
    assert calls > 100 * 20 * 2**20
