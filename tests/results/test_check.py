"""What a result says of its optimality past the sizes of the dynamic programs."""

import subprocess
import sys
from math import isnan

import pytest

import twtq_pl as twtq
from twtq_pl.classical import check
from twtq_pl.results.summary import verdict
from twtq_pl.results.timetable import timetable_columns

THIRTY = twtq.random_instance(30, seed=3)
WITH_SETUPS = twtq.random_instance(22, seed=1, setup_severity=0.5)


def stopped_at_its_start(jobs, **settings):
    return twtq.solve(jobs, method="local-search", target_cost=1e12, seed=0, **settings)


def test_a_run_is_checked_and_keeps_its_own_answer():
    optimum = THIRTY.cost(twtq.solve_classically(THIRTY, "exact"))
    best, first = twtq.solve(THIRTY, method="local-search", seed=0), stopped_at_its_start(THIRTY)
    assert (best.cost, best.optimal, best.lower_bound) == (optimum, True, optimum)
    assert (first.optimal, first.baselines["optimum"]) == (False, optimum)
    unchecked = stopped_at_its_start(THIRTY, check_effort=0)
    assert (unchecked.sequence, unchecked.optimal) == (first.sequence, None)
    assert verdict(unchecked).startswith("optimality is unchecked")
    assert not {"optimum", "best known"} & set(unchecked.baselines)


def test_without_a_proof_the_result_says_how_far_it_may_be_from_the_optimum():
    first = stopped_at_its_start(WITH_SETUPS, check_effort=0.02)
    assert first.lower_bound < first.baselines["best known"] < first.cost
    assert (first.optimal, "optimum" in first.baselines) == (False, False)
    best = twtq.solve(WITH_SETUPS, method="local-search", seed=0, check_effort=0.02)
    assert best.optimal is None
    assert verdict(best).startswith(f"not proved optimal; at most {best.cost - best.lower_bound},")
    with pytest.raises(twtq.LimitError, match=f"none costs less than {best.lower_bound}; use the"):
        twtq.solve_classically(WITH_SETUPS, "exact", check_effort=0.02)


def test_a_cheaper_dispatch_rule_is_enough_to_say_not_optimal():
    assert stopped_at_its_start(THIRTY, start="random", check_effort=0).optimal is False


def test_a_users_objective_gets_no_bound_but_may_be_shown_not_optimal():
    jobs = twtq.random_instance(14)
    result = stopped_at_its_start(
        jobs, objective=lambda orders: abs(orders - range(14)).sum(axis=1), check_effort=0.2
    )
    assert (result.optimal, result.lower_bound) == (False, None)
    assert result.baselines["best known"] < result.cost


def test_a_qnode_spends_no_check_on_an_objective_that_it_cannot_prove(monkeypatch):
    monkeypatch.setattr(check, "best_order_and_bound", None)
    circuit = twtq.qnode(THIRTY, device="twtq.sampler", objective=lambda orders: orders[:, 0])
    assert isnan(circuit(10, 1).p_optimal)


def test_the_samplers_p_optimal_uses_the_proof():
    guide = twtq.solve_classically(THIRTY, "exact")
    settings = {"device": "twtq.sampler", "guide": guide, "encoding": "binary", "seed": 0}
    result = twtq.simulate(THIRTY, 1e9, 1, shots=2000, **settings)
    by_hand = sum(one.count for one in result.samples if one.cost == THIRTY.cost(guide))
    assert result.counts.optimal == by_hand > 0
    assert twtq.qnode(THIRTY, **settings)(1e9, 1).p_optimal == pytest.approx(result.p_optimal, 0.2)
    assert twtq.simulate(THIRTY, 1e9, 1, check_effort=0, **settings).p_optimal is None


def test_the_check_shows_progress_and_follows_its_inputs(monkeypatch):
    monkeypatch.setattr(check, "_recent", {})
    seen = []
    stopped_at_its_start(THIRTY, progress=lambda *report: seen.append(report))
    done = [done for doing, done, _ in seen if doing == "checking optimality"]
    assert len(done) > 10
    assert done == sorted(done)
    model = THIRTY.cost_function()
    assert check.check(model, 1e-4).optimum is None
    assert check.check(THIRTY.cost_function("tardy-jobs")).optimum < check.check(model).optimum


@pytest.mark.slow
def test_small_instances_do_not_load_the_bounds():
    code = (
        "import sys, twtq_pl as t; assert t.solve(t.random_instance(12), seed=0).optimal;"
        "assert not [name for name in sys.modules if 'classical.bounds' in name]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("cost", "bound", "expected"),
    [(100576.87, 100000, "576.87, or 0.58%,"), (1.1, 1, "0.1, or 10.00%,"), (-7.2, -7.3, "0.1 ")],
)
def test_a_gap_is_printed_without_rounding_error(cost, bound, expected):
    result = stopped_at_its_start(THIRTY, check_effort=0)
    assert f"at most {expected}" in verdict(
        result.model_copy(update={"cost": cost, "lower_bound": bound})
    )


def test_a_timetable_is_printed_without_rounding_error():
    jobs = twtq.Instance(
        [0.2, 0.1], [1, 1], [100000.2, 100000.5], release_dates=[100000.1, 100000.4]
    )
    slots = twtq.solve(jobs, method="local-search", seed=0).schedule
    assert timetable_columns(slots, "lateness")["lateness"] == ["0.1", "0"]
    assert timetable_columns(slots, "flow-time")["wait"] == ["100000.1", "0.1"]
