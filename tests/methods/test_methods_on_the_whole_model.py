"""Every method on jobs with release dates, set-ups and precedences, against brute force."""

import itertools
import json

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import (
    ALL_OBJECTIVES,
    all_costs,
    cost,
    data_file,
    keeps_precedences,
    shop_instance,
    sigmoid,
)

JOBS = shop_instance(5, 3)
METHODS = {
    "adaptive": {"start": "random"},
    "guided": {"start": "random"},
    "tuned": {"acceptance": 0.05},
    "qaoa": {"layers": 1, "steps": 3},
}


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
@pytest.mark.parametrize("method", METHODS)
def test_the_answer_is_feasible_and_optimal(method, objective):
    result = twtq.solve(JOBS, method=method, objective=objective, seed=0, **METHODS[method])
    order = [JOBS.names.index(name) for name in result.sequence]
    assert keeps_precedences(JOBS, order)
    assert result.cost == cost(JOBS, order, objective) == min(all_costs(JOBS, objective))
    assert result.optimal


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_the_metrics_and_their_gradient_under_a_sigmoid(device):
    jobs = shop_instance(4, 2)
    orders = list(itertools.permutations(range(4)))
    costs = np.array([float(cost(jobs, o)) for o in orders if keeps_precedences(jobs, o)])

    def expected_cost(alpha):
        passing = [np.cos(np.pi / 2 * sigmoid(0.1 * (one - alpha))) ** 2 for one in costs]
        return np.average(costs, weights=passing)

    node, alpha = twtq.qnode(jobs, device=device, encoding="index"), float(costs.mean())
    assert node(alpha, 0.1).expected_cost == pytest.approx(expected_cost(alpha))
    slope = qp.grad(lambda a: node(a, 0.1).expected_cost)(qp.numpy.array(alpha))
    assert slope == pytest.approx(
        (expected_cost(alpha + 1e-4) - expected_cost(alpha - 1e-4)) / 2e-4
    )


def test_the_reference_instance():
    jobs = twtq.Instance(**json.loads(data_file("../inputs/shop/everything.json").read_text()))
    result = twtq.solve(jobs, seed=0)
    assert (result.sequence, result.cost) == (("Lid", "Knob", "Rail", "Hinge", "Panel"), 358)
    assert [slot.finish for slot in result.schedule] == [7, 19, 28, 34, 50]
    assert twtq.count_schedules(jobs)[1].sum() == 25
    assert twtq.simulate(jobs, 0, 0).feasible == pytest.approx(25 / 120)


@pytest.mark.parametrize(
    "kind", [(True, None, False), (False, "table", False), (False, None, True)]
)
@pytest.mark.parametrize("objective", ["tardiness", "max-lateness"])
def test_windows_reach_the_optimum(kind, objective):
    jobs = shop_instance(6, 1, *kind)
    result = twtq.solve(jobs, objective=objective, window=4, start="random", seed=0)
    assert result.cost == min(all_costs(jobs, objective))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"method": "paper"}, "set-ups.*exact-grover"),
        ({"pad": True}, "remove pad"),
        ({"guide": JOBS.names[::-1]}, "infeasible"),
    ],
)
def test_what_makes_no_sense_is_refused(settings, words):
    with pytest.raises(twtq.InputError, match=words):
        twtq.solve(JOBS, **settings)
