"""α, β and γ in standard deviations of the cost, and carrying them to other jobs."""

from statistics import mean, median, pstdev

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

from reference import FOUR, all_costs, figures, four_figures

COSTS = [float(cost) for cost in all_costs(FOUR)]
MEAN, SD = mean(COSTS), pstdev(COSTS)
STANDARD = {"scale": "standard"}


def test_a_run_takes_standard_units_and_gives_cost_units():
    result = twtq.simulate(FOUR, -0.5, 3, **STANDARD)
    assert (result.alpha, result.beta) == pytest.approx((MEAN - SD / 2, 3 / SD))
    assert four_figures(result) == pytest.approx(figures(FOUR, MEAN - SD / 2, 3 / SD))
    assert (result.settings.alpha, result.settings.scale, result.notes) == (-0.5, "standard", ())
    step = twtq.simulate(FOUR, 0, normalisation="step", **STANDARD)
    assert step.acceptance == pytest.approx(np.mean(np.array(COSTS) < MEAN))
    layer = twtq.simulate(FOUR, gammas=[0.8], deltas=[-2], **STANDARD)
    in_cost_units = twtq.simulate(FOUR, gammas=[0.8 / SD], deltas=[-2])
    assert layer.expected_cost == pytest.approx(in_cost_units.expected_cost)


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_the_qnode_and_its_gradient_are_in_standard_units(device):
    circuit = twtq.qnode(FOUR, device=device, encoding="index", alpha=-0.5, beta=3, **STANDARD)

    def exact(alpha):
        return figures(FOUR, MEAN + SD * alpha, 3 / SD)[0]

    assert circuit().acceptance == pytest.approx(exact(-0.5))
    slope = qp.grad(lambda alpha: circuit(alpha).acceptance)(qp.numpy.array(-0.5))
    assert slope == pytest.approx((exact(-0.4999) - exact(-0.5001)) / 2e-4, rel=1e-5)
    layers = twtq.qnode(FOUR, device=device, encoding="index", layers=1, **STANDARD)
    expected = twtq.simulate(FOUR, gammas=[0.8 / SD], deltas=[-2]).expected_cost
    assert layers([0.8], [-2]).expected_cost == pytest.approx(expected)


def test_your_own_qnode_takes_them_and_a_register_refuses_them():
    @qp.qnode(qp.device("default.qubit"))
    def control():
        twtq.apply_circuit(FOUR, -0.5, 3, encoding="index", **STANDARD)
        return qp.probs(wires=5)

    assert control()[0] == pytest.approx(figures(FOUR, MEAN - SD / 2, 3 / SD)[0])
    with pytest.raises(twtq.InputError, match="Register does not take scale"):
        twtq.Register(FOUR, **STANDARD)


def test_the_command_takes_them_and_a_tuning_gives_them(twtq, four_csv):
    tuned = twtq("tune", four_csv, "--json").json
    alpha, beta = (tuned["tuning"][f"standard_{name}"] for name in ("alpha", "beta"))
    assert (MEAN + SD * alpha, beta / SD) == pytest.approx((tuned["alpha"], tuned["beta"]))
    flags = f"--alpha={alpha!r}", "--beta", beta, "--scale", "standard", "--json"
    assert twtq("simulate", four_csv, *flags).json["acceptance"] == pytest.approx(0.25, abs=1e-3)


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    study = {
        "instances": {"generate": {"jobs": 7, "seeds": [0, 1, 2]}},
        "task": "tune",
        "cases": [{"acceptance": 0.05}, {"acceptance": 0.4}, {"layers": 2, "mixer": "swap"}],
    }
    return twtq.run_study(study, tmp_path_factory.mktemp("tuned")).folder


def test_the_median_goes_to_other_jobs_in_a_case(tuned, tmp_path):
    carried = {"parameters_from": str(tuned), **STANDARD}
    study = {
        "instances": {"generate": {"jobs": 8, "seeds": 9}},
        "task": "simulate",
        "cases": [
            {**carried, "acceptance": 0.05},
            {**carried, "layers": 2, "mixer": "swap"},
            {"alpha": 1000, "beta": 1},
        ],
    }
    assert not twtq.run_study(study, tmp_path).failed
    filtered, layered, given = twtq.load_runs(tmp_path)
    sources = [run.result for run in twtq.load_runs(tuned)]
    assert filtered.settings.alpha == pytest.approx(median(r.standard_alpha for r in sources[::3]))
    assert 0.01 < filtered.result.acceptance < 0.1
    gammas = np.median([result.tuning.standard_gammas for result in sources[2::3]], axis=0)
    assert layered.settings.gammas == pytest.approx(gammas)
    assert given.result.alpha == 1000


def test_unlike_tunings_and_other_jobs_in_cost_units_are_refused(tuned, tmp_path):
    study = {"instances": {"generate": {"jobs": 8}}, "task": "simulate"}
    study["parameters_from"] = str(tuned)
    with pytest.raises(twtq.InputError, match="several values of acceptance"):
        twtq.run_study(study | STANDARD, tmp_path)
    with pytest.raises(twtq.InputError, match="set scale to standard"):
        twtq.run_study(study, tmp_path)
