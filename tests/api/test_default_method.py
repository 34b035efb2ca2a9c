"""`solve` with no method is adaptive search where that takes the jobs whole, and else guided."""

import pytest

import twtq_pl as twtq
from twtq_pl.studies.config import load_study

from reference import FOUR, shop_instance

MANY = twtq.random_instance(25, seed=1)
BRIEF = {"time_limit": 0.05, "seed": 0}


def said_so(result):
    return any("no method was named" in note for note in result.notes)


@pytest.mark.parametrize(
    ("jobs", "settings"),
    [(MANY, {}), (shop_instance(12, 0), {}), (twtq.random_instance(17), {"start": "random"})],
)
def test_too_many_jobs_get_guided_search(jobs, settings):
    result = twtq.solve(jobs, **settings, **BRIEF)
    assert (result.settings.method, said_so(result)) == ("guided", True)
    assert twtq.dry_run(jobs, **settings)[0].device == result.settings.device == "twtq.sampler"


def test_a_guide_is_then_the_start():
    search = twtq.solve(MANY, guide=MANY.names, **BRIEF).search
    assert (search.start, search.start_cost) == ("guide", MANY.cost(MANY.names))


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "adaptive"},
        {"device": "twtq.spectrum"},
        {"window": 5},
        {"confidence": 0.999},
        {"preparation": "exact-grover"},
    ],
)
def test_a_caller_s_choice_keeps_adaptive_search(settings):
    result = twtq.solve(MANY, **settings, **BRIEF)
    assert (result.settings.method, result.search.hybrid, said_so(result)) == (
        "adaptive",
        True,
        False,
    )


def test_few_jobs_and_configs_keep_adaptive_search():
    assert twtq.solve(FOUR).settings.method == "adaptive"
    (run,) = load_study({"instances": {"generate": {"jobs": 40}}}).planned_runs()
    assert run.settings.method == "adaptive"
