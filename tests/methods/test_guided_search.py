"""Method `guided`, its classical twin, and training the guide."""

import json
from pathlib import Path

import numpy as np
import pytest

import twtq_pl
from twtq_pl import InputError, read_instance, simulate, solve, solve_classically, tune
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.search import Search

from reference import FOUR, OBJECTIVES, THREE, all_costs, data_file, small_instance

GUIDED = {"method": "guided", "seed": 0}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_both_twins_find_the_optimum_of_brute_force(size, objective):
    jobs, given = small_instance(size, size), {"objective": objective, "start": "random"}
    result = solve(jobs, **GUIDED, **given)
    twin = solve_classically(jobs, "guided", seed=0, **given)
    assert result.cost == jobs.cost(twin, objective) == min(all_costs(jobs, objective))
    assert result.settings.device == "twtq.sampler"
    assert result.search.confidence is None


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_other_devices(device):
    result = solve(FOUR, device=device, encoding="index", guide="3,1,4,2", shot_budget=60, **GUIDED)
    assert (result.search.start, result.search.start_cost) == ("guide", FOUR.cost("3142"))
    assert result.cost == 67


@pytest.mark.parametrize("seed", range(6))
def test_a_kick_onto_the_optimum_is_kept(seed):
    jobs = twtq_pl.Instance([1, 1], [1, 1], [2, 1], names=["A", "B"])
    result = solve(jobs, method="guided", guide="A,B", move="swap", spread=0.01, seed=seed)
    assert (result.sequence, result.cost) == (("B", "A"), 0)
    assert solve(jobs, method="guided", guide="A,B", move="swap", seed=seed).cost == 0


def test_every_improvement_came_as_a_shot_or_a_counted_kick(monkeypatch):
    sample, evaluate, shots, calls = Search.sample, Incumbent.evaluate, [], []

    def kicked(self, order):
        calls.append(1)
        shots.append(self.model.of(order))
        return evaluate(self, order)

    def recorded(self, spec, parameters, rounds, number):
        found = sample(self, spec, parameters, rounds, number)
        shots.extend(found.costs.tolist())
        calls.append(number * (2 * rounds + 1))
        assert found.draws is None
        return found

    monkeypatch.setattr(Search, "sample", recorded)
    monkeypatch.setattr(Incumbent, "evaluate", kicked)
    result = solve(twtq_pl.random_instance(30), start="random", shot_budget=400, **GUIDED)
    assert len(result.search.improvements) > 3
    assert {step.cost for step in result.search.improvements} <= set(shots)
    assert (result.oracle_calls, result.shots_used) == (sum(calls), 400)
    assert result.search.stopped == "shot-budget"


def test_the_time_limit_and_ctrl_c_keep_the_best():
    jobs, ticks = twtq_pl.random_instance(60), iter(range(300))

    def interrupt(*_):
        if next(ticks, None) is None:
            raise KeyboardInterrupt

    assert solve(jobs, time_limit=0.05, **GUIDED).search.stopped == "time-limit"
    result = solve(jobs, progress=interrupt, **GUIDED)
    assert result.search.stopped == "ctrl-c"
    assert result.cost == jobs.cost(result.sequence) < result.search.start_cost


def test_a_cost_function():
    def misplaced(orders):
        return np.abs(orders - np.arange(16)[::-1]).sum(axis=1) / 3

    jobs = twtq_pl.random_instance(16)
    assert solve(jobs, objective=misplaced, shot_budget=500, **GUIDED).cost == 0
    twin = solve_classically(jobs, "guided", objective=misplaced, time_limit=0.5, seed=0)
    assert jobs.cost(twin, misplaced) < jobs.cost(solve_classically(jobs, "EDD"), misplaced)


@pytest.mark.parametrize("number", [1, 41, 111])
def test_published_optima(number):
    jobs = read_instance(data_file("orlib/wt40.txt"), instance=number)
    known = np.loadtxt(data_file("orlib/wtopt40.txt")).ravel()[number - 1]
    result = solve(jobs, shot_budget=1500, **GUIDED)
    assert result.search.start_cost > result.cost == known


def test_adaptive_points_here_past_its_capacity():
    notes = solve(twtq_pl.random_instance(25), method="adaptive", time_limit=0.05).notes
    assert any("method guided" in note for note in notes)
    with pytest.raises(InputError, match="use method guided"):
        solve(twtq_pl.random_instance(25), method="adaptive", preparation="guided")
    with pytest.raises(InputError, match="sets it itself"):
        solve(THREE, preparation="direct", **GUIDED)


@pytest.mark.parametrize("move", ["pull", "push"])
@pytest.mark.slow
def test_training_lifts_a_poor_guide(move):
    circuit = {"guide": [3, 1, 4, 2], "move": move}
    tuned = tune(FOUR, 0.95, spread=1, seed=0, **circuit)
    poor = simulate(FOUR, 100, 0.1, spread=1, **circuit)
    on_gates = simulate(
        FOUR, tuned.alpha, tuned.beta, logits=tuned.logits, device="lightning.qubit", **circuit
    )
    assert poor.acceptance * poor.p_optimal < 0.02
    assert on_gates.acceptance * on_gates.p_optimal > 0.9
    assert any("classical simulation" in note for note in tuned.notes)


def test_the_reduced_gradient_leaves_the_logits():
    tuned = tune(FOUR, 0.1, spread=1, optimiser="reduced-gradient", seed=0)
    assert (tuned.logits, tuned.acceptance) == (None, pytest.approx(0.1, rel=1e-3))
    assert tuned.tuning.share_of_limit is None


def test_trained_logits_are_handed_on(twtq, four_csv):
    tuned = twtq("tune", four_csv, "--guide", "3,1,4,2", "--move", "push", "--steps", 5, "--json")
    Path("tuned.json").write_text(tuned.out)
    config = {"instances": str(four_csv), "task": "simulate", "parameters_from": "tuned.json"}
    twtq_pl.run_study(config | {"device": "lightning.qubit", "encoding": "binary"}, "out")
    (run,) = twtq_pl.load_runs("out")
    assert run.result.expected_cost == pytest.approx(tuned.json["expected_cost"])
    assert json.loads(run.result.model_dump_json())["logits"] == tuned.json["logits"]
    with pytest.raises(InputError, match="remove move"):
        twtq_pl.run_study(config | {"move": "swap"}, "out")


@pytest.mark.parametrize("optimiser", [None, "adam"])
def test_amplification_gets_the_acceptance_that_it_lifts(optimiser):
    assert tune(FOUR, guide="3,1,4,2", amplify=2, optimiser=optimiser, seed=0).acceptance > 0.97


def test_a_guide_is_handed_on_unless_the_config_has_its_own(twtq, four_csv):
    tuned = twtq("tune", four_csv, "--layers", 1, "--guide", "3,1,4,2", "--move", "swap", "--json")
    Path("tuned.json").write_text(tuned.out)
    config = {"instances": str(four_csv), "task": "simulate", "parameters_from": "tuned.json"}
    twtq_pl.run_study(config | {"cases": [{}, {"preparation": "direct"}]}, "out")
    same, uniform = (run.result for run in twtq_pl.load_runs("out"))
    assert (same.expected_cost, uniform.guide) == (pytest.approx(tuned.json["expected_cost"]), None)
