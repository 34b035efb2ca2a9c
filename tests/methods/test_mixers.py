"""QAOA's swap mixer and a user's own mixer, against a state vector over the orders."""

import json
from itertools import permutations
from pathlib import Path

import numpy as np
import pennylane as qp
import pytest

import twtq_pl
from twtq_pl import (
    CostLayer,
    InputError,
    LimitError,
    MixerLayer,
    Prepare,
    Register,
    simulate,
    solve,
    tune,
)

from reference import (
    ALL_OBJECTIVES,
    FOUR,
    THREE,
    all_costs,
    cost,
    guided_states,
    keeps_precedences,
    shop_instance,
    small_instance,
    softmax_rows,
)

SWAP = {"mixer": "swap", "gammas": (0.02, 0.035), "deltas": (-0.6, -0.25)}
AT = np.array([0.05, 0.11, -0.6, -0.25])
TWO = twtq_pl.Instance([1, 2], [1, 1], [0, 1])


def final_state(costs, gammas, deltas, start=None):
    """`costs` and `start`, which holds probabilities, are by order."""
    state = {order: np.sqrt(start[order] if start else 1 / len(costs)) for order in costs}
    slots = len(next(iter(costs)))
    for gamma, delta in zip(gammas, deltas, strict=True):
        state = {order: np.exp(-1j * gamma * costs[order]) * state[order] for order in costs}
        for k in [*range(0, slots - 1, 2), *range(1, slots - 1, 2)]:
            state = {
                o: np.cos(delta) * state[o]
                - 1j * np.sin(delta) * state[(*o[:k], o[k + 1], o[k], *o[k + 2 :])]
                for o in costs
            }
    return state


def truth(jobs, gammas, deltas, start=None, slots=None, objective="tardiness"):
    """The expected cost and the probability of an optimum."""
    orders = permutations(range(slots or len(jobs)))
    costs = {order: float(cost(jobs, order, objective)) for order in orders}
    chances = np.abs([*final_state(costs, gammas, deltas, start).values()]) ** 2
    values = np.array([*costs.values()])
    return chances @ values, chances[values == values.min()].sum()


def differences(function, x):
    steps = 1e-6 * np.eye(x.size).reshape(-1, *x.shape)
    return np.reshape([(function(x + h) - function(x - h)) / 2e-6 for h in steps], x.shape)


def metrics(result):
    return result.expected_cost, result.p_optimal


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
@pytest.mark.parametrize("encoding", ["one-hot", "binary"])
def test_the_reference_values(device, encoding):
    result = simulate(FOUR, device=device, encoding=encoding, **SWAP)
    assert metrics(result) == pytest.approx((106.809549, 0.188761), abs=1e-6)
    assert (result.acceptance, result.feasible) == pytest.approx((1, 1))
    assert result.notes == ()


@pytest.mark.parametrize("job_count", range(1, 7))
def test_random_instances_and_angles(job_count):
    jobs = small_instance(job_count, seed=job_count)
    gammas, deltas = np.random.default_rng(job_count).normal(size=(2, 3))
    result = simulate(jobs, mixer="swap", gammas=gammas, deltas=deltas)
    assert metrics(result) == pytest.approx(truth(jobs, gammas, deltas))


LOGITS = np.random.default_rng(0).normal(size=(4, 4))


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
@pytest.mark.parametrize("move", ["pull", "push", "swap"])
def test_a_guided_start(device, move):
    start = guided_states([2, 0, 3, 1], move, softmax_rows(LOGITS))
    guide = {"guide": "3,1,4,2", "move": move, "logits": LOGITS, "encoding": "binary"}
    result = simulate(FOUR, device=device, **guide, **SWAP)
    assert metrics(result) == pytest.approx(truth(FOUR, SWAP["gammas"], SWAP["deltas"], start))


