"""NumPy, the compiled kernels and the gates give one cost, for every row of the objectives."""

import itertools

import numpy as np
import pytest
from gate_runs import run_checked

from twtq_pl import InputError, Instance, resources, solve
from twtq_pl.circuits.ansatz import Filter
from twtq_pl.circuits.cost_registers import CostRegisters
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.gates.blocks import Inverse
from twtq_pl.problem.kernel_model import cost_from, kernel_model, penalty_within
from twtq_pl.problem.objectives import OBJECTIVES
from twtq_pl.problem.window import window_of
from twtq_pl.settings.models import CircuitSettings

from reference import cost, shop_instance, small_instance

BUILDS = list(itertools.product(["one-hot", "binary"], ["qubits", "toffolis"]))
PLAIN = {"release": False, "setups": None, "precedences": False}
DATA = {
    "plain": PLAIN,
    "release dates": PLAIN | {"release": True},
    "own set-ups, precedences": {"release": False, "setups": "own"},
    "families": PLAIN | {"setups": "families"},
    "everything": {},
}


def by_gates(model, rows, encoding, minimise, **settings):
    """The cost register for each row of codes. Its inverse must clear every work wire."""
    circuit = CircuitSettings(oracle="arithmetic", encoding=encoding, minimise=minimise, **settings)
    spec = CircuitSpec(model, circuit, Filter())
    bits = np.zeros((spec.wires.total + 1, len(rows)), bool)
    bits[: spec.encoding.qubits] = spec.encoding.to_bits(rows).T
    registers, before, low = CostRegisters(spec), bits.copy(), spec.states.bounds[0]
    block = registers.compute(low)
    run_checked(block, bits)
    found = sum(bits[wire].astype(object) << bit for bit, wire in enumerate(registers.cost))
    run_checked(Inverse(block), bits)
    assert (bits == before).all()
    return (found + low).tolist()


def by_kernels(model, order):
    kernel = kernel_model(model)
    penalty = penalty_within(kernel, order, order.argsort(), 0, len(order))
    return cost_from(kernel, order, 0, 0, kernel.empty_cost) + penalty


def broken_pairs(jobs, order):
    names = [jobs.names[job] for job in order]
    return sum(names.index(a) > names.index(b) for a, b in jobs.precedences)


def all_orders(slots):
    return np.array(list(itertools.permutations(range(slots))))


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("objective", OBJECTIVES.built_in)
def test_brute_force_numpy_kernels_and_gates_agree(objective, data):
    for seed, size in enumerate([1, 2, 3, 5]):
        jobs, orders = shop_instance(size, seed, **DATA[data]), all_orders(size)
        model = jobs.cost_function(objective)
        expected = [
            cost(jobs, order, objective) / model.step + model.penalty * broken_pairs(jobs, order)
            for order in orders.tolist()
        ]
        assert model.of_each(orders).tolist() == expected
        assert [by_kernels(model, order) for order in orders] == expected
        for build in BUILDS:
            assert by_gates(model, orders, *build) == expected, (size, build)


@pytest.mark.parametrize("objective", OBJECTIVES.built_in)
def test_leaked_rows_and_dummy_jobs(objective):
    for seed, (encoding, minimise) in enumerate(BUILDS * 2):
        jobs = shop_instance(3, seed, **DATA["plain" if seed < 4 else "release dates"])
        model = jobs.cost_function(objective)
        rows = np.array(list(itertools.product(range(3 + (encoding == "binary")), repeat=3)))
        found = by_gates(model, rows, encoding, minimise, preparation="grover")
        assert found == model.of_each(rows).tolist()
        if objective != "slot-lateness":
            found = by_gates(model, all_orders(4), encoding, minimise, pad=True)
            assert found == [cost(jobs, row, objective) / model.step for row in all_orders(4)]


@pytest.mark.parametrize("objective", OBJECTIVES.built_in)
def test_a_window_costs_what_the_model_says(objective):
    order = np.array([4, 0, 5, 2, 1, 3])
    for seed, (data, build) in enumerate(zip(list(DATA.values())[1:], BUILDS, strict=True)):
        window = window_of(
            shop_instance(6, seed, **data).cost_function(objective), order, slice(1, 4)
        )
        assert by_gates(window, all_orders(3), *build) == window.of_each(all_orders(3)).tolist()


@pytest.mark.parametrize("oracle", ["table", "arithmetic"])
def test_a_window_within_a_whole_schedule_takes_no_leak(oracle):
    jobs = shop_instance(7, 1, **DATA["release dates"])
    search = {"method": "adaptive", "window": 3, "oracle": oracle, "seed": 0, "shot_budget": 20}
    with pytest.raises(InputError, match="use the exact-grover or direct preparation"):
        solve(jobs, preparation="grover", **search)
    assert solve(jobs, preparation="exact-grover", **search).oracle_calls > 0


@pytest.mark.parametrize("objective", OBJECTIVES.built_in)
@pytest.mark.parametrize(
    "jobs",
    [
        Instance([8, 8], [1, 0], [8, 0], release_dates=[8, 16]),  # bounds of exactly 2^k
        Instance([1, 1, 2], [3, 7, 11], [-8, 1024, 0], release_dates=[1, 0, 0]),
        Instance([0, 0], [0, 0], [0, 0], precedences=[("2", "1")]),
        Instance([1, 2, 1], [1, 1, 1], [99, 99, 99], setup_times=[[0, 64, 0], [0] * 3, [1] * 3]),
        Instance([0.5, 1.25, 2], [0.3, 1.1, 2], [0.75, 1, -0.25], release_dates=[0.1, 3, 0]),
    ],
)
def test_values_at_the_edges_of_the_registers(jobs, objective):
    model, orders = jobs.cost_function(objective), all_orders(len(jobs))
    for minimise in ("qubits", "toffolis"):
        assert by_gates(model, orders, "binary", minimise) == model.of_each(orders).tolist()


@pytest.mark.parametrize("objective", ["tardiness", "lateness"])
def test_large_weights_and_the_orders_that_reach_the_bounds(objective):
    jobs, rng = small_instance(11, 0, longest=100, heaviest=1000), np.random.default_rng(0)
    model = jobs.cost_function(objective)
    longest_first = np.argsort(model.p)[::-1]
    orders = np.array([longest_first, np.argsort(model.w), *rng.random((300, 11)).argsort()])
    assert by_gates(model, orders, "binary", "toffolis") == model.of_each(orders).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("minimise", ["qubits", "toffolis"])
def test_doubling_the_jobs_multiplies_the_toffolis_by_less_than_five(minimise):
    circuit = {"encoding": "binary", "normalisation": "step", "minimise": minimise}
    thirty, sixty = (resources(shop_instance(size, 0), 100, **circuit) for size in (30, 60))
    assert thirty.oracle == "arithmetic"
    assert sixty.toffolis < 5 * thirty.toffolis
