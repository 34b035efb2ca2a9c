import random
import signal
import threading
from itertools import combinations, product

import numpy as np
import pytest

from twtq_pl import InputError, Instance, random_instance, read_instance, solve, solve_classically
from twtq_pl.classical.local_search import moves, timeline
from twtq_pl.classical.local_search.state import first_state, neighbourhood_for
from twtq_pl.problem.kernel_model import kernel_model

from reference import (
    ALL_OBJECTIVES,
    all_costs,
    cost,
    data_file,
    keeps_precedences,
    shop_instance,
    small_instance,
)

KINDS = list(product([False, True], [None, "table", "families", "own"], [False, True]))
"""Whether there are release dates, which set-ups there are, and whether there are precedences."""


def search(jobs, **settings):
    return solve(jobs, method="local-search", **{"seed": 0, **settings})


def numbers(jobs, sequence):
    return [jobs.names.index(name) for name in sequence]


def every_move(size):
    insertions = [(a, b, b, d) for a, b, d in combinations(range(size + 1), 3)]
    return insertions + [(a, a + 1, c, c + 1) for a, c in combinations(range(size), 2) if c > a + 1]


def moved(order, move):
    a, b, c, d = move
    return order[:a] + order[c:d] + order[b:c] + order[a:b] + order[d:]


def shuffled_timeline(jobs, objective, seed):
    model = kernel_model(jobs.cost_function(objective))
    order = random.Random(seed).sample(range(len(jobs)), len(jobs))
    entries = timeline.empty_timeline(model).view(np.recarray)
    timeline.update(model, entries, np.array(order), 0)
    return model, order, entries


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_the_bound_and_the_cost_of_every_move_agree_with_costing_it_afresh(objective):
    for seed, (release, setups, _) in enumerate(KINDS[::2]):
        jobs = shop_instance(5, seed, release, setups, precedences=False)
        model, order, entries = shuffled_timeline(jobs, objective, seed)
        step, present = jobs.cost_function(objective).step, cost(jobs, order, objective)
        for move in every_move(5):
            after = cost(jobs, moved(order, move), objective)
            found = timeline.cost_after(model, entries, move)[0] * step
            assert min(found, present) == min(after, present)
            if objective != "slot-lateness":
                assert timeline.least_change(model, entries, move)[0] * step <= after - present


@pytest.mark.parametrize("objective", ["tardiness", "flow-time", "tardy-jobs"])
def test_a_pruned_move_is_no_better_than_a_shorter_insertion_or_than_no_move(objective):
    pruned = 0
    for seed in range(25):
        jobs = small_instance(6, seed)
        model, order, entries = shuffled_timeline(jobs, objective, seed)
        for move in every_move(6):
            if timeline.cannot_help(model, entries, move):
                a, b, c, d = move
                others = [order]
                if b == c == d - 1:
                    others.append(moved(order, (a + 1, b, c, d)))
                if b == c == a + 1:
                    others.append(moved(order, (a, b, c, d - 1)))
                least = min(cost(jobs, other, objective) for other in others)
                assert cost(jobs, moved(order, move), objective) >= least, (seed, move)
                pruned += 1
    assert pruned > 150


def test_the_rings_list_every_swap_insertion_and_short_block_move():
    model = shop_instance(12, 0, setups=None).cost_function()
    neighbourhood, order = neighbourhood_for(model), np.arange(12)
    state, listed = first_state(order, 0, neighbourhood, 0), set()
    state.queued[:] = False
    for slot, ring in product(range(12), range(len(state.queued))):
        count = moves.list_moves(
            kernel_model(model), neighbourhood, order, slot, ring, state.queued, state.moves
        )
        listed |= set(map(tuple, state.moves[:count].tolist()))
    assert listed == {(a, b, c, d) for a, b, c, d in every_move(12) if min(b - a, d - c) <= 3}


