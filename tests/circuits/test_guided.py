"""The guided preparation, against its definition."""

import random
from collections import defaultdict
from dataclasses import replace
from math import cos, sin

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl import InputError, LimitError
from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.preparation import prepare
from twtq_pl.gates.blocks import expand
from twtq_pl.gates.lowering import count
from twtq_pl.ops.register import spec_of
from twtq_pl.ops.stages import stages
from twtq_pl.problem.guide import Guide

from reference import (
    FOUR,
    THREE,
    default_rows,
    figures,
    four_figures,
    guided_states,
    small_instance,
    softmax_rows,
)

MOVES = ("pull", "push", "swap")
EXACT = ("twtq.spectrum", "default.qubit", "lightning.qubit")
every_move = pytest.mark.parametrize("move", MOVES)
TABLE = {
    "pull": (0.014442, 83.519381, 0.199022, 0.125024),
    "push": (0.048405, 76.231404, 0.200332, 0.381227),
    "swap": (0.055425, 80.731333, 0.246590, 0.427823),
}
FOLLOW_TABLE = {"pull": (0.146136, 72.855313, 0.027957), "push": (0.037692, 75.350935, 0.077183)}
LOGITS = np.array([[0.3, 9, 9], [0.5, -0.4, 9], [-1.0, 0.2, 0.7]])


@every_move
@pytest.mark.parametrize(
    ("device", "encoding"),
    [
        ("twtq.spectrum", "one-hot"),
        *(("lightning.qubit", e) for e in ("one-hot", "binary", "index")),
    ],
)
def test_the_reference_table(move, device, encoding):
    circuit = {"guide": [3, 1, 4, 2], "move": move, "spread": 1, "encoding": encoding}
    plain, lifted = (
        twtq.simulate(FOUR, 100, 0.1, device=device, amplify=k, **circuit) for k in (0, 1)
    )
    found = plain.acceptance, plain.expected_cost, plain.p_optimal, lifted.acceptance
    assert found == pytest.approx(TABLE[move], abs=1e-6)
    assert plain.qubits <= twtq.resources(FOUR, 100, 0.1, encoding=encoding).qubits


@every_move
@pytest.mark.parametrize(
    ("encoding", "size"),
    [
        (e, n)
        for e, most in (("one-hot", 4), ("binary", 5), ("index", 5))
        for n in range(2, most + 1)
    ],
)
def test_amplitudes_are_the_positive_roots(move, encoding, size):
    guide = random.Random(size).sample(range(size), size)
    logits = np.random.default_rng(size).normal(size=(size, size))
    names = [job + 1 for job in guide]
    register = twtq.Register(small_instance(size, 0), encoding=encoding, guide=names, move=move)

    @qp.qnode(qp.device("lightning.qubit", wires=register.wires))
    def state():
        twtq.Prepare(logits, register)
        return qp.state()

    expected, rest = np.zeros(2 ** len(register.wires)), 1 + len(register.work_wires)
    for order, chance in guided_states(guide, move, softmax_rows(logits)).items():
        bits = "".join(map(str, register.encode(job + 1 for job in order)))
        expected[int(bits, 2) << rest] = chance**0.5
    assert np.abs(state() - expected).max() < 1e-12


@pytest.mark.parametrize(("move", "values"), FOLLOW_TABLE.items())
@pytest.mark.parametrize(
    ("device", "encoding"),
    [
        ("twtq.spectrum", "one-hot"),
        ("twtq.sampler", "one-hot"),
        *(("lightning.qubit", e) for e in ("one-hot", "binary", "index")),
    ],
)
def test_the_reference_values_of_follow(move, values, device, encoding):
    circuit = {"guide": [3, 1, 4, 2], "move": move, "spread": 1, "follow": 0.7, "seed": 0}
    result = twtq.simulate(FOUR, 100, 0.1, device=device, encoding=encoding, **circuit)
    tolerance = {"rel": 0.06} if device == "twtq.sampler" else {"abs": 1e-6}
    found = result.acceptance, result.expected_cost, result.p_optimal
    assert found == pytest.approx(values, **tolerance)


def linked_spec(size, guide, **settings):
    return replace(spec_of(twtq.Register(small_instance(size, 0), **settings)), guide=guide)


