"""QAOA on a line, and its mitigation, on the providers' stubs."""

import pytest

import twtq_pl as twtq

LAYER = {
    "encoding": "neighbourhood",
    "oracle": "local",
    "mixer": "x",
    "scale": "standard",
    "seed": 0,
}
LAYER |= {"gammas": [0.5], "deltas": [-0.4]}


def test_a_provider_runs_the_line(provider):
    jobs = twtq.random_instance(5, seed=2)
    exact = twtq.simulate(jobs, **LAYER).neighbourhood.approximation_ratio
    result = twtq.simulate(jobs, **LAYER, shots=2000, **provider.settings)
    assert result.neighbourhood.approximation_ratio == pytest.approx(exact, abs=0.06)
    assert (result.qubits, provider.bought) == (4, 2000)


@pytest.mark.slow
def test_a_resumed_run_buys_the_rest_on_the_same_qubits(provider):
    techniques = ["readout", "zne"] if provider.name == "ibm" else ["readout"]
    study = {
        "instances": {"generate": {"jobs": 3}},
        "task": "simulate",
        **LAYER,
        "shots": 100,
        "mitigation": techniques,
        **provider.settings,
    }
    provider.faults["after", 1] = "ctrl-c"
    with pytest.raises(KeyboardInterrupt):
        twtq.run_study(study, "out")
    assert not twtq.run_study(study, "out").failed
    (run,) = twtq.load_runs("out")
    assert provider.bought == run.result.shots_used == 100 + 200 * len(techniques)
    assert len({one.physical_qubits for one in run.result.submissions}) == 1
    assert any("other qubits" in note for note in run.result.notes) == (provider.name != "ibm")
    if provider.name != "ibm":
        with pytest.raises(twtq.InputError, match="may cancel the folds"):
            twtq.run_study({**study, "mitigation": "zne"}, "other")
