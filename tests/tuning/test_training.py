"""Training on a set of instances, against brute force and the closed form of the circuit."""

from functools import partial
from itertools import permutations

import numpy as np
import pennylane as qp
import pytest
from matplotlib.figure import Figure
from scipy.optimize import minimize
from scipy.special import expit

import twtq_pl as twtq

FIVES = [twtq.random_instance(5, seed=seed) for seed in range(5)]
THREES = [twtq.random_instance(3, seed=seed) for seed in (1, 2, 4)]


def standard_costs(jobs):
    costs = np.array([jobs.cost(order) for order in permutations(jobs.names)], float)
    return (costs - costs.mean()) / costs.std()


def passing(costs, alpha, beta):
    return np.cos(np.pi / 2 * expit(beta * (costs - alpha))) ** 2


def log_calls(spectra, alpha, beta, rounds):
    logs = []
    for costs in spectra:
        passed = passing(costs, alpha, beta)
        amplified = np.sin((2 * rounds + 1) * np.arcsin(np.sqrt(passed.mean()))) ** 2
        success = amplified * passed[costs == costs.min()].sum() / passed.sum()
        logs.append(np.log((2 * rounds + 1) / success))
    return np.mean(logs)


def test_calls_ends_at_the_minimum_of_the_closed_form_with_a_finite_beta():
    instances = [*FIVES, twtq.random_instance(6, seed=7), twtq.random_instance(4, seed=7)]
    trained, spectra = (
        twtq.train(instances, loss="calls", amplify=3),
        [*map(standard_costs, instances)],
    )
    assert trained.loss == pytest.approx(log_calls(spectra, trained.alpha, trained.beta, 3))
    best = minimize(
        lambda x: log_calls(spectra, *x, 3), [trained.alpha, trained.beta], method="Nelder-Mead"
    )
    assert trained.loss == pytest.approx(best.fun, abs=1e-4)
    assert 1 < trained.beta < 100
    assert np.mean(np.log([one.expected_calls for one in trained.instances])) == pytest.approx(
        trained.loss
    )
    grid = trained.landscape
    assert grid.loss[2][5] == pytest.approx(log_calls(spectra, grid.alphas[5], grid.betas[2], 3))


