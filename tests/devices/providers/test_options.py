"""Device options are checked before paying, applied or noted, and keep distinct runs apart."""

import json
import shutil
from pathlib import Path

import pennylane as qp
import pytest

import twtq_pl
from twtq_pl import InputError, load_runs, run_study
from twtq_pl.common.credentials import redacted

from paid import JOBS, ONE_CIRCUIT, error_of
from reference import ROOT, THREE

CIRCUIT = {"alpha": 8, "beta": 0.5, "encoding": "index", "shots": 100}
STUDY = {"instances": JOBS, "task": "simulate", **CIRCUIT}
IONQ = "arn:aws:braket:us-east-1::device/qpu/ionq/Machine"
DEBIAS = [{"type": "braket.device_schema.error_mitigation.debias.Debias"}]
SUPPRESSION = {
    "dynamical_decoupling": {"enable": True, "sequence_type": "XY4"},
    "twirling": {"enable_gates": True},
}


def with_options(provider, **options):
    return provider.settings | {"device_options": provider.settings["device_options"] | options}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("braket", {"poll_timeout_second": 5}, "did you mean 'poll_timeout_seconds'"),
        ("braket", {"verbatim": True}, "native gates"),
        ("braket", {"s3_destination_folder": "s3://bucket/key"}, "a bucket and a prefix"),
        ("braket", {"poll_timeout_seconds": "1h"}, "non-negative number"),
        ("braket", {"device_parameters": {"errorMitigation": DEBIAS}}, "only IonQ"),
        ("braket", {"device_arn": IONQ, "device_parameters": {"debias": True}}, "errorMitigation"),
        ("ibm", {"execution": {"meas_type": "kerneled"}}, "raw signals"),
        ("ibm", {"options": {"execution": {"meas_type": "avg_kerneled"}}}, "raw signals"),
        ("ibm", {"optimisation_level": 3}, "did you mean 'optimization_level'"),
        ("ibm", {"twirling": {"enable_gate": True}}, r"twirling\.enable_gate"),
        ("ibm", {"options": {"dynamical_decoupling": {"sequence_type": "Z"}}}, "sequence_type"),
        ("ibm", {"twirling": True}, "device_options"),
        ("ibm", {"poll_timeout_seconds": -1}, "non-negative number"),
    ],
)
def test_a_bad_option_is_refused_before_paying_and_in_the_dry_run(stubbed, name, options, words):
    provider = stubbed(name)
    settings = CIRCUIT | with_options(provider, **options)
    with pytest.raises(InputError, match=words):
        twtq_pl.simulate(THREE, **settings)
    with pytest.raises(InputError, match=words):
        twtq_pl.dry_run(THREE, "simulate", **settings)
    assert not provider.submissions


def test_ibm_takes_the_tags_of_an_instance(stubbed):
    assert run_study(STUDY | with_options(stubbed("ibm"), tags=["lab"]), "out").done == 1


def test_ibm_takes_a_poll_timeout(stubbed):
    provider = stubbed("ibm")
    assert "still QUEUED" in error_of(STUDY | with_options(provider, poll_timeout_seconds=0))
    assert run_study(STUDY | with_options(provider, poll_timeout_seconds=60), "out").done == 1
    assert provider.bought == 100


def test_decoupling_and_twirling_reach_ibm_and_a_fake_says_that_it_ignores_them(stubbed):
    provider = stubbed("ibm")
    real = twtq_pl.simulate(THREE, **CIRCUIT, **with_options(provider, **SUPPRESSION))
    sent = provider.submissions[0]["request"]["params"]["options"]
    assert {name: sent[name] for name in SUPPRESSION} == SUPPRESSION
    assert "ignores" not in str(real.notes)
    offline = with_options(provider, backend="fake_manila", **SUPPRESSION)
    fake = twtq_pl.simulate(THREE, **CIRCUIT, **offline)
    assert "ignores dynamical decoupling and twirling" in str(fake.notes)


def test_debiasing_reaches_ionq_as_text_or_as_an_object(stubbed):
    provider = stubbed("braket")
    from braket.error_mitigation import Debias

    for folder, debias in (("text", DEBIAS), ("object", Debias())):
        settings = with_options(
            provider, device_arn=IONQ, device_parameters={"errorMitigation": debias}
        ) | {"shots": 2500}
        assert run_study(STUDY | settings | {"grid": {"seed": [0, 1]}}, folder).done == 2
    for submission in provider.submissions:
        assert json.loads(submission["request"]["deviceParameters"])["errorMitigation"] == DEBIAS


def test_debiasing_keeps_to_its_least_shots(stubbed):
    provider = stubbed("braket")
    ionq = with_options(provider, device_arn=IONQ, device_parameters={"errorMitigation": DEBIAS})
    search = {"encoding": "index", "start": "random", "seed": 1, **ionq}
    assert twtq_pl.dry_run(THREE, shot_budget=5000, **search)[0].circuits == 2
    twtq_pl.solve(THREE, **search)
    assert {submission["shots"] for submission in provider.submissions} == {2500}
    assert "takes 2,500 to 5,000" in error_of(STUDY | ionq)


