"""PennyLane's habits, against finite differences of brute force."""

import subprocess
import sys
import traceback

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl import DeviceError, InputError, LimitError

from reference import THREE, figures

DEVICES = ("twtq.spectrum", "default.qubit", "lightning.qubit")
AT = np.array([10.0, 0.3])
everywhere = pytest.mark.parametrize("name", DEVICES)


def truth(x, figure=2, **circuit):
    return figures(THREE, *x, **circuit)[figure]


def slope(function, x=AT, h=1e-5):
    return np.array([(function(x + h * e) - function(x - h * e)) / (2 * h) for e in np.eye(2)])


HESSIAN = slope(lambda x: slope(truth, x, 1e-4), h=1e-4)


def through_qnode(name, **more):
    node = twtq.qnode(THREE, encoding="index", amplify=1, device=name, **more)
    return lambda x: node(x[0], x[1]).expected_cost, truth


def through_stages(name, **more):
    register = twtq.Register(THREE, encoding="index")

    @qp.qnode(qp.device(name, wires=register.wires), **more)
    def controls(x):
        twtq.Prepare(register)
        twtq.CostPhase(x[0], x[1], register)
        twtq.Amplify(alpha=x[0], beta=x[1], register=register)
        return qp.probs(wires=register.control_wires)

    return lambda x: controls(x)[0], lambda x: truth(x, 0, amplify=1)


both_ways = pytest.mark.parametrize("way", [through_qnode, through_stages])


@everywhere
@both_ways
@pytest.mark.slow
def test_jax(jax, name, way):
    function, exact = way(name)
    value, gradient = jax.jit(jax.value_and_grad(function))(jax.numpy.array(AT))
    assert (value, *gradient) == pytest.approx((exact(AT), *slope(exact)), rel=1e-6)


@pytest.mark.slow
@everywhere
@both_ways
def test_jax_without_jit_and_under_vmap(jax, name, way):
    own_on_lightning = way is through_stages and name == "lightning.qubit"
    function, exact = way(name, interface="jax-jit") if own_on_lightning else way(name)
    assert jax.grad(function)(jax.numpy.array(AT)) == pytest.approx(slope(exact), rel=1e-6)
    points = np.array([AT, AT / 2])
    assert jax.vmap(function)(points) == pytest.approx([exact(x) for x in points])
    slopes = np.array([slope(exact, x) for x in points])
    assert jax.vmap(jax.grad(function))(points) == pytest.approx(slopes, rel=1e-6)
    if not own_on_lightning:
        assert qp.grad(function)(qp.numpy.array(AT)) == pytest.approx(slopes[0], rel=1e-6)


@everywhere
@both_ways
@pytest.mark.slow
def test_torch(name, way):
    torch = pytest.importorskip("torch")
    function, exact = way(name)
    x = torch.tensor(AT, requires_grad=True)
    function(x).backward()
    assert x.grad.numpy() == pytest.approx(slope(exact), rel=1e-6)


@pytest.mark.slow
def test_where_jit_cannot_work_the_advice_does(jax):
    wide = twtq.Instance([300, 101, 200], [2, 1, 3], [400, 500, 100])
    for jobs, settings, at in (
        (wide, {"oracle": "arithmetic", "precision": 4}, (900.0, 0.01)),
        (twtq.random_instance(18, seed=1), {"memory_limit": 0.2}, (3000.0, 1.0)),
    ):
        node = twtq.qnode(jobs, **settings)
        with pytest.raises((InputError, LimitError), match=r"remove (jit|them).*jax\.grad"):
            jax.jit(node)(*at)
        assert np.isfinite(jax.grad(lambda a, b, node=node: node(a, b).acceptance)(*at))


