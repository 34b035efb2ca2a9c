"""The success probability, which is the only figure that is set beside a guess."""

import pytest

import twtq_pl as twtq
from twtq_pl.results.summary import listings

JOBS = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])
"""One of its six schedules is optimal, and only that costs less than 7."""
STEP = {"alpha": 7, "normalisation": "step"}


@pytest.mark.parametrize(("rounds", "success"), [(0, 1 / 6), (1, (3 - 4 / 6) ** 2 / 6)])
def test_it_follows_the_closed_form_while_p_optimal_is_1(rounds, success):
    result = twtq.simulate(JOBS, amplify=rounds, **STEP)
    assert result.p_optimal == pytest.approx(1)
    assert result.success_probability == pytest.approx(success)
    assert result.model_dump()["calls_per_shot"] == 2 * rounds + 1


def test_from_shots_it_is_a_count_with_an_interval():
    result = twtq.simulate(JOBS, 10, 0.3, shots=2000, seed=0)
    optimal = sum(one.count for one in result.samples if one.accepted and one.cost == 6)
    low, high = result.intervals["success_probability"]
    assert result.success_probability == optimal / 2000
    assert low < twtq.simulate(JOBS, 10, 0.3).success_probability < high


def test_it_is_0_if_no_shot_is_accepted_and_none_for_a_search():
    rejected = twtq.simulate(JOBS, 1, normalisation="step", shots=10, seed=0)
    assert (rejected.success_probability, rejected.guess_chance) == (0, pytest.approx(1 / 6))
    searched = twtq.solve(JOBS, seed=0)
    assert searched.success_probability is searched.calls_per_shot is None


def test_the_table_sets_the_guess_under_it_and_shows_the_calls():
    rows = listings(twtq.tune(JOBS, 1 / 6, amplify=1, seed=0))[-1].rows
    assert [row[0] for row in rows[-3:]] == [
        "success_probability",
        "of a random guess",
        "calls_per_shot",
    ]
    assert [float(cell) for cell in rows[-3][2:]] == pytest.approx([1 / 6, 49 / 54], abs=1e-3)
    assert rows[-1][1:] == ["1", "1", "3"]


@pytest.mark.parametrize(
    ("settings", "per_tuning_shot", "per_shot"),
    [
        ({"method": "tuned"}, 1, 1),
        ({"method": "tuned", "controls": 2, "amplify": 1}, 2, 6),
        ({"method": "tuned", "optimiser": "adam"}, 1, 1),
        ({"method": "qaoa", "layers": 2}, 2, 2),
    ],
)
def test_every_shot_of_tuning_is_in_the_oracle_calls(settings, per_tuning_shot, per_shot):
    result = twtq.solve(JOBS, tuning_shots=200, steps=4, shots=1000, seed=0, **settings)
    assert result.shots_used >= 2000
    assert result.oracle_calls == (result.shots_used - 1000) * per_tuning_shot + 1000 * per_shot
