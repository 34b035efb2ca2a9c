import itertools

import numpy as np
import pennylane as qp
import pytest

from twtq_pl import Instance, qnode, random_instance, resources, simulate
from twtq_pl.api.arguments import make_request
from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.arithmetic_oracle import arithmetic_oracle
from twtq_pl.circuits.cost_registers import CostRegisters
from twtq_pl.gates.blocks import Inverse, expand
from twtq_pl.gates.lowering import lower
from twtq_pl.ops.from_request import spec_for

from reference import (
    ALL_OBJECTIVES,
    OBJECTIVES,
    cost,
    figures,
    four_figures,
    keeps_precedences,
    run_on_bits,
    shop_instance,
    sigmoid,
    small_instance,
)

ENCODINGS = ["one-hot", "binary"]
TINY = Instance([1, 2], [1, 2], [1, 1])


def loaded(jobs, rows, **settings):
    spec = spec_for(make_request(None, jobs, {"oracle": "arithmetic", **settings}))
    bits = np.zeros((spec.wires.total + 1, len(rows)), bool)
    bits[: spec.encoding.qubits] = spec.encoding.to_bits(np.array(rows)).T
    return spec, bits


def check_cost_register(jobs, rows, **settings):
    spec, bits = loaded(jobs, rows, **settings)
    registers, before, low = CostRegisters(spec), bits.copy(), spec.states.bounds[0]
    block = registers.compute(low)
    run_on_bits(lower(block, spec.wires.total), bits)
    found = sum(bits[wire].astype(object) << bit for bit, wire in enumerate(registers.cost))
    expected = [cost(jobs, row, spec.circuit.objective) for row in rows]
    assert list((found + low) * spec.model.step) == expected
    run_on_bits(lower(Inverse(block), spec.wires.total), bits)
    assert (bits == before).all()


def turned(jobs, rows, parameters, **settings):
    """The whole oracle on classical bits: each row's Fn, with every work qubit back at 0."""
    spec, bits = loaded(jobs, rows, **settings)
    before, angle = bits.copy(), np.zeros(len(rows))
    for gate in expand(arithmetic_oracle(spec, Parameters(*parameters))):
        if gate.kind == "RZ":
            angle += np.where(bits[gate.target], -gate.angle, gate.angle)
        else:
            run_on_bits([gate], bits)
    assert (bits == before).all()
    return -angle / np.pi


def schedules(jobs):
    return list(itertools.permutations(range(len(jobs))))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("size", range(1, 7))
def test_the_cost_of_every_schedule(size, encoding, objective):
    for seed in range(3):
        jobs = small_instance(size, seed)
        check_cost_register(jobs, schedules(jobs), encoding=encoding, objective=objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_the_cost_of_leaked_states(encoding, objective):
    rows = list(itertools.product(range(3 if encoding == "one-hot" else 4), repeat=3))
    for seed in range(6):
        circuit = {"encoding": encoding, "objective": objective, "preparation": "grover"}
        check_cost_register(small_instance(3, seed), rows, **circuit)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.slow
def test_forty_jobs(encoding):
    jobs, rng = random_instance(40), np.random.default_rng(0)
    rows = [rng.permutation(40).tolist() for _ in range(1000)]
    check_cost_register(jobs, rows, encoding=encoding)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "jobs",
    [
        Instance([8, 8], [1, 0], [8, 0]),  # a greatest cost of exactly 2^3
        Instance([8, 8], [4, 1], [0, 16]),
        Instance([3, 1, 2], [1, 2, 3], [-8, -1, -16]),
        Instance([0.5, 1.25, 2], [0.3, 1.1, 2], [0.75, 1, -0.25]),
        Instance([1, 1], [1, 1], [1024, 0]),
        Instance([0, 0], [0, 0], [0, 0]),
    ],
)
def test_register_edges(jobs, objective):
    check_cost_register(jobs, schedules(jobs), encoding="binary", objective=objective)
    costs = np.array([float(cost(jobs, row, objective)) for row in schedules(jobs)])
    for alpha in (-1e6, *costs, costs.max() + 0.01, 1e6):
        circuit = {"encoding": "binary", "objective": objective, "alpha": alpha}
        step = turned(jobs, schedules(jobs), (), normalisation="step", **circuit)
        assert step == pytest.approx((costs >= alpha).astype(float))
    smooth = turned(jobs, schedules(jobs), (1e3, 1e-3), encoding="binary", objective=objective)
    assert smooth == pytest.approx([sigmoid(1e-3 * (c - 1e3)) for c in costs], abs=1e-12)


