"""`twtq.sampler`, against brute force and `twtq.spectrum`."""

import json
import os
import subprocess
import sys

import numpy as np
import pennylane as qp
import pytest
from scipy.stats import binom

import twtq_pl as twtq
from twtq_pl import InputError, LimitError
from twtq_pl.devices.capacity import draws_for
from twtq_pl.devices.closed_form.sampler import _accepts_one_shot
from twtq_pl.problem.drawing import Drawer
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.listing import numbered_orders, numbered_probabilities

from reference import (
    ALL_OBJECTIVES,
    FOUR,
    cost,
    default_rows,
    four_figures,
    guided_states,
    shop_instance,
    small_instance,
    softmax_rows,
)

SAMPLER = {"device": "twtq.sampler"}
MOVES = ("pull", "push", "swap")
LOGITS = np.random.default_rng(0).normal(size=(4, 4))


WEIGHTS = (5.0, 0.1, 3.0, 1.0)
LAWS = {
    "spread": (default_rows(4, 1.5), {}),
    "logits": (softmax_rows(LOGITS), {"logits": tuple(map(tuple, LOGITS))}),
    "even": (softmax_rows(0 * LOGITS), {"spread": None}),
    "weights": (default_rows(4, 1.5, WEIGHTS), {"weights": WEIGHTS}),
}


@pytest.mark.parametrize(
    ("move", "follow"), [*((move, 0) for move in MOVES), ("pull", 0.7), ("push", 0.3)]
)
@pytest.mark.parametrize("must_move", [False, True])
@pytest.mark.parametrize("law", LAWS)
def test_draws_and_listed_chances_follow_the_definition(move, follow, must_move, law):
    if law == "even":
        follow, must_move = 0, False
    rows, fields = LAWS[law]
    guide = Guide((2, 0, 3, 1), move, follow=follow, must_move=must_move, **fields)
    drawer = Drawer(FOUR.cost_function(), guide, None, np.random.default_rng(1))
    seen = np.bincount(drawer.orders(np.arange(100_000)) @ 4 ** np.arange(4), minlength=256)
    states = guided_states([2, 0, 3, 1], move, rows, follow, must_move)
    for order, chance in states.items():
        expected = 100_000 * chance
        assert abs(seen[order @ 4 ** np.arange(4)] - expected) <= 4.5 * expected**0.5
    listed = [states[tuple(order)] for order in numbered_orders(np.arange(24), guide)]
    assert numbered_probabilities(guide) == pytest.approx(listed, abs=1e-14)


@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
@pytest.mark.parametrize(
    "shop",
    [
        {"release": False, "setups": None, "precedences": False},
        {"release": False, "precedences": False},
        {"setups": None},
        {},
    ],
    ids=["plain", "set-ups", "release dates and precedences", "everything"],
)
def test_costing_only_what_moved_gives_the_whole_cost(objective, shop):
    for size, spread in [(1, 1), (2, 1), (9, None), (9, 3), (20, 1.5), (40, 8), (40, 20)]:
        jobs, rng = shop_instance(size, 3, **shop), np.random.default_rng(size)
        model = jobs.cost_function(objective)
        for move, follow in [("swap", 0), ("pull", 0.5), ("push", 0.5)]:
            order = tuple(rng.permutation(size))
            drawer = Drawer(
                model, Guide(order, move, spread, None, follow * bool(spread)), None, rng
            )
            costs, orders = drawer.costs(5, 305), drawer.orders(np.arange(5, 305))
            assert costs.tolist() == model.of_each(orders).tolist()
            unpenalised = model.in_units(model.unpenalised(orders[0]))
            assert unpenalised == cost(jobs, orders[0], objective)
            first = drawer.first_below(costs.min() + 1, 305)
            assert first == np.flatnonzero(drawer.costs(0, 305) <= costs.min())[0]


class CoinPool:
    """Draws that each pass with a known probability."""

    def __init__(self, passing, rng):
        self.costs, self._passing, self._rng = np.empty(0), passing, rng

    def grow(self, draws):
        more = self._rng.random(max(draws - len(self.costs), 0)) >= self._passing
        self.costs = np.append(self.costs, more)


@pytest.mark.parametrize("angle", [0, 0.4, 1.0, 1.6, 2.6])
def test_stopping_the_draws_early_seldom_changes_a_shot(angle):
    calls, changed, draws = 11, 0, 0
    most, passing = 25 * calls**2, np.sin(angle / calls) ** 2
    for seed in range(600):
        pool = CoinPool(passing, np.random.default_rng([seed, 1]))
        accepted = _accepts_one_shot(pool, 1, calls, most, np.random.default_rng(seed))
        draws += len(pool.costs)
        pool.grow(most)
        chance = np.sin(calls * np.arcsin(np.mean(pool.costs < 1) ** 0.5)) ** 2
        changed += accepted != (1 - np.random.default_rng(seed).random() <= chance)
    assert changed <= 7
    assert draws / 600 < (0.35 if angle == 0 else 0.95) * most


