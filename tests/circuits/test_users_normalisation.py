"""A user's normalisation on every kind of device, against brute force and finite differences."""

import math

import numpy as np
import pennylane as qp
import pytest
from gate_runs import sparse_run

import twtq_pl as twtq
from twtq_pl.api.arguments import make_request
from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.cost_phase import stage_blocks
from twtq_pl.ops.from_request import spec_for

from reference import FIVE, FOUR, THREE, all_costs, arctan, figures, four_figures, shop_instance

pytestmark = pytest.mark.usefixtures("ideas")
PAIR = twtq.Instance([1, 2], [1, 1], [0, 1])


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit", "default.qubit"])
@pytest.mark.parametrize(
    "circuit",
    [{}, {"amplify": 2, "controls": 2}, {"preparation": "grover"}, {"pad": True, "amplify": 1}],
)
def test_the_metrics(device, circuit):
    given = {"encoding": "binary", **circuit}
    result = twtq.simulate(THREE, 9, 0.4, normalisation="arctan", device=device, **given)
    assert four_figures(result) == pytest.approx(figures(THREE, normalise=arctan(9, 0.4), **given))
    assert result.distribution.normalised == pytest.approx(
        [*map(arctan(9, 0.4), result.distribution.costs)]
    )


def test_a_plain_function_and_the_decorated_one_are_taken_too(ideas):
    expected = figures(FOUR, normalise=arctan(90, 0.1))
    plain = twtq.simulate(FOUR, 90, 0.1, normalisation=lambda *given: ideas.arctan(*given))
    decorated = twtq.simulate(FOUR, 90, 0.1, normalisation=ideas.arctan)
    assert four_figures(plain) == four_figures(decorated) == pytest.approx(expected)
    assert (plain.settings.normalisation, plain.settings.extensions) == ("function", {})
    assert decorated.settings.normalisation == "arctan"


@pytest.mark.parametrize("shots", [None, 4000])
def test_the_sampler_covers_the_exact_metrics(shots):
    given = {"normalisation": "arctan", "device": "twtq.sampler", "shots": shots, "seed": 1}
    result = twtq.simulate(FIVE, 130, 0.1, **given)
    acceptance, _, cost, _ = figures(FIVE, normalise=arctan(130, 0.1))
    for name, exact in (("acceptance", acceptance), ("expected_cost", cost)):
        assert result.intervals[name][0] <= exact <= result.intervals[name][1]


def test_no_costly_schedule_is_left_out_as_it_is_behind_a_sharp_sigmoid():
    jobs = twtq.random_instance(10, seed=1)
    costs, counts = twtq.count_schedules(jobs)
    alpha = costs[5]
    passing = counts * np.cos(np.pi / 2 * np.array([*map(arctan(alpha, 5), costs)])) ** 2
    result = twtq.simulate(jobs, alpha, 5, normalisation="arctan")
    assert result.acceptance == pytest.approx(passing.sum() / counts.sum(), rel=1e-9)
    assert result.expected_cost == pytest.approx(np.average(costs, weights=passing), rel=1e-9)


def test_a_spectrum_too_large_to_count_is_refused_with_advice_that_works():
    jobs, given = twtq.random_instance(14), {"normalisation": "arctan", "memory_limit": 0.01}
    with pytest.raises(twtq.LimitError, match=r"may pass any cost.*twtq\.sampler"):
        twtq.simulate(jobs, 1000, 5, **given)
    assert twtq.simulate(jobs, 1000, 5, device="twtq.sampler", **given).acceptance > 0


@pytest.mark.parametrize("precision", [4, 6, 12])
@pytest.mark.parametrize("jobs", [FOUR, shop_instance(4, 1)])
def test_the_arithmetic_oracle_keeps_within_its_stated_error(jobs, precision):
    given = {"normalisation": "arctan", "oracle": "arithmetic", "encoding": "binary"}
    given |= {"precision": precision}
    alpha = float(np.median([float(cost) for cost in all_costs(jobs)]))
    spec = spec_for(make_request(None, jobs, given))
    blocks = list(stage_blocks(spec, Parameters(alpha, 0.1), 0).values())
    bits, amplitudes = sparse_run(blocks, spec.wires.total)
    assert not bits[spec.wires.work.start :].any()
    accepted = ~bits[spec.wires.controls[0]]
    orders = spec.encoding.to_codes(bits[: spec.encoding.qubits, accepted].T.astype(np.uint8))
    applied = 2 * np.arccos(np.minimum(abs(amplitudes[accepted]) * 24**0.5, 1))
    costs = spec.model.all_in_units(spec.model.of_each(orders))
    wanted = np.pi * np.array([*map(arctan(alpha, 0.1), costs)])
    error = twtq.resources(jobs, alpha, 0.1, **given).angle_error
    assert abs(applied - wanted).max() <= error + 1e-7
    assert (error == 0) == (precision == 12)
    closed_form = twtq.simulate(jobs, alpha, 0.1, **given).acceptance
    assert closed_form == pytest.approx((abs(amplitudes[accepted]) ** 2).sum())


