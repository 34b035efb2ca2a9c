import numpy as np
import pennylane as qp
import pytest

from twtq_pl import InputError, Instance, qnode, simulate, solve, tune
from twtq_pl.devices import registry

from reference import FOUR, THREE, all_costs, figures, four_figures

PLUGINS = {
    "qiskit.aer": "pennylane_qiskit",
    "braket.local.qubit": "braket.pennylane_plugin",
    "cirq.simulator": "pennylane_cirq",
    "default.mixed": "pennylane",
}


@pytest.fixture(params=PLUGINS)
def device(request):
    pytest.importorskip(PLUGINS[request.param])
    return request.param


def test_exact_figures(device):
    circuit = {"encoding": "index" if device == "default.mixed" else "binary", "amplify": 1}
    result = simulate(THREE, 8, 0.5, device=device, **circuit)
    assert four_figures(result) == pytest.approx(figures(THREE, 8, 0.5, **circuit), abs=1e-7)


@pytest.mark.slow
def test_sampled_figures_and_seeds(device):
    first, again, other = (
        simulate(THREE, 8, 0.5, device=device, encoding="index", shots=4000, seed=seed)
        for seed in (1, 1, 2)
    )
    for (low, high), name, exact in zip(
        (first.intervals[n] for n in ("acceptance", "feasible", "expected_cost", "p_optimal")),
        four_figures(first),
        figures(THREE, 8, 0.5),
        strict=True,
    ):
        assert low <= name <= high
        assert abs(name - exact) <= 1.3 * (high - low)  # five standard errors
    if device.startswith("braket"):
        assert "seed does not reach" in first.notes[0]
    else:
        assert first == again
        assert first.counts != other.counts


@pytest.mark.parametrize("method", ["adaptive", "tuned"])
def test_solve(device, method):
    result = solve(THREE, device=device, encoding="index", method=method, start="random", seed=5)
    assert (result.cost, result.optimal) == (min(all_costs(THREE)), True)


def test_draws_are_fresh_at_each_call(device):
    node = qnode(THREE, device=device, encoding="index", shots=500, seed=1)
    assert len({float(node(8.0, 0.5).expected_cost) for _ in range(3)}) > 1


@pytest.mark.slow
def test_gradients_on_plugins(device):
    gradients = [
        qp.grad(lambda x, node=node: node(x[0], x[1]).expected_cost)(qp.numpy.array([8.0, 0.5]))
        for node in (qnode(THREE, device=device, encoding="index"), qnode(THREE))
    ]
    assert gradients[0] == pytest.approx(gradients[1], rel=1e-6)


@pytest.mark.parametrize(
    ("backend", "least"),
    [("fake_manila", 0.4), pytest.param("fake_fez", 0.6, marks=pytest.mark.slow)],
)
def test_an_offline_ibm_backend(backend, least):
    pytest.importorskip("pennylane_qiskit")
    machine = {"device": "qiskit.remote", "device_options": {"backend": backend}}
    result = solve(
        THREE, method="tuned", acceptance=1 / 6, encoding="index", shots=4000, seed=1, **machine
    )
    assert result.optimal
    assert least < result.p_optimal < 0.99
    with pytest.raises(InputError, match="set shots"):
        simulate(THREE, 8, 1, encoding="index", **machine)


@pytest.mark.slow
@pytest.mark.parametrize("wires", [None, 10, 12])
@pytest.mark.parametrize("name", ["lightning.qubit", "default.qubit"])
def test_a_device_object(name, wires):
    device = qp.device(name, wires=wires)
    result = tune(THREE, 0.3, device=device, seed=0)
    assert result.settings.device == name
    assert four_figures(result) == pytest.approx(figures(THREE, result.alpha, result.beta))
    assert result.tuning.share_of_limit > 0.99


def test_a_device_object_that_is_too_small():
    with pytest.raises(InputError, match="wires=10"):
        simulate(THREE, 8, 1, device=qp.device("default.qubit", wires=4))


def test_a_missing_plugin_names_its_install_command(monkeypatch):
    monkeypatch.setattr(registry, "_installed", lambda: {"lightning.qubit": None})
    with pytest.raises(InputError, match="pip install pennylane-qiskit"):
        simulate(THREE, 8, 1, device="qiskit.aer")
    with pytest.raises(InputError, match=r"did you mean 'lightning\.qubit'"):
        simulate(THREE, 8, 1, device="lightening.qubit")


def test_readout_noise_matches_its_closed_form():
    exact = figures(THREE, 8, 1)[0]
    noisy = simulate(THREE, 8, 1, encoding="index", readout_noise=0.1)
    assert noisy.settings.device == "default.mixed"
    assert noisy.acceptance == pytest.approx(0.9 * exact + 0.1 * (1 - exact))


def test_full_depolarising_leaves_a_random_register():
    noisy = simulate(THREE, 8, 1, encoding="index", depolarising_noise=0.75)
    assert four_figures(noisy)[:2] == pytest.approx((1 / 2, 6 / 8))


@pytest.mark.slow
def test_noise_matches_the_same_channels_on_aer():
    noise = pytest.importorskip("qiskit_aer.noise")
    pauli = noise.pauli_error([("I", 0.994), ("X", 0.002), ("Y", 0.002), ("Z", 0.002)])
    four = noise.depolarizing_error(1 - (1 - 0.008) ** 4, 1)
    model = noise.NoiseModel(["x", "h", "ry", "rz", "cx", "ccx"])
    model.add_all_qubit_quantum_error(pauli.tensor(pauli), "cx")
    model.add_all_qubit_quantum_error(four.tensor(four).tensor(four), "ccx")
    options = {"noise_model": model, "method": "density_matrix", "optimization_level": 0}
    on_aer = {"device": "qiskit.aer", "device_options": options, "shots": 50_000, "seed": 0}
    exact = simulate(THREE, 8, 1, encoding="binary", depolarising_noise=0.006)
    sampled = simulate(THREE, 8, 1, encoding="binary", **on_aer)
    assert four_figures(sampled) == pytest.approx(four_figures(exact), rel=0.03)


def test_non_schedules_are_counted_and_dropped():
    result = simulate(THREE, 8, 1, encoding="binary", readout_noise=0.2, shots=500, seed=0)
    assert 0 < result.counts.schedules < result.counts.accepted
    assert sorted(result.sequence) == ["1", "2", "3"]


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.042, 0.045, 0.06])
def test_the_cost_interval_holds_behind_a_sharp_filter(target):
    tuned = tune(FOUR, target, seed=0)
    runs = [simulate(FOUR, tuned.alpha, tuned.beta, shots=1024, seed=seed) for seed in range(100)]
    ends = np.array([run.intervals["expected_cost"] for run in runs]).T
    assert np.mean((ends[0] <= tuned.expected_cost) & (tuned.expected_cost <= ends[1])) > 0.9


def test_no_confidence_is_claimed_on_a_device_that_may_be_noisy():
    device = qp.device("default.mixed", wires=5)
    result = solve(
        Instance([1, 2], [1, 1], [0, 0]), device=device, encoding="index", confidence=0.5
    )
    assert (result.search.stopped, result.search.confidence) == ("confidence", None)


def test_intervals_cover_the_exact_figures():
    exact = dict(
        zip(("acceptance", "_", "expected_cost", "p_optimal"), figures(THREE, 9, 0.4), strict=True)
    )
    runs = [simulate(THREE, 9, 0.4, shots=300, seed=seed).intervals for seed in range(200)]
    for name in ("acceptance", "expected_cost", "p_optimal"):
        assert 0.9 < np.mean([run[name][0] <= exact[name] <= run[name][1] for run in runs]) < 1
