"""Whatever is kept between calls must follow its inputs. Each test changes them between calls."""

import numpy as np
import pennylane as qp
import pytest

import twtq_pl as twtq
from twtq_pl import InputError
from twtq_pl.devices.closed_form import sources

from reference import THREE, all_costs, figures, four_figures

EXACT = ("twtq.spectrum", "default.qubit", "lightning.qubit")
DEVICES = (*EXACT, "twtq.sampler")


def close(value, device):
    return pytest.approx(value, rel=0.03 if device == "twtq.sampler" else 1e-7)


class Tardiness:
    """THREE's weighted tardiness, with weights that the tests change."""

    def __init__(self):
        self.weights = np.array([2.0, 1.0, 3.0])

    def __call__(self, orders):
        lateness = np.array([3, 1, 2])[orders].cumsum(axis=1) - np.array([4, 5, 1])[orders]
        return (self.weights[orders] * np.maximum(lateness, 0)).sum(axis=1)

    @property
    def jobs(self):
        return twtq.Instance([3, 1, 2], self.weights.tolist(), [4, 5, 1])


@pytest.mark.parametrize("device", DEVICES)
def test_logits_changed_in_place(device):
    node = twtq.qnode(THREE, guide="1,2,3", encoding="index", device=device, seed=0)
    logits = np.zeros((3, 3))
    assert node(10, 0.3, logits).acceptance == close(figures(THREE, 10, 0.3)[0], device)
    logits[:, 0] = 5
    assert node(10, 0.3, logits).acceptance == pytest.approx(0.0859, abs=1e-3)


@pytest.mark.slow
def test_logits_that_a_torch_optimiser_changes():
    torch = pytest.importorskip("torch")
    drawn, exact = (twtq.qnode(THREE, guide="1,2,3", device=DEVICES[n], seed=0) for n in (3, 0))
    logits = torch.zeros((3, 3), dtype=torch.float64, requires_grad=True)
    optimiser = torch.optim.Adam([logits], 1.0)
    for _ in range(3):
        optimiser.zero_grad()
        acceptance = drawn(10, 0.3, logits).acceptance
        assert acceptance.item() == pytest.approx(exact(10, 0.3, logits).acceptance.item(), 0.02)
        acceptance.backward()
        optimiser.step()


@pytest.mark.parametrize("device", [*DEVICES, "default.mixed"])
@pytest.mark.parametrize("start", [{}, {"guide": "1,2,3", "logits": np.zeros((3, 3))}], ids=len)
def test_a_qnode_follows_the_data_of_an_objective(device, start):
    objective = Tardiness()
    node = twtq.qnode(THREE, objective=objective, encoding="index", device=device, seed=0, **start)
    assert node(10, 0.3).expected_cost == close(figures(THREE, 10, 0.3)[2], device)
    objective.weights /= 2
    assert node(10, 0.3).expected_cost == pytest.approx(5.33, abs=0.04)
    objective.weights[:] = 9, 1, 0.5  # Another order is now optimal.
    assert node(10, 0.3) == close(figures(objective.jobs, 10, 0.3), device)


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("encoding", ["index", "binary"])
def test_a_register_and_its_observable_follow_the_data_of_an_objective(device, encoding):
    objective = Tardiness()
    register = twtq.Register(THREE, objective=objective, encoding=encoding)
    taken_once = register.cost_observable()

    @qp.qnode(qp.device(device, wires=register.wires, seed=0))
    def circuit():
        twtq.Prepare(register)
        twtq.CostPhase(10, 0.3, register)
        return qp.probs(wires=register.control_wires), qp.expval(taken_once)

    for _ in range(2):
        (acceptance, _), mean = circuit()
        expected = figures(objective.jobs, 10, 0.3)[0], float(np.mean(all_costs(objective.jobs)))
        assert (acceptance, mean) == close(expected, device)
        objective.weights /= 2


def test_the_sampler_keeps_its_draws_while_it_calls_the_objective_afresh():
    node = twtq.qnode(THREE, objective=Tardiness(), device="twtq.sampler", seed=0)
    assert node(10, 0.3) == node(10, 0.3)


