"""Readout correction and zero-noise extrapolation."""

import numpy as np
import pytest

import twtq_pl as twtq
from twtq_pl.results import mitigated

from reference import THREE

FILTER = {"alpha": 8, "beta": 1, "encoding": "index", "seed": 0}
LAYER = {
    "encoding": "neighbourhood",
    "oracle": "local",
    "mixer": "x",
    "scale": "standard",
    "seed": 0,
}
LAYER |= {"gammas": [0.5], "deltas": [-0.4]}
METRICS = ("acceptance", "feasible", "expected_cost", "p_optimal", "success_probability")


@pytest.mark.parametrize(
    "device", ["default.mixed", pytest.param("twtq.sparse", marks=pytest.mark.slow)]
)
@pytest.mark.parametrize(
    ("techniques", "noise"),
    [
        ("readout", {"readout_noise": 0.08}),
        pytest.param(["zne"], {"depolarising_noise": 0.008}, marks=pytest.mark.slow),
        (["zne", "readout"], {"readout_noise": 0.05, "depolarising_noise": 0.008}),
    ],
)
def test_it_recovers_the_noiseless_metrics(device, techniques, noise):
    exact, noisy = (
        twtq.simulate(THREE, **FILTER),
        {**FILTER, **noise, "device": device, "shots": 10_000},
    )
    result, raw = (
        twtq.simulate(THREE, **noisy, mitigation=techniques),
        twtq.simulate(THREE, **noisy),
    )
    for name in METRICS:
        (low, high), wanted = result.mitigated.intervals[name], getattr(exact, name)
        assert getattr(result.mitigated, name) == pytest.approx(wanted, abs=high - low)
        assert getattr(result, name) == getattr(raw, name)
    assert (
        abs(result.mitigated.p_optimal - exact.p_optimal) < abs(raw.p_optimal - exact.p_optimal) / 2
    )
    extra = 2 * len(result.settings.mitigation)
    assert (result.shots_used, result.mitigated.shots) == (10_000 * (1 + extra), 10_000 * extra)
    assert result.oracle_calls == 10_000 * (9 if "zne" in techniques else 1)
    assert (
        sum(one.shots for one in twtq.dry_run(THREE, "simulate", **noisy, mitigation=techniques))
        == result.shots_used
    )


@pytest.mark.slow
def test_the_intervals_cover_the_truth():
    exact, noisy = (
        twtq.simulate(THREE, **FILTER),
        {"readout_noise": 0.08, "device": "twtq.sparse", "shots": 1000},
    )
    covered = []
    for seed in range(200):
        result = twtq.simulate(THREE, **FILTER | {"seed": seed}, **noisy, mitigation="readout")
        ends = result.mitigated.intervals
        covered.append([ends[name][0] <= getattr(exact, name) <= ends[name][1] for name in METRICS])
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 5, abs=0.045)


@pytest.mark.parametrize(
    "circuit",
    [
        LAYER,
        {
            **LAYER,
            "gammas": None,
            "deltas": None,
            "mixer": None,
            "normalisation": "linear",
            "alpha": 0,
            "beta": 1,
        },
    ],
)
def test_correcting_each_term_equals_correcting_each_state(monkeypatch, circuit):
    settings = {
        **circuit,
        "readout_noise": 0.1,
        "device": "twtq.sparse",
        "shots": 2000,
        "mitigation": "readout",
    }
    listed = twtq.simulate(twtq.random_instance(7), **settings).mitigated
    monkeypatch.setattr(mitigated, "MAX_CORRECTED_STATES", 0)
    by_terms = twtq.simulate(twtq.random_instance(7), **settings).mitigated
    assert by_terms.approximation_ratio == pytest.approx(listed.approximation_ratio)
    assert by_terms.intervals["expected_cost"] == pytest.approx(listed.intervals["expected_cost"])
    assert (by_terms.p_optimal, listed.p_optimal is None) == (None, False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "adaptive", "device": "lightning.qubit"}, "is a search"),
        ({"method": "tuned"}, "runs no gates"),
        ({"method": "tuned", "mitigation": "twirl"}, "'readout' or 'zne'"),
        ({"method": "tuned", "device": "twtq.sparse", "shot_budget": 2000}, "would submit 3,072"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(twtq.InputError, match=message):
        twtq.solve(THREE, **{"mitigation": "readout", **settings})
    with pytest.raises(twtq.InputError, match="set shots"):
        twtq.simulate(THREE, **FILTER, mitigation="zne", readout_noise=0.1)


def test_a_sweep_has_the_columns_and_counts_no_tuning(tmp_path):
    study = {
        "instances": {"generate": {"jobs": 3}},
        "method": "tuned",
        "encoding": "index",
        "readout_noise": 0.05,
    }
    assert not twtq.run_study({**study, "grid": {"mitigation": [[], ["readout"]]}}, tmp_path).failed
    raw, corrected = twtq.load_rows(tmp_path)
    assert (raw["mitigation"], raw["mitigated_acceptance"]) == (None, None)
    width = corrected["mitigated_acceptance_high"] - corrected["mitigated_acceptance_low"]
    assert corrected["mitigated_acceptance"] == pytest.approx(0.25, abs=width)
    assert (corrected["tuning_calls"], corrected["tuning_counted"], corrected["shots_used"]) == (
        0,
        False,
        3072,
    )


@pytest.mark.slow
@pytest.mark.parametrize("circuit", [FILTER, LAYER])
def test_all_circuits_use_one_layout_and_keep_their_folds(circuit):
    pytest.importorskip("pennylane_qiskit")
    machine = {"device": "qiskit.remote", "device_options": {"backend": "fake_fez"}}
    result = twtq.simulate(THREE, **circuit, **machine, shots=100, mitigation="readout,zne")
    assert len({one.physical_qubits for one in result.submissions}) == 1
    once, zeros, ones, thrice, five_times = (
        one.compiled_circuit.count("cz $") for one in result.submissions
    )
    assert (zeros, ones) == (0, 0)
    assert (thrice / once, five_times / once) == pytest.approx((3, 5), rel=0.25)


@pytest.mark.slow
def test_readout_is_corrected_at_99_qubits():
    pytest.importorskip("pennylane_qiskit")
    jobs, settings = twtq.random_instance(100), {**LAYER, "check_effort": 0}
    machine = {"device": "qiskit.remote", "device_options": {"backend": "fake_fez"}}
    exact = twtq.simulate(jobs, **settings, device="twtq.sampler", shots=4000).expected_cost
    result = twtq.simulate(jobs, **settings, **machine, shots=100, mitigation="readout")
    low, high = result.mitigated.intervals["expected_cost"]
    assert result.mitigated.expected_cost == pytest.approx(exact, abs=high - low)