@pytest.mark.parametrize("encoding", ["one-hot", "binary"])
@pytest.mark.parametrize("mixer", ["swap", "grover"])
def test_a_start_whose_jobs_follow_each_other_is_mixed_alike_in_gates(encoding, mixer):
    circuit = {"guide": "3,1,2", "follow": 0.7, "encoding": encoding, **SWAP, "mixer": mixer}
    in_gates = simulate(THREE, device="lightning.qubit", **circuit)
    assert metrics(in_gates) == pytest.approx(metrics(simulate(THREE, **circuit)))


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_dummy_jobs_take_part_in_the_swaps(device):
    result = simulate(THREE, device=device, encoding="binary", pad=True, **SWAP)
    assert metrics(result) == pytest.approx(truth(THREE, SWAP["gammas"], SWAP["deltas"], slots=4))


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_release_dates_and_set_ups(objective):
    jobs = shop_instance(4, seed=2, precedences=False)
    expected = truth(jobs, SWAP["gammas"], SWAP["deltas"], objective=objective)
    assert metrics(simulate(jobs, objective=objective, **SWAP)) == pytest.approx(expected)


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_precedences(device):
    jobs = shop_instance(4, seed=2)
    orders, model = list(permutations(range(4))), jobs.cost_function("tardiness")
    penalised = {order: model.in_units(model.of(order)) for order in orders}
    state = final_state(penalised, SWAP["gammas"], SWAP["deltas"])
    kept = np.array([abs(state[order]) ** 2 for order in orders if keeps_precedences(jobs, order)])
    costs = np.array(all_costs(jobs), float)
    result = simulate(jobs, device=device, encoding="binary", **SWAP)
    assert (result.feasible, *metrics(result)) == pytest.approx(
        (kept.sum(), kept @ costs / kept.sum(), kept[costs == costs.min()].sum())
    )


@pytest.mark.parametrize("minimise", ["qubits", "toffolis"])
def test_the_arithmetic_oracle(minimise):
    circuit = {"encoding": "binary", "oracle": "arithmetic", "minimise": minimise}
    result = simulate(
        TWO, mixer="swap", gammas=[1.1], deltas=[-0.4], device="lightning.qubit", **circuit
    )
    assert metrics(result) == pytest.approx(truth(TWO, [1.1], [-0.4]))


@pytest.mark.parametrize(("encoding", "slot_wires"), [("one-hot", 4), ("binary", 2)])
def test_the_counts_and_the_export(encoding, slot_wires):
    counts = twtq_pl.resources(FOUR, encoding=encoding, **SWAP)
    text = twtq_pl.to_qasm(FOUR, encoding=encoding, **SWAP)
    assert counts.stages["layers"].toffolis == 2 * 3 * 2 * slot_wires  # layers, pairs, both ways
    assert counts.toffolis == text.count("ccx ")
    assert counts.rotations == text.count("rz(") + text.count("ry(")


def test_the_export_gives_the_reference_value():
    gates = {"h": qp.H, "x": qp.X, "cx": qp.CNOT, "ccx": qp.Toffoli, "ry": qp.RY, "rz": qp.RZ}
    register = Register(FOUR, encoding="binary")

    @qp.qnode(qp.device("lightning.qubit", wires=len(register.wires) + 1))
    def exported():
        for line in twtq_pl.to_qasm(FOUR, encoding="binary", **SWAP).splitlines()[3:]:
            if not line.startswith("//"):
                gate, qubits = line.rstrip(";").split()
                name, *angles = gate.rstrip(")").split("(")
                gates[name](*map(float, angles), wires=[int(q[2:-1]) for q in qubits.split(",")])
        return qp.expval(register.cost_observable())

    assert exported() == pytest.approx(106.809549)


@pytest.mark.parametrize("device", ["twtq.spectrum", "default.qubit", "lightning.qubit"])
def test_gradients_through_the_qnode_and_the_stages(device):
    node = twtq_pl.qnode(THREE, layers=2, mixer="swap", encoding="binary", device=device)
    register = Register(THREE, encoding="binary", mixer="swap", wires="abcdefgh")

    @qp.qnode(qp.device(device, wires=register.wires))
    def own(x):
        Prepare(register)
        for layer in range(2):
            CostLayer(x[layer], register)
            MixerLayer(x[2 + layer], register)
        return qp.expval(register.cost_observable())

    expected = differences(lambda x: truth(THREE, x[:2], x[2:])[0], AT)
    for function in (own, lambda x: node(x[:2], x[2:]).expected_cost):
        assert qp.grad(function)(qp.numpy.array(AT)) == pytest.approx(expected, rel=1e-6)
    both = np.stack([AT, 2 * AT], axis=1)
    assert own(both) == pytest.approx([truth(THREE, x[:2], x[2:])[0] for x in both.T])


