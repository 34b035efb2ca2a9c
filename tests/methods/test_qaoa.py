"""QAOA, against a state vector over the schedules."""

import itertools
import json
from pathlib import Path

import numpy as np
import pennylane as qp
import pytest

import twtq_pl
from twtq_pl import CostLayer, InputError, MixerLayer, Prepare, Register, simulate, solve, tune

from reference import FOUR, THREE, cost, default_rows, guided_states, small_instance

ANGLES = {"gammas": (0.02, 0.035), "deltas": (-2, -1)}
EXACT = ("twtq.spectrum", "default.qubit", "lightning.qubit")


def truth(jobs, gammas, deltas, states=None, objective="tardiness"):
    orders = list(states or itertools.permutations(range(len(jobs))))
    costs = np.array([cost(jobs, order, objective) for order in orders], float)
    start = np.sqrt([states[order] if states else 1 / len(orders) for order in orders])
    state = start + 0j
    for gamma, delta in zip(gammas, deltas, strict=True):
        mixer = np.eye(len(start)) + (np.exp(-1j * delta) - 1) * np.outer(start, start)
        state = mixer @ (np.exp(-1j * gamma * costs) * state)
    chances = np.abs(state) ** 2
    return chances @ costs, chances[costs == costs.min()].sum()


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
@pytest.mark.parametrize("encoding", ["one-hot", "binary", "index"])
def test_the_reference_values(device, encoding):
    result = simulate(FOUR, device=device, encoding=encoding, **ANGLES)
    found = result.acceptance, result.expected_cost, result.p_optimal
    assert found == pytest.approx((1, 85.147054, 0.244836), abs=1e-6)


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit", "twtq.sampler"])
@pytest.mark.parametrize(
    "circuit",
    [
        {"guide": "2,3,1", "move": "push", "encoding": "binary"},
        {"preparation": "exact-grover", "pad": True, "encoding": "binary"},
        {"objective": "lateness", "encoding": "index"},
    ],
)
def test_other_starts_and_costs(device, circuit):
    angles = (0.2, -0.1, 0.4), (1.0, -2.0, 0.5)
    states = guided_states([1, 2, 0], "push", default_rows(3, 1.5)) if "guide" in circuit else None
    exact = truth(THREE, *angles, states, circuit.get("objective", "tardiness"))
    result = simulate(THREE, gammas=angles[0], deltas=angles[1], device=device, seed=0, **circuit)
    for name, value in zip(("expected_cost", "p_optimal"), exact, strict=True):
        low, high = (result.intervals or {name: [getattr(result, name)] * 2})[name]
        assert low - 1e-9 <= value <= high + 1e-9


def test_the_arithmetic_oracle_and_its_export():
    jobs = twtq_pl.Instance([0.5, 1], [1, 1], [0, 0.5])
    circuit = {"gammas": [1.1], "deltas": [-2.0], "encoding": "binary", "oracle": "arithmetic"}
    result = simulate(jobs, device="lightning.qubit", **circuit)
    assert result.expected_cost == pytest.approx(truth(jobs, [1.1], [-2.0])[0])
    counts = twtq_pl.resources(jobs, **circuit)
    assert (counts.toffolis, counts.control_wires) == (
        twtq_pl.to_qasm(jobs, **circuit).count("ccx"),
        (),
    )


def differences():
    def exact(x):
        return truth(THREE, x[:2], x[2:])[0]

    return [(exact(AT + h) - exact(AT - h)) / 2e-6 for h in 1e-6 * np.eye(4)]


AT = np.array([0.2, 0.1, -2.0, -1.0])


@pytest.mark.parametrize("device", EXACT)
def test_gradients_through_the_qnode_and_the_stages(device):
    node = twtq_pl.qnode(THREE, layers=2, encoding="index", device=device)
    register = Register(THREE, encoding="index", wires="abcz")

    @qp.qnode(qp.device(device, wires=register.wires))
    def own(x):
        Prepare(register)
        for layer in range(2):
            CostLayer(x[layer], register)
            MixerLayer(x[2 + layer], register)
        return qp.expval(register.cost_observable())

    for function in (own, lambda x: node(x[:2], x[2:]).expected_cost):
        assert qp.grad(function)(qp.numpy.array(AT)) == pytest.approx(differences(), rel=1e-6)
    both = np.stack([AT, 2 * AT], axis=1)
    assert own(both) == pytest.approx([truth(THREE, x[:2], x[2:])[0] for x in both.T])