@pytest.mark.slow
def test_the_extras_are_never_imported():
    script = (
        "import sys, pennylane; before = {*sys.modules}; import twtq_pl as t; "
        "t.tune(t.random_instance(3), device='default.qubit', encoding='index', steps=2); "
        "assert not {'jax', 'torch', 'optax'} & ({*sys.modules} - before)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@everywhere
def test_arrays_broadcast(name):
    alphas, betas = np.array([[8.0], [12.0]]), np.array([0.1, 0.3, 0.9])
    node = twtq.qnode(THREE, encoding="index", amplify=1, device=name)
    expected = [[figures(THREE, a, b, amplify=1) for b in betas] for (a,) in alphas]
    assert np.moveaxis(node(alphas, betas), 0, 2) == pytest.approx(np.array(expected))
    gradient = qp.grad(lambda b: node(10.0, b).expected_cost.sum())(qp.numpy.array(betas))
    assert gradient == pytest.approx([slope(truth, np.array([10, b]))[1] for b in betas], 1e-6)


def test_a_broadcast_tail_equals_its_points():
    node = twtq.qnode(twtq.random_instance(11, seed=3))
    alphas, betas = np.array([900.0, 1500, 1200]), np.array([0.02, 0.5, 0.05])
    points = [node(a, b) for a, b in zip(alphas, betas, strict=True)]
    assert pytest.approx(np.array(points), rel=1e-11, abs=0) == np.array(node(alphas, betas)).T


@everywhere
def test_set_shots(name):
    node = qp.set_shots(twtq.qnode(THREE, encoding="index", device=name, seed=0), 200_000)
    first, again = node(beta=0.3, alpha=10.0), node(10.0, 0.3)
    assert first != again
    assert first == pytest.approx(figures(THREE, 10, 0.3), rel=0.02)
    gradient = qp.grad(lambda x: node(x[0], x[1]).acceptance)(qp.numpy.array(AT))
    assert gradient[0] == pytest.approx(slope(lambda x: truth(x, 0))[0], rel=0.05)


@everywhere
def test_a_hessian_is_right_or_refused(name):
    def hessian(**more):
        return qp.jacobian(qp.grad(through_qnode(name, **more)[0]))(qp.numpy.array(AT))

    if name == "lightning.qubit":
        with pytest.raises(InputError, match="max_diff=2"):
            hessian()
        node = twtq.qnode(THREE, encoding="index", device=name, max_diff=2)
        found = qp.jacobian(qp.grad(lambda x: node(x[0], x[1])[2]))(qp.numpy.array(AT))
        assert np.array(found) == pytest.approx(HESSIAN, rel=1e-4)
    else:
        assert np.array(hessian()) == pytest.approx(HESSIAN, rel=1e-4)


@both_ways
@pytest.mark.slow
def test_no_interface_gets_a_wrong_hessian(jax, way):
    torch = pytest.importorskip("torch")
    function, _ = way("lightning.qubit")
    with pytest.raises(InputError, match="max_diff=2"):
        qp.jacobian(qp.grad(function))(qp.numpy.array(AT))
    with pytest.raises(InputError, match="max_diff=2"):
        torch.autograd.functional.hessian(function, torch.tensor(AT))
    with pytest.raises(InputError, match="max_diff=2"):
        jax.hessian(function)(jax.numpy.array(AT))


@pytest.mark.parametrize("name", [*DEVICES, "default.mixed"])
def test_zero_noise_extrapolation(name):
    noise = {"depolarising_noise": 0.001} if name == "default.mixed" else {}
    node = twtq.qnode(THREE, encoding="index", device=name, **noise)
    mitigated = qp.noise.mitigate_with_zne(
        node, [1, 3, 5], qp.noise.fold_global, qp.noise.richardson_extrapolate
    )
    plain, better = (abs(one(10.0, 0.3).expected_cost - truth(AT)) for one in (node, mitigated))
    assert better < max(plain / 20, 1e-9)


def test_apply_circuit_applies_noise_or_refuses_it():
    def control(settings):
        twtq.apply_circuit(THREE, 10, 0.3, encoding="index", **settings)
        return qp.probs(wires=3)

    noisy = qp.QNode(control, qp.device("default.mixed", wires=5))({"depolarising_noise": 0.01})
    assert noisy[0] == pytest.approx(0.43136, abs=1e-5)
    pure = qp.QNode(control, qp.device("default.qubit"))
    with pytest.raises(InputError, match=r"use default\.mixed"):
        pure({"readout_noise": 0.1})
    with pytest.raises(InputError, match="set_shots"):
        pure({"shots": 10})
    with pytest.raises(InputError, match="remove the noise"):
        twtq.to_qasm(THREE, 10, 0.3, readout_noise=0.1)


def test_settings_are_applied_or_named():
    paper = {"encoding": "binary", "preparation": "grover", "pad": True}
    found = twtq.qnode(THREE, method="paper", alpha=10, beta=0.3)()
    assert found == pytest.approx(figures(THREE, 10, 0.3, **paper))
    assert twtq.resources(THREE, 1, 1, method="paper") == twtq.resources(THREE, 1, 1, **paper)
    with pytest.warns(UserWarning, match="does not use window"):
        twtq.qnode(THREE, window=3)
    with pytest.warns(UserWarning, match="does not use time_limit"):
        twtq.solve_classically(THREE, "EDD", time_limit=3)


@everywhere
@pytest.mark.parametrize("where", ["loss", "optimiser", "objective", "progress"])
def test_the_users_own_error_reaches_them(name, where):
    def mine(*_):
        raise ZeroDivisionError("mine")

    given = type("Optimiser", (), {"step": mine})() if where == "optimiser" else mine
    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        twtq.tune(THREE, encoding="index", device=name, **{where: given})
    assert traceback.extract_tb(caught.tb)[-1].name == "mine"


def test_a_devices_own_error_is_still_reported_as_such():
    device = qp.device("default.qubit")
    device.execute = lambda *_, **__: 1 / 0
    with pytest.raises(DeviceError, match="failed with ZeroDivisionError"):
        twtq.tune(THREE, encoding="index", device=device, optimiser="adam")
