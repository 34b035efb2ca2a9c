"""Our circuits in real gates on `twtq.sparse`."""

from itertools import permutations
from math import factorial

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl.problem.objectives import OBJECTIVES

from reference import FOUR, THREE, cost, four_figures, keeps_precedences, shop_instance

SPARSE = {"device": "twtq.sparse"}
GATES = {"encoding": "binary", "oracle": "arithmetic"}
SEVEN = {
    "plain": shop_instance(7, 1, release=False, setups=None, precedences=False),
    "set-ups": shop_instance(7, 2, release=False, precedences=False),
    "release dates": shop_instance(7, 3, setups=None, precedences=False),
    "precedences": shop_instance(7, 4, release=False, setups=None),
    "everything": shop_instance(7, 5, setups="families"),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        pytest.param(kind, objective, marks=() if objective == "tardiness" else pytest.mark.slow)
        for kind in SEVEN
        for objective in OBJECTIVES.built_in
    ],
)
def test_the_arithmetic_circuit_accepts_exactly_the_cheap_schedules(kind, objective):
    jobs = SEVEN[kind]
    orders = [order for order in permutations(range(7)) if keeps_precedences(jobs, order)]
    costs = np.array([float(cost(jobs, order, objective)) for order in orders])
    threshold = np.median(costs) + 0.5
    encoding = "one-hot" if kind == "set-ups" else "binary"
    circuit = GATES | {"encoding": encoding, "objective": objective, "normalisation": "step"}
    register = twtq.Register(jobs, alpha=threshold, **circuit)
    with qp.tape.QuantumTape() as tape:
        twtq.Prepare(register)
        twtq.CostPhase(register)
    state = qp.device("twtq.sparse").circuit(tape).state()
    bits = np.unpackbits(state.rows.view(np.uint8), axis=1, bitorder="little")
    control = len(register.schedule_wires)
    assert state.probabilities == pytest.approx(np.full(factorial(7), 1 / factorial(7)))
    assert not bits[:, control + 1 :].any()
    accepted = {register.decode(row[:control]) for row in bits if not row[control]}
    cheap = (order for order, own in zip(orders, costs, strict=True) if own < threshold)
    assert accepted == {tuple(jobs.names[job] for job in order) for order in cheap}


@pytest.mark.parametrize(
    "circuit",
    [
        {"encoding": "one-hot", "amplify": 1},
        {"encoding": "index", "controls": 2},
        {**GATES, "amplify": 1, "minimise": "toffolis", "precision": 5},
        {"encoding": "binary", "preparation": "grover"},
        {"oracle": "arithmetic", "preparation": "guided"},
    ],
)
def test_metrics_and_gradients_match_the_closed_form(circuit):
    point = qp.numpy.array([100.0, 0.07])
    ours, closed = (twtq.qnode(FOUR, **circuit, **device) for device in (SPARSE, {}))
    assert [*ours(100, 0.07)] == pytest.approx([*map(float, closed(100, 0.07))], rel=1e-9)
    found, wanted = (qp.grad(lambda x, node=node: sum(node(*x)))(point) for node in (ours, closed))
    assert found == pytest.approx(wanted, rel=1e-7)
    results = (twtq.simulate(FOUR, 100, 0.07, **circuit, **device) for device in (SPARSE, {}))
    assert four_figures(next(results)) == pytest.approx(four_figures(next(results)), rel=1e-9)


@pytest.mark.parametrize(
    "interface",
    ["autograd", *(pytest.param(one, marks=pytest.mark.slow) for one in ("jax", "torch"))],
)
@pytest.mark.parametrize("mixer", ["grover", "swap"])
def test_gradients_by_qaoas_angles_and_the_logits(interface, mixer):
    point = np.array([0.02, 0.0, -1.0, 0.0, *np.random.default_rng(0).normal(size=16)])

    def loss(device):
        node = twtq.qnode(FOUR, layers=2, mixer=mixer, preparation="guided", **GATES, **device)
        return lambda x: node(x[:2], x[2:4], x[4:].reshape(4, 4)).expected_cost

    wanted = qp.grad(loss({}))(qp.numpy.array(point))
    if interface == "torch":
        tensor = pytest.importorskip("torch").tensor(point, requires_grad=True)
        loss(SPARSE)(tensor).backward()
        found = tensor.grad.numpy()
    elif interface == "jax":
        jax = pytest.importorskip("jax")
        jax.config.update("jax_enable_x64", True)
        found = np.asarray(jax.grad(loss(SPARSE))(jax.numpy.array(point)))
    else:
        found = qp.grad(loss(SPARSE))(qp.numpy.array(point))
    assert found == pytest.approx(wanted, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "adaptive", "start": "random", **GATES},
        {"method": "guided", "start": "random", "target_cost": 67, **GATES},
        {"method": "tuned", "tuning_device": "twtq.sparse", "steps": 5},
        {"method": "qaoa", "tuning_device": "twtq.sparse", "steps": 3, "layers": 1},
        {"method": "paper"},
    ],
    ids=lambda settings: settings["method"],
)
def test_every_method_runs(settings):
    assert twtq.solve(FOUR, seed=0, **SPARSE, **settings).cost == 67


