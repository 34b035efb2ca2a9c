"""The neighbourhood encoding, the local oracle, the linear filter and the x mixer."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl.classical.neighbourhood_best import costs_of
from twtq_pl.problem.neighbourhood import Neighbourhood
from twtq_pl.settings.models import CHOICES

FIVE = twtq.Instance([7, 3, 11, 5, 6], [2, 5, 4, 1, 3], [12, 9, 15, 6, 20], names=list("ABCDE"))
AROUND = {"encoding": "neighbourhood", "guide": list("ABCDE")}
LINE = {"encoding": "neighbourhood", "oracle": "local", "mixer": "x"}
FILTER = {"encoding": "neighbourhood", "oracle": "local", "normalisation": "linear"}
ANGLES = {"gammas": [0.216, 0.41, 0.568, 0.792], "deltas": [-0.696, -0.461, -0.256, -0.165]}
SUMS = ("tardiness", "lateness", "slot-lateness", "tardy-jobs", "flow-time")


def order_of(centre, bits):
    order = list(centre)
    for wire in [*range(0, len(bits), 2), *range(1, len(bits), 2)]:
        if bits[wire]:
            order[wire], order[wire + 1] = order[wire + 1], order[wire]
    return order


def cost_of(p, w, d, order, objective="tardiness"):
    total = time = 0
    for slot, job in enumerate(order):
        time += p[job]
        total += {
            "tardiness": w[job] * max(0, time - d[job]),
            "lateness": w[job] * (time - d[job]),
            "slot-lateness": w[slot] * (time - d[slot]),
            "tardy-jobs": w[job] * (time > d[job]),
            "flow-time": w[job] * time,
        }[objective]
    return total


def columns(size, kind, seed=0):
    rng = np.random.default_rng([size, seed])
    top = 3 if kind == "ties" else 20
    p, w = rng.integers(1, top, (2, size)).tolist()
    d = rng.integers(0, sum(p) + 1, size).tolist()
    if kind == "fractions":
        p, w = [Fraction(one, 4) for one in p], [Fraction(one, 10) for one in w]
    return p, w, [sum(p)] * size if kind == "on time" else d


def every_cost(p, w, d, centre, objective="tardiness"):
    strings = product((0, 1), repeat=len(p) - 1)
    return [cost_of(p, w, d, order_of(centre, bits), objective) for bits in strings]


def value_of(neighbourhood, bits):
    mean, terms = neighbourhood.polynomial
    signed = (value * (-1) ** sum(bits[wire] for wire in wires) for wires, value in terms.items())
    return (mean + sum(signed)) * neighbourhood.model.step


def qaoa_probabilities(costs, gammas, deltas):
    costs = np.array(costs, float)
    wires, state = len(costs).bit_length() - 1, np.full(len(costs), len(costs) ** -0.5)
    for gamma, delta in zip(gammas, deltas, strict=True):
        state = (state * np.exp(-1j * gamma * costs)).reshape([2] * wires)
        for wire in range(wires):
            state = np.cos(delta) * state - 1j * np.sin(delta) * np.flip(state, wire)
        state = state.ravel()
    return abs(state) ** 2


@pytest.mark.parametrize("objective", SUMS)
@pytest.mark.parametrize("kind", ["plain", "ties", "fractions", "on time"])
def test_the_polynomial_and_the_dynamic_program_match_brute_force(objective, kind):
    for size in range(1, 13):
        p, w, d = columns(size, kind)
        centre = tuple(np.random.default_rng(size).permutation(size).tolist())
        around = Neighbourhood(twtq.Instance(p, w, d).cost_function(objective), centre)
        costs, strings = every_cost(p, w, d, centre, objective), [*product((0, 1), repeat=size - 1)]
        for number in range(0, len(costs), 1 + len(costs) // 50 | 1):
            assert value_of(around, strings[number]) == costs[number]
        known, table = costs_of(around), np.array(costs, float).reshape([2] * (size - 1))
        assert known.best * around.model.step == min(costs)
        assert known.best_fraction == costs.count(min(costs)) / len(costs)
        assert known.all_equal == (len(set(costs)) == 1)
        assert known.mean == pytest.approx(table.mean())
        relevant = sum(np.diff(table, axis=wire).any() for wire in range(size - 1))
        sd = table.std() if relevant else around.model.step
        assert around.units == pytest.approx((table.mean(), sd, max(relevant, 1)))


@pytest.mark.parametrize("size", [100, 101])
def test_the_polynomial_is_the_cost_at_a_hundred_jobs(size):
    p, w, d = columns(size, "plain")
    rng = np.random.default_rng(1)
    centre = tuple(rng.permutation(size).tolist())
    around = Neighbourhood(twtq.Instance(p, w, d).cost_function("tardiness"), centre)
    for bits in rng.integers(2, size=(40, size - 1)).tolist():
        assert value_of(around, bits) == cost_of(p, w, d, order_of(centre, bits))


def test_every_bit_string_is_another_schedule():
    register = twtq.Register(FIVE, **AROUND)
    assert ["".join(register.decode(bits)) for bits in ("1100", "0110")] == ["BCADE", "ADBCE"]
    held = {register.decode(bits): bits for bits in product((0, 1), repeat=4)}
    assert len(held) == 16
    for order in permutations("ABCDE"):
        if order in held:
            assert register.encode(order) == held[order]
        else:
            with pytest.raises(twtq.InputError, match="not in the neighbourhood"):
                register.encode(order)


@pytest.mark.parametrize("oracle", ["local", "table"])
@pytest.mark.parametrize(
    "device", ["twtq.spectrum", "twtq.sparse", "default.qubit", "lightning.qubit", "default.mixed"]
)
def test_the_reference_values(device, oracle):
    settings = {**AROUND, "oracle": oracle, "device": device}
    filtered = twtq.simulate(FIVE, 100, 0.05, normalisation="linear", **settings)
    assert filtered.acceptance == pytest.approx(0.6714788994)
    assert filtered.expected_cost == pytest.approx(81.97892464)
    layered = twtq.simulate(FIVE, gammas=[0.02, 0.04], deltas=[-0.5, -0.2], mixer="x", **settings)
    assert layered.expected_cost == pytest.approx(77.31096249)
    for result in filtered, layered:
        scores = result.neighbourhood
        assert (scores.guide_cost, scores.mean_cost, scores.best_cost) == (85, 89.75, 65)
        assert scores.approximation_ratio == pytest.approx((89.75 - result.expected_cost) / 24.75)
        assert (result.baselines["optimum"], result.p_optimal, result.guess_chance) == (56, 0, 0)
    assert layered.qubits == (4 if oracle == "local" else 5)
    assert twtq.qnode(FIVE, layers=1, mixer="x", **settings)([0.1], [0.2]).p_optimal == 0


@pytest.mark.parametrize("size", [1, 2, 3, 6, 7, 12])
@pytest.mark.parametrize("kind", ["plain", "fractions", "on time"])
def test_the_gates_match_a_plain_simulation(size, kind):
    p, w, d = columns(size, kind)
    jobs, costs = twtq.Instance(p, w, d), np.array(every_cost(p, w, d, range(size)), float)
    settings = {"guide": jobs.names, "device": "lightning.qubit"}
    angles = {"gammas": [0.01, 0.03], "deltas": [-0.6, -0.3]}
    result, wanted = (
        twtq.simulate(jobs, **LINE, **angles, **settings),
        qaoa_probabilities(costs, **angles),
    )
    assert result.expected_cost == pytest.approx(wanted @ costs)
    assert result.neighbourhood.cheaper_than_guide == pytest.approx(wanted[costs < costs[0]].sum())
    assert result.guess_chance == np.mean(np.isclose(costs, result.baselines["optimum"]))
    assert (result.neighbourhood.approximation_ratio is None) == (np.ptp(costs) == 0)
    passing = np.cos(np.pi / 2 * (0.5 + 0.02 * (costs - 30) / 4)) ** 4
    result = twtq.simulate(jobs, 30, 0.02, controls=2, **FILTER, **settings)
    assert result.acceptance == pytest.approx(passing.mean())
    assert result.expected_cost == pytest.approx(np.average(costs, weights=passing))


@pytest.mark.parametrize(
    "circuit",
    [
        {**FILTER, "alpha": 80, "beta": 0.1, "amplify": 2},
        {**FILTER, "normalisation": "min-max"},
        {**LINE, "mixer": "grover", "gammas": [0.1, 0.05], "deltas": [-2, -1]},
        {"encoding": "neighbourhood", "normalisation": "step", "alpha": 80, "amplify": 1},
        {"encoding": "neighbourhood", "mixer": "x", "objective": "max-lateness", **ANGLES},
        {
            "encoding": "binary",
            "oracle": "arithmetic",
            "normalisation": "linear",
            "alpha": 90,
            "beta": 0.03,
        },
    ],
)
def test_the_gates_agree_with_the_closed_form(circuit):
    wanted, found = (
        twtq.simulate(FIVE, device=name, **circuit) for name in ("twtq.spectrum", "twtq.sparse")
    )
    for name in "acceptance", "expected_cost", "p_optimal":
        assert getattr(found, name) == pytest.approx(getattr(wanted, name))


def test_the_table_oracle_takes_precedences_and_release_dates():
    p, w, d = columns(5, "plain")
    jobs = twtq.Instance(p, w, d, release_dates=[0, 30, 5, 0, 60], precedences=[("2", "3")])
    orders = [order_of(range(5), bits) for bits in product((0, 1), repeat=4)]
    costs = [jobs.cost([str(j + 1) for j in one]) for one in orders if one.index(1) < one.index(2)]
    result = twtq.simulate(jobs, 0, 0, encoding="neighbourhood", guide=jobs.names)
    assert (result.neighbourhood.mean_cost, result.neighbourhood.best_cost) == (
        pytest.approx(np.mean(costs)),
        min(costs),
    )
    assert result.neighbourhood.approximation_ratio == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("size", [2, 9, 14])
def test_the_sampler_draws_from_the_final_state(size):
    jobs = twtq.random_instance(size, seed=3)
    settings = {**LINE, **ANGLES, "scale": "standard", "seed": 0}
    exact = twtq.simulate(jobs, **settings)
    drawn = twtq.simulate(jobs, device="twtq.sampler", **settings)
    low, high = drawn.intervals["expected_cost"]
    assert drawn.expected_cost == pytest.approx(exact.expected_cost, abs=high - low)
    assert drawn.p_optimal == pytest.approx(exact.p_optimal, abs=0.005)


def test_standard_units_are_those_of_the_neighbourhood():
    costs = np.array(
        every_cost(
            *([int(v) for v in c] for c in (FIVE.processing_times, FIVE.weights, FIVE.due_dates)),
            range(5),
        )
    )
    result = twtq.simulate(FIVE, -1, 2, scale="standard", **AROUND)
    assert (result.alpha, result.beta) == pytest.approx((89.75 - costs.std(), 2 / costs.std()))
    result = twtq.simulate(FIVE, gammas=[1], deltas=[1], scale="standard", mixer="x", **AROUND)
    assert result.gammas == pytest.approx([2 / costs.std()])


def test_a_layer_is_a_short_circuit_on_a_line():
    depths = set()
    for size in 40, 101, 1000:
        jobs = twtq.random_instance(size, seed=0)
        counts = twtq.resources(jobs, **LINE, **ANGLES, objective="flow-time")
        assert (counts.qubits, counts.toffolis) == (size - 1, 0)
        assert counts.two_qubit_gates <= 4 * 4 * (size - 1)
        depths.add(counts.depth)
    assert len(depths) == 1
    lines = twtq.to_qasm(twtq.random_instance(30), **LINE, **ANGLES).splitlines()
    pairs = [
        [
            int(part[:-1].rstrip("]"))
            for part in line.replace(" ", "").replace("q", "").split("[")[1:]
        ]
        for line in lines
        if line.startswith("cx")
    ]
    assert {abs(first - second) for first, second in pairs} == {1}


def test_the_stages_and_the_cost_observable_in_a_qnode_of_ones_own():
    register = twtq.Register(FIVE, wires="abcdz", **LINE, guide=list("ABCDE"))

    def circuit():
        twtq.Prepare(register)
        for gamma, delta in (0.02, -0.5), (0.04, -0.2):
            twtq.CostLayer(gamma, register)
            twtq.MixerLayer(delta, register)
        return qp.expval(register.cost_observable())

    for name in "default.qubit", "twtq.spectrum", "twtq.sparse":
        assert qp.QNode(circuit, qp.device(name))() == pytest.approx(77.31096249)
    with pytest.raises(twtq.InputError, match="set normalisation to linear"):
        twtq.CostPhase(1, 1, register)


def gradient(library, function, point):
    if library == "autograd":
        return qp.grad(function)(qp.numpy.array(point))
    module = pytest.importorskip(library)
    if library == "jax":
        module.config.update("jax_enable_x64", True)
        return module.grad(function)(module.numpy.array(point))
    point = module.tensor(point, dtype=module.float64, requires_grad=True)
    return module.autograd.grad(function(point), point)[0]


@pytest.mark.parametrize(
    "library",
    ["autograd", *(pytest.param(name, marks=pytest.mark.slow) for name in ("jax", "torch"))],
)
@pytest.mark.parametrize(
    "device",
    [
        {"device": "twtq.spectrum"},
        {"device": "twtq.sparse"},
        {"device": "lightning.qubit"},
        {"device": "default.qubit", "diff_method": "parameter-shift"},
        {"depolarising_noise": 0.01, "readout_noise": 0.02},
    ],
)
@pytest.mark.parametrize("circuit", [FILTER, {**LINE, "layers": 1}])
def test_gradients_match_finite_differences(library, device, circuit):
    node = twtq.qnode(twtq.random_instance(4, seed=2), scale="standard", **circuit, **device)

    def cost(x):
        return (node(x[:1], x[1:]) if "layers" in circuit else node(x[0], x[1])).expected_cost

    point = np.array([-0.4, 0.7])
    wanted = [(cost(point + step) - cost(point - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert np.asarray(gradient(library, cost, point)) == pytest.approx(wanted, rel=1e-5)


@pytest.mark.parametrize("device", ["twtq.spectrum", "default.qubit"])
def test_alpha_and_beta_broadcast(device):
    node = twtq.qnode(FIVE, device=device, **FILTER)
    alphas = np.array([70.0, 90.0])
    assert node(alphas, 0.1).acceptance == pytest.approx([node(a, 0.1).acceptance for a in alphas])


def test_an_unknown_optimum_is_not_the_neighbourhoods_best():
    node = twtq.qnode(
        twtq.random_instance(10), device="lightning.qubit", scale="standard", **FILTER
    )
    assert np.isnan(node(0.0, 1.0).p_optimal)
    assert qp.grad(lambda alpha: node(alpha, 1.0).acceptance)(qp.numpy.array(0.0)) > 0


def test_the_linear_filter_tunes_to_a_finite_beta():
    result = twtq.tune(twtq.random_instance(12, seed=0), 0.36, seed=0, **FILTER)
    assert result.acceptance == pytest.approx(0.36, abs=1e-3)
    assert 0.5 < result.standard_beta < 3
    assert result.neighbourhood.approximation_ratio > 0.2


def test_tuning_and_training_work_on_stretches_of_a_long_line():
    jobs = twtq.random_instance(40, seed=0)
    settings = {**LINE, "layers": 2, "seed": 0, "check_effort": 0}
    with pytest.raises(twtq.LimitError, match=r"use the device twtq\.sampler"):
        twtq.solve(jobs, method="qaoa", **settings)
    tuned = twtq.solve(jobs, method="qaoa", device="twtq.sampler", **settings)
    assert tuned.neighbourhood.approximation_ratio > 0.6
    assert any("stretches" in note for note in tuned.notes)
    trained = twtq.train([twtq.random_instance(size, seed=1) for size in (8, 20)], **settings)
    carried = twtq.simulate(
        jobs, device="twtq.sampler", shots=500, **settings, **trained.parameters
    )
    assert carried.neighbourhood.approximation_ratio > 0.55


def test_a_search_may_move_the_centre():
    jobs, seen = twtq.random_instance(8, seed=1), []

    @twtq.extension("method")
    def recentre(search):
        for _ in range(8):
            circuit = {**LINE, **ANGLES, "scale": "standard", "guide": search.sequence}
            exact = twtq.simulate(jobs, **circuit).expected_cost
            samples = search.run(4000, **circuit)
            seen.append(sum(one.cost * one.count for one in samples) / 4000 / exact)

    result = twtq.solve(jobs, method="recentre", start="random", seed=0)
    assert result.cost < result.search.start_cost
    assert seen == pytest.approx([1] * 8, rel=0.01)


def test_tuned_parameters_carry_their_centre_and_units(tmp_path):
    study = {"instances": {"generate": {"jobs": 6}}, **LINE, "layers": 1}
    twtq.run_study({**study, "task": "tune", "guide": list("654321")}, tmp_path / "tuned")
    again = {**study, "task": "simulate", "parameters_from": str(tmp_path / "tuned")}
    twtq.run_study(again, tmp_path / "same")
    twtq.run_study({**again, "scale": "standard", "guide": list("654321")}, tmp_path / "standard")
    first, *others = (twtq.load_rows(tmp_path / name)[0] for name in ("tuned", "same", "standard"))
    assert first["approximation_ratio"] > 0.3
    assert [row["approximation_ratio"] for row in others] == pytest.approx(
        [first["approximation_ratio"]] * 2
    )


@pytest.mark.parametrize(
    ("settings", "advice", "mended"),
    [
        ({"oracle": "local"}, "set encoding to neighbourhood", FILTER),
        ({"mixer": "x"}, "set encoding to neighbourhood", AROUND),
        ({**AROUND, "oracle": "local"}, "set normalisation to linear", FILTER),
        ({**AROUND, "oracle": "arithmetic"}, "set oracle to local or table", {"oracle": "table"}),
        ({**AROUND, "mixer": "swap"}, "set mixer to x", {"mixer": "x"}),
        (
            {**AROUND, "preparation": "guided"},
            "set preparation to direct",
            {"preparation": "direct"},
        ),
        ({**AROUND, "spread": 2}, "remove spread", {"spread": None}),
        ({**AROUND, "pad": True}, "remove pad", {"pad": None}),
        ({**FILTER, "objective": "max-lateness"}, "set oracle to table", {"oracle": "table"}),
        ({**AROUND, "method": "adaptive"}, "set method to qaoa or tuned", {"method": "qaoa"}),
        ({**AROUND, "method": "guided"}, "set method to qaoa or tuned", {"method": "tuned"}),
    ],
)
def test_a_refusal_names_a_combination_that_works(settings, advice, mended):
    settings = {"method": "tuned", "steps": 3, "seed": 0, **settings}
    with pytest.raises(twtq.InputError, match=advice):
        twtq.solve(FIVE, **settings)
    assert twtq.solve(FIVE, **settings | mended).sequence


def test_an_extension_keeps_a_name_that_is_now_built_in(tmp_path):
    with pytest.warns(UserWarning, match="now built in"):

        @twtq.extension("normalisation")
        def linear(costs, alpha, beta):
            return 0.5 + 0 * costs

    with pytest.warns(UserWarning, match="now built in"):

        @twtq.extension("mixer")
        def x(delta, register):
            qp.RZ(delta, register.schedule_wires[0])

    jobs = twtq.random_instance(3)
    assert twtq.simulate(jobs, 10, 1, normalisation="linear").acceptance == pytest.approx(0.5)
    result = twtq.simulate(jobs, gammas=[1], deltas=[1], mixer="x", device="twtq.sparse")
    twtq.Register(jobs, mixer="x")
    for choices in CHOICES.values():
        choices.extensions.clear()
    assert twtq.Result.model_validate_json(result.model_dump_json()).settings.is_users("mixer")