def test_cost_meets_the_target_over_all_instances_and_reaches_their_limit():
    trained = twtq.train(FIVES, acceptance=0.2)
    pooled = np.sort(np.concatenate([*map(standard_costs, FIVES)]))
    assert passing(pooled, trained.alpha, trained.beta).mean() == pytest.approx(0.2, rel=1e-3)
    assert trained.loss == pytest.approx(pooled[: len(pooled) // 5].mean(), abs=2e-3)


@pytest.mark.parametrize("settings", [{"acceptance": 0.1}, {"layers": 2}])
def test_one_instance_trains_to_what_tuning_finds(settings):
    trained, tuned = (
        twtq.train(FIVES[:1], seed=0, **settings),
        twtq.tune(FIVES[0], seed=0, **settings),
    )
    assert trained.instances[0].expected_cost == pytest.approx(tuned.expected_cost, rel=2e-3)


def test_a_loss_of_ones_own_gets_the_whole_circuit_and_its_options():
    @twtq.extension("loss")
    def like_calls(metrics, offset: float = 0):
        return offset + qp.math.log(metrics.calls_per_shot / metrics.success_probability)

    own = twtq.train(
        FIVES, loss="like-calls", amplify=2, extension_options={"like-calls": {"offset": 1}}
    )
    built_in = twtq.train(FIVES, loss="calls", amplify=2)
    assert own.loss == pytest.approx(built_in.loss + 1, abs=1e-4)


def arctan(costs, alpha, beta):
    return 0.5 + qp.math.arctan(beta * (costs - alpha)) / np.pi


def x_mixer(delta, wires):
    for wire in wires:
        qp.RX(2 * delta, wire)


@pytest.mark.parametrize("loss", ["cost", "calls"])
@pytest.mark.parametrize(
    "settings",
    [
        {"amplify": 1, "normalisation": arctan},
        {"amplify": 1, "optimiser": "adam"},
        {"preparation": "guided"},
        {"layers": 1, "mixer": "swap"},
        {"layers": 1, "preparation": "guided"},
    ],
)
def test_the_metrics_are_those_of_a_run_with_the_trained_values(settings, loss):
    trained = twtq.train(FIVES[:3], loss=loss, steps=6, seed=0, **settings)
    assert (trained.logits is not None) == ("preparation" in settings)
    assert len({step.loss for step in trained.history}) > 1
    circuit = {name: value for name, value in settings.items() if name != "optimiser"}
    run = twtq.simulate(FIVES[1], **trained.parameters, **circuit)
    assert run.success_probability == pytest.approx(trained.instances[1].success_probability)


@pytest.mark.parametrize(
    ("device", "tolerance"),
    [
        ("lightning.qubit", 1e-6),
        ("twtq.sparse", 1e-6),
        pytest.param("default.qubit", 1e-6, marks=pytest.mark.slow),
        pytest.param("default.mixed", 1e-6, marks=pytest.mark.slow),
        ("twtq.sampler", 0.05),
    ],
)
def test_other_devices_follow_the_same_path(device, tolerance):
    settings = {"loss": "calls", "amplify": 1, "encoding": "index", "steps": 2, "seed": 0}
    wanted, found = (
        twtq.train(THREES[:2], **settings),
        twtq.train(THREES[:2], device=device, **settings),
    )
    assert (found.alpha, found.loss) == pytest.approx((wanted.alpha, wanted.loss), abs=tolerance)


def test_a_mixer_of_ones_own_trains_on_a_gate_device():
    settings = {"layers": 1, "mixer": x_mixer, "encoding": "index"}
    pairs = [twtq.random_instance(2, seed=seed) for seed in (1, 4)]
    trained = twtq.train(pairs, device="twtq.sparse", seed=0, **settings)
    assert trained.loss == pytest.approx(-1, abs=0.02)  # one qubit can reach the cheaper schedule


def test_logits_need_one_size():
    trained = twtq.train([FIVES[0], THREES[0]], preparation="guided", steps=2)
    assert trained.logits is None
    assert "differ in size" in trained.notes[0]


def test_a_success_probability_of_0_gives_a_finite_loss_and_a_note():
    trained = twtq.train(FIVES[:2], loss="calls", amplify=1, alpha=-50, beta=100)
    assert np.isfinite(trained.loss)
    assert [one.expected_calls for one in trained.instances] == [None, None]
    assert "0 on instance 1, instance 2" in trained.notes[0]


def test_an_unproved_optimum_is_refused_by_name_only_where_the_loss_needs_it():
    instances, settings = (
        {"big": twtq.random_instance(12)},
        {"device": "twtq.sampler", "check_effort": 0},
    )
    with pytest.raises(twtq.InputError, match="big: the loss needs this instance's optimum"):
        twtq.train(instances, loss="calls", **settings)
    assert twtq.train(instances, steps=2, **settings).instances[0].success_probability is None


@pytest.mark.parametrize(
    ("instances", "settings", "message"),
    [
        ([], {}, "instances is empty"),
        (FIVES[0], {}, "pass a list"),
        ([FIVES[0], 7], {}, "instance 2: the jobs are a int"),
        (FIVES, {"objective": ["tardiness", "lateness"]}, "once for each objective"),
        (FIVES, {"shots": 10}, "train does not take shots"),
        (FIVES, {"scale": "cost"}, "train does not take scale"),
        (FIVES, {"normalisation": "step"}, "no alpha and beta"),
        (FIVES, {"loss": "cals"}, "did you mean 'calls'"),
        (FIVES, {"loss": lambda metrics: None}, "loss returned None"),
    ],
)
def test_bad_input_gets_one_message(instances, settings, message):
    with pytest.raises(twtq.InputError, match=message):
        twtq.train(instances, **settings)


@pytest.mark.parametrize("call", [twtq.tune, partial(twtq.solve, method="tuned")])
def test_a_tuner_may_not_minimise_calls(call):
    with pytest.raises(twtq.InputError, match="needs the optimum that a tuner may not see"):
        call(FIVES[0], loss="calls")


def test_progress_is_shown_and_ctrl_c_ends_it():
    seen = []

    def progress(doing, done, most):
        seen.append(doing)
        if doing == "training" and done >= 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        twtq.train(FIVES, progress=progress)
    assert set(seen) == {"preparing", "training"}


def test_the_plots_show_the_losses_and_the_path():
    trained = twtq.train(FIVES[:2], loss="calls", amplify=2)
    losses = twtq.plot_convergence(trained, Figure().subplots()).lines[0]
    assert list(losses.get_ydata()) == [step.loss for step in trained.history]
    path = twtq.plot_landscape(trained, Figure().subplots()).lines[0]
    assert list(path.get_xdata()) == [step.alpha for step in trained.history]
