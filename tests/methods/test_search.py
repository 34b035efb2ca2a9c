import re
import sys
from contextlib import contextmanager
from math import factorial, sqrt

import numpy as np
import pytest

from twtq_pl import (
    Instance,
    LimitError,
    dry_run,
    qnode,
    random_instance,
    read_instance,
    resources,
    solve,
    solve_classically,
)
from twtq_pl.api.arguments import make_request
from twtq_pl.classical import check, optimum
from twtq_pl.methods import descent
from twtq_pl.methods.base import method_for
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.search import Search
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.settings.method_table import METHODS

from reference import FIVE, FOUR, OBJECTIVES, all_costs, data_file, small_instance


def best_rule(jobs):
    return min(jobs.cost(solve_classically(jobs, rule)) for rule in ("EDD", "WSPT", "WMDD", "ATC"))


@pytest.mark.parametrize("start", ["rules", "random"])
@pytest.mark.parametrize("seed", range(18))
def test_the_optimum_is_found(seed, start):
    jobs, objective = small_instance(1 + seed % 7, seed), OBJECTIVES[seed % 3]
    result = solve(jobs, start=start, objective=objective, seed=seed)
    assert result.cost == jobs.cost(result.sequence, objective) == min(all_costs(jobs, objective))
    assert result.optimal
    steps = [result.search.start_cost, *(step.cost for step in result.search.improvements)]
    assert steps == sorted(set(steps), reverse=True)
    assert steps[-1] == result.cost
    assert result.oracle_calls_to_best <= result.oracle_calls


@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "cost"),
    [
        (Instance([3], [2], [1]), 4),
        (Instance([2] * 6, [1] * 6, [4] * 6), 20),
        (Instance([1, 2, 3, 4], [1] * 4, [1, 3, 6, 10]), 0),
        (Instance([1, 1, 2], [2, 2, 1], [0, 0, 0]), 10),
        (Instance([0.5, 0.25], [0.1, 0.3], [-1, 0]), 0.25),
    ],
)
@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_one_job_ties_and_zero(jobs, cost, device):
    result = solve(jobs, start="random", device=device, encoding="binary", seed=1)
    assert (result.cost, result.optimal) == (cost, True)


@pytest.mark.parametrize(("jobs", "memory"), [(FIVE, 4), (random_instance(13), 0.002)])
def test_oracle_calls_are_those_of_the_circuits_run(monkeypatch, jobs, memory):
    sent, sample = [], Search.sample

    def watched(self, spec, parameters, rounds, shots):
        found = sample(self, spec, parameters, rounds, shots)
        sent.append((rounds, shots))
        return found

    evaluated, evaluate = [], Incumbent.evaluate

    def counted(self, order):
        evaluated.append(order)
        return evaluate(self, order)

    monkeypatch.setattr(Search, "sample", watched)
    monkeypatch.setattr(Incumbent, "evaluate", counted)
    result = solve(jobs, start="random", memory_limit=memory, shot_budget=2000, seed=0)
    assert result.search.hybrid == (memory < 1)
    assert max(rounds for rounds, _ in sent) > 0
    assert result.shots_used == sum(shots for _, shots in sent)
    in_circuits = sum(shots * (2 * rounds + 1) for rounds, shots in sent)
    assert result.oracle_calls == in_circuits + len(evaluated)


@pytest.mark.parametrize("settings", [{"method": "guided", "move": "swap"}, {"window": 2}], ids=str)
def test_no_schedule_that_was_costed_is_cheaper_than_the_answer(monkeypatch, settings):
    costed, of = [], CostModel.of

    def watched(self, order):
        if len(self) == 5:
            costed.append(of(self, order))
        return of(self, order)

    monkeypatch.setattr(CostModel, "of", watched)
    for seed in range(8):
        given = settings | {"start": "random", "shot_budget": 60, "seed": seed}
        method = method_for(make_request("solve", random_instance(5, seed=seed), given))
        costed.clear()
        found = method.run()
        assert of(method.request.model, found.order) == min(costed)


def test_a_try_at_the_full_range_succeeds_a_quarter_of_the_time():
    for jobs in range(2, 8):
        angles = np.arcsin(np.sqrt(np.arange(1, factorial(jobs)) / factorial(jobs)))
        turns = 2 * np.arange(descent.full_round_bound(jobs))[:, None] + 1
        assert (np.sin(turns * angles) ** 2).mean(axis=0).min() >= 0.25


@pytest.mark.slow
def test_calls_grow_as_the_square_root():
    jobs = Instance(range(1, 9), range(8, 0, -1), [0] * 8)  # one optimum
    calls = [solve(jobs, start="random", seed=seed).oracle_calls_to_best for seed in range(60)]
    assert sqrt(factorial(8)) < np.mean(calls) < 5 * sqrt(factorial(8))


