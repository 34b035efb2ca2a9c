import pytest

from twtq_pl import Instance, random_instance, solve_classically
from twtq_pl.classical.rules import RULES, dispatch

from reference import (
    ALL_OBJECTIVES,
    FOUR,
    OBJECTIVES,
    all_costs,
    cost,
    keeps_precedences,
    shop_instance,
    small_instance,
)


def order_of(jobs, solver, objective="tardiness"):
    return [jobs.names.index(name) for name in solve_classically(jobs, solver, objective=objective)]


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_every_rule_gives_a_feasible_schedule_for_every_model(objective):
    for seed, setups in enumerate(["table", "families", "own", None] * 2):
        jobs = shop_instance(1 + seed, seed, release=seed % 3 > 0, setups=setups)
        for name in RULES:
            order = order_of(jobs, name, objective)
            assert sorted(order) == list(range(len(jobs)))
            assert keeps_precedences(jobs, order), name


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_plain_jobs_start_from_the_four_released_rules(objective):
    assert list(dispatch(FOUR.cost_function(objective), float("inf")).orders) == [
        "EDD",
        "WSPT",
        "WMDD",
        "ATC",
    ]


@pytest.mark.parametrize(
    ("objective", "extras", "suited"),
    [
        ("tardiness", "set-ups", "ATCS"),
        ("tardy-jobs", None, "Moore-Hodgson"),
        ("flow-time", "release dates", "WECT"),
        ("max-lateness", "release dates", "Schrage"),
        ("makespan", "set-ups", "EST"),
    ],
)
def test_a_rule_made_for_a_case_is_used_there_and_beats_the_plain_rules(objective, extras, suited):
    totals = dict.fromkeys([suited, "EDD", "WSPT", "ATC"], 0)
    for seed in range(15):
        plain = random_instance(20, 0.4, seed=seed)
        drawn = shop_instance(20, seed, precedences=False)
        more = {}
        if extras == "release dates":
            more["release_dates"] = [10 * date for date in drawn.release_dates]
        if extras == "set-ups":
            more["setup_times"] = [[10 * time for time in row] for row in drawn.setup_times]
        jobs = Instance(plain.processing_times, plain.weights, plain.due_dates, **more)
        assert suited in dispatch(jobs.cost_function(objective), float("inf")).orders
        for name in totals:
            totals[name] += cost(jobs, order_of(jobs, name, objective), objective)
    assert totals.pop(suited) < min(totals.values())


@pytest.mark.parametrize("seed", range(12))
def test_rules_are_optimal_where_the_theorems_say_so(seed):
    plain = small_instance(6, seed)
    unweighted = Instance(plain.processing_times, None, plain.due_dates)
    ordered = shop_instance(6, seed, release=False, setups=None)
    released = shop_instance(6, seed, setups=None)
    unit_times = Instance([1] * 6, None, plain.due_dates, release_dates=plain.weights)
    for jobs, name, objective in [
        (unweighted, "Moore-Hodgson", "tardy-jobs"),
        (ordered, "Lawler", "max-lateness"),
        (released, "EST", "makespan"),
        (unit_times, "Schrage", "max-lateness"),
    ]:
        found = cost(jobs, order_of(jobs, name, objective), objective)
        assert found == min(all_costs(jobs, objective)), name


def test_atcr_waits_for_an_urgent_job_where_atc_keeps_the_machine_busy():
    jobs = Instance([10, 2], [1, 9], [12, 3], names=["long", "urgent"], release_dates=[0, 1])
    assert solve_classically(jobs, "ATC") == ("long", "urgent")
    assert solve_classically(jobs, "ATCR") == ("urgent", "long")
    assert "ATCR" in dispatch(jobs.cost_function(), float("inf")).orders