@pytest.mark.parametrize(
    ("move", "follow", "must_move"),
    [("swap", 0, True), ("push", 0, True), ("pull", 0.6, False), ("push", 0.3, True)],
)
@pytest.mark.parametrize(
    ("size", "settings"),
    [
        *((size, {"encoding": "one-hot"}) for size in (2, 3, 5)),
        *((size, {"encoding": "binary"}) for size in (2, 3, 6)),
        (5, {"encoding": "binary", "minimise": "toffolis"}),
        (4, {"encoding": "index"}),
    ],
    ids=str,
)
def test_the_searchs_preparations_give_the_positive_roots(move, follow, must_move, size, settings):
    rng = random.Random(size)
    order, weights = rng.sample(range(size), size), [rng.uniform(0.1, 2) for _ in range(size)]
    guide = Guide(tuple(order), move, 1.0, None, follow, tuple(weights), must_move)
    spec = linked_spec(size, guide, **settings)
    amplitudes = {0: 1.0}  # by basis state, with wire i as bit i
    for gate in expand(prepare(spec)):
        before, amplitudes, bit = amplitudes, defaultdict(float), 1 << gate.target
        for state, amplitude in before.items():
            if gate.kind == "X":
                pairs = zip(gate.controls, gate.values, strict=True)
                amplitudes[state ^ bit * all(state >> w & 1 == v for w, v in pairs)] = amplitude
            elif abs(amplitude) > 1e-14:
                assert gate.kind == "RY"
                amplitudes[state] += amplitude * cos(gate.angle / 2)
                amplitudes[state ^ bit] += (
                    amplitude * sin(gate.angle / 2) * (-1) ** (state & bit > 0)
                )
    rows = default_rows(size, 1.0, weights)
    for schedule, chance in guided_states(order, move, rows, follow, must_move).items():
        bits = spec.encoding.to_bits(np.array([schedule]))[0].tolist()
        state = sum(bit << wire for wire, bit in enumerate(bits))
        assert amplitudes.pop(state, 0) == pytest.approx(chance**0.5, abs=1e-10)
    assert max(map(abs, amplitudes.values()), default=0) < 1e-10  # so the flags are back at 0


@pytest.mark.parametrize("encoding", ["one-hot", "binary"])
@pytest.mark.parametrize(("move", "follow"), [("swap", 0), ("pull", 0.5)])
def test_a_preparation_with_flags_is_amplified_and_counted(encoding, move, follow):
    guide = Guide((1, 2, 0), move, 0.5, None, follow, (1.0, 3.0, 0.5), True)
    spec = replace(spec_of(twtq.Register(THREE, encoding=encoding)), guide=guide).stepped(8)
    states = guided_states([1, 2, 0], move, default_rows(3, 0.5, guide.weights), follow, True)
    exact = figures(THREE, normalise=lambda cost: cost >= 8, amplify=2, states=states)[0]
    for device in ("twtq.spectrum", "lightning.qubit"):

        @qp.qnode(qp.device(device, wires=spec.wires.total))
        def acceptance():
            stages(spec, Parameters(), 2)
            return qp.probs(wires=spec.wires.controls)

        assert acceptance()[0] == pytest.approx(exact)
    larger = linked_spec(7, guide._replace(order=tuple(range(7)), weights=None), encoding=encoding)
    assert count(prepare(larger)) == count(list(expand(prepare(larger))))


@pytest.mark.parametrize(
    ("device", "encoding", "tolerance"),
    [
        ("twtq.spectrum", "binary", 1e-7),
        ("lightning.qubit", "binary", 1e-7),
        ("twtq.sampler", "binary", 0.02),
    ],
)
def test_the_gradient_in_logits_under_follow(device, encoding, tolerance):
    def truth(logits):
        states = guided_states([1, 2, 0], "pull", softmax_rows(logits), 0.6)
        return figures(THREE, 10, 0.3, states=states)[2]

    steps = 1e-5 * np.eye(9).reshape(9, 3, 3)
    exact = np.reshape([(truth(LOGITS + h) - truth(LOGITS - h)) / 2e-5 for h in steps], (3, 3))
    node = twtq.qnode(THREE, device=device, encoding=encoding, guide="2,3,1", follow=0.6, seed=0)
    slope = qp.grad(lambda logits: node(10.0, 0.3, logits).expected_cost)
    assert slope(qp.numpy.array(LOGITS)) == pytest.approx(exact, abs=tolerance)


def test_equal_rows_are_uniform_and_the_default_guide_is_the_best_rule():
    even = twtq.simulate(FOUR, 100, 0.1, logits=np.zeros((4, 4)), move="push")
    assert four_figures(even) == pytest.approx(figures(FOUR, 100, 0.1))
    states = guided_states([0, 1, 3, 2], "pull", default_rows(4, 1.5))
    default = twtq.simulate(FOUR, 100, 0.1, preparation="guided")
    assert four_figures(default) == pytest.approx(figures(FOUR, 100, 0.1, states=states))
    assert default.guide == ("1", "2", "4", "3")
    assert any("guide" in part for part in default.classical)
    assert np.dot(default.distribution.costs, default.distribution.before) == pytest.approx(
        figures(FOUR, 1e9, 1, states=states)[2]
    )


