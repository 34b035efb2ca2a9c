"""Equal budgets of oracle calls, and starts that all methods share."""

import pytest

import twtq_pl as twtq
from twtq_pl.methods import incumbent

JOBS = twtq.random_instance(9, seed=3)
SEARCHES = [
    {"method": "adaptive"},
    {"method": "adaptive", "window": 5},
    {"method": "guided"},
    {"method": "guided-twin"},
    {"method": "local-search"},
    {"method": "annealing"},
    {"method": "endless"},
    {"method": "endless-classical"},
]


@pytest.fixture(autouse=True)
def extensions():
    @twtq.extension("method")
    def endless(search):
        while True:
            search.run(3, normalisation="step", alpha=search.cost, amplify=2)

    @twtq.extension("method", classical=True)
    def endless_classical(search):
        while True:
            search.count(2)
            search.evaluate(search.rng.permutation(search.sequence))


@pytest.mark.parametrize("method", SEARCHES, ids=str)
def test_a_higher_budget_only_extends_a_search(method):
    if method["method"] == "annealing":
        pytest.importorskip("dwave.samplers")
    runs = [
        twtq.solve(JOBS, **method, start="common", seed=0, call_budget=calls)
        for calls in (1, 20, 61, 200)
    ]
    for run in runs:
        budget = run.settings.call_budget
        assert (run.search.stopped, run.notes) == ("call-budget", runs[-1].notes)
        assert budget - 200 <= run.oracle_calls <= budget
        wanted = [one for one in runs[-1].search.improvements if one.oracle_calls <= budget]
        assert list(run.search.improvements) == wanted
    assert runs[-1].search.improvements
    assert (
        runs[-1].search.start_cost
        == twtq.solve(JOBS, start="common", seed=0, call_budget=1).search.start_cost
    )


def test_the_time_limit_applies_only_if_it_is_given(monkeypatch):
    clock = iter(range(0, 10**9, 50))
    monkeypatch.setattr(incumbent, "monotonic", lambda: next(clock))
    settings = {"method": "endless-classical", "call_budget": 300, "seed": 0}
    assert twtq.solve(JOBS, **settings).oracle_calls == 300
    assert twtq.solve(JOBS, **settings, time_limit=60).search.stopped == "time-limit"


def test_a_fixed_circuit_takes_the_shots_that_fit():
    four = twtq.random_instance(4)
    settings = {"method": "tuned", "amplify": 2, "tuning_shots": 50, "steps": 3, "seed": 0}
    result = twtq.solve(four, **settings, call_budget=704)
    assert (result.counts.shots, result.oracle_calls) == (100, 700)
    assert "call_budget allowed 100 of the 1,024 shots" in result.notes
    assert twtq.dry_run(four, **settings, call_budget=704)[-1].shots == 100
    assert twtq.simulate(four, 90, 1, shots=10, call_budget=704).oracle_calls == 10
    folded = twtq.simulate(
        four, 90, 1, shots=500, call_budget=100, mitigation="zne", device="twtq.sparse"
    )
    assert folded.oracle_calls == 99
    with pytest.raises(twtq.LimitError, match="may take 205 calls"):
        twtq.solve(four, **settings, call_budget=204)
    assert twtq.solve(four, **settings, call_budget=205, acceptance=0.095).oracle_calls == 205


@pytest.mark.parametrize("start", ["common", "random"])
def test_a_sweep_keeps_its_courses_and_shares_common_starts(tmp_path, start):
    study = {
        "instances": {"generate": {"jobs": 8, "seeds": [0, 1]}},
        "start": start,
        "cases": [{"method": name} for name in ("adaptive", "guided", "local-search")],
        "grid": {"seed": [0, 1], "call_budget": [30, 90]},
    }
    assert not twtq.run_study(study, tmp_path).failed
    runs = {
        (one.instance, one.settings.seed, one.case, one.settings.call_budget): one.result
        for one in twtq.load_runs(tmp_path)
    }
    for (*point, _), result in runs.items():
        longer = runs[*point, 90].search.improvements
        assert result.search.improvements == longer[: len(result.search.improvements)]
    starts = {(instance, seed, one.search.start_cost) for (instance, seed, *_), one in runs.items()}
    assert len(starts) == len({cost for *_, cost in starts}) == (4 if start == "common" else 12)
    if start == "common":
        alone = twtq.solve(
            twtq.random_instance(8, seed=1), method="guided", start=start, seed=1, call_budget=90
        )
        assert alone.search == runs[twtq.load_runs(tmp_path)[-1].instance, 1, "guided", 90].search


@pytest.mark.slow
def test_a_sweep_gives_the_same_table_on_two_workers(tmp_path):
    cases = [
        *SEARCHES[:5],
        {"method": "qaoa", "layers": 2},
        {"method": "tuned", "amplify": 3},
        {"method": "qaoa", "mixer": "swap"},
    ]
    study = {
        "instances": {"generate": {"jobs": 7, "seeds": [0, 1]}},
        "start": "common",
        "call_budget": 2000,
        "cases": cases,
    }
    tables = [
        twtq.run_study(study, tmp_path / str(n), workers=n).folder / "results.csv" for n in (1, 2)
    ]
    assert tables[0].read_bytes() == tables[1].read_bytes()
