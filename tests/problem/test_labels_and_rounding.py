"""Set-ups are matched to the right labels, and rounding makes no job tardy."""

import itertools
import math
import random
from fractions import Fraction

import pandas as pd
import pytest

import twtq_pl as twtq

TABLE = {a: {b: 10 * a + b for b in (1, 2, 3) if b != a} for a in (1, 2, 3)}


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        {(a, b): time for a, row in TABLE.items() for b, time in row.items()},
        pd.DataFrame(TABLE).T,
    ],
)
def test_given_families_a_labelled_table_is_by_family(table):
    jobs = twtq.Instance([1, 4, 4], families=[2, 2, 1], setup_times=table)
    assert twtq.solve(jobs, objective="makespan").cost == 9 + 12


@pytest.mark.parametrize("argument", ["setup_times", "initial_setup_times"])
def test_so_is_one_time_for_each_label(argument):
    jobs = twtq.Instance([1, 4, 4], families=[2, 2, 1], **{argument: {1: 10, 2: 20, 3: 30}})
    assert getattr(jobs, argument) == (20, 20, 10)


def test_a_table_that_lacks_a_family_is_not_matched_to_the_jobs():
    with pytest.raises(twtq.InputError, match="no entry for the family '4'"):
        twtq.Instance([1, 4, 4], families=[2, 4, 1], setup_times=TABLE)
    by_job = twtq.Instance([1, 4, 4], families=list("xxy"), setup_times=TABLE)
    assert by_job.cost("123", "makespan") == 9 + 12 + 23


P, W = (0.1234567866, 0.2234567866, 0.3234567866), (math.pi, math.e, math.sqrt(2))
D = (0.1234567866, 0.3469135732, 0.6703703598)


@pytest.mark.parametrize("method", ["adaptive", "guided", "local-search"])
def test_a_job_that_ends_on_its_due_date_is_not_made_tardy(method):
    jobs = twtq.Instance(P, W, D)
    result = twtq.solve(jobs, objective="tardy-jobs", method=method)
    assert "rounding of times" in jobs.notes[0]
    assert (result.cost, result.optimal) == (0, True)
    assert [(slot.finish, slot.tardiness) for slot in result.schedule] == [(due, 0) for due in D]


def test_nor_is_one_that_ends_just_after_it_made_punctual():
    jobs = twtq.Instance(P, W, (*D[:2], 0.6703703597))
    assert twtq.solve(jobs, objective="tardy-jobs").cost == pytest.approx(W[2])


@pytest.mark.parametrize("digits", [12, 15, 25])
@pytest.mark.parametrize("seed", range(5))
def test_every_order_counts_the_jobs_that_exact_arithmetic_finds_tardy(seed, digits):
    rng = random.Random(seed)
    p, r, setups = (
        [Fraction(rng.randrange(10**digits), 10**digits) for _ in range(5)] for _ in range(3)
    )

    def completions(order):
        now = 0
        return {job: (now := max(now + setups[job], r[job]) + p[job]) for job in order}

    d, w = list(completions(range(5)).values()), [rng.random() for _ in p]
    jobs = twtq.Instance(p, w, d, release_dates=r, setup_times=setups)
    model = jobs.cost_function("tardy-jobs")
    for order in itertools.permutations(range(5)):
        tardy = sum(w[job] for job, end in completions(order).items() if end > d[job])
        assert model.in_units(model.of(order)) == pytest.approx(tardy, abs=1e-6)
    assert twtq.solve(jobs, objective="tardy-jobs", start="random", seed=0).cost == 0