def test_a_wide_observable_follows_the_data_of_an_objective():
    values = np.arange(4.0)
    register = twtq.Register(twtq.random_instance(4), objective=lambda orders: values[orders[:, 0]])

    @qp.qnode(qp.device("lightning.qubit", wires=register.wires))
    def mean():
        twtq.Prepare(register)
        return qp.expval(register.cost_observable())

    assert mean() == pytest.approx(1.5)
    values += 1
    assert mean() == pytest.approx(2.5)


@pytest.mark.parametrize("device", ["twtq.spectrum", "lightning.qubit"])
def test_a_tape_follows_the_data_of_an_objective(device):
    objective = Tardiness()
    with qp.tape.QuantumTape() as tape:
        twtq.apply_circuit(THREE, 10, 0.3, objective=objective, encoding="index")
        qp.probs(wires=3)
    for _ in range(2):
        (probabilities,) = qp.execute([tape], qp.device(device, wires=4))
        assert probabilities[0] == pytest.approx(figures(objective.jobs, 10, 0.3)[0])
        objective.weights /= 2


def test_every_run_follows_the_data_of_an_objective():
    objective, device = Tardiness(), qp.device("twtq.sampler", seed=0)
    for weights in ([2, 1, 3], [9, 1, 0.5]):
        objective.weights[:] = weights
        costs, expected = all_costs(objective.jobs), figures(objective.jobs, 10, 0.3)
        result = twtq.simulate(THREE, 10, 0.3, objective=objective)
        assert four_figures(result) == pytest.approx(expected)
        same = twtq.simulate(objective.jobs, 10, 0.3)
        assert result.baselines["optimum"] == same.baselines["optimum"]
        drawn = twtq.simulate(THREE, 10, 0.3, objective=objective, device=device)
        assert four_figures(drawn) == close(expected, "twtq.sampler")
        assert twtq.solve(THREE, objective=objective, seed=0).cost == min(costs)
        assert twtq.count_schedules(THREE, objective=objective)[0].tolist() == sorted(set(costs))


def test_a_preparation_is_checked_again_when_its_data_change():
    flipped = [0]

    def start(wires):
        for wire in flipped:
            qp.X(wires[wire])

    node = twtq.qnode(THREE, encoding="index", preparation=start, device="lightning.qubit")
    assert node(100, 1).expected_cost == pytest.approx(all_costs(THREE)[4])
    flipped[:] = [1]
    assert node(100, 1).expected_cost == pytest.approx(all_costs(THREE)[2])
    flipped[:] = [0, 1]
    with pytest.raises(InputError, match="elsewhere"):
        node(100, 1)


BASE = {"processing_times": [3, 1, 2], "weights": [2, 1, 3], "due_dates": [4, 5, 1]}
CHANGES = [
    ({}, {}),
    ({"processing_times": [1, 3, 2]}, {}),
    ({"weights": [9, 1, 1]}, {}),
    ({"weights": [0.2, 0.1, 0.3]}, {}),  # The same whole numbers, in another unit.
    ({"due_dates": [1, 5, 4]}, {}),
    ({}, {"objective": "lateness"}),
    ({}, {"objective": "slot-lateness"}),
    ({"release_dates": [0, 0, 3]}, {}),
    ({"release_dates": [3, 0, 0]}, {}),
    ({"setup_times": [[0, 4, 0], [0, 0, 1], [2, 0, 0]]}, {}),
    ({"setup_times": [[0, 0, 2], [4, 0, 0], [0, 1, 0]]}, {}),
]


@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler", "lightning.qubit"])
@pytest.mark.parametrize("circuit", [{}, {"guide": "2,3,1", "logits": np.zeros((3, 3))}], ids=len)
def test_instances_that_differ_in_one_thing_share_nothing(device, circuit):
    opened = qp.device(device, seed=0)
    for columns, objective in CHANGES:
        jobs = twtq.Instance(**BASE | columns)
        settings = {"encoding": "binary", "device": opened, **circuit, **objective}
        result = twtq.simulate(jobs, 4, 0.2, **settings)
        assert four_figures(result) == close(figures(jobs, 4, 0.2, **objective), device)
        assert result.baselines["optimum"] == pytest.approx(min(all_costs(jobs, **objective)))