@contextmanager
def reads_of_the_optimum():
    """The calls made meanwhile to the exact solvers, or for a simulator's least cost."""
    calls = []

    def watch(frame, event, _):
        code = frame.f_code
        if event == "call" and (code.co_filename == optimum.__file__ or code.co_name == "least"):
            calls.append(code.co_name)

    check._recent.clear()
    sys.setprofile(watch)
    try:
        yield calls
    finally:
        sys.setprofile(None)


@pytest.mark.parametrize("name", ["simulate", *METHODS.built_in])
def test_no_solver_reads_the_optimum(name):
    task, settings = "solve", {"method": name, "start": "random", "steps": 2, "layers": 1}
    if name == "simulate":
        task, settings = "simulate", {"alpha": 100, "beta": 0.1, "shots": 50}
    elif METHODS[name].classical:  # compiling is very slow while every call is watched
        method_for(make_request(task, FOUR, settings)).run()
    with reads_of_the_optimum() as calls:
        method = method_for(make_request(task, FOUR, settings | {"seed": 4}))
        method.run()
    assert method.request.budget.used or METHODS[name].classical
    assert calls == []


def test_a_read_of_the_optimum_would_be_seen():
    with reads_of_the_optimum() as calls:
        assert solve(FOUR, seed=0).optimal  # the check afterwards
    assert "optimal_order" in calls
    with reads_of_the_optimum() as calls:
        qnode(FOUR)(100, 0.1)
    assert "least" in calls


def test_a_seed_repeats_a_run():
    jobs = random_instance(9)
    first = solve(jobs, start="random")
    assert solve(jobs, start="random", seed=first.settings.seed) == first


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_windows_reach_the_optimum(objective):
    jobs = random_instance(11, seed=3)
    result = solve(jobs, window=5, start="random", objective=objective, seed=0)
    assert result.search.hybrid
    assert result.optimal


def test_the_widest_window_is_reported_and_foreseen():
    jobs = Instance([1, 1, 1, 1, 900, 700, 800], [1, 1, 1, 1, 90, 70, 50], [0] * 7)
    dear = Instance(jobs.processing_times[3:], jobs.weights[3:], [0] * 4)
    least = resources(dear, 1, oracle="arithmetic", normalisation="step").qubits
    circuit = {"oracle": "arithmetic", "window": 4, "seed": 0}
    assert least <= solve(jobs, **circuit).qubits <= dry_run(jobs, **circuit)[0].qubits


def test_windows_on_lightning():
    result = solve(FIVE, device="lightning.qubit", encoding="binary", start="random", seed=0)
    assert (result.search.window, result.cost) == (4, min(all_costs(FIVE)))


def test_a_long_schedule_says_that_it_is_a_hybrid():
    jobs = random_instance(60, seed=1)
    result = solve(jobs, method="adaptive", shot_budget=4000, seed=0)
    assert result.cost == jobs.cost(result.sequence) < best_rule(jobs)
    assert (result.optimal, result.cost > result.lower_bound) == (False, True)
    assert re.search("hybrid.*windows", result.notes[0])
    assert result.search.stopped == "shot-budget"
    assert result.shots_used <= 4000


def test_the_time_limit_and_ctrl_c_keep_the_best_so_far():
    jobs, calls = random_instance(60, seed=1), iter(range(300, -1, -1))
    assert solve(jobs, method="adaptive", time_limit=1e-9).search.stopped == "time-limit"

    def interrupt(*_):
        if not next(calls):
            raise KeyboardInterrupt

    result = solve(jobs, method="adaptive", progress=interrupt, seed=0)
    assert result.search.stopped == "ctrl-c"
    assert result.cost == jobs.cost(result.sequence) < best_rule(jobs)


def test_a_tail_past_the_memory_limit_falls_back_on_windows():
    jobs, settings = random_instance(13, 0.6, 0.2, seed=0), {"start": "random", "seed": 0}
    result = solve(jobs, memory_limit=0.002, **settings)
    assert not solve(jobs, **settings).search.hybrid  # second, since its counts stay in a cache
    assert result.search.windows_searched > 0
    assert (result.search.stopped, result.optimal) == ("confidence", True)


def test_a_random_start_has_a_limit():
    with pytest.raises(LimitError, match="16 jobs at most"):
        solve(random_instance(17), method="adaptive", start="random")


@pytest.mark.slow
def test_published_optima():
    path = data_file("witi.data.txt")
    optima = re.findall(r"opt:\s*(\d+)", path.read_text())
    assert len(optima) == 11
    for number, published in enumerate(optima, 1):
        assert solve(read_instance(path, instance=number), seed=0).cost == int(published)
    jobs = read_instance(data_file("orlib/wt40.txt"), instance=1)
    assert solve(jobs, method="adaptive", shot_budget=30_000, seed=0).cost == 913
