"""Tuning a user's normalisation, against the best point of a fine grid."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import THREE

JOBS = twtq.random_instance(6, seed=2)
SHAPES = {
    "arctan": lambda costs, alpha, beta: 0.5 + qp.math.arctan(beta * (costs - alpha)) / np.pi,
    "ramp": lambda costs, alpha, beta: qp.math.clip(0.5 + beta * (costs - alpha), 0, 1),
    # The acceptance rises and then falls with alpha, and the sharpest filter passes nothing.
    "band": lambda costs, alpha, beta: 1 - qp.math.exp(-((beta * (costs - alpha)) ** 2)),
    # Here beta is a width, so a smaller one is sharper.
    "width": lambda costs, alpha, beta: (
        0.5 + qp.math.arctan((costs - alpha) / (1e5 * beta)) / np.pi
    ),
    # The acceptance falls as alpha rises.
    "mirrored": lambda costs, alpha, beta: 0.5 + qp.math.tanh(beta * (costs + alpha - 1500)) / 2,
}


def best_of_a_grid(shape, target):
    """The mean cost, and the least expected cost at an acceptance of `target` or more."""
    costs, counts = twtq.count_schedules(JOBS)
    alphas, least = np.linspace(-500, 2500, 600)[:, None], np.inf
    for beta in np.geomspace(1e-6, 10, 70):
        passing = counts * np.cos(np.pi / 2 * SHAPES[shape](costs, alphas, beta)) ** 2
        enough = passing[passing.sum(axis=1) >= target * counts.sum()]
        least = (enough @ costs / enough.sum(axis=1)).min(initial=least)
    return np.average(costs, weights=counts), least


@pytest.mark.slow
@pytest.mark.parametrize("target", [0.25, 0.05])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_tuner_finds_the_best_filter_of_any_shape(shape, target):
    result = twtq.tune(JOBS, target, normalisation=SHAPES[shape], seed=0)
    mean, least = best_of_a_grid(shape, target)
    assert result.acceptance == pytest.approx(target, rel=2e-3)
    assert mean - result.expected_cost >= 0.98 * (mean - least)
    assert len(result.tuning.history) <= 200


@pytest.mark.slow
@pytest.mark.parametrize(
    "how",
    [
        {"device": "lightning.qubit", "encoding": "index"},
        {"device": "lightning.qubit", "encoding": "index", "shots": 2000},
        {"device": "twtq.sampler"},
        {"oracle": "arithmetic", "precision": 4},
        {"optimiser": "adam"},
    ],
)
def test_it_tunes_wherever_the_sigmoid_does(ideas, how):
    result = twtq.tune(THREE, 1 / 3, normalisation="arctan", seed=0, **how)
    assert result.acceptance == pytest.approx(1 / 3, abs=0.04)
    assert result.expected_cost < 7  # the two cheapest of the six schedules cost 6 and 7


def test_a_gradient_that_is_not_finite_is_refused():
    def root(costs, alpha, beta):
        return qp.math.tanh(qp.math.sqrt(qp.math.maximum(beta * (costs - alpha), 0.0)))

    with pytest.raises(twtq.InputError, match="gradient is not finite"), np.errstate(all="ignore"):
        twtq.tune(THREE, normalisation=root)


def test_sizing_does_not_call_the_function_at_a_made_up_alpha():
    def overflows_far_from_alpha(costs, alpha, beta):
        odds = qp.math.exp(beta * (costs - alpha))
        return odds / (1 + odds)

    jobs = twtq.Instance([3, 1, 2], [2, 1, 3], [-400, -400, -400])
    given = {"device": "lightning.qubit", "encoding": "index", "steps": 3}
    assert twtq.tune(jobs, normalisation=overflows_far_from_alpha, **given).acceptance > 0


def test_the_usual_mistakes_in_a_filter_are_named():
    def reversed_filter(costs, alpha, beta):
        return 0.5 - 0.5 * qp.math.tanh(beta * (costs - alpha))

    assert "wrong way round" in twtq.tune(JOBS, normalisation=reversed_filter, seed=0).notes[0]
    with pytest.raises(TypeError, match=r"use qp\.math"):
        twtq.tune(JOBS, normalisation=lambda costs, alpha, beta: np.tanh(beta * costs))
