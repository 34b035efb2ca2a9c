import tracemalloc
from collections import Counter
from itertools import product

import numpy as np
import pytest

from twtq_pl import Instance, LimitError, count_schedules, random_instance, solve_classically
from twtq_pl.classical import fronts
from twtq_pl.classical.optimum import optimal_order

from reference import (
    ALL_OBJECTIVES,
    ROOT,
    all_costs,
    cost,
    keeps_precedences,
    setup_time,
    shop_instance,
)

KINDS = list(product([False, True], [None, "table", "families", "own"], [False, True]))
"""Whether there are release dates, which set-ups there are, and whether there are precedences."""


def exact_order(jobs, objective):
    sequence = solve_classically(jobs, "dynamic-program", objective=objective)
    return [jobs.names.index(name) for name in sequence]


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_the_exact_solver_agrees_with_brute_force(objective):
    for seed, kind in enumerate(KINDS * 3):
        jobs = shop_instance(6 if seed < len(KINDS) else 1 + seed % 5, seed, *kind)
        order = exact_order(jobs, objective)
        assert sorted(order) == list(range(len(jobs)))
        assert keeps_precedences(jobs, order)
        assert cost(jobs, order, objective) == min(all_costs(jobs, objective)), (seed, kind)


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_fronts_find_the_optimum_without_a_good_order_to_prune_by(objective):
    for seed, kind in enumerate(KINDS):
        jobs = shop_instance(5, 100 + seed, *kind)
        model = jobs.cost_function(objective)
        order = fronts.optimal_by_fronts(model, model.repaired(np.arange(5))).tolist()
        assert keeps_precedences(jobs, order)
        assert cost(jobs, order, objective) == min(all_costs(jobs, objective)), (seed, kind)


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_counting_leaves_out_the_orders_that_break_a_precedence(objective):
    for seed, kind in enumerate([(False, None, True), (True, "table", True), (True, None, False)]):
        jobs = shop_instance(5, seed, *kind)
        costs, counts = count_schedules(jobs, objective=objective)
        assert dict(zip(costs, counts, strict=True)) == Counter(all_costs(jobs, objective))


def test_a_proof_that_runs_out_of_room_gives_up(monkeypatch):
    jobs = shop_instance(10, 1)
    monkeypatch.setattr(fronts, "_FIRST_CAPACITY", 20)
    assert optimal_order(jobs.cost_function()) is not None  # at the second attempt
    monkeypatch.setattr(fronts, "MAX_PARTIAL_SCHEDULES", 40)
    assert optimal_order(jobs.cost_function()) is None
    with pytest.raises(LimitError, match="ran out of memory"):
        solve_classically(jobs, "dynamic-program")


def test_sixteen_jobs_with_everything_are_proved_and_nineteen_are_refused():
    jobs = shop_instance(16, 0)
    best = cost(jobs, exact_order(jobs, "tardiness"))
    assert best < jobs.cost(solve_classically(jobs, "ATCR"))
    with pytest.raises(LimitError, match="found 19 jobs, and the dynamic program takes 18"):
        solve_classically(shop_instance(19, 0), "dynamic-program")


def test_cases_with_an_exact_rule_are_proved_at_any_size():
    plain = random_instance(200)
    p, d = plain.processing_times, plain.due_dates
    for jobs, objective in [
        (plain, "flow-time"),
        (Instance(p, None, d), "tardy-jobs"),
        (Instance(p, None, d, precedences=[("9", "1")]), "max-lateness"),
        (Instance(p, release_dates=d), "makespan"),
    ]:
        assert optimal_order(jobs.cost_function(objective)) is not None
    assert optimal_order(plain.cost_function("tardy-jobs")) is None  # with weights it is NP-hard


@pytest.mark.parametrize(
    "objective", ["tardiness", "tardy-jobs", "flow-time", "max-lateness", "makespan"]
)
def test_the_model_is_that_of_pyjobshop(objective, monkeypatch):
    pytest.importorskip("pyjobshop", reason="it needs the benchmark extra")
    monkeypatch.syspath_prepend(ROOT)
    from experiments.benchmarks.peers import solve_with_pyjobshop

    for seed, kind in enumerate([(True, "table", True), (True, "families", False), KINDS[9]] * 2):
        drawn = shop_instance(6, seed, *kind)
        jobs = Instance(  # PyJobShop takes no negative due date, and lets empty jobs overlap
            [p + 1 for p in drawn.processing_times],
            drawn.weights,
            [abs(d) for d in drawn.due_dates],
            release_dates=drawn.release_dates,
            setup_times=[[setup_time(drawn, i, j) for j in range(6)] for i in range(6)],
            initial_setup_times=[setup_time(drawn, None, j) for j in range(6)],
            precedences=drawn.precedences,
        )
        sequence, theirs, proved = solve_with_pyjobshop(jobs, objective, 30)
        assert proved
        assert theirs == jobs.cost(sequence, objective)
        assert theirs == cost(jobs, exact_order(jobs, objective), objective)


@pytest.mark.parametrize("kind", [(False, None, True), (True, None, False), (True, "table", True)])
def test_with_any_memory_a_dynamic_program_is_right_or_gives_up(kind):
    for seed in range(4):
        jobs = shop_instance(6, seed, *kind)
        model, least = jobs.cost_function(), min(all_costs(jobs, "tardiness"))
        orders = [optimal_order(model, memory=memory) for memory in range(0, 8000, 64)]
        assert (orders[0], orders[-1] is None) == (None, False)
        assert {cost(jobs, order.tolist()) for order in orders if order is not None} == {least}


@pytest.mark.parametrize("jobs", [random_instance(16), shop_instance(12, 0)])
def test_the_dynamic_programs_keep_to_the_memory_limit(jobs):
    with pytest.raises(LimitError, match=r"memory_limit is 0\.0001 GB; raise it"):
        solve_classically(jobs, "dynamic-program", memory_limit=1e-4)
    assert solve_classically(jobs, "dynamic-program", memory_limit=1e-3)  # loads the kernels
    tracemalloc.start()
    solve_classically(jobs, "dynamic-program", memory_limit=1e-3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.1e6
