"""Each stage is the very unitary that its docstring gives, global phase included.

States are compared with NumPy's, which are built from the definitions over the list of schedules.
"""

from itertools import permutations

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl import Amplify, CostLayer, CostPhase, MixerLayer, Prepare, Register

from reference import THREE, cost, default_rows, guided_states, sigmoid

TWO = twtq.Instance([1, 2], [1, 1], [0, 1])
ALPHA, BETA, GAMMA, DELTA = 4.0, 0.3, 0.3, 1.0
STAGES = {
    "CostPhase": lambda register: CostPhase(ALPHA, BETA, register),
    "Amplify": lambda register: Amplify(ALPHA, BETA, register),
    "CostLayer": lambda register: CostLayer(GAMMA, register),
    "MixerLayer": lambda register: MixerLayer(DELTA, register),
}


def own_start(wires):
    """The order 1 2, with a phase from each kind of gate that has one."""
    qp.PauliY(wires[1])
    qp.PhaseShift(0.4, wires[1])
    qp.S(wires[1])
    qp.GlobalPhase(0.3)


def definitions(jobs, start):
    """Each stage's matrix on the states |schedule⟩|control⟩."""
    costs = np.array([cost(jobs, order) for order in permutations(range(len(jobs)))], float)
    turns = np.pi / 2 * np.array([sigmoid(BETA * (value - ALPHA)) for value in costs])
    flip, same = np.eye(2)[::-1], np.eye(2)
    filtering = np.kron(np.diag(np.cos(turns)), same) + 1j * np.kron(np.diag(np.sin(turns)), flip)
    prepared, identity = np.kron(start, [1, 0]), np.eye(2 * len(costs))
    filtered = filtering @ prepared
    return {
        "CostPhase": filtering,
        "Amplify": (2 * np.outer(filtered, filtered.conj()) - identity)
        * np.tile([-1, 1], len(costs)),
        "CostLayer": np.kron(np.diag(np.exp(-1j * GAMMA * costs)), same),
        "MixerLayer": identity + (np.exp(-1j * DELTA) - 1) * np.outer(prepared, prepared.conj()),
    }


def places(jobs, register):
    """Where each |schedule⟩|control⟩ lies in the register's state vector."""
    work = "0" * len(register.work_wires)
    rows = ("".join(map(str, register.encode(order))) for order in permutations(jobs.names))
    return [int(row + control + work, 2) for row in rows for control in "01"]


EVEN = np.full(6, 6**-0.5)
GUIDED = guided_states([1, 2, 0], "push", default_rows(3, 1.5))
CIRCUITS = {
    "index": (THREE, {"encoding": "index"}, EVEN),
    "one-hot": (THREE, {}, EVEN),
    "exact-grover": (THREE, {"encoding": "binary", "preparation": "exact-grover"}, EVEN),
    "exact-grover, one round": (TWO, {"preparation": "exact-grover"}, np.full(2, 0.5**0.5)),
    "guided": (
        THREE,
        {"encoding": "binary", "guide": "2,3,1", "move": "push"},
        np.sqrt([GUIDED[order] for order in permutations(range(3))]),
    ),
    "arithmetic": (TWO, {"encoding": "binary", "oracle": "arithmetic"}, np.full(2, 0.5**0.5)),
    "own start": (TWO, {"encoding": "binary", "preparation": own_start}, [-np.exp(0.1j), 0]),
}


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_each_stage_has_its_defined_phase(circuit):
    jobs, settings, start = CIRCUITS[circuit]
    register, matrices = Register(jobs, **settings), definitions(jobs, start)

    @qp.qnode(qp.device("lightning.qubit", wires=register.wires))
    def state(names):
        Prepare(register)
        for name in names:
            STAGES[name](register)
        return qp.state()

    for names in ([], ["CostLayer", "MixerLayer"], ["CostPhase", "Amplify"]):
        expected = np.kron(start, [1, 0])
        for name in names:
            expected = matrices[name] @ expected
        assert state(names)[places(jobs, register)] == pytest.approx(expected, abs=1e-10), names


