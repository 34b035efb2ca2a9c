"""The physical estimate, against the closed forms of Beverland and others (arXiv:2211.07629)."""

import os
import subprocess
import sys
from math import ceil, sqrt

import pytest

import twtq_pl
from twtq_pl import InputError, LimitError, physical_estimate, resources, solve

import stubs
from reference import FOUR, THREE

pytest.importorskip("qdk.qre")
GATES = {"encoding": "binary", "oracle": "arithmetic", "minimise": "toffolis"}
STEP = {"normalisation": "step", **GATES}


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    stubs.block_sockets(monkeypatch)


@pytest.mark.parametrize(
    "assumed",
    [{}, {"error_rate": 1e-4, "gate_time_ns": 70, "measurement_time_ns": 900, "max_error": 1e-4}],
)
def test_qubits_and_time_follow_from_the_counts(assumed):
    counts = resources(FOUR, 70, 0.1, **GATES, precision=6)
    estimate = physical_estimate(counts, **assumed)
    machine, distance = estimate.assumptions, estimate.code_distance
    assert vars(machine).items() >= assumed.items()
    assert min(counts.measured_toffolis, counts.rotations) > 0
    tiles = 2 * counts.qubits + ceil(sqrt(8 * counts.qubits)) + 1
    assert estimate.physical_qubits == tiles * (2 * distance**2 - 1) + estimate.factory_qubits
    steps = (
        3 * (counts.toffolis - counts.measured_toffolis)
        + (1 + estimate.t_states_per_rotation) * counts.rotations
        + counts.measured_toffolis
        + counts.qubits
    )
    step_ns = distance * (5 * machine.gate_time_ns + machine.measurement_time_ns)
    assert estimate.seconds == pytest.approx(steps * step_ns / 1e9)
    code_error = tiles * steps * 0.03 * (machine.error_rate / 0.01) ** ((distance + 1) / 2)
    assert code_error < estimate.error <= machine.max_error


def test_a_search_runs_all_its_calls_on_the_machine_for_its_deepest_circuit():
    jobs = twtq_pl.random_instance(6, seed=1)
    result = solve(jobs, start="random", seed=0)
    rounds = result.search.max_rounds
    deepest = physical_estimate(resources(jobs, result.cost, amplify=rounds, **STEP))
    search = physical_estimate(result, jobs)
    assert 1 < 2 * rounds + 1 < result.oracle_calls
    assert (search.physical_qubits, search.error) == (deepest.physical_qubits, deepest.error)
    assert search.seconds == pytest.approx(deepest.seconds * result.oracle_calls / (2 * rounds + 1))
    stored_earlier = result.model_copy(
        update={"search": result.search.model_copy(update={"max_rounds": None})}
    )
    assert physical_estimate(stored_earlier, jobs).seconds >= search.seconds


def test_a_guided_search_pays_for_its_preparation_with_every_move():
    result = solve(FOUR, method="guided", start="random", shot_budget=30, seed=0)
    search, rounds = physical_estimate(result, FOUR), result.search.max_rounds
    for move in ("pull", "push", "swap"):
        guided = {"guide": result.sequence, "move": move, "amplify": rounds}
        shot = physical_estimate(resources(FOUR, result.cost, **guided, **STEP))
        assert search.qubits >= shot.qubits
        assert search.seconds >= 0.999 * shot.seconds * result.oracle_calls / (2 * rounds + 1)


def test_a_search_pays_for_follow_and_for_set_ups():
    def seconds_a_call(jobs, **settings):
        result = solve(jobs, method="guided", start="random", shot_budget=1, seed=0, **settings)
        assert result.search.max_rounds == 0
        return physical_estimate(result, jobs).seconds / result.oracle_calls

    plain = twtq_pl.random_instance(6, seed=1)
    with_setups = twtq_pl.random_instance(6, seed=1, setup_severity=0.5)
    assert seconds_a_call(plain, move="pull", follow=0.5) > seconds_a_call(plain, move="pull")
    assert seconds_a_call(with_setups, follow=0.5) > seconds_a_call(plain)


