"""`extension_options` reaches every kind of extension."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq

JOBS = twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1])


@pytest.fixture(autouse=True)
def extensions():
    @twtq.extension("objective")
    def scaled(jobs, orders, factor: float):
        return factor * jobs.completion_times(orders).sum(axis=1)

    @twtq.extension("normalisation")
    def flat(costs, alpha, beta, level=0.0):
        return level + 0 * costs

    @twtq.extension("preparation")
    def fixed(register, order=("1", "2", "3")):
        qp.BasisState(np.array(register.encode(order)), register.schedule_wires)

    @twtq.extension("mixer")
    def turn(delta, register, wire=0):
        qp.RX(2 * delta, register.schedule_wires[wire])

    @twtq.extension("loss")
    def aim(metrics, at=0.5):
        return (metrics.acceptance - at) ** 2

    @twtq.extension("method")
    def probe(search, shots=1):
        search.count(int(JOBS.cost(JOBS.names, search.objective)))
        search.run(shots, normalisation="flat", alpha=0, beta=1)


def test_each_kind_gets_its_options():
    def run(call=twtq.simulate, **settings):
        options = {
            "scaled": {"factor": 2},
            "flat": {"level": 0.5},
            "fixed": {"order": ["3", "1", "2"]},
            "aim": {"at": 0.8},
            "probe": {"shots": 7},
        }
        return call(JOBS, extension_options=options, seed=0, **settings)

    assert run(twtq.solve, objective="scaled").cost == 20
    assert run(normalisation="flat", alpha=0, beta=1).acceptance == pytest.approx(0.5)
    on_gates = {"device": "default.qubit", "encoding": "index", "alpha": 0, "beta": 0}
    assert run(preparation="fixed", **on_gates).expected_cost == pytest.approx(6)
    assert run(twtq.tune, loss="aim").acceptance == pytest.approx(0.8, abs=0.01)
    searched = run(twtq.solve, method="probe", objective="scaled", start="random")
    assert searched.oracle_calls == 2 * (3 + 4 + 6) + 7
    with pytest.raises(IndexError):
        twtq.simulate(
            JOBS,
            gammas=[0],
            deltas=[1],
            mixer="turn",
            device="default.qubit",
            extension_options={"turn": {"wire": 99}},
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {},
            "objective scaled needs the option factor; give it a value in extension_options.scaled",
        ),
        ({"scaled": {"factr": 1}}, "has no option 'factr'; did you mean 'factor'"),
        ({"scaled": {"factor": "os.system"}}, "extension_options.scaled.factor is 'os.system'"),
        ({"scaled": 2}, "give a mapping"),
        ({"scald": {}}, "not loaded; did you mean 'scaled'"),
    ],
)
def test_options_are_checked_against_the_signature(options, message):
    with pytest.raises(twtq.InputError, match=message):
        twtq.solve(JOBS, objective="scaled", extension_options=options)


def test_swept_options_make_other_runs_with_their_own_optima_and_leave_other_cases_alone(tmp_path):
    config = {
        "instances": {"generate": {"jobs": 4}},
        "cases": [{"objective": "scaled"}, {"objective": "tardiness"}],
        "grid": {"extension_options": [{"scaled": {"factor": 1}}, {"scaled": {"factor": 3}}]},
    }
    twtq.run_study(config, tmp_path)
    once, thrice, plain = twtq.load_rows(tmp_path)
    assert (thrice["cost"], thrice["gap"]) == (3 * once["cost"], 0)
    assert plain["extension_options"] is None
