"""Gradients on `default.mixed`, where some states have no probability."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import THREE

CIRCUITS = {
    "amplified": {"amplify": 1},
    "guided": {"guide": ["2", "1", "3"]},
    "QAOA": {"layers": 1},
}


@pytest.mark.parametrize("noise", [{}, {"readout_noise": 0.01}, {"depolarising_noise": 0.01}])
@pytest.mark.parametrize("name", CIRCUITS)
def test_the_gradient_is_that_of_finite_differences(name, noise):
    circuit = twtq.qnode(THREE, encoding="index", device="default.mixed", **CIRCUITS[name], **noise)

    def cost(x):
        return (circuit(x[:1] / 40, x[1:]) if name == "QAOA" else circuit(*x)).expected_cost

    x = qp.numpy.array([8.0, 0.5])
    expected = [(cost(x + step) - cost(x - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert qp.grad(cost)(x) == pytest.approx(expected, rel=1e-5)
    if name == "amplified" and not noise:
        assert expected == pytest.approx([0.230, -1.799], abs=1e-3)


def test_qaoa_is_tuned_under_noise():
    tuning = twtq.tune(
        THREE, layers=1, encoding="index", readout_noise=0.01, steps=3, seed=0
    ).tuning
    assert tuning.after.expected_cost <= tuning.before.expected_cost < tuning.mean_cost
