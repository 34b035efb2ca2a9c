"""What a user's method sees, and what is counted for it."""

import math
import time
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import twtq_pl as twtq

from reference import FIVE, FOUR, THREE, all_costs, arctan, figures, shop_instance

DEVICES = ["twtq.spectrum", "twtq.sampler", "lightning.qubit"]


def solved(function, jobs=FOUR, classical=False, **settings):
    twtq.extension("method", name="mine", classical=classical)(function)
    return twtq.solve(jobs, method="mine", **{"seed": 0, "encoding": "index"} | settings)


@pytest.mark.slow
@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize(
    ("circuit", "calls"),
    [
        ({"normalisation": "step", "alpha": 100, "amplify": 2}, 5),
        ({"normalisation": "step", "alpha": 100, "controls": 2}, 2),
        ({"alpha": 100, "beta": 0.1, "controls": 2, "amplify": 1}, 6),
        ({"normalisation": "arctan", "alpha": 100, "beta": 0.1, "guide": "4321"}, 1),
        ({"gammas": [0.02, 0.03], "deltas": [-2, -1]}, 2),
    ],
)
def test_a_circuit_is_that_of_simulate_and_all_its_calls_count(ideas, device, circuit, calls):
    circuit, seen = {k: tuple(v) if k == "guide" else v for k, v in circuit.items()}, []

    def twice(search):
        seen.extend([*search.run(30_000, **circuit), *search.run(30_000, **circuit)])

    result = solved(twice, device=device, start="random")
    exact = twtq.simulate(FOUR, encoding="index", **circuit)
    accepted = [one for one in seen if one.accepted]
    assert sum(one.count for one in seen) == result.shots_used == 60_000
    assert sum(one.count for one in accepted) / 60_000 == pytest.approx(exact.acceptance, abs=0.01)
    mean = np.average([one.cost for one in accepted], weights=[one.count for one in accepted])
    assert mean == pytest.approx(exact.expected_cost, rel=0.015)
    assert all(one.cost == FOUR.cost(one.sequence) for one in seen)
    assert (result.oracle_calls, result.search.stopped) == (60_000 * calls, "finished")
    assert result.cost == min(result.search.start_cost, *(one.cost for one in accepted))
    assert result.qubits == exact.qubits


@pytest.mark.parametrize("device", DEVICES[:2])
def test_rejected_shots_are_the_costlier_schedules_equally(device):
    rejected = Counter()

    def single_shots(search):
        for _ in range(600):
            (one,) = search.run(normalisation="step", alpha=10)
            assert (one.count, one.accepted) == (1, one.cost < 10)
            rejected[one.sequence] += not one.accepted

    solved(single_shots, THREE, device=device)
    assert len(+rejected) == sum(cost >= 10 for cost in all_costs(THREE))
    assert chisquare(list((+rejected).values())).pvalue > 0.001


def test_looking_at_the_samples_changes_no_later_shot():
    def method(search, look: bool):
        for _ in range(50):
            given = {"alpha": search.cost, "guide": search.sequence, "amplify": 1}
            samples = search.run(normalisation="step", **given)
            assert not look or samples[0].count == 1

    given = {"device": "twtq.sampler", "start": "random"}
    first, second = (
        solved(method, twtq.random_instance(12), method_options={"look": look}, **given).search
        for look in (False, True)
    )
    assert first == second
    assert len(first.improvements) > 3


def test_each_circuit_follows_its_own_threshold_rounds_and_guide():
    """The checked settings are kept from one step filter to the next."""
    rng, guide = np.random.default_rng(0), list(FOUR.names)

    def method(search):
        for _ in range(12):
            rng.shuffle(guide)  # in place
            given = {"alpha": int(rng.choice([80, 100, 130])), "amplify": rng.integers(3)}
            given |= {"normalisation": "step", "guide": guide, "spread": 0.5}
            accepted = sum(one.count for one in search.run(3000, **given) if one.accepted)
            assert accepted / 3000 == pytest.approx(
                twtq.simulate(FOUR, **given).acceptance, abs=0.04
            )
        for wrong in ({"amplify": -1}, {"amplify": True}, {"alpha": math.nan}, {"guide": ["1"]}):
            with pytest.raises(twtq.InputError, match=next(iter(wrong))):
                search.run(**given | wrong)

    assert solved(method).shots_used == 36_000


def test_the_settings_of_a_circuit_go_over_those_of_the_run(ideas):
    found = []

    def method(search):
        for given in ({}, {"alpha": 12}, {"preparation": "direct"}):
            found.append(sum(one.count for one in search.run(20_000, **given) if one.accepted))

    run = {"normalisation": "arctan", "alpha": 8, "beta": 0.5, "guide": ["2", "1", "3"]}
    result = solved(method, THREE, **run)
    expected = [
        twtq.simulate(THREE, **run).acceptance,
        twtq.simulate(THREE, **run | {"alpha": 12}).acceptance,
        figures(THREE, normalise=arctan(8, 0.5))[0],
    ]
    assert np.array(found) / 20_000 == pytest.approx(expected, abs=0.012)
    assert (result.search.start, result.notes) == ("guide", ())


