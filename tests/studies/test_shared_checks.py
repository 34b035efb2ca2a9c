import pytest

import twtq_pl as twtq
from twtq_pl.classical import check

CONFIG = {
    "instances": {"generate": {"jobs": 30, "seeds": [3, 4]}},
    "method": "local-search",
    "target_cost": 1e12,
    "grid": {"seed": [0, 1, 2]},
}


@pytest.fixture(scope="module")
def optima():
    instances = [twtq.random_instance(30, seed=seed) for seed in (3, 4)]
    costs = [jobs.cost(twtq.solve_classically(jobs, "exact")) for jobs in instances]
    return [cost for cost in costs for _ in range(3)]


@pytest.fixture
def checks_made(monkeypatch):
    made, real = [], check.best_order_and_bound
    monkeypatch.setattr(check, "_KEPT", -1000)  # it then keeps nothing, so only the sweep shares
    monkeypatch.setattr(check, "_recent", {})
    monkeypatch.setattr(check, "best_order_and_bound", lambda *a: made.append(a) or real(*a))
    return made


def test_each_instance_is_checked_once_and_scores_all_its_runs(tmp_path, optima, checks_made):
    twtq.run_study(CONFIG, tmp_path)
    rows = twtq.load_rows(tmp_path)
    assert [(row["reference"], row["lower_bound"]) for row in rows] == [(o, o) for o in optima]
    assert {(row["reference_kind"], row["reached"]) for row in rows} == {("optimum", False)}
    twtq.run_study(CONFIG | {"grid": {"seed": [0, 1, 2, 3]}}, tmp_path)
    assert len(checks_made) == 2
    damaged = next(tmp_path.glob("checks/*"))
    damaged.write_text(damaged.read_text().replace('"lower":"', '"lower":"x'))
    twtq.run_study(CONFIG, tmp_path)
    assert len(checks_made) == 3


def test_a_higher_effort_scores_the_stored_runs_anew_and_repeats_none(tmp_path, optima):
    twtq.run_study(CONFIG | {"check_effort": 1e-4}, tmp_path)
    before = twtq.load_rows(tmp_path)
    assert {row["reference_kind"] for row in before} == {"best in the sweep"}
    assert twtq.run_study(CONFIG, tmp_path).reused == 6
    after = twtq.load_rows(tmp_path)
    assert [row["optimum"] for row in after] == optima
    assert [row["sequence"] for row in after] == [row["sequence"] for row in before]


@pytest.mark.slow
def test_workers_make_the_checks(tmp_path, optima, checks_made):
    twtq.run_study(CONFIG, tmp_path, workers=2)
    assert [row["optimum"] for row in twtq.load_rows(tmp_path)] == optima
    assert (len(list(tmp_path.glob("checks/*.json"))), checks_made) == (2, [])


def test_a_grid_over_the_effort_is_refused(tmp_path):
    with pytest.raises(twtq.InputError, match="share one check"):
        twtq.run_study(CONFIG | {"grid": {"check_effort": [0, 1]}}, tmp_path)
