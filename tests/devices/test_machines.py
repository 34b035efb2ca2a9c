"""Fake machines: their noise, their lines of qubits, and wide circuits on them and on the stubs."""

from itertools import pairwise

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import THREE

pytest.importorskip("pennylane_qiskit")

LINE = {
    "encoding": "neighbourhood",
    "oracle": "local",
    "mixer": "x",
    "scale": "standard",
    "seed": 0,
}
LAYER = {**LINE, "gammas": [0.5], "deltas": [-0.4]}


def on(backend, **options):
    return {"device": "qiskit.remote", "device_options": {"backend": backend, **options}}


@pytest.mark.parametrize(
    ("name", "shots", "widest"),
    [
        ("FakeManilaV2", 100_000, 11),
        pytest.param("FakeManilaV2", 6_000, 0, marks=pytest.mark.slow),
        pytest.param("FakeGuadalupeV2", 400_000, 11, marks=pytest.mark.slow),
    ],
)
def test_the_noise_is_that_of_the_fakes_own_simulator(monkeypatch, name, shots, widest):
    from qiskit import QuantumCircuit
    from qiskit_ibm_runtime import fake_provider
    from scipy.stats import chi2_contingency

    from twtq_pl.devices.families import fake_simulator

    monkeypatch.setattr(fake_simulator, "MAX_DENSITY_QUBITS", widest)
    machine, circuit = getattr(fake_provider, name)(), QuantumCircuit(4, 3)
    circuit.sx(1), circuit.x(2), circuit.rz(0.3, 1)
    for _ in range(9):
        circuit.cx(2, 3), circuit.cx(2, 1)
    circuit.delay(80_000, 2), circuit.sx(1), circuit.measure([3, 1, 2], [0, 1, 2])
    ours = fake_simulator.FakeSimulator(machine, lambda *_: None, print)
    table = [
        np.bincount([int(one, 16) for one in job.result().data(0)["memory"]], minlength=8)
        for job in (
            one.run([circuit], shots=shots, seed_simulator=1, memory=True)
            for one in (ours, machine)
        )
    ]
    assert chi2_contingency(table).pvalue > 0.001


def test_a_channel_is_split_without_changing_it():
    from qiskit.quantum_info import Choi, Kraus
    from qiskit_aer.noise import amplitude_damping_error, depolarizing_error

    from twtq_pl.devices.families.fake_simulator import _split

    damping = amplitude_damping_error(0.01)
    for error in (
        damping,
        damping.tensor(amplitude_damping_error(0.03)).compose(depolarizing_error(0.01, 2)),
    ):
        channel, fault, probability = _split(wanted := Choi(error))
        nothing = Choi(Kraus(np.eye(wanted.dim[0]))).data
        mixed = (1 - probability) * nothing + probability * Choi(Kraus(fault.params)).data
        assert mixed == pytest.approx(wanted.data, abs=1e-9)
        assert Choi(Kraus(channel.params)).data == pytest.approx(wanted.data, abs=1e-9)
    assert probability < 0.2


def test_the_line_is_the_best_one_on_a_small_machine():
    from qiskit.providers.fake_provider import GenericBackendV2

    from twtq_pl.devices.families.best_line import best_line

    ring = [[a, (a + 1) % 7] for a in range(7)]
    target = GenericBackendV2(7, coupling_map=ring, seed=1).target
    target["cx"][2, 3].error = target["cx"][5, 6].error = 1.0
    assert best_line((8, 8, 8), target) in ([6, 0, 1, 2], [2, 1, 0, 6])
    assert best_line((8,) * 7, target) is None


@pytest.mark.slow
def test_a_wide_circuit_runs_on_a_line_without_swaps():
    from qiskit_ibm_runtime.fake_provider import FakeFez

    jobs, seen = twtq.random_instance(30, seed=0), []
    settings = {**LAYER, "shots": 60, "check_effort": 0}
    (planned,) = twtq.dry_run(jobs, "simulate", **settings, **on("fake_fez"))
    assert planned.routed_two_qubit_gates <= planned.two_qubit_gates <= 4 * 29
    assert (planned.qubits, planned.warning) == (29, None)
    result = twtq.simulate(
        jobs, **settings, **on("fake_fez"), progress=lambda *now: seen.append(now[0])
    )
    qubits = result.submissions[0].physical_qubits
    assert {*pairwise(qubits)} <= {*FakeFez().coupling_map.get_edges()}
    exact = twtq.simulate(jobs, **settings | {"shots": 5000}, device="twtq.sampler")
    assert result.neighbourhood.approximation_ratio == pytest.approx(
        exact.neighbourhood.approximation_ratio, abs=0.1
    )
    assert seen.count("simulating shots") > 3
    node = twtq.qnode(jobs, **settings | {"shots": 20}, **on("fake_fez"))
    assert node().expected_cost == pytest.approx(exact.expected_cost, rel=0.02)


@pytest.mark.slow
def test_a_truncated_bond_gets_a_note(monkeypatch):
    from twtq_pl.devices.families import fake_simulator

    settings = {
        **LINE,
        "gammas": [2, 2],
        "deltas": [-0.7, -0.7],
        "shots": 2,
        **on("fake_guadalupe"),
    }
    for bond in 2, 256:
        monkeypatch.setattr(fake_simulator, "MAX_BOND", bond)
        result = twtq.simulate(twtq.random_instance(13), **settings)
        assert any("truncated" in note for note in result.notes) == (bond == 2)


def test_a_user_may_give_the_layout():
    result = twtq.simulate(THREE, **LAYER, shots=10, **on("fake_manila", initial_layout=[1, 0]))
    assert result.submissions[0].physical_qubits == (1, 0)


def test_a_users_noise_model_replaces_the_machines():
    from qiskit_aer.noise import NoiseModel, ReadoutError

    stuck = NoiseModel()
    stuck.add_all_qubit_readout_error(ReadoutError([[1, 0], [1, 0]]))
    for options in {"noise_model": stuck}, {"simulator": {"noise_model": stuck}}:
        result = twtq.simulate(THREE, **LAYER, shots=50, **on("fake_manila", **options))
        assert result.submissions[0].counts == {"00": 50}


def test_the_dry_run_counts_errors_near_a_term():
    jobs, noisy = twtq.random_instance(18), {"device": "twtq.sparse", "shots": 10}
    for strength in 0.005, 0.2:
        (planned,) = twtq.dry_run(jobs, "simulate", **LAYER, **noisy, depolarising_noise=strength)
        assert ("use fewer layers" in (planned.warning or "")) == (strength == 0.2)


@pytest.mark.slow
def test_a_fake_gives_gradients():
    jobs, settings = twtq.random_instance(3, seed=1), {**LINE, "layers": 1}
    exact, sampled = (
        twtq.qnode(jobs, **settings, **more) for more in ({}, {"shots": 20_000, **on("fake_fez")})
    )
    wanted, found = (
        qp.grad(lambda x, node=node: node(x[:1], x[1:]).expected_cost)(qp.numpy.array([0.3, -0.3]))
        for node in (exact, sampled)
    )
    assert found == pytest.approx(wanted, abs=0.15 * abs(wanted).max())
