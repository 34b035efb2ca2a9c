import itertools
from collections import Counter
from math import asin, factorial, sin

import numpy as np
import pennylane as qp
import pytest
from hypothesis import given, settings, strategies as st
from scipy.stats import chisquare

from twtq_pl import (
    InputError,
    Instance,
    LimitError,
    apply_circuit,
    count_schedules,
    qnode,
    random_instance,
    simulate,
    solve_classically,
)
from twtq_pl.devices.closed_form import sources

from reference import OBJECTIVES, THREE, figures, four_figures, small_instance

CIRCUITS = st.fixed_dictionaries(
    {
        "objective": st.sampled_from(OBJECTIVES),
        "encoding": st.sampled_from(["one-hot", "binary"]),
        "preparation": st.sampled_from(["direct", "exact-grover", "grover"]),
        "controls": st.integers(1, 2),
        "amplify": st.integers(0, 1),
    }
)


def with_gradient(node, alpha, beta):
    gradient = qp.grad(lambda x: sum(node(x[0], x[1])))(qp.numpy.array([alpha, beta]))
    return [float(value) for value in (*node(alpha, beta), *gradient)]


@settings(max_examples=25)
@given(st.integers(1, 4), st.integers(0, 999), st.floats(0, 40), st.floats(0.01, 0.1), CIRCUITS)
def test_it_matches_lightning(size, seed, alpha, beta, circuit):
    jobs = small_instance(size, seed)
    circuit |= {"encoding": "binary"} if size == 4 else {}
    ours, theirs = (
        with_gradient(qnode(jobs, device=device, **circuit), alpha, beta)
        for device in ("twtq.spectrum", "lightning.qubit")
    )
    assert ours == pytest.approx(theirs, rel=1e-9, abs=1e-9)


@settings(max_examples=25)
@given(st.integers(1, 6), st.integers(0, 999), st.floats(0, 80), st.floats(0.01, 0.1), CIRCUITS)
def test_it_matches_brute_force(size, seed, alpha, beta, circuit):
    jobs = small_instance(min(size, 4) if circuit["preparation"] == "grover" else size, seed)
    found = four_figures(simulate(jobs, alpha, beta, **circuit))
    assert found == pytest.approx(figures(jobs, alpha, beta, **circuit), rel=1e-9, abs=1e-9)


def test_eight_jobs_match_brute_force_with_gradients():
    jobs = small_instance(8, 1)
    p, w, d = (np.array(c, float) for c in (jobs.processing_times, jobs.weights, jobs.due_dates))
    orders = np.array(list(itertools.permutations(range(8))))
    costs = (w[orders] * np.maximum(p[orders].cumsum(axis=1) - d[orders], 0)).sum(axis=1)

    def brute_force(alpha, beta):
        passing = qp.numpy.cos(np.pi / 2 / (1 + qp.numpy.exp(beta * (alpha - costs)))) ** 2
        total = qp.numpy.sum(passing)
        means = (qp.numpy.sum(passing * v) / total for v in (1, costs, costs == costs.min()))
        return total / len(costs), *means

    expected = with_gradient(brute_force, 90.0, 0.05)
    assert with_gradient(qnode(jobs), 90.0, 0.05) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("quantile", [-0.02, 0, 0.01, 0.2])
@pytest.mark.parametrize("beta", [0.02, 3])
def test_the_tail_leaves_out_next_to_nothing(quantile, beta):
    jobs = random_instance(12, seed=int(100 * quantile) + 10)
    costs, counts = count_schedules(jobs)
    alpha = costs[0] + max(quantile * np.ptp(costs), -50)
    passing = counts * np.sin(np.pi / 2 * np.exp(-np.logaddexp(0, beta * (costs - alpha)))) ** 2
    expected = (
        passing.sum() / counts.sum(),
        1,
        np.average(costs, weights=passing),
        passing[0] / passing.sum(),
    )
    assert four_figures(simulate(jobs, alpha, beta)) == pytest.approx(expected, rel=2e-12, abs=0)


@pytest.mark.slow
def test_twenty_four_jobs_and_a_trillion_rounds():
    jobs = random_instance(24, seed=1)
    optimum = jobs.cost(solve_classically(jobs, "dynamic-program"))
    share = count_schedules(jobs, below=optimum + 1)[1][0] / factorial(24)
    plain, amplified = (simulate(jobs, optimum + 0.5, 100, amplify=k) for k in (0, 10**12))
    assert plain.qubits == 577
    assert four_figures(plain) == pytest.approx((share, 1, optimum, 1), rel=1e-9, abs=0)
    assert amplified.acceptance == pytest.approx(sin((2e12 + 1) * asin(share**0.5)) ** 2, abs=1e-6)
    rounds = round(np.pi / 4 / share**0.5)
    assert simulate(jobs, optimum + 0.5, 100, amplify=rounds, shots=5, seed=0).cost == optimum


