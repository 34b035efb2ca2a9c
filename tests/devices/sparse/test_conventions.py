"""Wire labels, wire order, types and shapes, against `default.qubit`."""

import numpy as np
import pennylane as qp
import pytest


def both(gates, measurements, shots=None, wires=None):
    tape = qp.tape.QuantumScript(gates, measurements, shots=shots)
    devices = (qp.device(name, wires=wires, seed=0) for name in ("twtq.sparse", "default.qubit"))
    return [qp.execute([tape], device)[0] for device in devices]


@pytest.mark.parametrize(
    "gates",
    [
        [qp.RY(0.4, 2), qp.RY(0.9, 1)],
        [qp.RY(0.4, 1), qp.RY(0.9, 0)],
        [qp.CRY(0.4, ["a", "b"]), qp.RY(0.9, "a")],
        [qp.IsingXY(0.4, [5, 3]), qp.ctrl(qp.RY(0.3, 7), [9, 5]), qp.RY(1, 9), qp.RY(2, 5)],
        [qp.StatePrep(np.array([0.6, 0.8, 0, 0]), ["b", "a"])],
        [qp.BasisEmbedding([0, 1], ["b", "a"]), qp.RY(0.3, "b")],
    ],
)
def test_the_wire_order_of_a_measurement_without_wires(gates):
    for more in [], [qp.expval(qp.Z(0))]:
        found, expected = both(gates, [qp.probs(), qp.probs(), *more])
        assert found[0] == pytest.approx(expected[0])


@pytest.mark.parametrize("wires", [None, [0, (0, 1), (1, 1), "idle"]])
def test_a_tuple_is_a_wire_label(wires):
    def circuit(angle):
        qp.H([(0, 1)])
        qp.H(0)
        qp.ctrl(qp.RY(angle, [(1, 1)]), [(0, 1), 0])
        return qp.probs()

    ours, theirs = (
        qp.QNode(circuit, qp.device(n, wires)) for n in ("twtq.sparse", "default.qubit")
    )
    assert ours(0.7) == pytest.approx(theirs(0.7))
    angle = qp.numpy.array(0.7)
    assert qp.jacobian(ours)(angle) == pytest.approx((theirs(0.7001) - theirs(0.6999)) / 2e-4)


@pytest.mark.parametrize("dtype", [None, "int8", "float32"])
def test_samples_have_the_requested_type(dtype):
    measurements = [qp.sample(qp.Z(0), dtype=dtype), qp.sample(wires=0, dtype=dtype)]
    for found, expected in zip(*both([qp.X(0)], measurements, 3), strict=True):
        np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("shots", [4, (4, 5)])
@pytest.mark.parametrize("more", [[], [qp.counts(qp.Z(0), all_outcomes=True)]])
def test_batched_counts_are_a_list(shots, more):
    found, expected = both([qp.RX(np.array([0, np.pi]), 0)], [qp.counts(wires=0), *more], shots)
    assert type(found) is type(expected)
    assert found == expected
