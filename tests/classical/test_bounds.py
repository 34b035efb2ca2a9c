"""A false proof is the worst fault, so the bounds meet the dynamic programs on awkward jobs."""

import random
from fractions import Fraction
from itertools import product, takewhile, tee

import numpy as np
import pytest

from twtq_pl import Instance, random_instance, read_instance
from twtq_pl.classical.bounds import lagrangian
from twtq_pl.classical.bounds.bracket import Bracket
from twtq_pl.classical.bounds.closing import close_gap
from twtq_pl.classical.check import check
from twtq_pl.classical.optimum import Effort, optimal_order

from reference import ALL_OBJECTIVES, all_costs, data_file, shop_instance

SUMS = ("tardiness", "lateness", "tardy-jobs", "flow-time")
KINDS = ("ties", "twins", "zeros", "plain", "fractions", "huge weights", "huge times")


def awkward(seed):
    """Jobs of each kind in turn, half of them with release dates."""
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    size, longest = rng.randint(2, 13), {"ties": 2, "zeros": 4, "huge times": 10**11}.get(kind, 20)
    least, heaviest = kind != "zeros", {"ties": 2, "huge weights": 10**14}.get(kind, 6)
    span = size * longest // 2
    rows = [
        (
            rng.randint(least, longest),
            rng.randint(least, heaviest),
            rng.randint(-longest, span),
            rng.randint(-2, span) if seed % 2 else 0,
        )
        for _ in range(size)
    ]
    p, w, d, r = zip(*(rng.choices(rows[:3], k=size) if kind == "twins" else rows), strict=True)
    if kind == "fractions":
        p, d, r = ([Fraction(time, rng.choice([1, 3, 4])) for time in one] for one in (p, d, r))
        w = [Fraction(weight, 7) for weight in w]
    return kind, Instance(p, w, d, release_dates=r)


class Unaided(Bracket):
    """With no local search, so that only the proof can find a cheaper schedule."""

    def search_locally(self, steps):
        pass


def unaided(model, effort=0.05):
    order = model.repaired(np.arange(len(model)))
    return Unaided(model, order, Effort(effort, 1, lambda *_: None))


