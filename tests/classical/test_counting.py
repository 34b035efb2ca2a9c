from collections import Counter
from math import factorial

import pytest

from twtq_pl import Instance, LimitError, count_schedules, random_instance, solve_classically

from reference import OBJECTIVES, all_costs, small_instance


def wide(jobs, seed):
    """Times in seconds, and weights like 0.7777."""
    base = small_instance(jobs, seed, longest=90_000, heaviest=9999)
    return Instance(base.processing_times, [w / 10_000 for w in base.weights], base.due_dates)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("make", [small_instance, wide])
@pytest.mark.parametrize("size", [1, 2, 5, 7])
def test_the_spectrum_matches_brute_force(size, make, objective):
    jobs = make(size, seed=size)
    costs, counts = count_schedules(jobs, objective=objective)
    expected = sorted(Counter(all_costs(jobs, objective)).items())
    assert list(costs) == pytest.approx([float(cost) for cost, _ in expected], rel=1e-15)
    assert list(counts) == [count for _, count in expected]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "jobs", [random_instance(13, seed=1), wide(9, 2), Instance([1] * 14, [1] * 14, [3] * 14)]
)
def test_counts_sum_to_the_factorial_and_the_tail_is_their_start(jobs, objective):
    costs, counts = count_schedules(jobs, objective=objective)
    assert counts.sum() == factorial(len(jobs))
    best = solve_classically(jobs, "dynamic-program", objective=objective)
    assert costs[0] == pytest.approx(jobs.cost(best, objective), rel=1e-15)
    for levels in {0, 1, len(costs) // 9} - {len(costs)}:
        tail = count_schedules(jobs, below=costs[levels], objective=objective)
        assert list(tail[0]) == list(costs[:levels])
        assert list(tail[1]) == list(counts[:levels])


def test_counting_outlives_the_thread_count_that_braket_gives_numba(monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", -1)
    assert count_schedules(random_instance(14, seed=7))[1].sum() == factorial(14)


def test_counts_pass_64_bits_without_overflow():
    costs, counts = count_schedules(Instance([1] * 21, [1] * 21, [0] * 21))
    assert (list(costs), list(counts)) == ([231], [pytest.approx(factorial(21), rel=1e-14)])


def test_memory_follows_the_distinct_costs():
    costs, _ = count_schedules(wide(8, 0), memory_limit=0.005)
    assert (costs[-1] - costs[0]) * 10_000 > 1e9


@pytest.mark.parametrize(
    ("jobs", "limit"),
    [(random_instance(14), 0.01), (wide(14, 0), 0.05), (random_instance(24), 0.1)],
)
def test_the_memory_limit_is_kept(jobs, limit):
    with pytest.raises(LimitError, match="memory_limit"):
        count_schedules(jobs, memory_limit=limit)