def guided_cost(x, logits):
    start = guided_states([2, 0, 3, 1], "pull", softmax_rows(logits))
    return truth(FOUR, x[:2], x[2:], start)[0]


def guided_node():
    node = twtq_pl.qnode(FOUR, layers=2, mixer="swap", guide="3,1,4,2")
    return lambda x, logits: node(x[:2], x[2:], logits).expected_cost


def assert_guided_gradients(by_angles, by_logits):
    expected = differences(lambda x: guided_cost(x, LOGITS), AT)
    assert np.asarray(by_angles) == pytest.approx(expected, rel=1e-6)
    expected = differences(lambda logits: guided_cost(AT, logits), LOGITS)
    assert np.asarray(by_logits) == pytest.approx(expected, abs=1e-6)


def test_autograd_by_angles_and_logits():
    function, x = guided_node(), qp.numpy.array(AT)
    assert_guided_gradients(*qp.grad(function)(x, qp.numpy.array(LOGITS)))
    with pytest.raises(InputError, match="only first derivatives"):
        qp.jacobian(qp.grad(lambda x: function(x, LOGITS)))(x)


@pytest.mark.slow
def test_jax(jax):
    function = guided_node()
    gradient = jax.grad(function, (0, 1))
    assert_guided_gradients(*gradient(AT, LOGITS))
    assert_guided_gradients(*jax.jit(gradient)(AT, LOGITS))
    points = np.array([AT, 2 * AT])
    values, slopes = jax.vmap(jax.value_and_grad(function), (0, None))(points, LOGITS)
    assert values == pytest.approx([guided_cost(x, LOGITS) for x in points])
    assert slopes[1] == pytest.approx(gradient(2 * AT, LOGITS)[0])
    with pytest.raises(InputError, match="only first derivatives"):
        jax.hessian(function)(AT, LOGITS)


@pytest.mark.slow
def test_torch():
    torch = pytest.importorskip("torch")
    function = guided_node()
    x, logits = (torch.tensor(array, requires_grad=True) for array in (AT, LOGITS))
    function(x, logits).backward()
    assert_guided_gradients(x.grad, logits.grad)
    assert function(AT, logits).item() == pytest.approx(function(x, LOGITS).item())
    with pytest.raises(InputError, match="only first derivatives"):
        torch.autograd.functional.hessian(lambda x: function(x, LOGITS), x)


@pytest.mark.slow
def test_a_gradient_at_nine_jobs():
    node = twtq_pl.qnode(twtq_pl.random_instance(9, seed=0), layers=2, mixer="swap")

    def function(x):
        return node(x[:2] / 100, x[2:]).expected_cost

    assert qp.grad(function)(qp.numpy.array(AT)) == pytest.approx(differences(function, AT), 1e-5)


def test_probabilities_and_shots_of_each_order():
    register = Register(THREE, encoding="binary", mixer="swap")

    def circuit():
        Prepare(register)
        CostLayer(0.2, register)
        MixerLayer(-0.5, register)
        return qp.probs(wires=register.schedule_wires)

    ours, theirs = (qp.QNode(circuit, qp.device(n))() for n in ("twtq.spectrum", "default.qubit"))
    assert ours == pytest.approx(theirs, abs=1e-12)
    sampled = simulate(FOUR, shots=20_000, seed=0, **SWAP)
    assert metrics(sampled) == pytest.approx((106.809549, 0.188761), rel=0.05)


def test_the_mixers_phase_is_exact():
    register = Register(THREE, encoding="binary", mixer="swap")

    @qp.qnode(qp.device("lightning.qubit", wires=[*register.wires, "z"]))
    def overlap():
        Prepare(register)
        qp.Hadamard("z")
        qp.ctrl(MixerLayer(0.4, register), "z")
        return qp.expval(qp.X("z")), qp.expval(qp.Y("z"))

    assert overlap() == pytest.approx((np.cos(0.8), -np.sin(0.8)))  # Both swaps leave it as it is.


