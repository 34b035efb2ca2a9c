"""The public stages, with the user's own labels, start and cost."""

import itertools
import warnings

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl import Amplify, CostPhase, InputError, LimitError, Prepare, Register
from twtq_pl.ops.operators import PhaseOn

from reference import FOUR, THREE, all_costs, cost, figures, four_figures, shop_instance, sigmoid

DEVICES = ("twtq.spectrum", "default.qubit", "lightning.qubit")
ORDERS = list(itertools.permutations(range(3)))


def whole(register, alpha=10.0, beta=0.3):
    Prepare(register)
    CostPhase(alpha, beta, register)
    Amplify(alpha, beta, register, rounds=1)


def uneven(orders):
    """Real costs of both signs, with no structure."""
    return np.sin(orders @ np.sqrt(np.arange(orders.shape[1]) + 2.0)) * 3.3


def by_hand(costs, masses, alpha, beta, rounds=0):
    passing = (
        masses * np.array([np.cos(np.pi / 2 * sigmoid(beta * (c - alpha))) for c in costs]) ** 2
    )
    total = passing.sum()
    lifted = np.sin((2 * rounds + 1) * np.arcsin(total**0.5)) ** 2
    return lifted, 1, passing @ costs / total, passing[costs == costs.min()].sum() / total


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("encoding", ["one-hot", "binary", "index"])
def test_own_labels_give_the_figures_of_brute_force(name, encoding):
    size = len(Register(THREE, encoding=encoding).wires)
    register = Register(THREE, encoding=encoding, wires=[f"q{size - n}" for n in range(size)])

    @qp.qnode(qp.device(name, wires=register.wires[::-1]))
    def circuit():
        whole(register)
        return qp.probs(wires=[*register.schedule_wires, *register.control_wires])

    accepted, width = circuit()[::2], len(register.schedule_wires)
    held = {register.decode(f"{n:0{width}b}"): p for n, p in enumerate(accepted) if p > 1e-14}
    mean = sum(THREE.cost(sequence) * p for sequence, p in held.items()) / accepted.sum()
    expected = figures(THREE, 10, 0.3, amplify=1)
    assert (accepted.sum(), mean) == pytest.approx((expected[0], expected[2]))
    assert all(register.decode(register.encode(sequence)) == sequence for sequence in held)


def test_encode_and_decode_refuse_or_report_what_is_no_schedule():
    register = Register(THREE, encoding="binary")
    assert register.encode("312") == (1, 0, 0, 0, 0, 1)
    assert register.decode([0] * 6) is None
    with pytest.raises(InputError, match="not a schedule"):
        register.encode("311")
    with pytest.raises(InputError, match="6 schedule"):
        register.decode([0] * 7)


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("jobs", [THREE, twtq.Instance(*np.eye(3, 4, dtype=int) + 1)], ids=len)
def test_the_cost_observable(name, jobs):
    register = Register(jobs, encoding="binary" if len(jobs) == 4 else "one-hot")

    @qp.qnode(qp.device(name, wires=register.wires))
    def mean(x):
        whole(register, x[0], x[1])
        return qp.expval(register.cost_observable())

    def exact(alpha, beta):
        costs = np.array(all_costs(jobs), float)
        lifted, _, accepted, _ = by_hand(costs, 1 / len(costs), alpha, beta, 1)
        plain = by_hand(costs, 1 / len(costs), alpha, beta)[0]
        return lifted * accepted + (1 - lifted) * (costs.mean() - plain * accepted) / (1 - plain)

    x = qp.numpy.array([10.0, 0.3])
    assert mean(x) == pytest.approx(exact(10, 0.3))
    slope = (exact(10 + 1e-5, 0.3) - exact(10 - 1e-5, 0.3)) / 2e-5
    assert qp.grad(mean)(x)[0] == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("controls", [1, 2])
