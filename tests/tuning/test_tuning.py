from math import pi, sin

import numpy as np
import pennylane as qp
import pytest

from twtq_pl import (
    Instance,
    LimitError,
    NoScheduleError,
    dry_run,
    qnode,
    random_instance,
    simulate,
    solve,
    tune,
)

from reference import FOUR, OBJECTIVES, THREE, all_costs, figures, small_instance


def share_of_limit(jobs, result, target, objective="tardiness"):
    costs = np.sort(np.array(all_costs(jobs, objective), float))
    taken = np.clip(target * len(costs) - np.arange(len(costs)), 0, 1)
    return (costs.mean() - result.expected_cost) / (costs.mean() - costs @ taken / taken.sum())


@pytest.mark.parametrize("initial", ["moments", "paper"])
@pytest.mark.parametrize("target", [0.9, 0.25, 0.01])
@pytest.mark.parametrize("seed", range(9))
def test_the_limit_is_reached(seed, target, initial):
    jobs, objective = small_instance(3 + seed % 4, seed + 20), OBJECTIVES[seed % 3]
    result = tune(jobs, target, objective=objective, initial=initial, seed=seed)
    share = share_of_limit(jobs, result, target, objective)
    assert share >= 0.99
    assert result.tuning.share_of_limit == pytest.approx(share)
    assert result.acceptance >= 0.99 * target


@pytest.mark.parametrize("size", [8, 12, pytest.param(16, marks=pytest.mark.slow)])
def test_the_limit_is_reached_far_into_the_tail(size):
    for target in (0.25, 1e-2, 1e-4, 1e-6):
        result = tune(random_instance(size, seed=size), target, seed=0)
        assert 0.99 <= result.tuning.share_of_limit <= 1 + 1e-9
        assert result.acceptance >= 0.99 * target


@pytest.mark.parametrize("unit", ["1e-9", "3600", "1e9"])
def test_units_do_not_matter(unit):
    scaled = Instance(
        FOUR.processing_times, [w * float(unit) for w in FOUR.weights], FOUR.due_dates
    )
    plain, result = tune(FOUR, seed=0), tune(scaled, seed=0)
    assert result.expected_cost / float(unit) == pytest.approx(plain.expected_cost)


@pytest.mark.parametrize("start", [{"alpha": -1e9, "beta": 1e3}, {"alpha": 1e9, "beta": 1e-12}])
def test_a_saturated_start(start):
    assert tune(FOUR, seed=0, **start).tuning.share_of_limit > 0.99


@pytest.mark.parametrize("jobs", [Instance([1], [1], [0]), Instance([1, 2], [1, 1], [9, 9])])
def test_a_flat_cost(jobs):
    result = tune(jobs, seed=0)
    assert (result.expected_cost, result.p_optimal) == pytest.approx((all_costs(jobs)[0], 1))
    assert result.acceptance == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize("rounds", [1, 5, 300])
def test_amplify_sets_the_target(rounds):
    result = tune(random_instance(9), amplify=rounds, seed=0)
    assert result.tuning.after.acceptance == pytest.approx(
        sin(pi / (4 * rounds + 2)) ** 2, rel=0.01
    )
    assert result.acceptance > 0.9999


def test_a_rounding_oracle_does_not_stall_the_tuner():
    for seed in range(12):
        result = tune(random_instance(6, seed=seed), 0.9, oracle="arithmetic", precision=8, seed=0)
        assert result.tuning.share_of_limit > 0.99
        assert result.acceptance >= 0.99 * 0.9


def test_a_leak_has_no_limit_and_an_offset_does_not_spoil_one():
    assert tune(FOUR, preparation="grover", seed=0).tuning.share_of_limit is None
    jobs = random_instance(6)
    late = Instance(
        jobs.processing_times, jobs.weights, [d + 1_700_000_000 for d in jobs.due_dates]
    )
    assert tune(late, 1, objective="lateness", seed=0).tuning.share_of_limit == 1


def test_twenty_jobs_are_tuned_from_a_dispatch_rule():
    result = solve(random_instance(20, seed=1), method="tuned", amplify=10**9, shots=10, seed=0)
    assert result.optimal
    assert "the dispatch rule that tuning started from" in result.classical


def test_tuning_and_running_devices_are_separate():
    result = solve(
        THREE, method="tuned", tuning_device="default.qubit", device="lightning.qubit", seed=0
    )
    assert (result.tuning.device, result.optimal) == ("default.qubit", True)


def test_an_optimiser_and_a_loss_of_ones_own():
    def loss(figures):
        return (figures.acceptance - 0.7) ** 2

    result = tune(FOUR, loss=loss, optimiser=qp.GradientDescentOptimizer(3), steps=60, seed=0)
    assert result.acceptance == pytest.approx(0.7, abs=1e-4)


