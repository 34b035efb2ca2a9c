"""Gradients of operations whose decomposition in PennyLane loses a derivative at an angle of 0."""

import numpy as np
import pennylane as qp
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::numpy.exceptions.ComplexWarning")
OPERATIONS = {
    "RX": lambda x: qp.ctrl(qp.RX(x[0], 0), [1, 2]),
    "RY": lambda x: qp.ctrl(qp.RY(x[0], 0), [1, 2], [0, 1]),
    "RZ": lambda x: qp.ctrl(qp.RZ(x[0], 0), [1, 2, 3], [0, 1, 0]),
    "Rot": lambda x: qp.ctrl(qp.Rot(x[0], x[1], x[0], 0), [1, 2]),
    "U3": lambda x: qp.ctrl(qp.U3(x[0], x[1], x[1], 0), 1),
    "adjoint": lambda x: qp.ctrl(qp.adjoint(qp.RY(x[0], 0)), 1),
    "nested": lambda x: qp.ctrl(qp.IsingXX(x[0], [0, 3]), [1, 2]),
    "matrix": lambda x: qp.QubitUnitary(qp.RY.compute_matrix(x[0]), 0),
    "wide matrix": lambda x: qp.QubitUnitary(qp.CRX.compute_matrix(x[0]), [2, 0]),
    "controlled matrix": lambda x: qp.ControlledQubitUnitary(
        qp.U3.compute_matrix(x[0], x[1], x[1]), [2, 1, 0], [0, 1]
    ),
}


def node(device, name):
    @qp.qnode(qp.device(device))
    def circuit(x):
        for wire in range(4):
            qp.Rot(0.1, 0.4 + 0.3 * wire, 0.2 + 0.5 * wire, wire)
        OPERATIONS[name](x)
        return qp.expval(qp.Z(0) + 0.7 * qp.Y(1) @ qp.X(0) + 0.3 * qp.Y(2) @ qp.Y(3))

    return circuit


def differences(name, point):
    exact = node("default.qubit", name)
    found = [(exact(point + step) - exact(point - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert np.abs(found).max() > 1e-4
    return pytest.approx(found, abs=1e-8)


@pytest.mark.parametrize("point", [(0.0, 0.0), (0.3, -0.8)])
@pytest.mark.parametrize("name", [*OPERATIONS][:-1])  # PennyLane refuses the last under autograd
def test_the_gradient_is_that_of_finite_differences(name, point):
    found = qp.grad(node("twtq.sparse", name))(qp.numpy.array(point))
    assert found == differences(name, np.array(point))


def test_so_it_is_under_graph_decomposition():
    with qp.decomposition.toggle_graph_ctx(True):
        found = qp.grad(node("twtq.sparse", "Rot"))(qp.numpy.zeros(2))
    assert found == differences("Rot", np.zeros(2))


@pytest.mark.slow
@pytest.mark.parametrize("how", ["jax", "jit", "torch"])
@pytest.mark.parametrize("name", ["RY", "matrix", "controlled matrix"])
def test_so_it_is_under_jax_and_torch(name, how, jax):
    circuit, point = node("twtq.sparse", name), np.zeros(2)
    if how == "torch":
        tensor = pytest.importorskip("torch").tensor(point, requires_grad=True)
        circuit(tensor).backward()
        found = tensor.grad.numpy()
    else:
        gradient = jax.jit(jax.grad(circuit)) if how == "jit" else jax.grad(circuit)
        found = np.asarray(gradient(jax.numpy.array(point)))
    assert found == differences(name, point)


PREPARATIONS = {
    "StatePrep": lambda x: qp.StatePrep(x / qp.math.sqrt(qp.math.sum(x * x)), [2, 0, 1]),
    "embedding": lambda x: qp.AmplitudeEmbedding(x[:5], [0, 1, 2], pad_with=0.0),
    "complex": lambda x: qp.StatePrep(x[:4] + 1j * x[4:], [1, 0], normalize=True),
    "Mottonen": lambda x: qp.MottonenStatePreparation(x / qp.math.sum(x * x) ** 0.5, [0, 1, 2]),
    "on used wires": lambda x: [qp.H(0), qp.StatePrep(x[:4] + 2, [0, 1], normalize=True)],
}
AMPLITUDES = [(0, 0, 0.6, 0, -0.5, 0, 0.3, 0), (1.0, *[0] * 7), (3, -1, 2, 1, -2, 1, 4, -1.0)]


def prepared(device, name):
    @qp.qnode(qp.device(device))
    def circuit(x):
        PREPARATIONS[name](x)
        for wire in range(3):
            qp.Rot(0.1, 0.4 + 0.3 * wire, 0.2 + 0.5 * wire, wire)
        return qp.expval(qp.Z(0) + 0.7 * qp.Y(1) @ qp.X(0) + 0.3 * qp.Y(2) @ qp.X(1))

    return circuit


def amplitude_differences(name, point):
    exact = prepared("default.qubit", name)
    found = [(exact(point + step) - exact(point - step)) / 2e-4 for step in 1e-4 * np.eye(8)]
    return pytest.approx(found, abs=1e-6)


@pytest.mark.parametrize("point", AMPLITUDES)
@pytest.mark.parametrize("name", PREPARATIONS)
def test_a_prepared_state_has_a_gradient_where_an_amplitude_is_zero(name, point):
    found = qp.grad(prepared("twtq.sparse", name))(qp.numpy.array(point))
    assert found == amplitude_differences(name, np.array(point))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["StatePrep", "complex"])
def test_so_it_has_under_jit_and_torch(name, jax):
    circuit, point = prepared("twtq.sparse", name), np.array(AMPLITUDES[0])
    expected = amplitude_differences(name, point)
    assert np.asarray(jax.jit(jax.grad(circuit))(point)) == expected
    tensor = pytest.importorskip("torch").tensor(point, requires_grad=True)
    circuit(tensor).backward()
    assert tensor.grad.numpy() == expected
