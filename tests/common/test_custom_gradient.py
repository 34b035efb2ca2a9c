"""torch's Jacobian-vector product, which differentiates a backward pass."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

pytestmark = pytest.mark.slow


@pytest.fixture
def torch():
    return pytest.importorskip("torch")


@qp.qnode(qp.device("twtq.sparse"))
def rotated(x, y):
    qp.RX(x, 0)
    qp.RY(y, 0)
    return qp.expval(qp.Z(0))


def test_the_product_on_the_sparse_device(torch):
    x, y, one = torch.tensor([0.4, 0.0, 1.0], dtype=torch.float64)
    found = torch.autograd.functional.jvp(lambda x: rotated(x, y), x, one)[1]
    assert float(found) == pytest.approx(-np.sin(0.4))


def test_every_second_derivative_is_refused(torch):
    x, y = (torch.tensor(one, dtype=torch.float64, requires_grad=True) for one in (0.4, 0.3))
    functional = torch.autograd.functional
    (first,) = torch.autograd.grad(rotated(x, y), x, create_graph=True)
    product = functional.jvp(rotated, (x, y), (x.detach(), y.detach()), create_graph=True)[1]
    for second in (
        lambda: torch.autograd.grad(first, x, retain_graph=True),
        lambda: torch.autograd.grad(first, y),
        lambda: torch.autograd.grad(product, y),
        lambda: functional.hessian(rotated, (x, y)),
        lambda: functional.hvp(rotated, (x, y), (x, y)),
    ):
        with pytest.raises(twtq.InputError, match="only first derivatives"):
            second()


@pytest.mark.parametrize(
    "settings",
    [
        {"device": "twtq.sparse"},
        {"device": "twtq.sparse", "diff_method": "adjoint"},
        {"device": "twtq.sparse", "layers": 2, "mixer": "swap"},
        {"device": "twtq.spectrum", "layers": 2, "mixer": "swap"},
    ],
)
def test_the_product_through_our_circuits(torch, settings):
    node = twtq.qnode(twtq.Instance((3, 1, 2), (2, 1, 3), (4, 5, 1)), **settings)

    def cost(x):
        values = node(x[:2], x[2:]) if "mixer" in settings else node(9 * x[0], x[1])
        return values.expected_cost

    point, along = torch.tensor([[0.4, 0.3, 0.7, 0.2], [1, -2, 0.5, 3]], dtype=torch.float64)
    expected = float(cost(point + 1e-6 * along) - cost(point - 1e-6 * along)) / 2e-6
    assert abs(expected) > 1e-3
    found = torch.autograd.functional.jvp(cost, point, along)[1]
    assert float(found) == pytest.approx(expected, rel=1e-5)
    with pytest.raises(twtq.InputError, match="only first derivatives"):
        torch.autograd.functional.hessian(cost, point)