def test_the_state_follows_the_instance_and_the_data_of_an_objective():
    values = np.array([1.0, 5.0, 2.0])
    node = twtq_pl.qnode(THREE, objective=lambda orders: values[orders[:, 0]], **SWAP)
    for _ in range(2):
        costs = {order: values[order[0]] for order in permutations(range(3))}
        state = final_state(costs, SWAP["gammas"], SWAP["deltas"])
        expected = sum(abs(state[order]) ** 2 * costs[order] for order in costs)
        assert node().expected_cost == pytest.approx(expected)
        values *= 3


def test_the_tuner_ends_at_a_minimum_that_favours_the_optimum():
    jobs = twtq_pl.random_instance(5, seed=3)
    result = tune(jobs, layers=4, mixer="swap", seed=0)
    assert metrics(result) == pytest.approx(truth(jobs, result.gammas, result.deltas))
    assert result.p_optimal > 5 * truth(jobs, [], [])[1]
    x = np.array([*result.gammas, *result.deltas])
    for nearby in x * np.random.default_rng(0).normal(1, 0.03, (10, 8)):
        assert truth(jobs, nearby[:4], nearby[4:])[0] > result.expected_cost


@pytest.mark.slow
@pytest.mark.parametrize("mixer", ["swap", "grover"])
def test_solving_with_precedences_raises_the_feasible_fraction(mixer):
    jobs = shop_instance(5, seed=1)
    result = solve(jobs, method="qaoa", mixer=mixer, seed=0)
    assert result.cost == min(all_costs(jobs))
    assert result.feasible > 1.5 * len(all_costs(jobs)) / 120


def test_the_summary_names_the_mixer(twtq, four_csv):
    shown = twtq("simulate", four_csv, "--mixer=swap", "--gammas=0.02,0.035", "--deltas=-0.6,-0.25")
    assert "swap mixer" in shown.out
    assert "106.80955" in shown.out


def test_each_mixer_gets_its_own_saved_angles(twtq, four_csv):
    def study(name, **config):
        Path(f"{name}.yaml").write_text(json.dumps({"instances": str(four_csv), **config}))
        assert not twtq_pl.run_study(f"{name}.yaml").failed
        runs = twtq_pl.load_runs(f"results/{name}")
        return {run.settings.mixer: run.result.gammas for run in runs}

    both = {"grid": {"mixer": ["grover", "swap"]}}
    tuned = study("tuned", task="tune", layers=1, **both)
    assert tuned["grover"] != tuned["swap"]
    assert study("next", task="simulate", parameters_from="results/tuned", **both) == tuned
    Path("swap.json").write_text(twtq("tune", four_csv, "--layers=1", "--mixer=swap", "--json").out)
    with pytest.raises(InputError, match="set mixer to swap"):
        study("mixed", task="simulate", parameters_from="swap.json")
    assert study("advised", task="simulate", parameters_from="swap.json", mixer="swap")["swap"]


def test_refusals_of_the_swap_mixer():
    with pytest.raises(InputError, match="use the binary or one-hot encoding"):
        Register(THREE, encoding="index", mixer="swap")
    with pytest.raises(InputError, match=r"use twtq\.spectrum, or set mixer to grover"):
        solve(THREE, method="qaoa", mixer="swap", device="twtq.sampler")
    register = Register(THREE, mixer="swap")

    @qp.qnode(qp.device("twtq.sampler"))
    def mixed():
        Prepare(register)
        MixerLayer(0.3, register)
        return qp.probs(wires=0)

    with pytest.raises(InputError, match=r"use twtq\.spectrum"):
        mixed()
    with pytest.raises(LimitError, match="at most 10 slots"):
        simulate(twtq_pl.random_instance(11), **SWAP)
    with pytest.raises(LimitError, match="remove pad"):
        simulate(twtq_pl.random_instance(9), pad=True, **SWAP)
    with pytest.raises(LimitError, match="memory_limit"):
        simulate(twtq_pl.random_instance(10), memory_limit=0.1, **SWAP)
    with pytest.raises(InputError, match="use the exact-grover or direct preparation"):
        simulate(THREE, preparation="grover", **SWAP)
    assert "does not use mixer" in solve(THREE, mixer="swap").notes[0]
    assert "does not use mixer" in solve(THREE, mixer=x_mixer).notes[0]


