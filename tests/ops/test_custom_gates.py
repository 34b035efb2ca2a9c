import pennylane as qp
import pytest

import twtq_pl as twtq

JOBS = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])


@pytest.mark.parametrize("device", ["twtq.sparse", "default.qubit"])
def test_a_mixers_controlled_rotation_keeps_its_gradient_at_0(device):
    def mixer(delta, wires):
        qp.ctrl(qp.RX(delta, wires[2]), wires[:2], [0, 0])

    circuit = twtq.qnode(JOBS, device=device, encoding="index", layers=1, mixer=mixer)

    def cost(deltas):
        return circuit(qp.numpy.array([0.3], requires_grad=False), deltas).expected_cost

    zero = qp.numpy.zeros(1, requires_grad=True)
    by_differences = (cost(zero + 1e-5) - cost(zero - 1e-5)) / 2e-5
    assert abs(by_differences) > 0.1
    assert qp.grad(cost)(zero)[0] == pytest.approx(by_differences, rel=1e-5)
