"""The proof behind `confidence`, worked out again from what the search is seen to do."""

from math import asin, factorial, sin, sqrt

import numpy as np
import pytest

from twtq_pl import Instance, solve
from twtq_pl.methods import descent
from twtq_pl.methods.search import Search


def final_misses(monkeypatch, job_count, confidence):
    """The rounds of each shot of a search that starts at the optimum, and so never hits."""
    rounds_of_shots, sample = [], Search.sample

    def recorded(self, spec, parameters, rounds, shots):
        rounds_of_shots.extend([rounds] * shots)
        return sample(self, spec, parameters, rounds, shots)

    monkeypatch.setattr(Search, "sample", recorded)
    # Without growth to wait for, every shot draws its rounds below the full bound.
    monkeypatch.setattr(descent, "_GROWTH", 1e9)
    jobs = Instance(range(1, job_count + 1), due_dates=[0] * job_count)
    result = solve(jobs, confidence=confidence, seed=0)
    assert (result.search.improvements, result.search.confidence) == ((), confidence)
    return rounds_of_shots[1:]


def expected_thresholds(schedules):
    """A bound on the thresholds that a search meets: each hit is uniform among the cheaper."""
    return sum(1 / rank for rank in range(1, schedules + 1))


@pytest.mark.parametrize("confidence", [0.9, 0.999, 1 - 1e-9])
@pytest.mark.parametrize("job_count", [3, 5, 7])
def test_the_misses_before_stopping_keep_the_whole_search_within_its_risk(
    monkeypatch, job_count, confidence
):
    misses = len(final_misses(monkeypatch, job_count, confidence))
    # Boyer and others prove only that a try hits with a probability of 1/4.
    risk = expected_thresholds(factorial(job_count)) * 0.75**misses
    assert 0.5 * (1 - confidence) < risk <= 1 - confidence


@pytest.mark.parametrize("shots", [1, 20, 100])
@pytest.mark.parametrize("job_count", [3, 4, 5])
def test_the_submissions_to_a_provider_keep_the_whole_search_within_its_risk(job_count, shots):
    schedules = factorial(job_count)
    for confidence in 1 - np.geomspace(1e-9, 0.1, 25):
        rounds = descent.submission_rounds(job_count, shots, confidence)
        for cheaper in range(1, schedules):
            angle = asin(sqrt(cheaper / schedules))
            all_miss = np.prod([(1 - sin((2 * one + 1) * angle) ** 2) ** shots for one in rounds])
            assert expected_thresholds(schedules) * all_miss <= 1 - confidence