def two_slot_swap(delta, wires):
    """e^{−iδ·SWAP} on the two schedules of two jobs, in either encoding."""
    qp.PauliRot(2 * delta, "X" * len(wires), wires)


def x_mixer(delta, wires):
    for wire in wires:
        qp.RX(2 * delta, wire)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("encoding", ["one-hot", "binary"])
def test_a_mixer_function(device, encoding):
    node = twtq_pl.qnode(TWO, layers=2, mixer=two_slot_swap, encoding=encoding, device=device)
    assert node(AT[:2], AT[2:])[2:] == pytest.approx(truth(TWO, AT[:2], AT[2:]))
    gradient = qp.grad(lambda x: node(x[:2], x[2:]).expected_cost)(qp.numpy.array(AT))
    assert gradient == pytest.approx(differences(lambda x: truth(TWO, x[:2], x[2:])[0], AT), 1e-5)


def test_a_mixer_function_is_tuned_counted_and_given_the_users_labels():
    circuit = {"mixer": two_slot_swap, "encoding": "binary", "layers": 1}
    result = solve(TWO, method="qaoa", device="lightning.qubit", seed=0, **circuit)
    assert (result.optimal, result.settings.mixer) == (True, "function")
    assert result.p_optimal > 0.99
    counts = twtq_pl.resources(TWO, gammas=[1], deltas=[1], **circuit)
    assert counts.stages["layers"].rotations == 2 + 1
    seen = []
    register = Register(TWO, encoding="binary", wires="abc", mixer=lambda _, at: seen.append(at))
    MixerLayer(0.3, register).decomposition()
    assert seen[-1] == ["a", "b"]


@pytest.mark.slow
def test_a_mixer_function_under_jit(jax):
    node = twtq_pl.qnode(TWO, layers=2, mixer=two_slot_swap, device="default.qubit")
    gradient = jax.jit(jax.grad(lambda x: node(x[:2], x[2:]).expected_cost))(AT)
    assert gradient == pytest.approx(differences(lambda x: truth(TWO, x[:2], x[2:])[0], AT), 1e-5)


def test_a_mixer_may_leave_the_schedules_where_the_oracle_covers_every_state():
    rows = [(0, 0), (0, 1), (1, 0), (1, 1)]
    costs = np.array([cost(TWO, row) for row in rows], float)
    turn = np.cos(0.3) * np.eye(2) - 1j * np.sin(0.3) * np.eye(2)[::-1]
    state = np.sqrt([0, 0.5, 0.5, 0])
    for _ in range(2):
        state = np.kron(turn, turn) @ (np.exp(-0.7j * costs) * state)
    chances = abs(state[1:3]) ** 2
    circuit = {"encoding": "binary", "oracle": "arithmetic", "device": "lightning.qubit"}
    result = simulate(TWO, mixer=x_mixer, gammas=[0.7] * 2, deltas=[0.3] * 2, **circuit)
    expected = chances.sum(), chances @ costs[1:3] / chances.sum()
    assert (result.feasible, result.expected_cost) == pytest.approx(expected)


@pytest.mark.slow
def test_refusals_of_a_mixer_function():
    angles = {"gammas": [0.1], "deltas": [0.0], "mixer": x_mixer}
    with pytest.raises(InputError, match=r"mixer is a function, and twtq\.spectrum runs no gates"):
        simulate(THREE, **angles)
    with pytest.raises(InputError, match=r"covers only schedules, and mixer .* arithmetic oracle"):
        simulate(THREE, device="lightning.qubit", **angles)
    with pytest.raises(InputError, match="covers only rows with one job in each slot"):
        twtq_pl.to_qasm(THREE, oracle="arithmetic", **angles)
    with pytest.raises(InputError, match=r"covers only schedules, .* as the swap mixer does$"):
        twtq_pl.resources(shop_instance(3, 0), encoding="binary", oracle="arithmetic", **angles)
    with pytest.raises(InputError, match="mixer acts on wire 'z'"):
        twtq_pl.resources(THREE, **angles | {"mixer": lambda delta, _: qp.RX(delta, "z")})
    with pytest.warns(UserWarning, match="too wide to check"):
        twtq_pl.resources(twtq_pl.random_instance(6), **angles)