@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("other", [[10.0, 0.3], [7.0, 0.9], [40.0, 0.2]])
@pytest.mark.slow
def test_amplify_may_have_parameters_of_its_own(other, rounds, controls):
    register = Register(THREE, encoding="index", controls=controls)

    def circuit(x):
        Prepare(register)
        CostPhase(x[0], x[1], register)
        Amplify(x[2], x[3], register, rounds)
        return qp.probs()

    x = qp.numpy.array([10.0, 0.3, *other])
    ours, theirs = (qp.QNode(circuit, qp.device(name)) for name in DEVICES[:2])
    assert ours(x) == pytest.approx(theirs(x), abs=1e-12)
    assert qp.jacobian(ours)(x) == pytest.approx(qp.jacobian(theirs)(x), abs=1e-11)


@pytest.mark.parametrize("name", DEVICES)
def test_a_cost_function(name):
    costs = uneven(np.array(ORDERS))
    result = twtq.simulate(THREE, 0.2, 1.5, objective=uneven, device=name, amplify=1)
    assert four_figures(result) == pytest.approx(by_hand(costs, 1 / 6, 0.2, 1.5, 1))
    found = twtq.solve(THREE, objective=uneven, device=name, encoding="index", seed=0)
    assert (found.cost, found.optimal) == (pytest.approx(costs.min()), True)


@pytest.mark.slow
def test_a_cost_function_at_nine_jobs():
    jobs = twtq.random_instance(9)
    costs = uneven(np.array(list(itertools.permutations(range(9)))))
    passing = np.cos(np.pi / 2 / (1 + np.exp(-2 * (costs + 1)))) ** 2
    result = twtq.simulate(jobs, -1, 2, objective=uneven)
    expected = passing.mean(), np.average(costs, weights=passing)
    assert (result.acceptance, result.expected_cost) == pytest.approx(expected)
    assert twtq.tune(jobs, 0.1, objective=uneven, seed=0).tuning.share_of_limit > 0.99
    assert twtq.solve(jobs, objective=uneven, seed=0).cost == pytest.approx(costs.min())
    assert twtq.count_schedules(jobs, 0, objective=uneven)[1].sum() == (costs < 0).sum()
    best = twtq.solve_classically(jobs, "dynamic-program", objective=uneven)
    assert jobs.cost(best, uneven) == pytest.approx(costs.min())


@pytest.mark.slow
def test_a_cost_function_by_windows():
    jobs = twtq.random_instance(12)

    def inversions(orders):
        return np.triu(orders[:, :, None] < orders[:, None, :]).sum(axis=(1, 2))

    result = twtq.solve(jobs, objective=inversions, window=4, seed=0)
    assert (result.cost, result.search.hybrid, result.optimal) == (0, True, None)


@pytest.mark.parametrize("name", DEVICES[1:])
@pytest.mark.parametrize("oracle", ["table", "arithmetic"])
def test_a_start_of_ones_own(name, oracle):
    jobs = twtq.Instance([1, 2], [1, 1], [0, 1])

    def start(wires):
        qp.RY(1.0, wires[0])
        qp.PauliX(wires[1])
        qp.CNOT(wires)

    circuit = {"encoding": "binary", "oracle": oracle, "preparation": start, "amplify": 1}
    costs = np.array([cost(jobs, order) for order in ((0, 1), (1, 0))], float)
    expected = by_hand(costs, np.array([np.cos(0.5), np.sin(0.5)]) ** 2, 3, 0.7, 1)
    if (name, oracle) != ("default.qubit", "arithmetic"):
        assert four_figures(twtq.simulate(jobs, 3, 0.7, device=name, **circuit)) == pytest.approx(
            expected
        )
    assert twtq.resources(jobs, 3, 0.7, **circuit).stages["preparation"].rotations == 1