def test_ionqs_cap_on_gates_times_shots_gets_a_warning(stubbed):
    provider, jobs = stubbed("braket"), twtq_pl.random_instance(4)
    circuit = {
        "alpha": 8,
        "beta": 0.5,
        "shots": 5000,
        "amplify": 1,
        **with_options(provider, device_arn=IONQ),
    }
    assert "on-demand" in twtq_pl.dry_run(jobs, "simulate", **circuit)[0].warning
    assert any("on-demand" in note for note in twtq_pl.simulate(jobs, **circuit).notes)
    (few,) = twtq_pl.dry_run(jobs, "simulate", **circuit | {"shots": 100})
    assert "on-demand" not in (few.warning or "")


def test_ionqs_cap_counts_the_gates_that_the_plugin_sends(stubbed):
    provider, jobs = stubbed("braket"), twtq_pl.random_instance(4)
    from braket.pennylane_plugin.translation import translate_operation

    circuit = {"alpha": 8, "beta": 0.5, "encoding": "binary"}
    tape = qp.workflow.construct_tape(twtq_pl.qnode(jobs, device="braket.local.qubit", **circuit))()
    ionq = {"PauliX", "Hadamard", "RY", "RZ", "CNOT", "T", "Adjoint(T)"}
    (sent,), _ = qp.transforms.decompose(tape, gate_set=ionq | {"Identity"})
    gates = len([translate_operation(gate) for gate in sent.operations if gate.name in ionq])
    circuit |= with_options(provider, device_arn=IONQ)
    most, warning = 1_000_000 // gates, f"{gates:,} gates times"
    for shots in (most, most + 1):
        (row,) = twtq_pl.dry_run(jobs, "simulate", shots=shots, **circuit)
        assert (warning in (row.warning or "")) == (shots > most)
    assert warning in " ".join(twtq_pl.simulate(jobs, shots=most + 1, **circuit).notes)


def test_a_reservation_allows_debiasing_from_500_shots(stubbed):
    provider = stubbed("braket")
    ionq = with_options(
        provider,
        device_arn=IONQ,
        device_parameters={"errorMitigation": DEBIAS},
        reservation_arn="arn:aws:braket:us-east-1:123456789012:reservation/one",
    )
    twtq_pl.simulate(THREE, **CIRCUIT | ionq | {"shots": 500})
    assert provider.bought == 500
    assert "takes 500 to 5,000" in error_of(STUDY | ionq | {"shots": 499})


def test_a_grid_over_approximation_degree_has_a_run_for_each_value(stubbed):
    provider = stubbed("ibm")
    points = [with_options(provider, approximation_degree=d)["device_options"] for d in (1, 0.9)]
    config = STUDY | provider.settings | {"grid": {"device_options": points}}
    assert (run_study(config, "out").done, provider.bought) == (2, 200)
    assert [run.settings.device_options for run in load_runs("out")] == points


@pytest.mark.slow
def test_a_grid_over_objects_has_a_run_for_each_and_finds_them_again(tmp_path):
    aer = pytest.importorskip("qiskit_aer")
    from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
    from qiskit_ibm_runtime.fake_provider import FakeLimaV2, FakeManilaV2

    def noise(flip):
        model = NoiseModel()
        model.add_all_qubit_quantum_error(depolarizing_error(1e-9, 2), "cx")
        model.add_all_qubit_readout_error(ReadoutError([[1 - flip, flip], [0, 1]]))
        return model

    def config():
        shared = aer.AerSimulator()
        points = [
            *({"backend": aer.AerSimulator(noise_model=noise(flip))} for flip in (0, 1)),
            *({"backend": shared, "noise_model": noise(flip)} for flip in (0, 1)),
        ]
        return STUDY | {"device": "qiskit.remote", "grid": {"device_options": points}}

    assert run_study(config(), tmp_path).done == 4
    assert [run.result.acceptance > 0 for run in load_runs(tmp_path)] == [True, False] * 2
    assert run_study(config(), tmp_path).reused == 4
    assert redacted(FakeLimaV2()) != redacted(FakeManilaV2()) == redacted(FakeManilaV2())


def test_points_that_differ_only_in_a_secret_are_refused(stubbed):
    provider = stubbed("ibm")
    points = [with_options(provider, token=token)["device_options"] for token in ("ab1", "cd2")]
    with pytest.raises(InputError, match="differ only in a secret"):
        run_study(ONE_CIRCUIT | provider.settings | {"grid": {"device_options": points}}, "out")


@pytest.mark.parametrize("kept", ["ledger and runs", "ledger"])
def test_a_releases_runs_with_a_hidden_option_are_found_for_one_value_only(stubbed, kept, caplog):
    provider = stubbed("ibm")
    ignored = shutil.ignore_patterns("runs") if kept == "ledger" else None
    shutil.copytree(ROOT / "tests/released/hidden_option", "out", ignore=ignored)
    ledger = Path("out/ledger.jsonl").read_bytes()

    def run(**options):
        settings = with_options(provider, **options)
        sweep = run_study("out/study.yaml", "out", overrides=settings)
        assert not sweep.failed
        return [(run.id, run.result.counts) for run in load_runs("out")]

    released = load_runs(ROOT / "tests/released/hidden_option")
    for _ in range(2):
        assert run(approximation_degree=0.99) == [(r.id, r.result.counts) for r in released]
    assert caplog.text.count("is from a release") == 1
    assert (provider.bought, Path("out/ledger.jsonl").read_bytes()) == (0, ledger)
    others = run(approximation_degree=1.0), run()
    assert len({released[0].id, *(runs[0][0] for runs in others)}) == 3
    assert provider.bought == 2 * released[0].result.shots_used