def test_an_extension_that_only_the_method_names_is_recorded_in_a_note(ideas):
    def method(search):
        search.run(normalisation="arctan", alpha=90, beta=1)

    assert "ran the normalisation arctan (" in solved(method).notes[0]
    assert solved(method, normalisation="arctan").notes == ()


def test_a_setting_that_changed_nothing_gets_a_note():
    def method(search):
        search.run(normalisation="step", alpha=90, beta=1, amplify=1)
        return search.sequence

    notes = " ".join(solved(method, amplify=3, shots=50, controls=2).notes)
    for words in ("not use amplify here", "not use shots here", "gave beta", "returned is not"):
        assert words in notes
    assert "controls" not in notes


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"device": "default.qubit"}, "cannot change per circuit"),
        ({"objective": "makespan"}, "cannot change per circuit"),
        ({"amplfy": 1}, "did you mean 'amplify'"),
        ({"shots": 0}, "shots is 0"),
        ({"shots": 2.5}, "shots is 2.5"),
        ({}, "needs alpha and beta"),
    ],
)
def test_a_circuit_that_cannot_be_run_is_refused(given, words):
    with pytest.raises(twtq.InputError, match=words):
        solved(lambda search: search.run(**given))


def stubborn(search):
    while True:
        try:
            search.run(10, normalisation="step", alpha=search.cost)
        except Exception:
            time.sleep(1000)


@pytest.mark.parametrize(
    ("limit", "reason"),
    [
        ({"time_limit": 0.05}, "time-limit"),
        ({"shot_budget": 95}, "shot-budget"),
        ({"target_cost": 80}, "target-cost"),
    ],
)
def test_a_limit_ends_the_function_through_its_own_handlers(limit, reason):
    result = solved(stubborn, start="random", **limit)
    assert result.search.stopped == reason
    assert result.shots_used <= limit.get("shot_budget", math.inf)
    assert result.cost <= limit.get("target_cost", math.inf)


def test_a_function_that_swallows_its_end_gets_no_more_calls():
    def method(search):
        for order in ("1243", "1234", "4321"):
            try:  # noqa: SIM105
                search.evaluate(order)
            except BaseException:
                pass

    result = solved(method, start="random", target_cost=67)
    assert (result.oracle_calls, result.search.stopped) == (1, "target-cost")


def test_ctrl_c_keeps_the_best_schedule_and_progress_is_told():
    def method(search):
        search.evaluate("1243")
        raise KeyboardInterrupt

    told = []
    result = solved(method, start="random", progress=lambda *now: told.append(now[0]))
    assert (result.cost, result.search.stopped, told) == (67, "ctrl-c", ["searching"])


def test_a_classical_method_counts_its_evaluations_and_keeps_the_precedences(ideas):
    jobs = shop_instance(6, 0)
    result = twtq.solve(jobs, method="all-swaps", start="random", seed=1)
    assert (result.oracle_calls, result.shots_used, result.qubits) == (15, 0, 0)
    assert jobs.cost(result.sequence) == result.cost < result.search.start_cost
    assert twtq.solve_classically(jobs, "all-swaps", start="random", seed=1) == result.sequence
    with pytest.raises(twtq.InputError, match="not marked classical"):
        twtq.solve_classically(jobs, "fixed-rounds")
    with pytest.raises(twtq.InputError, match="marked classical, and calls"):
        solved(lambda search: search.run(), classical=True)


def test_evaluate_gives_the_cost_in_the_users_units_and_the_start_is_no_call():
    jobs = twtq.Instance([0.5, 0.25], [2, 1], [0, 0], names="AB", precedences=[("A", "B")])

    def method(search):
        assert (search.jobs, search.sequence, search.cost) == (jobs, ("A", "B"), 1.75)
        assert (search.evaluate("AB"), search.evaluate("BA")) == (1.75, math.inf)

    result = solved(method, jobs)
    assert (result.oracle_calls, result.oracle_calls_to_best, result.cost) == (2, 0, 1.75)


def test_a_seed_repeats_a_method_and_its_random_numbers():
    def method(search):
        for _ in range(20):
            search.evaluate(search.rng.permutation(search.jobs.names))
            search.run(normalisation="step", alpha=search.cost)

    first, second, other = (solved(method, FIVE, start="random", seed=s) for s in (1, 1, 2))
    assert first == second
    assert first.search != other.search


def test_a_dry_run_gives_only_the_budget(ideas):
    (row,) = twtq.dry_run(FOUR, method="fixed-rounds", device="lightning.qubit", shot_budget=70)
    assert (row.shots, row.qubits, row.toffolis) == (70, None, None)
    assert twtq.dry_run(FOUR, method="all-swaps") == []
