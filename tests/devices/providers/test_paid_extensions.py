"""A user's method and filter go through the budget and the ledger like our own."""

import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from twtq_pl import extension, load_runs, run_study
from twtq_pl.settings.models import CHOICES

from paid import JOBS, error_of, recorded

SEARCH = {"instances": JOBS, "method": "fixed-rounds", "start": "random", "encoding": "index"}
SEARCH |= {"method_options": {"shots": 20, "circuits": 4}}


@pytest.mark.slow
def test_a_method_that_was_interrupted_replays_and_goes_on(provider, ideas):
    config = SEARCH | provider.settings
    provider.faults["queue", 3] = "ctrl-c"
    with pytest.raises(KeyboardInterrupt):
        run_study(config, "out")
    assert not run_study(config, "out").failed
    (run,) = load_runs("out")
    shutil.rmtree("out/runs")
    assert not run_study(config, "out").failed
    assert load_runs("out")[0].result.search == run.result.search
    assert provider.bought == recorded() == run.result.shots_used == 80
    assert (run.result.oracle_calls, len(run.result.job_ids)) == (240, 4)


def test_the_budget_ends_a_method_and_a_larger_one_buys_only_the_rest(stubbed, ideas):
    provider = stubbed("braket")
    for budget, bought, stopped in ((50, 40, "shot-budget"), (500, 80, "finished")):
        assert not run_study(SEARCH | provider.settings | {"shot_budget": budget}, "out").failed
        assert (provider.bought, load_runs("out")[0].result.search.stopped) == (bought, stopped)


def test_too_few_shots_for_the_machine_are_refused_before_paying(stubbed, ideas):
    provider = stubbed("braket")
    error = error_of(SEARCH | provider.settings | {"method_options": {}})
    assert "takes 10 to 5,000; use a number in that range (in fixed_rounds, line" in error
    assert provider.bought == 0


def test_a_filter_is_bought_again_only_for_another_version(stubbed, ideas):
    provider = stubbed("braket")
    config = {"instances": JOBS, "method": "tuned", "encoding": "index", "shots": 100}
    config |= provider.settings
    for version, bought in ((1, 100), (1, 100), (2, 200)):
        CHOICES["normalisation"].extensions.clear()
        extension("normalisation", version=version)(ideas.arctan)
        assert not run_study(config | {"normalisation": "arctan"}, "out").failed
        assert provider.bought == bought
    CHOICES["normalisation"].extensions.clear()  # the folder's other runs need no code
    assert not run_study(config, "out").failed
    assert len(list(Path("out/runs").iterdir())) == 3


def test_a_method_cannot_swallow_the_loss_of_a_submission(stubbed):
    @extension("method")
    def tolerant(search):
        for _ in range(3):
            with suppress(Exception):
                search.run(20, normalisation="step", alpha=search.cost)

    provider = stubbed("braket")
    config = SEARCH | provider.settings | {"method": "tolerant", "method_options": {}}
    provider.outages["queue", 2] = RuntimeError("no answer")
    assert "the same command collects it" in error_of(config)
    provider.outages.clear()
    assert not run_study(config, "out").failed
    assert provider.bought == load_runs("out")[0].result.shots_used == 60