def slopes(move):
    def truth(logits):
        states = guided_states([1, 2, 0], move, softmax_rows(logits))
        acceptance, _, cost, _ = figures(THREE, 10, 0.3, amplify=1, states=states)
        return acceptance * cost

    steps = 1e-5 * np.eye(9).reshape(9, 3, 3)
    return np.reshape([(truth(LOGITS + h) - truth(LOGITS - h)) / 2e-5 for h in steps], (3, 3))


def product_of(device, encoding, move):
    node = twtq.qnode(THREE, device=device, encoding=encoding, guide="2,3,1", move=move, amplify=1)

    def value(logits):
        found = node(10.0, 0.3, logits)
        return found.acceptance * found.expected_cost

    return value


@pytest.mark.slow
@pytest.mark.parametrize("device", EXACT)
@pytest.mark.parametrize(
    ("encoding", "move"), [("binary", "pull"), ("index", "push"), ("one-hot", "swap")]
)
def test_the_gradient_in_logits(device, encoding, move):
    found = qp.grad(product_of(device, encoding, move))(qp.numpy.array(LOGITS))
    assert found == pytest.approx(slopes(move), abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("device", EXACT)
@pytest.mark.parametrize(
    ("encoding", "move"), [("binary", "swap"), ("index", "pull"), ("binary", "push")]
)
def test_logits_under_jax_and_torch(jax, device, encoding, move):
    torch = pytest.importorskip("torch")
    value, logits = product_of(device, encoding, move), torch.tensor(LOGITS, requires_grad=True)
    value(logits).backward()
    assert logits.grad.numpy() == pytest.approx(slopes(move), abs=1e-7)
    assert np.array(jax.jit(jax.grad(value))(LOGITS)) == pytest.approx(slopes(move), abs=1e-7)


@pytest.mark.slow
def test_logits_through_the_stages():
    register = twtq.Register(THREE, encoding="index", guide="2,3,1")
    for stage in (twtq.Prepare(LOGITS, register), twtq.Amplify(10.0, 0.3, LOGITS, register)):
        qp.ops.functions.assert_valid(stage)

    def by_stage(logits):
        twtq.Prepare(register, logits=logits)
        twtq.CostPhase(10.0, 0.3, register)
        twtq.Amplify(10.0, 0.3, logits, register, rounds=1)
        return qp.probs(wires=3)

    def at_once(logits):
        twtq.apply_circuit(
            THREE, 10, 0.3, encoding="index", guide="2,3,1", logits=logits, amplify=1
        )
        return qp.probs(wires=3)

    ours, theirs = (
        qp.jacobian(qp.QNode(circuit, qp.device(name)))(qp.numpy.array(LOGITS))
        for circuit, name in ((by_stage, "twtq.spectrum"), (at_once, "default.qubit"))
    )
    assert np.abs(ours).max() > 0.01
    assert ours == pytest.approx(theirs, abs=1e-12)


def test_shots_on_the_spectrum_follow_the_guide():
    jobs = twtq.Instance([2, 2, 3, 3], [1, 1, 2, 2], [2, 2, 4, 4])  # with ties
    register = twtq.Register(jobs, encoding="binary", guide="3,1,4,2", move="push", spread=1)

    @qp.set_shots(40_000)
    @qp.qnode(qp.device("twtq.spectrum", seed=0))
    def counts():
        twtq.Prepare(register)
        return qp.counts(wires=register.schedule_wires)

    seen = {register.decode(bits): times for bits, times in counts().items()}
    for order, chance in guided_states([2, 0, 3, 1], "push", default_rows(4, 1)).items():
        times = seen.get(tuple(str(job + 1) for job in order), 0)
        assert abs(times - 40_000 * chance) < 4.5 * (40_000 * chance) ** 0.5


@every_move
def test_forty_jobs_take_few_toffolis(move):
    guide = random.Random(1).sample(range(1, 41), 40)
    circuit = {"encoding": "binary", "guide": guide, "move": move}
    assert twtq.resources(twtq.random_instance(40), 20_000, 0.01, **circuit).toffolis <= 45_000


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"guide": "1,2"}, "the guide .* is not a schedule"),
        ({"guide": "1,2,3", "preparation": "direct"}, "set preparation to guided"),
        ({"follow": 1}, "follow is 1"),
        ({"follow": 0.5, "move": "swap"}, "remove follow"),
        ({"spread": 0}, "spread is 0"),
        ({"logits": np.zeros((2, 2))}, "one 3 × 3 array"),
        ({"logits": [[0], [0, 0], [0, 0, 0]]}, "one 3 × 3 array"),
        ({"preparation": "guided", "pad": True}, "remove pad"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        twtq.simulate(THREE, 1, 1, **settings)


def test_limits_point_to_what_works():
    with pytest.raises(LimitError, match=r"twtq\.sampler"):
        twtq.simulate(twtq.random_instance(11), 1, 1, preparation="guided")
    with pytest.raises(LimitError, match="binary"):
        twtq.resources(twtq.random_instance(9), 1, 1, preparation="guided", encoding="index")
