"""Values and gradients of seeded random circuits, against `default.qubit`."""

import numpy as np
import pennylane as qp
import pytest

from twtq_pl import InputError

pytestmark = pytest.mark.filterwarnings(
    "ignore::numpy.exceptions.ComplexWarning"
)  # default.qubit's
LABELS = ["a", 7, "b", 0, "c", -3]
FIXED = [qp.H, qp.X, qp.Y, qp.Z, qp.S, qp.T, qp.SX, qp.CNOT, qp.CZ, qp.CY, qp.SWAP, qp.ISWAP]
FIXED += [qp.Toffoli, qp.CSWAP, qp.CCZ, qp.CH]
TURNING = [qp.RX, qp.RY, qp.RZ, qp.PhaseShift, qp.CRX, qp.CRY, qp.CRZ, qp.ControlledPhaseShift]
TURNING += [qp.IsingXX, qp.IsingZZ, qp.SingleExcitation]
ANGLES = 10


def random_circuit(seed):
    """A circuit as a function of its angles, and angles of which a third are exactly 0."""

    def circuit(angles):
        rng = np.random.default_rng(seed)
        for _ in range(30):
            wires, pick = [LABELS[at] for at in rng.permutation(6)], rng.integers(12)
            angle, values = angles[rng.integers(ANGLES)], rng.integers(2, size=3).tolist()
            if pick < 4:
                gate = FIXED[rng.integers(len(FIXED))]
                gate(wires=wires[: gate.num_wires])
            elif pick < 9:
                gate = TURNING[rng.integers(len(TURNING))]
                (qp.adjoint(gate) if pick == 8 else gate)(angle, wires=wires[: gate.num_wires])
            elif pick == 9:
                qp.MultiControlledX(wires[:4], values)
            elif pick == 10:
                qp.ctrl(qp.PhaseShift(angle, wires[3]), wires[:3], values)
            else:  # a multiplexed rotation, which is applied as one step
                for step in range(18):
                    qp.RZ(angles[step % ANGLES], wires[0])
                    qp.CNOT([wires[1 + step % 3], wires[0]])

    rng = np.random.default_rng(seed)
    return circuit, rng.uniform(-3, 3, ANGLES) * (rng.random(ANGLES) > 1 / 3)


def measured(device, circuit, **options):
    @qp.qnode(qp.device(device, wires=LABELS), **options)
    def node(angles):
        circuit(angles)
        return (
            qp.probs(wires=["b", "a"]),
            qp.expval(qp.X("a") @ qp.Y(7) + 0.5 * qp.Z(0)),
            qp.var(qp.Z(-3) @ qp.X(0)),
            qp.expval(qp.Hermitian(np.array([[1, 2j], [-2j, 0.5]]), "b")),
            qp.expval(qp.Projector([1, 0], [7, 0])),
        )

    return lambda angles: qp.math.hstack([qp.math.reshape(one, (-1,)) for one in node(angles)])


def weighted(device, circuit, **options):
    return lambda angles: sum(
        (at + 1) * one for at, one in enumerate(measured(device, circuit, **options)(angles))
    )


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 60))]
)
def test_values_and_gradients(seed):
    circuit, angles = random_circuit(seed)
    ours, theirs = (measured(name, circuit)(angles) for name in ("twtq.sparse", "default.qubit"))
    assert ours == pytest.approx(theirs, abs=1e-12)
    ours, theirs = (
        qp.grad(weighted(name, circuit))(qp.numpy.array(angles))
        for name in ("twtq.sparse", "default.qubit")
    )
    assert np.abs(theirs).max() > 0
    assert ours == pytest.approx(theirs, abs=1e-10)


def test_a_state_of_amplitude_0_keeps_its_derivative():
    @qp.qnode(qp.device("twtq.sparse"))
    def node(angle):
        qp.RY(angle, 0)
        qp.CNOT([0, 1])
        return qp.expval(qp.X(0) @ qp.X(1))

    assert qp.grad(node)(qp.numpy.array(0.0)) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["jax", "jit", "torch", "parameter-shift", "adjoint"])