def test_what_cannot_be_estimated_is_refused():
    counts, searched = resources(THREE, 8, **STEP), solve(FOUR, start="random", seed=0)
    heavier = twtq_pl.Instance(FOUR.processing_times, [9] * 4, FOUR.due_dates)
    for arguments, words in (
        ((searched,), "pass them as instance"),
        ((searched, heavier), "its own jobs"),
        ((solve(FOUR, method="guided-twin", seed=0), FOUR), "guided or adaptive"),
        ((solve(FOUR, window=2, start="random", seed=0), FOUR), "each window"),
        ((FOUR,), "what resources or solve returns"),
    ):
        with pytest.raises(InputError, match=words):
            physical_estimate(*arguments)
    for name, value in (("error_rate", 0.01), ("gate_time_ns", 0.5), ("max_error", float("nan"))):
        with pytest.raises(InputError, match=f"{name} is"):
            physical_estimate(counts, **{name: value})
    deep = resources(FOUR, 70, amplify=10**6, **STEP)
    with pytest.raises(LimitError, match="too long"):
        physical_estimate(deep, gate_time_ns=10**9)


@pytest.mark.slow
def test_a_circuit_without_any_design_is_refused():
    with pytest.raises(LimitError, match="raise max_error"):
        physical_estimate(resources(FOUR, 70, amplify=10**9, **STEP), max_error=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "millions"), [(18, 2.1), (20, 2.9)])
def test_the_deepest_default_searches_have_a_design(size, millions):
    jobs = twtq_pl.random_instance(size)
    found = physical_estimate(solve(jobs, seed=0), jobs)
    assert found.physical_qubits / 1e6 == pytest.approx(millions, rel=0.05)
    # Each Toffoli takes three logical cycles, each of `distance` code cycles of 300 ns or more.
    assert found.seconds > 3 * found.paid_toffolis * found.code_distance * 300e-9


def test_the_command_prints_the_estimate_with_its_assumptions(twtq, four_csv):
    command = "circuit", four_csv, "--normalisation", "step", "--alpha", 70
    expected = physical_estimate(resources(FOUR, 70, normalisation="step"), gate_time_ns=20)
    found = twtq(*command, "--gate-time-ns", 20, "--json").json["physical"]
    assert (found["seconds"], found["assumptions"]["gate_time_ns"]) == (expected.seconds, 20)
    assert "gates of 50 ns" in twtq(*command, "--physical").out
    assert "physical" not in twtq(*command, "--json").json


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "qdk", None)
    with pytest.raises(InputError, match=r'pip install "\.\[physical\]"'):
        physical_estimate(resources(THREE, 8, **STEP))


def test_telemetry_stays_off_even_if_the_user_has_it_on(monkeypatch):
    from qdk import telemetry

    monkeypatch.setattr(telemetry, "TELEMETRY_ENABLED", True)  # its sending thread is not running
    physical_estimate(resources(THREE, 8, **STEP))
    assert (telemetry.telemetry_queue.empty(), telemetry.TELEMETRY_ENABLED) == (True, True)


FRESH = """
import os, socket, twtq_pl as twtq
socket.socket.connect = socket.getaddrinfo = None
twtq.physical_estimate(twtq.resources(twtq.random_instance(3), 8, normalisation="step"))
from qdk import telemetry
assert not telemetry.TELEMETRY_ENABLED and not hasattr(telemetry, "telemetry_thread")
assert "QDK_PYTHON_TELEMETRY" not in os.environ
"""


@pytest.mark.slow
def test_telemetry_is_off_before_the_first_import():
    environment = {k: v for k, v in os.environ.items() if k != "QDK_PYTHON_TELEMETRY"}
    subprocess.run([sys.executable, "-c", FRESH], env=environment, check=True)


def test_a_stored_search_is_estimated_by_following_the_advice(tmp_path):
    config = {"instances": {"generate": {"jobs": 4}}, "start": "random", "shot_budget": 5}
    twtq_pl.run_study(config, tmp_path)
    (run,) = twtq_pl.load_runs(tmp_path)
    with pytest.raises(InputError, match=r"pass run\.jobs\.to_instance\(\)"):
        physical_estimate(run.result, run.jobs)
    generated = twtq_pl.random_instance(4, seed=0)
    stored = physical_estimate(run.result, run.jobs.to_instance())
    assert stored == physical_estimate(run.result, generated)


@pytest.mark.parametrize("with_hash", [True, False])
def test_other_jobs_with_the_same_answer_are_refused(with_hash):
    jobs = twtq_pl.random_instance(5, seed=3)
    result = twtq_pl.solve(jobs, start="random", seed=0)
    if not with_hash:  # as version 0.2 stored it
        result = result.model_copy(update={"jobs_hash": None})
    columns = jobs.processing_times, jobs.weights, jobs.due_dates
    chained = twtq_pl.Instance(*columns, precedences=[result.sequence[:2]])
    assert chained.cost(result.sequence) == result.cost
    with pytest.raises(InputError, match="not the one"):
        twtq_pl.physical_estimate(result, chained)
    assert twtq_pl.physical_estimate(result, jobs).physical_qubits > 0
