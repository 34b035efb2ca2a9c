"""The searches under every objective, with release dates, set-ups and precedences."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from twtq_pl import InputError, Instance, dry_run, solve
from twtq_pl.api.arguments import make_request
from twtq_pl.methods.base import method_for
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.problem.window import window_of

from reference import ALL_OBJECTIVES, cost, keeps_precedences, shop_instance

SEARCHES = [{"method": "adaptive"}, {"window": 4}, {"method": "guided"}, {"method": "guided-twin"}]
SHOPS = {
    "everything": {},
    "precedences": {"release": False, "setups": None},
    "families": {"setups": "families", "precedences": False},
}


def optimum(jobs, objective):
    orders = itertools.permutations(range(len(jobs)))
    return min(cost(jobs, order, objective) for order in orders if keeps_precedences(jobs, order))


@pytest.mark.parametrize("shop", SHOPS)
@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_every_search_reaches_the_optimum_through_feasible_orders(monkeypatch, objective, shop):
    jobs, offer = shop_instance(6, len(objective), **SHOPS[shop]), Incumbent.offer
    least = optimum(jobs, objective)

    def checked(self, order):
        assert keeps_precedences(jobs, order.tolist())
        return offer(self, order)

    monkeypatch.setattr(Incumbent, "offer", checked)
    for search in SEARCHES:
        given = {"objective": objective, "start": "random", "target_cost": least, "seed": 1}
        result = solve(jobs, **given, **search)
        assert result.cost == jobs.cost(result.sequence, objective) == least, search


@pytest.mark.parametrize("search", SEARCHES[1:], ids=str)
def test_kicks_and_perturbations_keep_a_chain(monkeypatch, search):
    chain = list(itertools.pairwise("12345"))
    jobs = Instance([5, 4, 3, 2, 1, 3], [1] * 6, [0] * 6, precedences=chain)
    evaluate, seen = Incumbent.evaluate, []

    def recorded(self, order):
        seen.append(order.tolist())
        return evaluate(self, order)

    monkeypatch.setattr(Incumbent, "evaluate", recorded)
    assert solve(jobs, seed=0, **search).cost == optimum(jobs, "tardiness")
    assert len({tuple(order) for order in seen}) > 1
    assert all(keeps_precedences(jobs, order) for order in seen)


@pytest.mark.parametrize("method", ["guided", "guided-twin"])
def test_a_start_that_breaks_a_precedence_is_refused(method):
    jobs = Instance([1, 2], [1, 1], [0, 0], precedences=[("1", "2")])
    with pytest.raises(InputError, match="before its predecessor"):
        dry_run(jobs, method=method, guide="2,1")


@pytest.mark.parametrize("shop", ["everything", "precedences"])
@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_the_plan_is_as_wide_as_any_window(objective, shop):
    settings = {"objective": objective, "oracle": "arithmetic", "window": 4}
    for seed in range(6):
        rng = np.random.default_rng(seed)
        method = method_for(make_request("solve", shop_instance(9, seed, **SHOPS[shop]), settings))
        planned, model = method.plan()[0].qubits, method.spec.model
        for first in range(6):
            window = window_of(model, model.repaired(rng.permutation(9)), slice(first, first + 4))
            assert replace(method.spec, model=window).stepped(0).wires.total <= planned
