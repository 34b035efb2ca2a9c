"""`target_cost` in every search, and the methods that open no device."""

import subprocess
import sys

import pytest

import twtq_pl
from twtq_pl import InputError, Instance, dry_run, random_instance, solve, solve_classically
from twtq_pl.devices.runner import Runner
from twtq_pl.problem.drawing import Drawer
from twtq_pl.settings.method_table import METHODS

import stubs
from reference import FIVE, FOUR, all_costs

SEARCHES = [
    {"method": name} for name, row in METHODS.built_in.items() if "target_cost" in row.reads
]


@pytest.mark.slow
@pytest.mark.parametrize("search", [*SEARCHES, {"window": 4}], ids=str)
def test_a_target_stops_a_search_and_does_not_steer_it(search):
    jobs, given = random_instance(7, seed=1), {"start": "random", "seed": 1, **search}
    whole = solve(jobs, **given).search
    second = whole.improvements[1]
    assert second != whole.improvements[-1]
    for target in (second.cost, second.cost + 0.5):
        result = solve(jobs, target_cost=target, **given)
        assert result.search.improvements == whole.improvements[:2]
        assert (result.search.stopped, result.search.confidence) == ("target-cost", None)
        assert (result.cost, result.oracle_calls) == (second.cost, second.oracle_calls)
    assert solve(jobs, target_cost=min(all_costs(jobs)) - 1, **given).search == whole
    at_once = solve(jobs, target_cost=whole.start_cost, **given)
    assert (at_once.oracle_calls, at_once.search.stopped) == (0, "target-cost")


def test_a_target_is_in_the_users_units():
    tenths = Instance([1.2, 0.8, 1.5, 0.9], FOUR.weights, [1.6, 2.6, 2.5, 2.7])
    result = solve(tenths, start="random", target_cost=6.7, seed=0)
    assert (result.cost, result.search.stopped) == (6.7, "target-cost")

    def noisy(orders):
        return 0.1 + 0.2 + (orders[:, 0] != 2)

    result = solve(FOUR, objective=noisy, start="random", target_cost=0.3, seed=0)
    assert result.search.stopped == "target-cost"


def test_a_method_that_does_not_search_says_that_it_ignores_a_target():
    notes = solve(FOUR, method="paper", target_cost=80, seed=0).notes
    assert "method paper does not use target_cost here" in notes


def test_the_twin_opens_no_device_and_counts_its_draws(monkeypatch):
    first_below, drawn = Drawer.first_below, []

    def counted(self, cost, draws):
        first = first_below(self, cost, draws)
        drawn.append(draws if first is None else first + 1)
        return first

    monkeypatch.setattr(Drawer, "first_below", counted)
    monkeypatch.delattr(Runner, "__init__")
    jobs = random_instance(7, seed=1)
    given = {"method": "guided-twin", "start": "random", "seed": 0}
    target = solve(jobs, **given).search.improvements[2].cost
    drawn.clear()
    result = solve(jobs, target_cost=target, **given)
    assert result.oracle_calls == sum(drawn) > 3
    assert (result.qubits, result.shots_used, result.search.max_rounds) == (0, 0, None)
    assert "runs no circuit" in result.classical[0]
    assert dry_run(jobs, **given) == []


def test_the_twin_is_the_same_through_both_functions():
    jobs, given = random_instance(30), {"guide": range(1, 31), "target_cost": 30_000, "seed": 2}
    result = solve(jobs, method="guided-twin", **given)
    assert (result.search.start, result.notes) == ("guide", ())
    assert result.sequence == solve_classically(jobs, "guided", **given)
    with pytest.raises(InputError, match="remove one"):
        solve(jobs, method="guided-twin", start="random", **given)


def test_a_classical_run_names_no_device(twtq, four_csv):
    shown = twtq("solve", four_csv, "--method", "guided-twin", "--encoding", "binary").out
    assert "does not use encoding" in shown
    assert "qubits" not in shown
    assert "twtq.spectrum" not in shown


def test_a_classical_case_of_a_paid_sweep_buys_nothing(monkeypatch, tmp_path):
    pytest.importorskip("braket.pennylane_plugin")
    stubs.block_sockets(monkeypatch)
    jobs = {"p": [*map(int, FIVE.processing_times)], "d": [*map(int, FIVE.due_dates)]}
    config = {"instances": {"jobs": jobs}, "device": "braket.aws.qubit", "method": "guided-twin"}
    assert not twtq_pl.run_study(config | {"shot_budget": 1}, tmp_path).failed
    (row,) = twtq_pl.load_rows(tmp_path)
    assert (row["optimal"], row["device"], row["shots_used"]) == (True, None, 0)
    assert not (tmp_path / "ledger.jsonl").exists()


@pytest.mark.slow
def test_the_twin_needs_no_pennylane():
    program = (
        "import sys, twtq_pl as t; t.solve_classically(t.random_instance(4), 'guided');"
        "assert 'pennylane' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