def test_what_cannot_work_is_refused():
    def everything(wires):
        for wire in wires:
            qp.Hadamard(wire)

    with pytest.raises(InputError, match="set oracle to table"):
        Register(THREE, objective=uneven, oracle="arithmetic")
    with pytest.raises(InputError, match=r"probability 0\.25 elsewhere"):
        twtq.simulate(THREE, 1, 1, encoding="index", preparation=everything, device=DEVICES[2])
    with pytest.raises(InputError, match="runs no gates"):
        twtq.simulate(THREE, 1, 1, encoding="index", preparation=everything)
    with pytest.raises(InputError, match="one real number for each row"):
        twtq.simulate(THREE, 1, 1, objective=lambda orders: orders)
    with pytest.raises(LimitError, match="up to 10 jobs"):
        twtq.simulate(twtq.random_instance(11), 1, 1, objective=uneven)
    with pytest.raises(InputError, match="give Amplify"):
        Register(THREE, amplify=2)
    with pytest.raises(InputError, match="give 10"):
        Register(THREE, wires="ab")


@pytest.mark.parametrize("graph", [False, True])
@pytest.mark.slow
def test_every_operator_is_valid(graph):
    register = Register(THREE, encoding="index", wires="abcd")
    operators = [
        Prepare(register),
        CostPhase(10.0, 0.3, register),
        CostPhase(Register(THREE, encoding="index", normalisation="min-max")),
        Amplify(10.0, 0.3, register, rounds=1),
        PhaseOn([0, 1, 2], 0, 0.4),
        Register(twtq.random_instance(7)).cost_observable(),
    ]
    with qp.decomposition.toggle_graph_ctx(graph):
        for operator in operators:
            qp.ops.functions.assert_valid(operator)


@pytest.mark.parametrize("name", DEVICES)
def test_graph_decomposition_gives_no_warning(name):
    with qp.decomposition.toggle_graph_ctx(True), warnings.catch_warnings():
        warnings.simplefilter("error")
        found = twtq.qnode(THREE, device=name, amplify=1, encoding="binary")(10.0, 0.3)
    assert found == pytest.approx(figures(THREE, 10, 0.3, amplify=1))


def test_counts_follow_the_devices_wire_order():
    register = Register(FOUR, encoding="binary")
    labels = [*register.wires[::-1], "idle"]

    @qp.set_shots(shots=20)
    @qp.qnode(qp.device("twtq.spectrum", wires=labels))
    def circuit():
        Prepare(register)
        return qp.sample(), qp.counts()

    rows, counts = circuit()
    assert all(register.decode(row[-2::-1][:8]) for row in rows)
    assert all(register.decode(key[-2::-1][:8]) and key[-1] == "0" for key in counts)


def test_the_global_seed():
    def shots():
        np.random.seed(5)  # noqa: NPY002
        device = qp.device("twtq.spectrum", seed="global")
        return qp.QNode(lambda: whole(Register(THREE)) or qp.sample(), device, shots=50)()

    assert (shots() == shots()).all()


@pytest.mark.parametrize("name", [*DEVICES, "default.mixed"])
def test_an_order_that_breaks_a_precedence_is_no_schedule(name):
    jobs = shop_instance(3, seed=1)
    node = twtq.qnode(jobs, encoding="index", device=name)
    assert node(1e4, 0.1) == pytest.approx((1, 0.5, np.mean(all_costs(jobs)), 1 / 6))
    result = twtq.simulate(jobs, 1e4, 0.1, encoding="index", device=name)
    assert four_figures(result) == pytest.approx(node(1e4, 0.1))


def test_the_cost_observable_includes_the_penalty_for_precedences():
    jobs = shop_instance(3, seed=1)
    register = Register(jobs, encoding="index")

    def mean():
        Prepare(register)
        return qp.expval(register.cost_observable())

    first, *others = (qp.QNode(mean, qp.device(name, wires=register.wires))() for name in DEVICES)
    assert others == pytest.approx([first, first])
    assert first > np.mean([cost(jobs, order) for order in ORDERS]) + np.ptp(all_costs(jobs)) / 2
