"""Ties in a user's own objective, whose costs are floats, and costs that no float holds."""

from fractions import Fraction

import numpy as np
import pytest

import twtq_pl as twtq
from twtq_pl.errors import InputError

from reference import THREE

V = np.array([0.1, 0.2, 0.3])


def cancelling(orders):
    """The two orders that begin with the second job cost 0, up to rounding."""
    return V[orders].sum(1) - 0.6 + (orders[:, 0] != 1)


@pytest.mark.parametrize("scale", [1e-20, 0.7, 1, 1e4])
@pytest.mark.parametrize("device", ["twtq.spectrum", "default.qubit"])
def test_costs_that_cancel_to_zero_tie(scale, device):
    settings = {"objective": lambda orders: scale * cancelling(orders), "encoding": "index"}
    result = twtq.simulate(THREE, 100 * scale, 1 / scale, device=device, **settings)
    assert result.p_optimal == pytest.approx(1 / 3)


def test_a_step_parts_no_such_tie():
    def accepted(alpha):
        return twtq.simulate(THREE, alpha, objective=cancelling, normalisation="step").acceptance

    assert [accepted(alpha) for alpha in (0, 1e-16, 1e-9)] == pytest.approx([0, 0, 1 / 3])


def test_a_huge_penalty_makes_no_ties_of_small_costs():
    def penalised(orders):
        return np.where(orders[:, 0] == 1, 1e-6 * orders[:, 1], 1e30)

    assert twtq.simulate(THREE, 0, 0, objective=penalised).p_optimal == pytest.approx(1 / 6)


def test_precedences_hold_beside_a_function():
    jobs = twtq.Instance([3, 1, 2], precedences=[(3, 2)])
    result = twtq.solve(jobs, objective=cancelling, start="random", seed=0)
    assert result.sequence.index("3") < result.sequence.index("2")
    assert (result.cost, result.optimal) == (pytest.approx(1), True)


@pytest.mark.parametrize(
    "cost",
    [lambda job: 10**20 + job, lambda job: Fraction(10**400), lambda job: {"late": job}],
    ids=["whole numbers that would tie", "past a float", "no number"],
)
def test_python_objects_that_no_float_holds_are_refused(cost):
    with pytest.raises(InputError, match=r"return finite costs, integer ones under 2\^53"):
        twtq.solve(THREE, objective=lambda orders: [cost(int(row[0])) for row in orders])


def test_fractions_are_costs():
    def thirds(orders):
        return [Fraction(int(row[0]) + 1, 3) for row in orders]

    assert twtq.solve(THREE, objective=thirds, seed=0).cost == 1 / 3