def test_the_arithmetic_oracle_on_lightning():
    given = {"oracle": "arithmetic", "encoding": "binary", "device": "lightning.qubit"}
    result = twtq.simulate(PAIR, 3, 0.7, normalisation="arctan", **given)
    assert four_figures(result) == pytest.approx(figures(PAIR, normalise=arctan(3, 0.7)))


def test_the_export_has_the_functions_angles_and_the_counted_gates():
    given = {"normalisation": "arctan", "encoding": "index"}
    text, counts = twtq.to_qasm(THREE, 9, 0.4, **given), twtq.resources(THREE, 9, 0.4, **given)
    assert text.count("\nrz(") + text.count("\nry(") == counts.rotations
    circuit = pytest.importorskip("qiskit.qasm2").loads(text)
    state = pytest.importorskip("qiskit.quantum_info").Statevector(circuit)
    acceptance = figures(THREE, normalise=arctan(9, 0.4))[0]
    assert state.probabilities(counts.control_wires)[0] == pytest.approx(acceptance)


def finite_differences(alpha, beta, step=1e-5):
    def cost(alpha, beta):
        return figures(THREE, normalise=arctan(alpha, beta), amplify=1)[2]

    return [
        (cost(alpha + step, beta) - cost(alpha - step, beta)) / (2 * step),
        (cost(alpha, beta + step) - cost(alpha, beta - step)) / (2 * step),
    ]


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit", "default.qubit"])
@pytest.mark.parametrize(
    "interface",
    ["autograd", *(pytest.param(one, marks=pytest.mark.slow) for one in ("jax", "jit", "torch"))],
)
def test_the_gradient(device, interface, request):
    circuit = twtq.qnode(THREE, normalisation="arctan", device=device, encoding="index", amplify=1)

    def cost(x):
        return circuit(x[0], x[1]).expected_cost

    if interface == "autograd":
        found = qp.grad(cost)(qp.numpy.array([9.0, 0.4]))
    elif interface == "torch":
        x = pytest.importorskip("torch").tensor([9.0, 0.4], dtype=float, requires_grad=True)
        cost(x).backward()
        found = x.grad.tolist()
    else:
        jax = request.getfixturevalue("jax")
        slope = jax.jit(jax.grad(cost)) if interface == "jit" else jax.grad(cost)
        found = slope(jax.numpy.array([9.0, 0.4]))
    assert np.array(found) == pytest.approx(finite_differences(9, 0.4), rel=1e-5)


def test_the_stages_broadcast_a_function_that_takes_only_numbers():
    def scalar(costs, alpha, beta):
        return np.array([0.5 + math.atan(beta * (cost - alpha)) / math.pi for cost in costs])

    register = twtq.Register(THREE, normalisation=scalar, encoding="index")
    for device in ("twtq.spectrum", "default.qubit"):

        @qp.qnode(qp.device(device))
        def control(alpha):
            twtq.Prepare(register)
            twtq.CostPhase(alpha, 0.4, register)
            return qp.probs(wires=register.control_wires)

        expected = [figures(THREE, normalise=arctan(alpha, 0.4))[0] for alpha in (7, 9, 20)]
        assert control(np.array([7.0, 9.0, 20.0]))[:, 0] == pytest.approx(expected)


WRONG = {
    "of shape \\(\\) for costs": lambda costs, alpha, beta: 0.5,
    "complex128 of shape": lambda costs, alpha, beta: 0.5j + 0 * costs,
    "returned nan for the cost": lambda costs, alpha, beta: np.sqrt(alpha - costs) / 100,
    "return an Fn from 0 to 1": lambda costs, alpha, beta: beta * (costs - alpha),
    "one cost at a time": lambda costs, alpha, beta: costs / costs.max(),
}


@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler", "lightning.qubit"])
@pytest.mark.parametrize("words", WRONG)
def test_a_function_that_no_circuit_could_apply_is_refused(words, device):
    with pytest.raises(twtq.InputError, match=words):
        twtq.simulate(THREE, 9, 0.4, normalisation=WRONG[words], device=device, encoding="index")


@pytest.mark.parametrize("words", WRONG)
@pytest.mark.parametrize("public", [twtq.resources, twtq.to_qasm])
def test_such_a_function_is_neither_counted_nor_exported(public, words):
    with pytest.raises(twtq.InputError, match=words):
        public(THREE, 9, 0.4, normalisation=WRONG[words])


@pytest.mark.slow
def test_an_fn_out_of_range_is_refused_under_jit_too(jax):
    circuit = twtq.qnode(THREE, normalisation=WRONG["return an Fn from 0 to 1"])
    with pytest.raises(Exception, match="return an Fn from 0 to 1"):
        jax.jit(lambda alpha: circuit(alpha, 0.4).acceptance)(9.0).block_until_ready()


def test_a_qnode_follows_the_data_of_a_normalisation():
    height = [0.2]
    circuit = twtq.qnode(THREE, normalisation=lambda costs, alpha, beta: height[0] + 0 * costs)
    for height[0] in (0.2, 0.7):
        assert circuit(1.0, 1.0).acceptance == pytest.approx(math.cos(math.pi / 2 * height[0]) ** 2)
