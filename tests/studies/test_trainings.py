"""The config key `train`."""

import json

import pytest

import twtq_pl as twtq
from twtq_pl.studies import trainings


def generated(*seeds, jobs=5):
    return {"generate": {"jobs": jobs, "seeds": list(seeds)}}


TRAIN = {"instances": generated(0, 1, 2), "loss": "calls"}
CONFIG = {"instances": generated(100, 101), "task": "simulate", "amplify": 2, "train": TRAIN}


def trained_values(folder):
    return {(run.settings.alpha, run.settings.beta) for run in twtq.load_runs(folder)}


def test_runs_take_what_train_finds_whatever_the_configs_own_instances_are(tmp_path):
    seen = [twtq.random_instance(5, seed=seed) for seed in range(3)]
    wanted = twtq.train(seen, loss="calls", amplify=2, seed=0)
    twtq.run_study(CONFIG, tmp_path / "one")
    twtq.run_study({**CONFIG, "instances": generated(7, jobs=6), "seed": 5}, tmp_path / "other")
    assert (
        trained_values(tmp_path / "one")
        == trained_values(tmp_path / "other")
        == {(wanted.alpha, wanted.beta)}
    )
    direct = twtq.simulate(twtq.random_instance(5, seed=100), amplify=2, **wanted.parameters)
    row = twtq.load_rows(tmp_path / "one")[0]
    assert (row["success_probability"], row["tuning_counted"]) == (
        direct.success_probability,
        False,
    )


def test_each_distinct_training_runs_once_and_resumes(monkeypatch, tmp_path):
    calls, train = [], trainings.train
    monkeypatch.setattr(trainings, "train", lambda *a, **k: calls.append(k) or train(*a, **k))
    grid = {"loss": ["cost", "calls"], "shots": [10, 20], "seed": [0, 1]}
    config = {**CONFIG, "train": {"instances": generated(0, 1)}, "grid": grid}
    assert twtq.run_study(config, tmp_path).done == 16
    assert twtq.run_study(config, tmp_path).reused == 16
    assert [one.get("loss") for one in calls] == [None, "calls"]
    assert not any("does not use" in row["notes"] for row in twtq.load_rows(tmp_path))
    first, _ = paths = sorted(tmp_path.glob("trainings/t*.json"))
    assert [json.loads(path.read_text())["format"] for path in paths] == [1, 1]
    first.write_text(first.read_text()[:50])
    assert (twtq.run_study(config, tmp_path).reused, len(calls)) == (16, 3)
    twtq.run_study({**config, "train": {"instances": generated(0, 2)}}, tmp_path)
    assert len(calls) == 5


def test_cases_have_their_own_trainings_and_searches_take_none(tmp_path):
    cases = [
        {"name": "angles", "method": "qaoa", "layers": 1, "train": {**TRAIN, "steps": 2}},
        {"name": "filter", "task": "simulate", "amplify": 1},
        {"name": "search", "start": "random"},
    ]
    twtq.run_study({"instances": generated(100), "train": TRAIN, "cases": cases}, tmp_path)
    angles, filtered, search = twtq.load_runs(tmp_path)
    assert (len(angles.settings.gammas), angles.result.tuning) == (1, None)
    assert filtered.settings.scale == "standard"
    assert (search.settings.alpha, twtq.load_rows(tmp_path)[2]["tuning_counted"]) == (None, True)


@pytest.mark.slow
def test_the_report_shows_the_training(tmp_path):
    twtq.run_study(CONFIG, tmp_path)
    page = twtq.write_report(tmp_path).read_text("utf-8")
    assert all(
        text in page for text in ("Training by L-BFGS", "The loss over α and β", "3 instances")
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"instances": generated(2, 3)}, "seed=2 is also the config's instance"),
        ({"train": {"instances": []}}, "give the instances to train on"),
        ({"train": {**TRAIN, "objective": "lateness"}}, "objective is lateness, which differs"),
        ({"train": {**TRAIN, "shots": 5}}, "train does not take shots"),
        ({"train": {**TRAIN, "los": 5}}, "did you mean 'loss'"),
        ({"train": {**TRAIN, "loss": "os.system"}}, "loss is 'os.system'"),
        ({"alpha": 1}, "train is set together with alpha"),
        ({"parameters_from": "x"}, "parameters_from is set together with train"),
        ({"task": "solve", "amplify": 0}, "runs only searches"),
    ],
)
def test_a_bad_config_is_refused_before_anything_runs(change, message, tmp_path):
    with pytest.raises(twtq.InputError, match=message):
        twtq.run_study({**CONFIG, **change}, tmp_path / "out")
    assert not (tmp_path / "out").exists()