def test_a_move_is_allowed_exactly_when_it_keeps_the_precedences():
    for seed in range(5):
        jobs = shop_instance(7, seed)
        model, order = kernel_model(jobs.cost_function()), np.arange(7)
        moves.restore_precedences(model, order, np.empty(7, np.int64))
        assert sorted(order) == list(range(7))
        for move in every_move(7):
            allowed, _ = moves.keeps_precedences(model, order, order.argsort(), move)
            assert allowed == keeps_precedences(jobs, moved(order.tolist(), move))


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_it_finds_the_optimum_of_every_kind_of_small_instance(objective):
    for seed, kind in enumerate(KINDS):
        jobs = shop_instance(1 + (seed + 3) % 6, seed, *kind)
        found = solve_classically(jobs, "local-search", objective=objective, start="random", seed=0)
        assert keeps_precedences(jobs, numbers(jobs, found))
        assert cost(jobs, numbers(jobs, found), objective) == min(all_costs(jobs, objective))


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_it_matches_the_exact_solver_at_twelve_jobs(objective):
    for seed, kind in enumerate([(True, "table", True), (False, None, True), (True, None, False)]):
        jobs = shop_instance(12, seed, *kind)
        best = jobs.cost(solve_classically(jobs, "dynamic-program", objective=objective), objective)
        assert search(jobs, objective=objective, start="random", target_cost=best).cost == best


@pytest.mark.slow
def test_a_users_objective_is_asked_once_a_call_and_only_about_feasible_orders():
    jobs, asked = Instance([1] * 11, precedences=[("9", "2")]), []

    def misplaced(orders):
        if len(orders) <= 32:  # a larger batch is the model's own probe of rounding errors
            asked.extend(orders.tolist())
        return np.abs(orders - np.arange(11)) ** 2 @ np.full(11, 0.5)

    found = search(jobs, objective=misplaced, start="random", check_effort=0)
    assert found.sequence == tuple(map(str, [1, 3, 4, 5, 9, 2, 6, 7, 8, 10, 11]))
    assert all(order.index(8) < order.index(1) for order in asked)
    assert 0 <= len(asked) - found.oracle_calls < 60  # the rest recorded improvements and rules


def test_the_result_is_labelled_classical_and_repeats_with_its_seed():
    jobs = random_instance(15, seed=3)
    first, again, other = (search(jobs, start="random", seed=seed) for seed in (1, 1, 2))
    assert (first.qubits, first.optimal, first.search.stopped) == (0, True, "stalled")
    assert "runs no circuit" in first.classical[0]
    assert (first.search, first.oracle_calls) == (again.search, again.oracle_calls)
    assert first.oracle_calls != other.oracle_calls


def test_a_target_stops_the_search_without_steering_it():
    jobs = random_instance(15, seed=3)
    steps = search(jobs, start="random").search.improvements
    middle = len(steps) // 2
    stopped = search(jobs, start="random", target_cost=steps[middle].cost)
    assert stopped.search.improvements == steps[: middle + 1]
    assert stopped.oracle_calls == steps[middle].oracle_calls
    assert stopped.search.stopped == "target-cost"


def test_a_guide_is_the_start_and_must_keep_the_precedences():
    jobs = Instance([3, 1, 2], [2, 1, 3], [4, 5, 1], precedences=[("1", "2")])
    found = search(jobs, guide=["1", "2", "3"])
    assert (found.search.start, found.search.start_cost, found.cost) == ("guide", 15, 6)
    with pytest.raises(InputError, match="the guide"):
        search(jobs, guide=["2", "1", "3"])


@pytest.mark.slow
def test_the_time_limit_and_ctrl_c_both_keep_the_best_schedule():
    jobs = random_instance(300, seed=1)
    timed = search(jobs, time_limit=0.3)
    assert timed.search.stopped == "time-limit"
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])

    def start_the_timer(*_):
        if timer.ident is None:
            timer.start()

    interrupted = search(jobs, progress=start_the_timer)
    assert interrupted.search.stopped == "ctrl-c"
    assert jobs.cost(interrupted.sequence) == interrupted.cost < interrupted.search.start_cost


@pytest.mark.slow
def test_it_reaches_every_published_optimum_of_wt40():
    for number, optimum in enumerate(np.loadtxt(data_file("orlib/wtopt40.txt")), 1):
        jobs = read_instance(data_file("orlib/wt40.txt"), instance=number)
        assert search(jobs, target_cost=optimum).cost == optimum
