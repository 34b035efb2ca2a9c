"""What guided search samples from: its weights, its flags, and what it may look at."""

import itertools
from dataclasses import replace

import numpy as np
import pennylane as qp
import pytest

from twtq_pl import Instance, Register, dry_run, random_instance, solve
from twtq_pl.api.arguments import make_request
from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.devices.runner import Runner
from twtq_pl.methods import walk
from twtq_pl.methods.base import method_for
from twtq_pl.methods.move_weighting import move_weighting
from twtq_pl.methods.search import Search
from twtq_pl.ops.measurements import StepOrders
from twtq_pl.ops.register import spec_of
from twtq_pl.ops.stages import stages
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import Guide
from twtq_pl.settings.resolving import resolve

from reference import FOUR, THREE, cost, shop_instance, small_instance

GUIDED = {"method": "guided", "seed": 0}


def weights_by_slot(model, order, move, before_kick=None):
    weighting = move_weighting(model, Guide(tuple(order)), resolve({}))
    weights = weighting.around(np.array(order), before_kick)(move).guide.weights
    return weights[::-1] if move == "push" else weights


@pytest.mark.parametrize("objective", ["tardiness", "tardy-jobs", "max-lateness", "flow-time"])
def test_no_job_with_a_move_that_helps_is_neglected(objective):
    helping = neglected = 0
    for seed in range(20):
        jobs, order = small_instance(7, seed), list(range(7))
        model, now = jobs.cost_function(objective), cost(jobs, order, objective)
        weights = {move: weights_by_slot(model, order, move) for move in ("pull", "push", "swap")}
        neglected += sum(0.001 < weight < 0.1 for weight in weights["pull"])
        for a, b in itertools.combinations(order, 2):
            head, between, tail = order[:a], order[a + 1 : b], order[b + 1 :]
            for move, mover, changed in (
                ("pull", b, [b, a, *between]),
                ("push", a, [*between, b, a]),
                ("swap", b, [b, *between, a]),
            ):
                if cost(jobs, head + changed + tail, objective) < now:
                    helping += 1
                    assert weights[move][mover] > 0.1
    assert helping > 50
    assert (neglected > 20) == (objective != "flow-time")


def test_jobs_with_new_neighbours_weigh_more():
    model = Instance([1] * 8, [1] * 8, [0] * 8).cost_function()
    weights = weights_by_slot(model, [0, 1, 2, 4, 3, 5, 6, 7], "pull", np.arange(8))
    assert weights[1:] == (1, 20, 20, 20, 20, 1, 1)


def sampled_specs(monkeypatch, jobs, **settings):
    sample, specs = Search.sample, []

    def recorded(self, spec, *arguments):
        specs.append(spec)
        return sample(self, spec, *arguments)

    monkeypatch.setattr(Search, "sample", recorded)
    solve(jobs, **GUIDED, **settings)
    return specs


@pytest.mark.parametrize(
    ("given", "follow"), [({}, 0.8), ({"follow": 0}, 0), ({"follow": 0.2}, 0.2)]
)
def test_runs_of_jobs_move_where_there_are_set_ups(monkeypatch, given, follow):
    jobs, settings = shop_instance(8, 0), {"shot_budget": 30, "start": "random", **given}
    specs = sampled_specs(monkeypatch, jobs, **settings)
    seen = {spec.guide.move: spec.guide.follow for spec in specs}
    assert seen == {"pull": follow, "push": follow, "swap": 0}
    assert all(spec.guide.must_move for spec in specs)
    widest = max(spec.wires.total for spec in specs)
    assert widest == 8 * 8 + 2 + (follow > 0) == dry_run(jobs, **GUIDED, **settings)[0].qubits


@pytest.mark.parametrize(("wires", "must_move"), [(10, False), (11, True)])
def test_a_device_with_no_room_for_the_flag_does_without(monkeypatch, wires, must_move):
    device = qp.device("lightning.qubit", wires=wires)
    specs = sampled_specs(monkeypatch, THREE, device=device, shot_budget=3)
    assert {spec.guide.must_move for spec in specs} == {must_move}


def test_between_shots_no_neighbour_is_costed_and_no_table_is_built(monkeypatch):
    terms, sample, costed, known = CostModel.terms, Search.sample, set(), set()

    def watched(self, codes):
        if known:
            costed.update(map(tuple, np.atleast_2d(codes).tolist()))
        return terms(self, codes)

    def recorded(self, spec, *arguments):
        known.add(spec.guide.order)
        found = sample(self, spec, *arguments)
        known.update(map(tuple, found.orders.tolist()))
        return found

    monkeypatch.setattr(CostModel, "terms", watched)
    monkeypatch.setattr(Search, "sample", recorded)
    monkeypatch.delattr(Guide, "log_probabilities")
    method_for(make_request("solve", random_instance(20), GUIDED | {"shot_budget": 200})).run()
    assert len(costed) > 10
    assert costed <= known


def test_our_own_sampler_and_a_device_object_give_the_same_shots():
    spec = replace(spec_of(Register(FOUR)), guide=Guide((2, 0, 3, 1), must_move=True)).stepped(90)
    direct, taped = (qp.device("twtq.sampler", seed=1) for _ in range(2))
    accepted = 0
    for rounds, shots in itertools.product(range(4), (1, 1, 1, 20)):
        tape = qp.tape.QuantumScript(stages(spec, Parameters(), rounds), [StepOrders()], shots)
        orders, _ = direct.step_orders(spec, rounds, shots)
        assert np.array_equal(orders, taped.execute([tape])[0][0])
        accepted += len(orders)
    assert accepted > 10


@pytest.mark.slow
def test_a_long_schedule_is_first_improved_in_large_steps(monkeypatch):
    jobs, given = random_instance(200), {"start": "random", "shot_budget": 120, **GUIDED}
    striding = solve(jobs, **given)
    monkeypatch.setattr(walk, "_MIN_JOBS_FOR_LARGE_STEPS", 201)
    stepping = solve(jobs, **given)
    start = striding.search.start_cost
    assert start - striding.cost > 1.5 * (start - stepping.cost) > 0


def test_submissions_are_the_circuits_of_the_release(monkeypatch):
    """Commit 4f0dfaf asked for these rounds. A ledger replays only if nothing here changes."""
    monkeypatch.setattr(Runner, "search_shots", lambda *_: 2)
    sample, rounds = Search.sample, []

    def recorded(self, spec, parameters, how_many, shots):
        rounds.append(how_many)
        assert spec.guide == Guide(spec.guide.order, spec.guide.move, 1.5)
        return sample(self, spec, parameters, how_many, shots)

    monkeypatch.setattr(Search, "sample", recorded)
    solve(random_instance(8, seed=0), device="twtq.spectrum", start="random", **GUIDED)
    assert "".join(map(str, rounds)) == "00001010000000011100000011102212211433454"