@pytest.mark.slow
@pytest.mark.parametrize("device", EXACT)
def test_jax_torch_and_valid_operators(jax, device):
    torch = pytest.importorskip("torch")
    node, x = (
        twtq_pl.qnode(THREE, layers=2, encoding="index", device=device),
        torch.tensor(AT, requires_grad=True),
    )
    node(x[:2], x[2:]).expected_cost.backward()
    slope = jax.jit(jax.grad(lambda x: node(x[:2], x[2:]).expected_cost))(AT)
    assert [*x.grad.numpy(), *slope] == pytest.approx(2 * differences(), rel=1e-6)
    for stage in (CostLayer, MixerLayer):
        qp.ops.functions.assert_valid(stage(0.3, Register(THREE, encoding="index")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("layers", "best"), [(1, 98.11), (4, 71.85), pytest.param(8, 68.48, marks=pytest.mark.slow)]
)
def test_the_tuner_matches_many_restarts(layers, best):
    result, mean = tune(FOUR, layers=layers, seed=0), truth(FOUR, [], [])[0]
    assert mean - result.expected_cost >= 0.98 * (mean - best)
    assert result.expected_cost == pytest.approx(truth(FOUR, result.gammas, result.deltas)[0])


@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler", "lightning.qubit"])
def test_solve(device):
    result = solve(
        THREE, method="qaoa", layers=1, shots=200, device=device, encoding="binary", seed=0
    )
    assert (result.optimal, result.counts.accepted, result.oracle_calls) == (True, 200, 200)
    (note,) = result.notes
    assert result.alpha is None
    assert "tuning is not counted in the oracle calls" in note


@pytest.mark.parametrize("mixer", ["grover", "swap"])
def test_the_tuner_leaves_the_saddle_at_zero_and_says_so(mixer):
    result = tune(THREE, gammas=[0], deltas=[0], mixer=mixer, seed=0)
    assert result.tuning.before.expected_cost == pytest.approx(truth(THREE, [], [])[0])
    usual = tune(THREE, layers=1, mixer=mixer, seed=0)
    assert result.expected_cost == pytest.approx(usual.expected_cost)
    assert "the gradient is 0" in result.notes[0]


def test_a_flat_cost_and_one_job():
    for jobs in (small_instance(1, 0), twtq_pl.Instance([1, 2], [1, 1], [9, 9])):
        for device in ("twtq.spectrum", "lightning.qubit"):
            assert solve(jobs, method="qaoa", layers=1, encoding="binary", device=device).optimal


def test_the_angles_are_carried_to_another_device(twtq, four_csv):
    tuned = twtq("solve", four_csv, "--method", "qaoa", "--layers", 2, "--json")
    assert tuned.json["oracle_calls"] == 2 * 1024
    Path("tuned.json").write_text(tuned.out)
    config = {"instances": str(four_csv), "parameters_from": "tuned.json", "encoding": "index"}
    for more in ({"task": "simulate"}, {"method": "qaoa"}):
        Path("next.yaml").write_text(json.dumps(config | more | {"device": "lightning.qubit"}))
        assert not twtq_pl.run_study("next.yaml").failed
        (run,) = twtq_pl.load_runs("results/next")
        assert (list(run.result.gammas), run.result.tuning) == (tuned.json["gammas"], None)
    shown = twtq("simulate", four_csv, "--gammas", "0.02,0.035", "--deltas=-2,-1")
    assert "85.147054" in shown.out


def test_refusals():
    with pytest.raises(InputError, match="one of each"):
        simulate(THREE, gammas=[1, 2], deltas=[1])
    with pytest.raises(InputError, match="needs gammas"):
        simulate(THREE, layers=2)
    with pytest.raises(InputError, match="remove amplify"):
        tune(THREE, layers=2, amplify=1)
    assert "does not use layers" in solve(THREE, layers=2).notes[0]
