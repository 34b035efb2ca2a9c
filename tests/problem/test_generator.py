"""Generated instances follow their recipes."""

import numpy as np
import pytest

from twtq_pl import InputError, LimitError, load_rows, load_runs, random_instance, run_study


def test_the_released_arguments_give_the_released_jobs():
    jobs = random_instance(4, 0.4, 0.8, 7)
    assert (jobs.processing_times, jobs.weights, jobs.due_dates) == (
        (95, 63, 69, 90),
        (6, 8, 9, 3),
        (77, 139, 135, 285),
    )
    assert (jobs.release_dates, jobs.setup_times, jobs.initial_setup_times) == (None, None, None)


@pytest.mark.parametrize("severity", [0.25, 0.75])
def test_setups_have_their_severity_and_push_the_due_dates_back(severity):
    plain = random_instance(60, due_date_range=0)
    jobs = random_instance(60, due_date_range=0, setup_severity=severity)
    assert (jobs.processing_times, jobs.weights) == (plain.processing_times, plain.weights)
    setups = np.array(jobs.setup_times, float)[~np.eye(60, dtype=bool)]
    assert (setups.min(), setups.max()) == (0, int(101 * severity))
    assert setups.mean() / 50.5 == pytest.approx(severity, rel=0.04)
    assert 0 < max(jobs.initial_setup_times) <= 101 * severity
    # At 60 jobs a good schedule is taken to pay 0.29 of the mean set-up.
    later = float(jobs.due_dates[0] - plain.due_dates[0])
    assert later == pytest.approx(0.4 * 60 * 0.29 * 50.5 * severity, abs=1.5)


def test_release_dates_and_slack_fill_their_ranges():
    jobs = random_instance(500, due_date_range=0.25, release_range=1.5)
    p, r, d = np.array([jobs.processing_times, jobs.release_dates, jobs.due_dates], float)
    for values, most in ((r, 1.5 * p.sum()), (d - r - p, 0.25 * p.sum())):
        assert 0 <= values.min() < 0.02 * most
        assert 0.98 * most < values.max() <= round(most)
        assert values.mean() == pytest.approx(most / 2, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"jobs": 3, "setup_severity": 2}, InputError, "setup_severity is 2"),
        ({"jobs": 3, "release_range": -1}, InputError, "release_range is -1"),
        ({"jobs": 3, "release_range": 1, "tardiness_factor": 0.2}, InputError, "remove tardiness"),
        ({"jobs": 10_000, "setup_severity": 0.5}, LimitError, "at most 1,000"),
    ],
)
def test_a_recipe_that_cannot_be_followed_is_refused(arguments, error, words, tmp_path):
    with pytest.raises(error, match=words):
        random_instance(**arguments)
    with pytest.raises(error, match=f"instances: .*{words}"):
        run_study({"instances": {"generate": arguments}}, tmp_path)


def test_a_config_sweeps_the_recipe(tmp_path):
    recipe = {"jobs": 3, "setup_severity": [0, 0.5], "release_range": [None, 1]}
    config = {"instances": {"generate": recipe}, "task": "simulate", "alpha": 1, "beta": 0}
    rows = load_rows(run_study(config, tmp_path).folder)
    assert [row["instance"] for row in rows[::3]] == [
        "random M=3 TF=0.6 RDD=0.6 seed=0",
        "random M=3 release=1 RDD=0.6 setups=0.5 seed=0",
    ]
    assert [(row["setup_severity"], row["release_range"]) for row in rows[::3]] == [
        (0, None),
        (0.5, 1),
    ]
    made = load_runs(tmp_path)[3].jobs.to_instance()
    assert made == random_instance(3, setup_severity=0.5, release_range=1)