@pytest.mark.parametrize(
    "circuit",
    [
        {"encoding": "binary", "controls": 2, "amplify": 1},
        {
            "encoding": "binary",
            "preparation": "grover",
            "grover_rounds": 1,
            "objective": "lateness",
        },
        {"encoding": "binary", "pad": True},
        {"encoding": "index", "normalisation": "step"},
        {"encoding": "one-hot"},
    ],
)
@pytest.mark.filterwarnings("ignore:.* does not use beta")
def test_samples_fit_the_gate_circuits_distribution(circuit):
    jobs = Instance([2, 2, 3], [1, 1, 2], [2, 2, 4])  # with ties

    def measured(measure):
        apply_circuit(jobs, 4.5, 0.5, **circuit)
        return measure()

    bits = qp.QNode(measured, qp.device("twtq.spectrum", seed=0))
    shots = qp.set_shots(bits, 40_000)(qp.sample)
    exact = qp.QNode(measured, qp.device("lightning.qubit", wires=shots.shape[1]))(qp.probs)
    seen = np.bincount(shots @ (1 << np.arange(shots.shape[1])[::-1]), minlength=len(exact))
    possible = exact > 1e-12
    assert not seen[~possible].any()
    assert chisquare(seen[possible], 40_000 * exact[possible] / exact[possible].sum()).pvalue > 1e-3


def test_samples_beyond_a_cut_off_fit_too():
    jobs = random_instance(10, seed=4)
    costs, counts = count_schedules(jobs)
    alpha = costs[counts.cumsum().searchsorted(0.2 * counts.sum())]

    @qp.set_shots(shots=30_000)
    @qp.qnode(qp.device("twtq.spectrum", seed=0))
    def circuit():
        apply_circuit(jobs, alpha, 0.1)
        return qp.sample()

    shots = circuit()
    drawn = jobs.cost_function().of_each(shots[:, :100].reshape(-1, 10, 10).argmax(axis=2))
    edges = np.quantile(drawn, np.linspace(0, 1, 21)[1:-1])
    seen = np.bincount(edges.searchsorted(drawn))
    expected = np.bincount(edges.searchsorted(costs), counts / counts.sum())
    assert chisquare(seen, 30_000 * expected).pvalue > 1e-3
    assert not shots[drawn < alpha - 100, 100].any()
    assert shots[drawn > alpha + 100, 100].all()


@pytest.mark.slow
def test_ties_are_drawn_evenly_from_a_sparse_spectrum():
    jobs = Instance([50_000, 50_000, 70_001, 3], [7777, 7777, 1, 5], [0, 0, 10**6, 10**6])
    drawn = Counter(
        simulate(jobs, 1.2e9, 1, shots=1, amplify=0, seed=s).sequence for s in range(800)
    )
    drawn.pop(None)
    assert len(drawn) == 8  # the long cheap job comes after both dear ones
    assert chisquare(list(drawn.values())).pvalue > 1e-3


def test_an_instance_is_counted_once_and_the_cache_is_bounded(monkeypatch):
    made, histograms = [], sources.Histograms
    monkeypatch.setattr(sources, "Histograms", lambda *a: made.append(a) or histograms(*a))
    node = qnode(random_instance(7, seed=12345))
    assert node(100.0, 0.1).acceptance < node(900.0, 0.1).acceptance
    assert len(made) == 1
    monkeypatch.setattr(sources, "_MAX_ENTRIES", 16)
    for seed in range(40):
        qnode(random_instance(3, seed=seed))(1.0, 1.0)
    assert len(sources._cache) <= 16


def test_what_it_cannot_run_is_refused():
    @qp.qnode(qp.device("twtq.spectrum"))
    def foreign():
        apply_circuit(THREE, 1, 1)
        qp.Hadamard(0)
        return qp.probs(wires=9)

    with pytest.raises(InputError, match=r"Hadamard.*lightning\.qubit"):
        foreign()
    with pytest.raises(LimitError, match="at most 24"):
        simulate(random_instance(25), 1, 1)
    with pytest.raises(LimitError, match="exact-grover"):
        simulate(random_instance(9), 1, 1, preparation="grover")
    with pytest.raises(LimitError, match="sharper filter"):
        simulate(random_instance(20), 1e4, 1e-4)


@pytest.mark.slow
def test_the_leak_at_eight_jobs():
    result = simulate(random_instance(8), 0, 0, preparation="grover")
    assert result.feasible == pytest.approx(sin(35 * asin((factorial(8) / 8**8) ** 0.5)) ** 2)
