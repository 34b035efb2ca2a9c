"""`parameters_from` in standard units takes a median only over runs that were tuned alike."""

import numpy as np
import pytest

import twtq_pl as twtq

JOBS = {"generate": {"jobs": 4, "seeds": [0, 1, 2]}}


def reused(folder, out, **settings):
    config = {"instances": JOBS, "task": "simulate", "scale": "standard", "seed": 0}
    twtq.run_study({**config, "parameters_from": str(folder), **settings}, out)
    return twtq.load_runs(out)[0].settings


def test_the_median_is_over_the_runs_of_one_cvar(tmp_path):
    tuning = {"instances": JOBS, "task": "tune", "layers": 1, "steps": 3, "seed": 0}
    twtq.run_study({**tuning, "grid": {"cvar": [0.1, 1]}}, tmp_path / "tuned")
    runs = twtq.load_runs(tmp_path / "tuned")
    for cvar in (0.1, 1):
        own = [
            abs(run.result.tuning.standard_gammas[0]) for run in runs if run.settings.cvar == cvar
        ]
        found = reused(tmp_path / "tuned", tmp_path / str(cvar), layers=1, cvar=cvar)
        assert found.gammas == pytest.approx([np.median(own)])


@pytest.mark.parametrize(("setting", "values"), [("steps", [2, 3]), ("tuning_shots", [20, 30])])
def test_any_setting_of_tuning_must_agree_and_the_advice_works(setting, values, tmp_path):
    tuning = {"instances": JOBS, "task": "tune", "steps": 2, "seed": 0}
    tuning.pop(setting, None)
    twtq.run_study({**tuning, "grid": {setting: values}}, tmp_path / "tuned")
    with pytest.raises(twtq.InputError, match=f"several values of {setting}.*set {setting} to"):
        reused(tmp_path / "tuned", tmp_path / "refused")
    runs = [
        run
        for run in twtq.load_runs(tmp_path / "tuned")
        if dict(run.settings)[setting] == values[0]
    ]
    found = reused(tmp_path / "tuned", tmp_path / "out", **{setting: values[0]})
    assert found.alpha == pytest.approx(np.median([run.result.standard_alpha for run in runs]))


def test_the_shots_of_the_final_circuit_need_not_agree(tmp_path):
    solving = {"instances": JOBS, "method": "tuned", "seed": 0, "grid": {"shots": [100, 200]}}
    twtq.run_study(solving, tmp_path / "tuned")
    alphas = [run.result.standard_alpha for run in twtq.load_runs(tmp_path / "tuned")]
    assert reused(tmp_path / "tuned", tmp_path / "out").alpha == pytest.approx(np.median(alphas))
