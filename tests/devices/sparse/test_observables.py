"""Seeded random nestings of PennyLane's symbolic operators, against `default.qubit`.

`default.qubit` measures the dense matrix, as its own eigenvalues of some nestings are wrong.
"""

import numpy as np
import pennylane as qp
import pytest

from twtq_pl import InputError

WIRES = ["b", 2, 0]
SHOTS = 4000


def nested(rng, depth, wires=WIRES):
    """A random operator, and its matrix on `WIRES` computed by NumPy."""
    order = [wires[at] for at in rng.permutation(len(wires))]
    pick, number = rng.integers(9), rng.choice([0.7, -1.3, 0.5j, 0.4 - 0.6j])
    number = complex(number) if number.imag else float(number.real)
    if not depth:
        entries = rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2))
        leaf = [
            *(gate(order[0]) for gate in (qp.X, qp.Y, qp.Z, qp.H, qp.I, qp.S)),
            qp.RX(0.8, order[0]),
            qp.Projector([1, 0][: len(order)], order[:2]),
            qp.Hermitian(entries + entries.conj().T, order[0]),
        ][pick]
        return leaf, qp.matrix(leaf, WIRES)
    if pick == 0 and len(wires) > 1:
        base, matrix = nested(rng, depth - 1, order[1:])
        on = qp.matrix(qp.Projector([1], order[:1]), WIRES)
        return qp.ops.Controlled(base, order[:1]), on @ matrix + np.eye(8) - on
    (a, first), (b, second) = (nested(rng, rng.integers(depth), wires) for _ in range(2))
    if pick == 1:
        return qp.adjoint(a), first.conj().T
    if pick == 2:
        power = int(rng.integers(4))
        return qp.pow(a, power), np.linalg.matrix_power(first, power)
    if pick == 3:
        return qp.exp(a, number / 4), qp.math.expm(number / 4 * first)
    if pick == 4:
        return qp.s_prod(number, a), number * first
    if pick == 5:
        return qp.prod(a, b), first @ second
    if pick == 6:
        return qp.Hamiltonian([number, 0.3], [a, b]), number * first + 0.3 * second
    return qp.sum(a, b), first + second


def measure(device, measurement, shots=None):
    gates = [qp.Rot(0.3 + at, 0.6 + at / 2, 0.2, wire) for at, wire in enumerate(WIRES)]
    gates += [qp.CNOT(WIRES[:2]), qp.CRY(0.9, WIRES[1:])]
    tape = qp.tape.QuantumScript(gates, [measurement], shots=shots)
    return qp.execute([tape], qp.device(device, seed=1))[0]


def check(observable, matrix):
    dense = qp.Hermitian((matrix + matrix.conj().T) / 2, WIRES)
    mean, variance = (measure("default.qubit", kind(dense)) for kind in (qp.expval, qp.var))
    assert measure("twtq.sparse", qp.expval(observable)) == pytest.approx(mean, abs=1e-7)
    error = 0.15 * np.linalg.norm(matrix, 2) + 0.1
    assert measure("twtq.sparse", qp.expval(observable), SHOTS) == pytest.approx(mean, abs=error)
    if not np.allclose(matrix, matrix.conj().T):
        for kind, shots in (qp.var, None), (qp.sample, 5), (qp.counts, 5):
            with pytest.raises(InputError, match="not Hermitian"):
                measure("twtq.sparse", kind(observable), shots)
        return
    assert measure("twtq.sparse", qp.var(observable)) == pytest.approx(variance, abs=1e-7)
    counts = measure("twtq.sparse", qp.counts(observable, all_outcomes=True), SHOTS)
    distances = abs(np.array([*counts])[:, None] - dense.eigvals())
    assert max(distances.min(0).max(), distances.min(1).max()) < 1e-7
    assert len(counts) == 1 + np.count_nonzero(np.diff(dense.eigvals()) > 1e-9)
    found = sum(value * count for value, count in counts.items()) / SHOTS
    assert found == pytest.approx(mean, abs=5 * (abs(variance) / SHOTS) ** 0.5 + 1e-7)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 60))]
)
def test_a_nesting_is_measured_as_its_matrix(seed):
    operator, matrix = nested(np.random.default_rng(seed), 1 + seed % 4)
    check(operator, matrix)
    check(operator + qp.adjoint(operator), matrix + matrix.conj().T)


def test_an_operator_plus_its_adjoint():
    @qp.qnode(qp.device("twtq.sparse"))
    def circuit(scale):
        qp.RY(0.6, 0)
        raising = qp.s_prod(scale, qp.X(0) + 1j * qp.Y(0))
        return qp.expval(raising + qp.adjoint(raising))

    assert circuit(0.5) == pytest.approx(np.sin(0.6))
    assert qp.grad(circuit)(qp.numpy.array(0.5)) == pytest.approx(2 * np.sin(0.6))


@pytest.mark.parametrize("power", [0.5, -1, -2, 1.5])
def test_a_fractional_or_negative_power(power):
    for base in qp.Z(0), qp.X(0) + 0.5 * qp.Z(2) + 2 * qp.I(0):
        values, vectors = np.linalg.eigh(qp.matrix(base, WIRES))
        check(qp.pow(base, power), vectors * (values + 0j) ** power @ vectors.conj().T)


def test_an_operator_without_a_matrix_is_refused():
    with pytest.raises(InputError, match="no dense matrix"):
        measure("twtq.sparse", qp.expval(qp.change_op_basis(qp.H(0), qp.Z(0))))


def test_the_order_of_a_sum_does_not_matter():
    terms = [qp.X(0) @ qp.Z(2), 0.4 * qp.Y(2), qp.Z("b") @ qp.Z(0)]
    for observable in qp.sum(*terms), qp.sum(*terms[::-1]):
        check(observable, qp.matrix(observable, WIRES))


def test_a_function_of_a_wide_sum_needs_no_matrix():
    total = qp.sum(*map(qp.Z, range(40)))
    assert measure("twtq.sparse", qp.var(qp.exp(total, 0.01))) > 0
