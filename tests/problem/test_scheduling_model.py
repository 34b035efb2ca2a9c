"""Release dates, set-ups, precedences and every objective, against brute force."""

import json
import math
from collections import Counter
from itertools import permutations

import numpy as np
import pytest

import twtq_pl as twtq
from twtq_pl import InputError, Instance, LimitError
from twtq_pl.problem.drawing import Drawer
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.identity import identity_of, instance_from, record_of
from twtq_pl.problem.objectives import OBJECTIVES
from twtq_pl.problem.window import window_key_and_cost, window_of
from twtq_pl.results.timetable import timetable

from reference import (
    ALL_OBJECTIVES,
    FOUR,
    all_costs,
    cost,
    keeps_precedences,
    shop_instance,
    small_instance,
)

KINDS = {
    "plain": (False, None, False),
    "release dates": (True, None, False),
    "own set-ups": (False, "own", False),
    "own set-ups, waiting": (True, "own", False),
    "families": (False, "families", False),
    "precedences": (False, None, True),
    "everything": (True, "table", True),
}
every_kind = pytest.mark.parametrize("kind", KINDS)
ORDERS = np.array(list(permutations(range(5))))
P = [3, 1, 2]


def test_the_reference_knows_every_objective():
    assert set(OBJECTIVES.built_in) == set(ALL_OBJECTIVES)
    with pytest.raises(InputError, match="did you mean 'makespan'"):
        FOUR.cost(FOUR.names, "make-span")


@every_kind
def test_costs_bounds_and_feasibility(kind):
    for seed, objective in enumerate(ALL_OBJECTIVES * 2):
        jobs = shop_instance(5, seed, *KINDS[kind])
        model = jobs.cost_function(objective)
        costs, kept = model.of_each(ORDERS), [keeps_precedences(jobs, row) for row in ORDERS]
        assert model.feasible(costs).tolist() == kept
        assert [model.in_units(one) for one in costs[kept]] == all_costs(jobs, objective)
        assert model.bounds()[0] <= costs.min() <= costs.max() <= model.bounds()[1]
        repaired = [model.repaired(row) for row in ORDERS]
        assert all(keeps_precedences(jobs, row) for row in repaired)
        assert np.array_equal(np.array(repaired)[kept], ORDERS[kept])
        last = timetable(jobs, ORDERS[seed])[-1].completion
        assert last == cost(jobs, ORDERS[seed], "makespan")


@every_kind
def test_the_sampler_s_kernel_costs_its_draws_right(kind):
    rng = np.random.default_rng(0)
    for seed, objective in enumerate(ALL_OBJECTIVES):
        model = shop_instance(12, seed, *KINDS[kind]).cost_function(objective)
        for move in ("pull", "push", "swap"):
            drawer = Drawer(model, Guide(tuple(rng.permutation(12)), move, 2), None, rng)
            assert np.array_equal(
                drawer.costs(0, 200), model.of_each(drawer.orders(np.arange(200)))
            )


@every_kind
def test_a_window_ranks_orders_as_the_whole_schedule_does(kind):
    inside = np.array(list(permutations(range(3))))
    for seed, objective in enumerate(ALL_OBJECTIVES):
        jobs = shop_instance(6, seed, *KINDS[kind])
        model = jobs.cost_function(objective)
        order = model.repaired(np.random.default_rng(seed).permutation(6))
        whole = np.tile(order, (6, 1))
        whole[:, 2:5] = order[2 + inside]
        window = window_of(model, order, slice(2, 5))
        costs, kept = window.of_each(inside), [keeps_precedences(jobs, row) for row in whole]
        assert window.feasible(costs).tolist() == kept
        assert np.ptp((model.of_each(whole) - costs)[kept]) == 0
        assert costs[0] == window_key_and_cost(model, order, slice(2, 5))[1]


