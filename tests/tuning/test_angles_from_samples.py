"""QAOA's tuning from shots, all of which are counted, and for the cheapest of them."""

import numpy as np
import pytest

import twtq_pl as twtq
from twtq_pl.results.summary import tuning_is_uncounted

import stubs
from reference import FIVE, THREE, all_costs, shop_instance


@pytest.mark.parametrize(
    "device",
    [{}, {"tuning_device": "twtq.sampler"}, {"tuning_device": "lightning.qubit", "mixer": "swap"}],
)
def test_every_shot_is_planned_and_counted(device):
    settings = {"method": "qaoa", "layers": 3, "encoding": "binary", "seed": 0, **device}
    settings |= {"tuning_shots": 50, "steps": 2, "shots": 20}
    result, planned = twtq.solve(THREE, **settings), twtq.dry_run(THREE, **settings)
    starts = 9 if "mixer" in device else 3
    assert result.shots_used == sum(one.shots for one in planned) == 50 * (starts + 5) + 20
    assert result.oracle_calls == 3 * result.shots_used
    assert (tuning_is_uncounted(result), result.notes) == (False, ())
    with pytest.raises(twtq.LimitError, match="shot_budget"):
        twtq.solve(THREE, shot_budget=result.shots_used - 1, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("mixer", ["grover", "swap"])
def test_it_gets_most_of_the_exact_tunings_gain(mixer):
    settings = {"layers": 4, "mixer": mixer, "seed": 0}
    mean, best = float(np.mean(all_costs(FIVE))), twtq.tune(FIVE, **settings).expected_cost
    sampled = twtq.tune(FIVE, tuning_shots=300, **settings)
    assert mean - sampled.expected_cost > 0.8 * (mean - best)


def test_cvar_lowers_the_cheapest_fraction_more_than_the_mean_does():
    def cheapest_tenth(result):
        taken = np.diff(np.minimum(np.cumsum(result.distribution.after), 0.1), prepend=0)
        return taken @ result.distribution.costs / 0.1

    jobs = twtq.random_instance(5, seed=2)
    for_the_mean = twtq.tune(jobs, layers=1, seed=0)
    start = {"gammas": for_the_mean.gammas, "deltas": for_the_mean.deltas}
    for_a_tenth = twtq.tune(jobs, cvar=0.1, seed=0, **start)
    assert cheapest_tenth(for_a_tenth) < cheapest_tenth(for_the_mean)
    assert for_a_tenth.expected_cost > for_the_mean.expected_cost
    assert tuning_is_uncounted(for_a_tenth)
    assert "does not use cvar" in twtq.tune(jobs, cvar=0.1).notes[-1]


def test_it_does_not_gain_by_making_schedules_rare():
    jobs = shop_instance(4, 1, False, None, True)
    result = twtq.tune(jobs, layers=3, mixer="swap", tuning_shots=200, seed=0)
    assert result.feasible > len(all_costs(jobs)) / 24


def test_a_provider_is_paid_once_for_each_circuit(monkeypatch, tmp_path):
    pytest.importorskip("braket.pennylane_plugin")
    stubs.block_sockets(monkeypatch)
    provider, out = stubs.braket(monkeypatch, tmp_path / "provider"), tmp_path / "out"
    study = {
        "instances": {"jobs": {"p": [3, 1, 2], "w": [2, 1, 3], "d": [4, 5, 1]}},
        "device": "braket.aws.qubit",
        "tuning_device": "braket.aws.qubit",
        "device_options": {"device_arn": "arn:aws:braket:us-east-1::device/qpu/test/Machine"},
        **{"method": "qaoa", "layers": 1, "encoding": "index", "steps": 1},
        **{"tuning_shots": 30, "shots": 20, "shot_budget": 200},
    }
    assert not twtq.run_study(study, out).failed
    (first,), bought = twtq.load_runs(out), provider.bought
    assert (first.result.shots_used, len(first.result.job_ids)) == (200, 7)
    (out / f"runs/{first.id}.json").unlink()
    twtq.run_study(study, out)
    assert (twtq.load_runs(out)[0].result.gammas, provider.bought) == (first.result.gammas, bought)