@pytest.mark.slow
def test_a_shots_chance_is_within_the_bound_at_every_acceptance():
    spec = twtq.Register(FOUR)._spec
    for rounds in (1, 2, 5, 20):
        draws = draws_for(spec, rounds, 1, 0, 4e9)
        angles, hits = np.linspace(0, np.pi / 2, 600)[1:-1], np.arange(draws + 1)[:, None]
        if rounds > 2:  # the error is greatest where few draws pass
            angles, hits = angles / rounds, hits[: draws // 4]
        lifted = np.sin((2 * rounds + 1) * np.arcsin(np.sqrt(hits / draws))) ** 2
        chance = (binom.pmf(hits[::1], draws, np.sin(angles) ** 2) * lifted).sum(axis=0)
        assert np.abs(chance - np.sin((2 * rounds + 1) * angles) ** 2).max() < 0.011


@pytest.mark.slow
@pytest.mark.parametrize(("alpha", "rounds"), [(68, 1), (68, 5), (101, 2)])
def test_single_shots_are_accepted_as_on_the_spectrum(alpha, rounds):
    circuit = {"normalisation": "step", "guide": "3,1,4,2", "amplify": rounds}
    register = twtq.Register(FOUR, normalisation="step", guide="3,1,4,2", alpha=alpha)
    stages = [twtq.Prepare(register), twtq.CostPhase(register), twtq.Amplify(register, rounds)]
    tape = qp.tape.QuantumScript(stages, [qp.sample(wires=register.control_wires)], shots=1)
    device = type(qp.device("twtq.sampler"))
    share = 1 - np.mean([device(seed=seed).execute(tape) for seed in range(4000)])
    assert abs(share - twtq.simulate(FOUR, alpha, **circuit).acceptance) < 0.011 + 3 * 0.008


@pytest.mark.parametrize(
    "circuit",
    [
        {"alpha": 2200, "beta": 0.01},
        {"alpha": 1200, "beta": 0.02, "move": "push", "amplify": 2, "controls": 2},
        {"alpha": 1500, "normalisation": "step", "amplify": 3, "shots": 3000},
        {"alpha": 0, "beta": 0.01},
    ],
    ids=["even", "guided", "shots", "rare"],
)
@pytest.mark.slow
def test_the_intervals_cover_the_exact_figures(circuit):
    jobs = twtq.random_instance(7, seed=2)
    exact = twtq.simulate(jobs, **circuit | {"shots": None})
    few = {"device_options": {"draws": 3000}, **SAMPLER}
    runs = [twtq.simulate(jobs, seed=seed, **few, **circuit) for seed in range(40)]
    for name in ("acceptance", "expected_cost", "p_optimal"):
        low, high = np.array([run.intervals[name] for run in runs]).T
        truth = getattr(exact, name)
        assert np.mean((low <= truth) & (truth <= high)) >= 0.875, name
    assert np.ptp(runs[0].intervals["acceptance"]) < 0.2


@pytest.mark.parametrize(
    "circuit",
    [
        {"preparation": "exact-grover", "encoding": "binary", "pad": True},
        {"encoding": "index", "objective": "slot-lateness", "amplify": 1},
        {"oracle": "arithmetic", "precision": 4, "controls": 2},
        {"logits": np.eye(5), "move": "swap"},
        {"objective": lambda orders: np.sin(orders[:, 0] + orders[:, 2] / 3) * 50, "spread": 2},
    ],
)
def test_it_runs_what_the_spectrum_does(circuit):
    jobs = small_instance(5, 1)
    mean = twtq.simulate(jobs, 1e6, 1, **circuit).expected_cost
    ours, exact = (twtq.simulate(jobs, mean, 0.1, seed=0, **on, **circuit) for on in (SAMPLER, {}))
    assert four_figures(ours) == pytest.approx(four_figures(exact), rel=0.02, abs=0.005)
    assert twtq.simulate(jobs, mean, 0.1, shots=300, seed=0, **SAMPLER, **circuit).feasible == 1


def test_gradients_agree_with_the_spectrum_and_with_its_own_differences():
    def cost_on(device):
        node = twtq.qnode(FOUR, guide="3,1,4,2", seed=0, device=device)
        return lambda x: node(100 * x[0], x[1] / 10, x[2:].reshape((4, 4))).expected_cost

    x, ours = qp.numpy.array([1, 1, *LOGITS.ravel()]), cost_on("twtq.sampler")
    slope = qp.grad(ours)(x)
    assert slope == pytest.approx(qp.grad(cost_on("twtq.spectrum"))(x), rel=0.05, abs=0.15)
    differences = [(ours(x + h) - ours(x - h)) / 2e-5 for h in 1e-5 * np.eye(18)[[0, 1, 6, 15]]]
    assert slope[[0, 1, 6, 15]] == pytest.approx(differences, rel=1e-5)


@pytest.mark.slow
def test_gradients_under_jax_and_torch(jax):
    torch = pytest.importorskip("torch")

    def cost_on(device):
        node = twtq.qnode(FOUR, guide="3,1,4,2", seed=0, device=device)
        return lambda logits: node(100.0, 0.1, logits).expected_cost

    exact, logits = (
        qp.grad(cost_on("twtq.spectrum"))(qp.numpy.array(LOGITS)),
        torch.tensor(LOGITS, requires_grad=True),
    )
    cost_on("twtq.sampler")(logits).backward()
    assert logits.grad.numpy() == pytest.approx(exact, abs=0.2)
    slope = jax.grad(cost_on("twtq.sampler"))
    assert np.array(slope(LOGITS)) == pytest.approx(exact, abs=0.2)
    with pytest.raises(InputError, match="hide the logits"):
        jax.jit(slope)(LOGITS)


def test_the_optimum_is_never_taken_from_the_draws():
    jobs = twtq.random_instance(12, seed=5)
    assert twtq.qnode(jobs, seed=0, **SAMPLER)(1e5, 1.0).p_optimal == 0
    large = twtq.random_instance(30)
    assert twtq.simulate(large, 5e4, 1e-3, **SAMPLER).p_optimal == 0
    assert twtq.simulate(large, 5e4, 1e-3, check_effort=0, **SAMPLER).p_optimal is None
    node = twtq.qnode(large, check_effort=0, **SAMPLER)
    assert np.isnan(node(5e4, 1e-3).p_optimal)
    assert qp.grad(lambda a: qp.math.stack(node(a, 1e-3))[2])(qp.numpy.array(5e4)) > 0


def test_tuning_a_hundred_jobs_meets_the_quantile_of_other_draws():
    jobs = twtq.random_instance(100)
    tuned = twtq.tune(jobs, 0.1, seed=0, **SAMPLER)
    orders = np.random.default_rng(0).random((20_000, 100)).argsort(axis=1)
    cheapest = np.sort(jobs.cost_function().of_each(orders))[:2000]
    assert tuned.acceptance == pytest.approx(0.1, abs=0.005)
    assert tuned.expected_cost == pytest.approx(cheapest.mean(), rel=0.005)
    assert (tuned.p_optimal, tuned.notes) == (0, ())


@pytest.mark.slow
def test_a_thousand_jobs_in_one_hot():
    jobs = twtq.random_instance(1000)
    few = {"device_options": {"draws": 2000}, "shots": 50, **SAMPLER}
    result = twtq.simulate(jobs, 1e9, 1, **few)
    assert (result.qubits, result.cost) == (1000**2 + 1, jobs.cost(result.sequence))


def test_refusals():
    with pytest.raises(LimitError, match="draws"):
        twtq.dry_run(FOUR, "simulate", alpha=1, beta=1, amplify=10**6, **SAMPLER)
    with pytest.raises(LimitError, match="raise acceptance"):
        twtq.dry_run(FOUR, "tune", acceptance=1e-9, **SAMPLER)
    with pytest.raises(InputError, match="leaks"):
        twtq.solve(FOUR, method="paper", **SAMPLER)
    with pytest.raises(LimitError, match=r"twtq\.sampler"):
        twtq.tune(twtq.random_instance(14), memory_limit=0.001)


@pytest.mark.slow
def test_a_seed_gives_the_same_on_any_number_of_cores():
    script = (
        "import twtq_pl as t; j = t.random_instance(80); "
        "print(t.tune(j, device='twtq.sampler', seed=1).model_dump_json()); "
        "print(t.solve(j, method='guided', seed=1, shot_budget=1500).model_dump_json())"
    )
    one, many = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OMP_NUM_THREADS": n}
        )
        for n in "18"
    )
    assert one == many
    assert json.loads(one.splitlines()[1])["shots_used"] == 1500


def test_no_interval_is_made_up_for_a_cost_without_bounds():
    def rarely_dear(orders):
        return 1e6 * (orders[:, :6] == np.arange(6)).all(axis=1)

    result = twtq.simulate(twtq.random_instance(30), 1e9, 1, objective=rarely_dear, **SAMPLER)
    assert ("expected_cost" in result.intervals, "no interval" in result.notes[0]) == (False, True)


def test_a_device_object_gives_the_final_figures_from_draws_of_its_own():
    device = qp.device("twtq.sampler", seed=0, draws=20_000)
    result = twtq.tune(
        twtq.random_instance(30), 0.01, device=device, device_options={"x": 1}, seed=0
    )
    assert 1e-5 < abs(result.acceptance - 0.01) < 0.003
    assert "device_options is not used" in result.notes[-1]