@pytest.mark.parametrize("name", STAGES)
def test_the_matrices_of_a_stage_and_its_adjoint_power_and_control(name):
    register = Register(THREE, encoding="index", wires="dcba")
    stage, expected = STAGES[name](register), definitions(THREE, EVEN)[name]
    # QAOA's layers are defined only where the control, which they borrow, is at 0.
    kept = slice(None, None, 2 if "Layer" in name else 1)
    expected, at = expected[kept, kept], np.array(places(THREE, register))[kept]

    def matrix(operator, offset=0):
        return qp.matrix(operator)[np.ix_(at + offset, at + offset)]

    assert matrix(stage) == pytest.approx(expected)
    assert matrix(qp.adjoint(stage)) == pytest.approx(expected.conj().T)
    assert matrix(qp.pow(stage, 2)) == pytest.approx(expected @ expected)
    assert matrix(qp.pow(stage, -1)) == pytest.approx(expected.conj().T)
    assert matrix(qp.ctrl(stage, "z")) == pytest.approx(np.eye(len(at)))
    assert matrix(qp.ctrl(stage, "z"), 16) == pytest.approx(expected)


def test_the_matrices_of_the_preparation():
    register = Register(THREE, encoding="index")
    whole = qp.matrix(Prepare(register))
    assert whole[places(THREE, register), 0] == pytest.approx(np.kron(EVEN, [1, 0]))
    assert qp.matrix(qp.adjoint(Prepare(register))) == pytest.approx(whole.conj().T)
    assert qp.matrix(qp.pow(Prepare(register), 2)) == pytest.approx(whole @ whole)
    assert qp.matrix(qp.ctrl(Prepare(register), "z"))[16:, 16:] == pytest.approx(whole)


COSTS = np.array([cost(THREE, order) for order in permutations(range(3))], float)


# PennyLane's own controlled global phase warns under autograd.
@pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
@pytest.mark.parametrize(
    ("device", "method"),
    [
        ("default.qubit", "backprop"),
        ("lightning.qubit", "adjoint"),
        ("lightning.qubit", "parameter-shift"),
    ],
)
@pytest.mark.parametrize(
    ("stage", "angle", "value", "slope"),
    [
        (CostLayer, 0.3, -0.478, -np.mean(COSTS * np.sin(0.3 * COSTS))),
        (MixerLayer, 1.0, 0.540, -np.sin(1.0)),
    ],
)
def test_a_hadamard_test_and_its_gradient(device, method, stage, angle, value, slope):
    register = Register(THREE, encoding="index")

    @qp.qnode(qp.device(device, wires=[*register.wires, "z"]), diff_method=method)
    def overlap(angle):
        Prepare(register)
        qp.Hadamard("z")
        qp.ctrl(stage, "z")(angle, register)
        return qp.expval(qp.X("z"))

    assert overlap(angle) == pytest.approx(value, abs=5e-4)
    assert qp.grad(overlap)(qp.numpy.array(angle)) == pytest.approx(slope)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("graph", [False, True])
def test_a_controlled_amplification_runs_on_a_device(device, graph):
    register, matrices = Register(THREE, encoding="index"), definitions(THREE, EVEN)

    @qp.qnode(qp.device(device, wires=[*register.wires, "z"]))
    def overlap():
        Prepare(register)
        CostPhase(ALPHA, BETA, register)
        qp.Hadamard("z")
        qp.ctrl(qp.pow(Amplify(ALPHA, BETA, register), 2), "z")
        return qp.expval(qp.X("z"))

    state = matrices["CostPhase"] @ np.kron(EVEN, [1, 0])
    expected = np.vdot(state, matrices["Amplify"] @ matrices["Amplify"] @ state).real
    with qp.decomposition.toggle_graph_ctx(graph):
        assert overlap() == pytest.approx(expected)
