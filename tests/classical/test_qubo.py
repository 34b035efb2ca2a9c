from itertools import permutations, product

import dimod
import numpy as np
import pytest

import twtq_pl as twtq

from reference import FOUR, all_costs, cost, keeps_precedences, shop_instance

SUMS = ("tardiness", "lateness", "tardy-jobs", "flow-time")


def tiny(seed):
    """Few enough bits to try every state, with zeros, release dates and precedences."""
    rng = np.random.default_rng(seed)
    return twtq.Instance(
        rng.permutation([1, 2, seed % 2]).tolist(),
        rng.integers(0, 6, 3).tolist(),
        rng.integers(-1, 4, 3).tolist(),
        release_dates=rng.integers(0, 2, 3).tolist() if seed % 3 else None,
        precedences=[("3", "1")] if seed % 5 < 2 else [],
    )


@pytest.mark.parametrize("objective", SUMS)
def test_no_state_lies_below_the_optimum_and_every_state_decodes(objective):
    for seed in range(30):
        jobs = tiny(seed)
        qubo = twtq.to_qubo(jobs, objective)
        states = dimod.ExactSolver().sample(qubo.bqm)
        assert states.first.energy == pytest.approx(min(all_costs(jobs, objective))), seed
        assert jobs.cost(qubo.decode(states.first.sample), objective) == min(
            all_costs(jobs, objective)
        )
        for sample in list(states.samples(sorted_by=None))[::397]:
            order = [jobs.names.index(name) for name in qubo.decode(sample)]
            assert (sorted(order), keeps_precedences(jobs, order)) == ([0, 1, 2], True)


@pytest.mark.parametrize("objective", SUMS)
def test_a_schedules_energy_is_its_cost(objective):
    halves = twtq.Instance([1.5, 0.5, 2], [0.1, 2, 3], [1.25, 0, 3])
    for jobs in [halves, *(shop_instance(4, 7, r, None, p) for r, p in product([0, 1], [0, 1]))]:
        qubo = twtq.to_qubo(jobs, objective)
        for order in filter(lambda o: keeps_precedences(jobs, o), permutations(range(len(jobs)))):
            sample, expected = (
                qubo.encode(jobs.names[job] for job in order),
                cost(jobs, order, objective),
            )
            assert qubo.bqm.energy(sample) == pytest.approx(float(expected))
            assert jobs.cost(qubo.decode(sample), objective) == pytest.approx(float(expected))


def test_what_cannot_be_built_is_refused_first():
    for call in (twtq.to_qubo, lambda *a, **k: twtq.dry_run(*a, method="annealing", **k)):
        with pytest.raises(twtq.InputError, match="set-ups"):
            call(shop_instance(4, 0))
        with pytest.raises(twtq.InputError, match="a sum over the jobs"):
            call(FOUR, objective="makespan")
        with pytest.raises(twtq.LimitError, match="bits and take"):
            call(twtq.random_instance(5000))
    assert twtq.to_qubo(twtq.random_instance(30), grid=2).bqm.num_variables < 2000
    with pytest.raises(twtq.InputError, match="did you mean 'sweeps'"):
        twtq.dry_run(FOUR, method="annealing", method_options={"sweep": 3})


@pytest.mark.parametrize("objective", SUMS)
def test_annealing_finds_the_optimum_and_counts_its_sweeps(objective):
    jobs = shop_instance(6, 3, True, None, True)
    settings = {"method": "annealing", "objective": objective, "start": "random", "seed": 0}
    result = twtq.solve(jobs, method_options={"sweeps": 7, "patience": 300}, **settings)
    assert (result.cost, result.qubits) == (min(all_costs(jobs, objective)), 0)
    assert (result.oracle_calls % 8, result.oracle_calls >= 8 * 300) == (0, True)
    assert "each sweep over the bits" in result.classical[0]
    assert twtq.solve(jobs, method_options={"sweeps": 7, "patience": 300}, **settings) == result


def test_hot_is_refused_where_a_single_sweep_would_ignore_it():
    def run(function, **options):
        return function(FOUR, method="annealing", method_options={"patience": 5, **options})

    for options in (
        {"hot": 5},
        {"hot": 0.11, "cold": 1},
        {"hot": 5, "reverse": False, "sweeps": 1},
    ):
        for function in (twtq.solve, twtq.dry_run):
            with pytest.raises(twtq.InputError, match="set sweeps to 2 or more"):
                run(function, **options)
    for options in ({"hot": 5, "sweeps": 2}, {"cold": 5}, {"hot": 5, "cold": 5}):
        assert run(twtq.solve, **options).sequence
