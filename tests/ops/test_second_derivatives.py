"""A second derivative through the stages is right or refused, however PennyLane is called."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl import InputError
from twtq_pl.ops import running_call

from reference import THREE, figures

REGISTER = twtq.Register(THREE, encoding="index")
ALPHA, BETA = qp.numpy.array(8.0), 0.5
CURVATURE = -0.0104


def circuit(alpha):
    twtq.Prepare(REGISTER)
    twtq.CostPhase(alpha, BETA, REGISTER)
    return qp.expval(qp.Z(REGISTER.control_wires[0]))


def noisy(alpha, count=None):
    twtq.apply_circuit(THREE, alpha, BETA, encoding="index", readout_noise=0.1, shots=count)
    return qp.expval(qp.Z(REGISTER.control_wires[0]))


def second_derivative(function):
    return float(qp.grad(qp.grad(function))(ALPHA))


def executed(function, device, **options):
    def run(alpha):
        tape = qp.tape.make_qscript(function)(alpha)
        return qp.execute([tape], qp.device(device, wires=5), **options)[0]

    return run


def test_the_curvature_is_that_of_brute_force():
    low, middle, high = (2 * figures(THREE, 8 + h, BETA)[0] - 1 for h in (-1e-3, 0, 1e-3))
    assert (low - 2 * middle + high) / 1e-6 == pytest.approx(CURVATURE, abs=5e-5)


@pytest.mark.parametrize(
    ("device", "options"),
    [
        ("default.qubit", {"diff_method": "backprop"}),
        ("default.qubit", {"diff_method": "best"}),
        ("lightning.qubit", {"diff_method": "parameter-shift", "max_diff": 2}),
    ],
)
def test_execute_is_right_where_it_can_be(device, options):
    found = second_derivative(executed(circuit, device, **options))
    assert found == pytest.approx(CURVATURE, abs=5e-5)


@pytest.mark.parametrize("method", ["adjoint", "best", "parameter-shift", qp.gradients.param_shift])
def test_execute_refuses_elsewhere(method):
    with pytest.raises(InputError, match="max_diff=2"):
        second_derivative(executed(circuit, "lightning.qubit", diff_method=method))


@pytest.mark.parametrize("function", [circuit, noisy])
def test_the_hessian_transform_is_refused(function):
    node = qp.QNode(function, qp.device("default.mixed", wires=5), max_diff=2)
    with pytest.raises(InputError, match="differentiate it twice"):
        qp.gradients.param_shift_hessian(node)(ALPHA)


def test_the_hessian_transform_serves_qaoa_whose_angles_are_linear():
    @qp.qnode(qp.device("default.qubit"))
    def layer(delta):
        twtq.Prepare(REGISTER)
        twtq.CostLayer(0.3, REGISTER)
        twtq.MixerLayer(delta, REGISTER)
        return qp.expval(qp.Z(0))

    found = qp.gradients.param_shift_hessian(layer)(ALPHA)
    assert found == pytest.approx(second_derivative(layer))


def test_a_noisy_circuit_is_right_or_refused():
    device, faded = qp.device("default.mixed", wires=5), pytest.approx(0.8 * CURVATURE, abs=5e-5)
    assert second_derivative(qp.QNode(noisy, device)) == faded
    shifted = qp.QNode(noisy, device, diff_method="parameter-shift")
    with pytest.raises(InputError, match="max_diff=2"):
        second_derivative(shifted)
    with pytest.raises(InputError, match="max_diff=2"):
        second_derivative(qp.set_shots(qp.QNode(noisy, device), 100))
    with pytest.raises(InputError, match="inside a QNode"):
        second_derivative(executed(noisy, "default.mixed", diff_method="parameter-shift"))


def test_a_stages_matrix_can_be_differentiated_twice():
    def entry(alpha):
        return qp.math.real(qp.matrix(twtq.CostPhase(alpha, BETA, REGISTER))[0, 0])

    low, middle, high = (entry(8 + h) for h in (-1e-3, 0, 1e-3))
    assert second_derivative(entry) == pytest.approx((low - 2 * middle + high) / 1e-6, rel=1e-4)


def test_everything_fails_closed_if_the_running_call_is_not_found(monkeypatch):
    monkeypatch.setattr(running_call, "_frames_of", lambda *_: iter(()))
    node = qp.QNode(circuit, qp.device("lightning.qubit", wires=4))
    slope = (node(8 + 1e-5) - node(8 - 1e-5)) / 2e-5
    assert np.isclose(qp.grad(node)(ALPHA), slope)
    with pytest.raises(InputError, match="not known to be correct"):
        second_derivative(node)
    with pytest.raises(InputError, match="set_shots"):
        qp.QNode(noisy, qp.device("default.mixed", wires=5))(8.0, 10)
    with pytest.raises(qp.exceptions.DeviceError, match="BitFlip"):
        qp.QNode(noisy, qp.device("default.qubit"))(8.0)


@pytest.mark.parametrize("device", ["default.qubit", "lightning.qubit"])
@pytest.mark.parametrize("transform", [qp.gradients.finite_diff, qp.gradients.spsa_grad])
def test_differences_of_a_higher_order_are_refused(transform, device):
    def layer(gamma):
        twtq.Prepare(REGISTER)
        twtq.CostLayer(gamma, REGISTER)
        twtq.MixerLayer(1.0, REGISTER)
        return qp.expval(qp.Z(0))

    # PennyLane itself refuses SPSA for the layer's global phase.
    for function in (circuit, layer) if transform is qp.gradients.finite_diff else (circuit,):
        with pytest.raises(InputError, match=r"with n=2 .* max_diff=2"):
            transform(qp.QNode(function, qp.device(device, wires=5)), n=2, h=1e-3)(ALPHA)


def test_a_first_difference_is_right():
    low, high = (2 * figures(THREE, 8 + h, BETA)[0] - 1 for h in (-1e-4, 1e-4))
    slope = qp.gradients.finite_diff(qp.QNode(circuit, qp.device("default.qubit")))(ALPHA)
    assert slope == pytest.approx((high - low) / 2e-4, rel=1e-4)