@pytest.mark.parametrize("objective", SUMS)
@pytest.mark.parametrize(
    "seeds", [range(42), pytest.param(range(42, 1000), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_the_proof_finds_the_dynamic_programs_optimum_and_accepts_nothing_above_it(
    objective, seeds
):
    left_open = 0
    for seed in seeds:
        kind, jobs = awkward(seed)
        model = jobs.cost_function(objective)
        optimum = model.of(optimal_order(model))
        from_any_order, one_step_too_high = unaided(model), unaided(model)
        one_step_too_high.upper = optimum + 1
        for bracket in (from_any_order, one_step_too_high):
            close_gap(bracket)
            assert bracket.lower <= optimum <= bracket.upper, seed
        # That kind has only a relaxed problem's bound, if it has release dates.
        if not (kind == "zeros" and model.r):
            left_open += one_step_too_high.lower < model.of(one_step_too_high.order)
    assert left_open <= len(seeds) / 100


def straddling(seed):
    """Jobs whose times lie on a multiple of 60, just beside one, or halfway between two."""
    rng = random.Random(seed)
    size = rng.randint(3, 12)

    def times(most):
        return [
            max(60 * rng.randint(0, most) + rng.choice([-1, 0, 1, 29, 30, 31]), 1)
            for _ in range(size)
        ]

    weights = [rng.randint(1, rng.choice([1, 9])) for _ in range(size)]
    return Instance(
        times(4), weights, times(2 * size), release_dates=times(size) if seed % 2 else None
    )


@pytest.mark.parametrize("objective", SUMS)
@pytest.mark.parametrize(
    "seeds", [range(12), pytest.param(range(12, 120), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_no_grid_is_too_coarse_for_a_true_proof(monkeypatch, objective, seeds):
    proved = 0
    for seed in seeds:
        unit = (60, 59, 7, 150, 1000)[seed % 5]
        monkeypatch.setattr(lagrangian, "_units_of_time", lambda _, unit=unit: [unit])
        model = straddling(seed).cost_function(objective)
        optimum = model.of(optimal_order(model))
        from_any_order, one_step_too_high = unaided(model), unaided(model)
        one_step_too_high.upper = optimum + 1
        for bracket in (from_any_order, one_step_too_high):
            close_gap(bracket)
            assert bracket.lower <= optimum <= bracket.upper, seed
        proved += from_any_order.proved
    assert proved >= 0.99 * len(seeds)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_jobs_timed_to_the_second_are_proved_at_the_dynamic_programs_optimum(seed):
    jobs, rng = (
        random_instance(20, seed=seed, release_range=[None, 0.4][seed % 2]),
        random.Random(seed),
    )
    p, d, r = (
        [max(3600 * int(time) - rng.randrange(3600), 0) for time in times]
        for times in (jobs.processing_times, jobs.due_dates, jobs.release_dates or [0] * 20)
    )
    model = Instance(p, jobs.weights, d, release_dates=r).cost_function()
    close_gap(bracket := unaided(model, 1))
    assert bracket.lower == bracket.upper == model.of(optimal_order(model))


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_the_whole_model_gets_a_valid_bound(objective):
    kinds = product([False, True], [None, "table", "families", "own"], [False, True])
    gained = 0
    for seed, kind in enumerate([*kinds] * 2):
        jobs = shop_instance(2 + seed % 5, seed, *kind)
        model = jobs.cost_function(objective)
        close_gap(bracket := unaided(model))
        least = min(all_costs(jobs, objective))
        assert bracket.lower * model.step <= least <= bracket.upper * model.step, (seed, kind)
        gained += bracket.lower > model.bounds()[0]
    assert gained >= 4


@pytest.mark.parametrize("effort", [1e-5, 1e-3, 3e-3])
def test_a_check_that_is_cut_short_proves_nothing_false(effort):
    for seed in range(4):
        model = random_instance(20, seed=seed, release_range=[None, 0.3][seed % 2]).cost_function()
        close_gap(bracket := unaided(model, effort))
        assert bracket.lower <= model.of(optimal_order(model)) <= bracket.upper
        assert bracket.effort.spent < 1.2 * bracket.effort.steps + 1e6


def test_without_memory_for_the_nodes_the_bound_comes_from_prices():
    model = random_instance(30, seed=3).cost_function()
    known, proved = check(model, 0.05, memory_limit=1e-4), check(model)
    assert 0.7 * proved.optimum < known.lower < proved.optimum


def published(name):
    return [int(cost) for cost in data_file(name).read_text().split()]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "costs", "every"), [(40, "wtopt40", 1), (100, "wtbest100b", 9)])
def test_or_library_is_proved_at_its_published_costs(size, costs, every):
    for at, cost in list(enumerate(published(f"orlib/{costs}.txt")))[::every]:
        jobs = read_instance(data_file(f"orlib/wt{size}.txt"), instance=at + 1, job_count=size)
        assert check(jobs.cost_function()).optimum == cost, at


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "name", "options"),
    [("geiger", "wt_1000_{}.txt", {"columns": "p,w,d"}), ("wtsds", "wt_sds_{}.instance", {})],
)
def test_no_bound_passes_a_published_optimum(folder, name, options):
    numbers = published(f"{folder}/optima.txt")
    for number, optimum in zip(numbers[::2], numbers[1::2], strict=True):
        if (path := data_file(f"{folder}/{name.format(number)}")).exists():
            known = check(read_instance(path, **options).cost_function(), 0.05)
            assert known.lower <= optimum <= known.upper, number


def test_the_jobs_that_the_local_search_scans_count_against_the_effort():
    # Under tardy-jobs with release dates, bounding one move can scan the whole schedule.
    rng = np.random.default_rng(0)
    p, release = rng.integers(1, 100, 2000), rng.integers(0, 50_000, 2000)
    jobs = Instance(p, None, release + p + rng.integers(0, 30_000, 2000), release_dates=release)
    effort = Effort(0.01, 1, lambda *_: None)
    bracket = Bracket(jobs.cost_function("tardy-jobs"), release.argsort(), effort)
    bracket._search, seen = tee(bracket._search)
    bracket.search_locally(effort.left)
    *_, last = takewhile(lambda step: bracket._steps_for(step) <= bracket._searched, seen)
    assert 12 * last.work < effort.steps / 2
    assert last.scanned < effort.spent