def test_parameter_shift_improves_three_jobs():
    machine = {"device": "lightning.qubit", "encoding": "index", "shots": 1000, "seed": 3}
    machine["diff_method"] = "parameter-shift"
    result = tune(THREE, **machine)
    before, after = (
        figures(THREE, p.alpha, p.beta) for p in (result.tuning.before, result.tuning.after)
    )
    assert after[2] < before[2] - 1
    assert after[0] > 0.2
    assert result.shots_used <= sum(sent.shots for sent in dry_run(THREE, "tune", **machine))


def test_the_dry_run_and_the_budget_count_what_the_device_gets():
    device = qp.device("default.qubit", wires=4, seed=0)
    machine = {"device": device, "encoding": "index", "shots": 50, "steps": 3, "seed": 0}
    with qp.Tracker(device) as tracker:
        result = tune(THREE, **machine)
    planned = sum(sent.shots for sent in dry_run(THREE, "tune", **machine))
    assert tracker.totals["shots"] <= result.shots_used <= planned
    with qp.Tracker(device) as tracker, pytest.raises(LimitError, match="shot_budget"):
        tune(THREE, shot_budget=planned - 1, **machine)
    assert not tracker.totals


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_the_papers_method_never_shows_a_dummy(size):
    jobs = small_instance(size, 7)
    result = solve(jobs, method="paper", device="lightning.qubit", seed=2)
    assert sorted(result.sequence) == list(jobs.names)
    assert result.cost == min(all_costs(jobs))
    assert (result.settings.encoding, result.settings.pad) == ("binary", True)


def test_no_surviving_shot_says_what_to_change():
    with pytest.raises(NoScheduleError, match="take more shots"):
        solve(FOUR, method="paper", alpha=-1000, beta=1)
    assert simulate(FOUR, -1000, 1, shots=10).sequence is None


@pytest.mark.parametrize("jobs", [THREE, FOUR], ids=len)
@pytest.mark.parametrize(
    "goal", [{"amplify": 4}, {"acceptance": 0.25}, {"acceptance": 0.9}], ids=str
)
def test_shots_are_enough_to_reach_the_goal(jobs, goal):
    for seed in range(3):
        result = tune(jobs, tuning_shots=1000, steps=3, seed=seed, **goal)
        truth = simulate(jobs, result.alpha, result.beta, amplify=goal.get("amplify", 0))
        assert truth.acceptance == pytest.approx(goal.get("acceptance", 1), rel=0.01)
        share = share_of_limit(jobs, truth, result.tuning.target)
        assert result.tuning.share_of_limit == pytest.approx(share)
        assert share > 0.98
        assert result.shots_used == 4000


def test_shots_of_a_guide_or_a_leak_are_weighed_as_they_came():
    for circuit in ({"guide": "3,1,4,2"}, {"preparation": "grover"}):
        result = tune(FOUR, 0.3, tuning_shots=4000, seed=0, **circuit)
        assert result.acceptance == pytest.approx(0.3, abs=0.015)


def test_with_noise_it_ends_near_the_target_as_measured():
    noisy = {"encoding": "index", "readout_noise": 0.1}
    result = tune(THREE, 0.2, shots=3000, seed=0, **noisy)
    assert result.tuning.history[-1].acceptance == pytest.approx(0.2, abs=0.03)
    assert simulate(THREE, result.alpha, result.beta, **noisy).acceptance == pytest.approx(
        0.2, abs=0.015
    )
    assert figures(THREE, result.alpha, result.beta)[0] < 0.15
    floored = tune(THREE, 0.02, shots=3000, seed=0, **noisy)
    assert "over its target" in floored.notes[0]


def test_a_tuning_that_took_no_shots_says_so():
    assert "set tuning_shots" in tune(THREE, shots=100).notes[0]
    assert tune(THREE, shots=100, tuning_shots=100, steps=2, seed=0).notes == ()


@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler", "lightning.qubit"])
def test_the_qnode_keeps_to_its_budget(device):
    node = qnode(THREE, encoding="index", device=device, shots=100, shot_budget=350)
    node(np.array([7.0, 8.0, 9.0]), 0.5)
    with pytest.raises(LimitError, match="after 300"):
        node(8.0, 0.5)


def test_a_guided_tuning_that_overshoots_says_so_and_its_advice_works():
    settings = {"preparation": "guided", "seed": 0}
    trained = tune(FOUR, 0.3, steps=60, **settings)
    assert trained.acceptance > 0.5
    assert any("over its target" in note and "reduced-gradient" in note for note in trained.notes)
    kept = tune(FOUR, 0.3, optimiser="reduced-gradient", **settings)
    assert kept.acceptance == pytest.approx(0.3, rel=0.01)


def test_one_angle_means_one_layer():
    one, listed = (simulate(FOUR, gammas=g, deltas=d) for g, d in ((1.2, -2), ([1.2], [-2])))
    assert (one.gammas, one.expected_cost) == ((1.2,), listed.expected_cost)