def test_every_way_to_a_gradient(how):
    circuit, angles = random_circuit(1)
    wanted = qp.grad(weighted("default.qubit", circuit))(qp.numpy.array(angles))
    function = weighted("twtq.sparse", circuit)
    if how == "torch":
        tensor = pytest.importorskip("torch").tensor(angles, requires_grad=True)
        function(tensor).backward()
        found = tensor.grad.numpy()
    elif how in ("jax", "jit"):
        jax = pytest.importorskip("jax")
        jax.config.update("jax_enable_x64", True)
        gradient = jax.jit(jax.grad(function)) if how == "jit" else jax.grad(function)
        found = np.asarray(gradient(jax.numpy.array(angles)))
    else:
        found = qp.grad(weighted("twtq.sparse", circuit, diff_method=how))(qp.numpy.array(angles))
    assert found == pytest.approx(wanted, abs=1e-9)


def test_a_second_derivative_is_refused_or_right():
    def cosine(angle):
        qp.RX(angle, 0)
        return qp.expval(qp.Z(0))

    device, angle = qp.device("twtq.sparse"), qp.numpy.array(0.4)
    with pytest.raises(InputError, match="max_diff=2"):
        qp.grad(qp.grad(qp.QNode(cosine, device)))(angle)
    shifted = qp.QNode(cosine, device, diff_method="parameter-shift", max_diff=2)
    assert qp.grad(qp.grad(shifted))(angle) == pytest.approx(-np.cos(0.4))


def test_templates_broadcasting_and_trained_coefficients():
    def circuit(angles, factor):
        qp.StatePrep(np.array([0.6, 0, 0, 0.8j]), [0, 1])
        qp.RY(angles, 2)
        qp.QFT([0, 1, 2])
        return qp.expval(qp.Hamiltonian([factor, 2.0], [qp.Z(0) @ qp.X(2), qp.Y(1)]))

    point = qp.numpy.array([0.1, 0.7]), qp.numpy.array(0.3)
    ours, theirs = (qp.QNode(circuit, qp.device(name)) for name in ("twtq.sparse", "default.qubit"))
    assert ours(*point) == pytest.approx(theirs(*point))
    for found, wanted in zip(qp.jacobian(ours)(*point), qp.jacobian(theirs)(*point), strict=True):
        assert found == pytest.approx(wanted)


@pytest.mark.parametrize("measure", [qp.expval, qp.var])
@pytest.mark.parametrize("kind", ["product", "commutator", "anticommutator", "matrices"])
def test_an_observable_whose_terms_are_not_hermitian(kind, measure):
    first, second = qp.X(0) @ qp.Z(1), qp.Y(0)
    if kind == "matrices":
        second = qp.Hermitian(np.array([[1, 2j], [-2j, 0.5]]), 0)
    observable = 1j * (first @ second - second @ first)
    if kind == "product":
        observable = 1j * (first @ second)
    elif kind == "anticommutator":
        observable = first @ second + second @ first + qp.Z(0)

    def circuit(observable):
        qp.Rot(0.3, 0.8, 0.5, 0)
        qp.CRX(1.1, [0, 1])
        return measure(observable)

    wanted = qp.QNode(circuit, qp.device("default.qubit"))(
        qp.Hermitian(observable.matrix([0, 1]), [0, 1])
    )
    assert qp.QNode(circuit, qp.device("twtq.sparse"))(observable) == pytest.approx(wanted)


@pytest.mark.parametrize("shots", [None, 10])
def test_a_hamiltonian_without_terms_is_zero(shots):
    @qp.qnode(qp.device("twtq.sparse"), shots=shots)
    def circuit():
        qp.Hadamard(0)
        return qp.expval(qp.Hamiltonian([], []))

    assert circuit() == 0
