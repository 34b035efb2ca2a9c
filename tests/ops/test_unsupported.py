"""The parts of PennyLane that cannot work here say why, and their advice works."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import THREE

POINT = qp.numpy.array([10.0, 0.3])


def own_qnode(device):
    register = twtq.Register(THREE, encoding="index")

    @qp.qnode(qp.device(device, wires=len(register.wires) + 1))
    def circuit(point, measure=qp.probs):
        twtq.Prepare(register)
        twtq.CostPhase(point[0], point[1], register)
        return measure()

    return circuit


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("transform", [qp.gradients.quantum_fisher, qp.adjoint_metric_tensor])
def test_other_metric_tensors_are_refused(transform, device):
    refusals = (twtq.InputError, qp.exceptions.MatrixUndefinedError)
    with pytest.raises(refusals, match=r"use qp\.metric_tensor"):
        transform(own_qnode(device))(POINT)


def test_the_metric_tensor_agrees_with_finite_differences():
    circuit, point = own_qnode("default.qubit"), np.array(POINT)
    state = circuit(point, qp.state)
    steps = [circuit(point + h, qp.state) - circuit(point - h, qp.state) for h in 1e-6 * np.eye(2)]
    gradients = np.array(steps) / 2e-6
    overlaps = gradients.conj() @ state
    expected = (gradients.conj() @ gradients.T - np.outer(overlaps, overlaps.conj())).real
    assert np.allclose(qp.metric_tensor(circuit)(POINT), expected, atol=1e-7)


def test_default_tensor_is_refused():
    with pytest.raises(twtq.InputError, match="neither probabilities nor shots"):
        twtq.simulate(THREE, 10, 0.3, device="default.tensor")


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"device": "lightning.qubit"}, {"layers": 1}], ids=["", "lightning", "qaoa"]
)
def test_qjit_of_the_metrics_is_refused(settings):
    pytest.importorskip("catalyst")
    with pytest.raises(twtq.InputError, match=r"use jax\.jit"):
        qp.qjit(twtq.qnode(THREE, **settings))(10.0, 0.3)