@pytest.mark.parametrize("minimise", ["qubits", "toffolis"])
@pytest.mark.parametrize("objective", ALL_OBJECTIVES)
def test_every_filter_on_the_whole_model(objective, minimise):
    jobs = shop_instance(3, 4)
    model, rows = jobs.cost_function(objective), schedules(jobs)
    costs = model.all_in_units(model.of_each(np.array(rows)))
    feasible = np.array([keeps_precedences(jobs, row) for row in rows])
    circuit = {"encoding": "binary", "objective": objective, "minimise": minimise}
    for alpha in (-1e6, costs[feasible].max(), 1e6):
        step = turned(jobs, rows, (), normalisation="step", alpha=alpha, **circuit)
        assert step == pytest.approx(1.0 - (feasible & (costs < alpha)))
    low, high = map(model.in_units, model.bounds())
    linear = turned(jobs, rows, (), normalisation="min-max", **circuit)
    assert linear == pytest.approx((costs - low) / (high - low))
    alpha, circuit["precision"] = costs.min() + 2, 4
    error = resources(jobs, alpha, 1, oracle="arithmetic", **circuit).angle_error / np.pi
    smooth = turned(jobs, rows, (alpha, 1), **circuit)
    assert error < 0.1
    assert smooth == pytest.approx([sigmoid(c - alpha) for c in costs], abs=error + 1e-12)


def test_dummy_jobs_cost_nothing():
    rows = list(itertools.permutations(range(4)))
    check_cost_register(small_instance(3, 1), rows, encoding="binary", pad=True)


@pytest.mark.slow
@pytest.mark.parametrize("precision", [4, 6, 9])
@pytest.mark.parametrize("beta", [1e-4, 3e-3, 0.1, 10])
@pytest.mark.parametrize("alpha", [-3000, 900, 2000.5, 9000])
def test_rounded_angles_keep_their_stated_bound(alpha, beta, precision):
    jobs = random_instance(5, tardiness_factor=0.8, seed=2)
    circuit = {"encoding": "binary", "precision": precision}
    found = turned(jobs, schedules(jobs), (alpha, beta), **circuit)
    exact = [sigmoid(beta * float(cost(jobs, row) - alpha)) for row in schedules(jobs)]
    counts = resources(jobs, alpha, beta, oracle="arithmetic", **circuit)
    assert np.pi * np.abs(found - exact).max() <= counts.angle_error + 1e-11
    assert counts.angle_error <= np.pi * precision / 2**precision
    assert counts.stages["cost_phase"].rotations == 2**precision
    # The spectrum device rounds as the gates do.
    on_spectrum = simulate(jobs, alpha, beta, oracle="arithmetic", **circuit).acceptance
    assert on_spectrum == pytest.approx(np.mean(np.cos(np.pi / 2 * found) ** 2), abs=1e-10)


def test_min_max_is_linear_in_the_cost():
    jobs = small_instance(4, 3)
    low, high = map(jobs.cost_function().in_units, jobs.cost_function().bounds())
    found = turned(jobs, schedules(jobs), (), normalisation="min-max")
    assert found == pytest.approx(
        [float(cost(jobs, r) - low) / (high - low) for r in schedules(jobs)]
    )


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_tiny_instance_runs_whole_on_lightning(encoding):
    circuit = {"encoding": encoding, "oracle": "arithmetic", "amplify": 1}
    result = simulate(TINY, 4, 0.8, device="lightning.qubit", **circuit)
    assert four_figures(result) == pytest.approx(figures(TINY, 4, 0.8, amplify=1), abs=1e-10)


def test_the_angles_stay_differentiable():
    gradients = [
        qp.grad(lambda x, node=node: node(x[0], x[1]).expected_cost)(qp.numpy.array([4.0, 0.8]))
        for node in (
            qnode(TINY, encoding="binary", oracle="arithmetic", device="lightning.qubit"),
            qnode(TINY),
        )
    ]
    assert gradients[0] == pytest.approx(gradients[1], rel=1e-8)


def test_forty_jobs_fit_the_budget():
    counts = resources(random_instance(40), 10_000, 0.01, encoding="binary")
    assert counts.oracle == "arithmetic"
    assert counts.qubits <= 500
    assert counts.toffolis <= 100_000
    assert counts.rotations <= 20_000
    doubled = resources(random_instance(80), 10_000, 0.01, encoding="binary")
    assert doubled.two_qubit_gates <= 2**3 * counts.two_qubit_gates
