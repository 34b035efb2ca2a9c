from itertools import count

import twtq_pl as twtq
from twtq_pl.classical import rules


def test_rules_that_outlast_half_the_time_limit_are_skipped_with_a_note(monkeypatch):
    ticks = count()
    monkeypatch.setattr(rules, "monotonic", lambda: next(ticks) / 100)  # each slot takes 10 ms
    jobs = twtq.random_instance(40, seed=11)
    rules.dispatch.cache_clear()
    hurried = twtq.solve(jobs, method="local-search", time_limit=1, seed=0)
    assert [name for name in hurried.baselines if name != "optimum"] == ["EDD", "WSPT", "WMDD"]
    assert any("no time for the dispatch rules ATC" in note for note in hurried.notes)
    patient = twtq.solve(jobs, method="local-search", time_limit=10, target_cost=1e9, seed=0)
    assert "ATC" in patient.baselines
    assert not patient.notes
    rules.dispatch.cache_clear()