@every_kind
def test_the_spectrum_is_that_of_the_feasible_orders(kind):
    for seed, objective in enumerate(ALL_OBJECTIVES):
        jobs = shop_instance(6, seed, *KINDS[kind])
        every = all_costs(jobs, objective)
        alpha = float(sorted(every)[len(every) // 3]) + 0.5
        below = [one for one in every if one < alpha]
        for threshold, passing in ((alpha, below), (1e15, every)):
            node = twtq.qnode(jobs, objective=objective, normalisation="step", alpha=threshold)
            optimal = Counter(passing)[min(every)] / len(passing)
            expected = len(passing) / math.factorial(6), 1, float(np.mean(passing)), optimal
            assert tuple(node()) == pytest.approx(expected)


@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler"])
def test_infeasible_orders_lower_only_feasible(device):
    jobs = shop_instance(5, 3)
    every, tolerance = all_costs(jobs), 0.03 if device == "twtq.sampler" else 1e-9
    expected = 0.5, len(every) / 120, float(np.mean(every)), every.count(min(every)) / 120
    found = twtq.qnode(jobs, device=device, seed=0)(0.0, 0.0)  # which passes half of everything
    assert tuple(found) == pytest.approx(expected, rel=tolerance, abs=tolerance / 10)


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_leaked_states_with_release_dates(objective):
    from twtq_pl.classical.counting_kernels import leaked_costs
    from twtq_pl.problem.kernel_model import kernel_model

    model = shop_instance(3, 1, True, None, False).cost_function(objective)
    for slots in (3, 4):
        rows = np.arange(4**slots)[:, None] // 4 ** np.arange(slots)[::-1] % 4
        leaked, costs = (np.sort(rows) != np.arange(slots)).any(1), np.empty(len(rows), np.int64)
        leaked_costs(kernel_model(model), slots, 4, costs)
        assert np.array_equal(costs[leaked], model.of_each(rows)[leaked])
        assert model.bounds(slots)[0] <= costs[leaked].min()
        assert costs[leaked].max() <= model.bounds(slots)[1]


def test_the_forms_of_a_table_agree():
    pandas = pytest.importorskip("pandas")
    rows, names = [[0, 1, 2], [3, 0, 4], [5, 6.5, 0]], list("ABC")
    nested = {a: {b: rows[i][j] for j, b in enumerate(names)} for i, a in enumerate(names)}
    pairs = {(a, b): time for a, row in nested.items() for b, time in row.items() if a != b}
    shuffled = pandas.DataFrame(rows, names, names).loc[list("CAB"), list("BCA")]
    forms = [rows, np.array(rows), nested, pairs, shuffled]
    assert len({Instance(P, names=names, setup_times=form) for form in forms}) == 1
    assert Instance(P, names=names, setup_times=shuffled).cost("CBA", "makespan") == 15.5


def test_families_take_space_linear_in_the_jobs():
    table = {"0": {"1": 2}, "1": {"0": 3, "1": 1}}
    jobs = Instance([1] * 10_000, families=[0, 1, 1, 0] * 2500, setup_times=table)
    assert jobs.cost(jobs.names, "makespan") == 10_000 + 2500 * (2 + 1 + 3)
    assert jobs.cost_function("makespan").setups.table.shape == (2, 2)
    with pytest.raises(LimitError, match="families"):
        Instance([1] * 1001, setup_times=[[1]] * 1001)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"precedences": [(1, 2), (2, 3), (3, 2)]}, "cycle: '2' before '3' before '2'"),
        ({"precedences": [(1, 2), (2, 3), (3, 1)]}, "'1' before '2' before '3' before '1'"),
        ({"precedences": [(1, 1)]}, "cycle: '1' before '1'"),
        ({"precedences": [(1, 7)]}, "'7', which is not a job"),
        ({"precedences": ["12"]}, "pairs of job names"),
        ({"release_dates": [1, 2]}, "2 release_dates for 3 jobs"),
        ({"release_dates": {1: 0, 2: 0, 4: 0}}, "'3' is missing"),
        ({"setup_times": [1, -1, 0]}, "job '2': setup_time is -1"),
        ({"setup_times": [[0, 1], [1, 0]]}, "give 3 rows of 3"),
        ({"setup_times": [[0, 1, 1], [1, 0, -2], [1, 1, 0]]}, "from '2' to '3' is -2"),
        ({"setup_times": {"x": {"y": 1}}, "families": [*"xyx"]}, "no time from 'y' to 'x'"),
        ({"setup_times": {"x": {"y": 1}}, "families": [*"xyz"]}, "the family 'z'"),
        ({"setup_times": {"x": {"y": 1}}}, "the job '1'"),
    ],
)
def test_bad_data_is_refused_with_its_cause(arguments, words):
    with pytest.raises(InputError, match=words):
        Instance(P, **arguments)


def test_what_cannot_be_costed_is_refused():
    with pytest.raises(InputError, match=r"no due dates.*flow-time or makespan"):
        Instance(P).cost("123")
    with pytest.raises(InputError, match="'1' before its predecessor '2'"):
        Instance(P, precedences=[(2, 1)]).cost("123", "makespan")


def test_long_floats_are_rounded_within_the_stated_bound():
    rng = np.random.default_rng(0)
    p, w, d, r, table = *rng.random((4, 4)), rng.random((4, 4))
    jobs = Instance(p, w, d, release_dates=r, setup_times=table)
    now = total = 0
    for job in range(4):
        now = max(r[job], now + (table[job - 1, job] if job else 0)) + p[job]
        total += w[job] * max(now - d[job], 0)
    assert abs(jobs.cost("1234") - total) <= float(jobs.notes[0].split()[-1]) < 1e-5


@every_kind
def test_a_record_gives_the_instance_back(kind):
    jobs = shop_instance(5, 0, *KINDS[kind])
    record = json.loads(json.dumps(record_of(jobs)))
    assert instance_from(record) == jobs
    assert identity_of(record) == identity_of(record_of(jobs))
    same = identity_of(record, named=False) == identity_of(record_of(small_instance(5, 0)), False)
    assert same == (kind == "plain")


def test_data_that_is_all_zero_is_no_data():
    columns = FOUR.processing_times, FOUR.weights, FOUR.due_dates
    zeros = Instance(*columns, release_dates=[0] * 4, setup_times=np.zeros((4, 4)), precedences=[])
    assert zeros == FOUR
