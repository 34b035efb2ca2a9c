import itertools

import pennylane as qp
import pytest

from twtq_pl import Instance, LimitError, qnode, simulate

from reference import FOUR, OBJECTIVES, THREE, figures, four_figures, small_instance

TABLE = [
    ({"preparation": "grover"}, (0.228713, 0.517650, 81.683451, 0.122437)),
    ({"grover_rounds": 2}, (0.175648, 0.999574, 81.683451, 0.236424)),
    ({"preparation": "exact-grover"}, (0.175612, 1, 81.683451, 0.236525)),
    ({"controls": 2}, (0.148182, 1, 77.633343, 0.279434)),
    ({"amplify": 1}, (0.927011, 1, 81.683451, 0.236525)),
    ({"controls": 2, "amplify": 2}, (0.844790, 1, 77.633343, 0.279434)),
]
REGISTERS = [
    *itertools.product(("one-hot", "binary"), ("grover", "exact-grover", "direct")),
    ("index", "direct"),
]


@pytest.mark.parametrize(("circuit", "expected"), TABLE)
@pytest.mark.parametrize(
    ("device", "encoding"),
    [
        ("twtq.spectrum", "one-hot"),
        ("lightning.qubit", "one-hot"),
        ("default.qubit", "binary"),
        pytest.param("default.qubit", "one-hot", marks=pytest.mark.slow),
    ],
)
def test_reference_table(device, encoding, circuit, expected):
    result = simulate(FOUR, 100, 0.1, device=device, encoding=encoding, **circuit)
    assert four_figures(result) == pytest.approx(expected, abs=6e-7)


@pytest.mark.parametrize("device", ["lightning.qubit", "twtq.spectrum"])
@pytest.mark.parametrize(("encoding", "preparation"), REGISTERS)
@pytest.mark.parametrize("jobs", [1, 2, 3])
def test_every_register_matches_brute_force(jobs, encoding, preparation, device):
    for seed, objective in enumerate(OBJECTIVES):
        instance = small_instance(jobs, seed + jobs)
        circuit = {"encoding": encoding, "preparation": preparation, "objective": objective}
        circuit |= {"controls": 1 + seed % 2, "amplify": seed // 2 + (encoding == "binary")}
        result = simulate(instance, 9, 0.07, device=device, **circuit)
        expected = figures(instance, 9, 0.07, **circuit)
        assert four_figures(result) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("device", ["lightning.qubit", "twtq.spectrum"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("preparation", ["grover", "direct"])
def test_dummy_jobs(preparation, objective, device):
    circuit = {
        "encoding": "binary",
        "pad": True,
        "preparation": preparation,
        "objective": objective,
    }
    result = simulate(THREE, 8, 0.3, device=device, **circuit)
    assert four_figures(result) == pytest.approx(figures(THREE, 8, 0.3, **circuit), abs=1e-9)


@pytest.mark.parametrize("device", ["lightning.qubit", "twtq.spectrum"])
def test_min_max_and_step(device):
    # The bounds: every job first, and every job last.
    low, high = 0, 4 * 28 + 5 * 18 + 3 * 19 + 5 * 17
    for settings, normalise in (
        ({"normalisation": "min-max"}, lambda cost: (cost - low) / (high - low)),
        ({"normalisation": "step", "alpha": 92}, lambda cost: float(cost >= 92)),
    ):
        result = simulate(FOUR, device=device, encoding="binary", **settings)
        assert four_figures(result) == pytest.approx(figures(FOUR, normalise=normalise), abs=1e-9)


@pytest.mark.parametrize("device", ["lightning.qubit", "default.qubit", "twtq.spectrum"])
@pytest.mark.parametrize("encoding", ["one-hot", "binary", "index"])
def test_bit_order(encoding, device):
    # The optimum 2 3 1 is neither its reverse, 1 3 2, nor its inverse, 3 1 2.
    jobs = Instance([3, 1, 2], [1, 1, 1], [6, 1, 3])
    result = simulate(jobs, 0.5, 50, device=device, encoding=encoding, shots=200, seed=1)
    assert result.sequence == ("2", "3", "1")
    assert result.p_optimal == 1


@pytest.mark.parametrize(
    ("device", "method"),
    [
        ("default.qubit", "backprop"),
        ("lightning.qubit", "adjoint"),
        ("lightning.qubit", "parameter-shift"),
        ("twtq.spectrum", "backprop"),
    ],
)
@pytest.mark.parametrize(
    "circuit",
    [
        {"preparation": "exact-grover"},
        {"encoding": "binary", "amplify": 1},
        {"encoding": "index", "controls": 2},
        {"preparation": "grover", "grover_rounds": 1},
    ],
)
def test_gradients_match_finite_differences(circuit, device, method):
    def loss(acceptance, feasible, cost, optimal):
        return 3 * acceptance + feasible + cost + 2 * optimal

    node = qnode(THREE, device=device, diff_method=method, **circuit)
    found = qp.grad(lambda x: loss(*node(x[0], x[1])))(qp.numpy.array([9.0, 0.3]))
    expected = [
        (
            loss(*figures(THREE, 9 + a, 0.3 + b, **circuit))
            - loss(*figures(THREE, 9 - a, 0.3 - b, **circuit))
        )
        / 2e-5
        for a, b in ((1e-5, 0), (0, 1e-5))
    ]
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("device", ["lightning.qubit", "twtq.spectrum"])
@pytest.mark.parametrize(("alpha", "beta"), [(-1e9, 1e9), (1e9, 1e9), (8, 1e100), (8, 0)])
def test_a_saturated_sigmoid_gives_no_nan(alpha, beta, device):
    node = qnode(THREE, device=device, amplify=1)
    gradient = qp.grad(lambda x: sum(node(x[0], x[1])))(qp.numpy.array([alpha, beta], dtype=float))
    assert qp.numpy.isfinite([*gradient, *node(alpha, beta)]).all()


@pytest.mark.parametrize("device", ["lightning.qubit", "twtq.spectrum"])
def test_figures_of_no_acceptance_are_undefined(device):
    result = simulate(THREE, -1e6, 10, device=device)
    assert four_figures(result) == (pytest.approx(0, abs=1e-20), None, None, None)


@pytest.mark.parametrize("length", [5 / 3, 8.4, 0.1 + 0.2, 1 / 7])
def test_a_step_at_the_optimum_passes_nothing(length):
    assert (
        simulate(Instance([length, 1], [1, 0], [0, 0]), length, normalisation="step").acceptance
        == 0
    )


@pytest.mark.slow
def test_oversized_circuits_are_refused():
    with pytest.raises(LimitError, match=r"37 qubits.*twtq\.spectrum"):
        simulate(small_instance(6, 0), 1, 1, device="lightning.qubit")
    with pytest.raises(LimitError, match="lower amplify"):
        simulate(THREE, 1, 1, device="lightning.qubit", amplify=10**12)