@pytest.mark.parametrize("device", ["twtq.spectrum", "twtq.sampler", "lightning.qubit"])
def test_instances_that_differ_in_their_precedences_share_nothing(device):
    opened = qp.device(device, seed=0)
    for pair in (("1", "3"), ("3", "1")):
        jobs = twtq.Instance(**BASE, precedences=[pair])
        result = twtq.simulate(jobs, 1e4, 1, encoding="index", device=opened)
        assert result.expected_cost == close(float(np.mean(all_costs(jobs))), device)
        assert result.baselines["optimum"] == min(all_costs(jobs))


def test_leaks_and_guides_that_differ_in_one_thing_share_nothing():
    for encoding, pad in (("binary", False), ("one-hot", False), ("binary", True)):
        circuit = {"preparation": "grover", "encoding": encoding, "pad": pad}
        found = twtq.simulate(THREE, 10, 0.3, **circuit)
        assert four_figures(found) == pytest.approx(figures(THREE, 10, 0.3, **circuit))
    sampler = qp.device("twtq.sampler", seed=0)
    for guide in ("1,2,3", "3,1,2"):
        for change in ({}, {"move": "swap"}, {"spread": 1.0}, {"follow": 0.9}):
            circuit = {"guide": guide, "spread": 0.5, "encoding": "index"} | change
            on_gates, listed, drawn = (
                twtq.qnode(THREE, device=device, **circuit)(10, 0.3).acceptance
                for device in ("lightning.qubit", "twtq.spectrum", sampler)
            )
            assert (listed, drawn) == (pytest.approx(on_gates), close(on_gates, "twtq.sampler"))


def test_changing_a_returned_array_changes_no_later_answer():
    for objective in ("tardiness", Tardiness()):
        for array in twtq.count_schedules(THREE, objective=objective):
            array[:] = 0
        costs, counts = twtq.count_schedules(THREE, objective=objective)
        assert np.repeat(costs, counts.astype(int)).tolist() == sorted(all_costs(THREE))


def test_changing_the_arrays_of_an_instance_changes_nothing_in_it():
    weights = np.array([2, 1, 3])
    jobs = twtq.Instance([3, 1, 2], weights, [4, 5, 1])
    node = twtq.qnode(jobs)
    weights[:] = 1
    assert node(10, 0.3) == pytest.approx(figures(THREE, 10, 0.3))
    assert jobs == THREE


def test_a_file_is_read_again_after_it_changes(tmp_path):
    path = tmp_path / "jobs.csv"
    for header, weights in (("p,w,d", (2,)), ("p,d,w", (3,))):
        path.write_text(f"{header}\n1,2,3\n")
        assert twtq.read_instance(path).weights == weights


@pytest.mark.parametrize("scale", [1, 1009.37])
def test_a_seeded_search_under_a_memory_limit_ignores_earlier_calls(scale):
    plain = twtq.random_instance(13, 0.6, 0.2, seed=0)
    weights = [
        round(weight * scale + job * (scale > 1)) for job, weight in enumerate(plain.weights)
    ]
    jobs = twtq.Instance(plain.processing_times, weights, plain.due_dates)

    def search(**more):
        return twtq.solve(jobs, **{"start": "random", "seed": 0, "memory_limit": 0.002} | more)

    sources._cache.clear()
    first = search()
    assert first.search.hybrid
    search(seed=1)
    if scale == 1:
        assert not search(memory_limit=4).search.hybrid
    assert search() == first


@pytest.mark.parametrize("given", [{"objective": "makespan"}, {"preparation": "grover"}])
def test_a_memory_limit_refuses_what_an_earlier_call_has_listed(given):
    jobs = twtq.random_instance(7, setup_severity=0.5 * ("objective" in given))
    twtq.simulate(jobs, 500, 0.1, **given)
    with pytest.raises(twtq.LimitError, match="memory_limit"):
        twtq.simulate(jobs, 500, 0.1, memory_limit=2e-4, **given)
