"""Ctrl-C during the check of optimality loses only the check."""

import pytest

import twtq_pl
from twtq_pl.classical import check

from reference import FOUR


@pytest.fixture
def interrupted(monkeypatch):
    calls = []

    def interrupt(*arguments):
        calls.append(arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(check, "_recent", {})
    monkeypatch.setattr(check, "best_order_and_bound", interrupt)
    return calls


@pytest.mark.parametrize("method", ["adaptive", "local-search", "tuned"])
def test_the_answer_is_returned_unchecked(interrupted, method):
    result = twtq_pl.solve(FOUR, method=method, seed=0)
    assert (result.cost, result.optimal, "optimum" in result.baselines) == (67, None, False)
    assert "Ctrl-C ended the check" in result.notes[-1]
    assert len(interrupted) == 1  # so one Ctrl-C is enough


def test_a_sweep_stops_and_does_not_keep_the_run_unchecked(interrupted, twtq):
    twtq("init")
    outcome = twtq("run", "study.yaml", "--out", "out")
    assert (outcome.status, "runs that had finished are stored" in outcome.err) == (130, True)
    assert twtq_pl.load_runs("out") == []


def test_other_commands_claim_to_have_stored_nothing(twtq, four_csv, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("twtq_pl.api.tasks.run_task", interrupt)
    outcome = twtq("solve", four_csv)
    assert (outcome.status, outcome.err.strip()) == (130, "twtq: interrupted")