def test_extensions_run(ideas):
    settings = {"normalisation": "arctan", "objective": "deviation", "encoding": "binary"}
    found, wanted = (twtq.simulate(FOUR, 30, 0.2, **settings, **device) for device in (SPARSE, {}))
    assert four_figures(found) == pytest.approx(four_figures(wanted))


def test_a_users_preparation_runs_past_the_width_of_a_state_vector():
    jobs = twtq.random_instance(7)

    def two_schedules(wires):  # the order 1 to 7, or that with the first two jobs swapped
        qp.H(wires[0])
        for wire in (1, 7, 8):
            qp.CNOT([wires[0], wires[wire]])
        for slot in range(7):
            qp.X(wires[8 * slot])

    result = twtq.simulate(jobs, 1e6, 1, preparation=two_schedules, **SPARSE)
    mean = (jobs.cost([*"1234567"]) + jobs.cost([*"2134567"])) / 2
    assert (result.qubits, result.expected_cost) == (50, pytest.approx(mean))
    assert result.p_optimal == 0  # though one of the two is the cheapest that was seen
    with pytest.raises(twtq.InputError, match="covers only schedules"):
        twtq.simulate(jobs, 1e6, 1, preparation=lambda wires: qp.H(wires[0]), **SPARSE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "circuit",
    [
        {"encoding": "index", "amplify": 1, "depolarising_noise": 0.01, "readout_noise": 0.03},
        {"encoding": "binary", "depolarising_noise": 0.004},
        {"encoding": "index", "readout_noise": 0.1},
    ],
)
def test_noise_means_what_it_means_on_default_mixed(circuit):
    exact = twtq.simulate(THREE, 10, 0.5, **circuit)
    found = twtq.simulate(THREE, 10, 0.5, shots=12_000, seed=0, **circuit, **SPARSE)
    ideal = twtq.simulate(THREE, 10, 0.5, amplify=circuit.get("amplify", 0))
    assert exact.feasible < ideal.feasible - 0.05 or exact.acceptance < ideal.acceptance - 0.05
    for name, (low, high) in found.intervals.items():
        assert abs(getattr(found, name) - getattr(exact, name)) < high - low, name
    with pytest.raises(twtq.InputError, match="set shots"):
        twtq.simulate(THREE, 10, 0.5, **circuit, **SPARSE)


@pytest.mark.slow
def test_noisy_gradients_and_folds_match_default_mixed():
    circuit = {"encoding": "index", "depolarising_noise": 0.01, "seed": 0}
    nodes = twtq.qnode(THREE, **circuit), twtq.qnode(THREE, shots=20_000, **circuit, **SPARSE)
    wanted, found = (
        qp.grad(lambda beta, node=node: node(8.0, beta).acceptance)(qp.numpy.array(0.2))
        for node in nodes
    )
    assert found == pytest.approx(wanted, abs=0.06)
    wanted, found = (qp.noise.fold_global(node, 3)(8.0, 0.5).feasible for node in nodes)
    assert found == pytest.approx(wanted, abs=0.02)


def test_a_refusal_for_width_names_it_and_the_advice_works():
    jobs = twtq.random_instance(6)
    with pytest.raises(twtq.LimitError, match=r"run the gates on the device twtq\.sparse"):
        twtq.simulate(jobs, 300, 0.05, device="lightning.qubit")
    found = twtq.simulate(jobs, 300, 0.05, **SPARSE)
    assert found.acceptance == pytest.approx(twtq.simulate(jobs, 300, 0.05).acceptance)
    with pytest.raises(twtq.LimitError) as refusal:
        twtq.simulate(twtq.random_instance(13), 300, 0.05, device="lightning.qubit", **GATES)
    assert "twtq.sparse" not in str(refusal.value)


def test_a_state_that_grows_under_amplification_is_refused_with_its_stage():
    step = {"normalisation": "step", "oracle": "arithmetic", "amplify": 1, "memory_limit": 3e-4}
    with pytest.raises(twtq.LimitError, match=r"in Amplify the state grows to [\d,]+ basis"):
        twtq.simulate(twtq.random_instance(6), 300, **step, **SPARSE)
