"""The speed of `twtq.sparse`, beside qdk's sparse simulator and lightning.

Each time is of a whole call on jobs that it has not seen, with building the gates, and is the
median over the turns. Every value is checked against `twtq.spectrum`.
"""

import os
from itertools import count
from statistics import median

import numpy as np
import pennylane as qp

import twtq_pl as twtq
from twtq_pl.gates.multiplexer import _parities

from experiments.benchmarks.timing import in_new_process, timed
from experiments.harness import Experiment

FULL = {
    "turns": 5,
    "against_qdk": 8,
    "largest": 10,
    "gradient": 8,
    "against_lightning": 6,
    "noisy": [6, 8],
    "shots": 1000,
}
SMALL = {
    "turns": 1,
    "against_qdk": 4,
    "largest": 5,
    "gradient": 4,
    "against_lightning": 3,
    "noisy": [3],
    "shots": 20,
}

SPARSE = {"device": "twtq.sparse"}
STEP = {"encoding": "binary", "oracle": "arithmetic", "normalisation": "step"}
SEEDS = count()


def new_jobs(size):
    """Jobs, and a threshold under which about a tenth of their schedules lie."""
    jobs, rng = twtq.random_instance(size, seed=next(SEEDS)), np.random.default_rng(0)
    costs = [jobs.cost(rng.permutation(jobs.names).tolist()) for _ in range(100)]
    return jobs, float(np.quantile(costs, 0.1)) + 0.5


def one_pass(size, encoding):
    jobs, alpha = new_jobs(size)
    result, seconds = timed(twtq.simulate, jobs, alpha, **STEP | {"encoding": encoding}, **SPARSE)
    assert np.isclose(result.acceptance, twtq.simulate(jobs, alpha, **STEP).acceptance, 1e-10)
    return jobs, alpha, result, seconds


def against_qdk(size):
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    import qdk
    from qdk import openqasm, qsharp

    def on_qdk(text):
        qdk.init()
        openqasm.import_openqasm(text, program_type=openqasm.ProgramType.Fragments)
        return qsharp.dump_machine()

    jobs, alpha, result, seconds = one_pass(size, "binary")
    dump, theirs = timed(on_qdk, twtq.to_qasm(jobs, alpha, **STEP))
    shift = dump.qubit_count - 1 - twtq.resources(jobs, alpha, **STEP).control_wires[0]
    accepted = sum(abs(dump[state]) ** 2 for state in dump if not state >> shift & 1)
    assert np.isclose(accepted, result.acceptance)
    return seconds, theirs


def largest(size, encoding):
    one_pass(3, encoding)
    *_, result, seconds = one_pass(size, encoding)
    return result.qubits, seconds


def gradient(jobs, alpha, **settings):
    node = twtq.qnode(jobs, encoding="binary", **settings)
    point = qp.numpy.array([alpha, 10 / max(alpha, 1)])
    return qp.grad(lambda x: node(*x).expected_cost)(point)


def against_the_value(size):
    def value(jobs, alpha):
        node = twtq.qnode(jobs, encoding="binary", oracle="arithmetic", **SPARSE)
        return node(alpha, 10 / max(alpha, 1))

    jobs = new_jobs(size)
    found, seconds = timed(gradient, *jobs, oracle="arithmetic", **SPARSE)
    assert np.allclose(found, gradient(*jobs, oracle="arithmetic"))
    return seconds, timed(value, *new_jobs(size))[1]


def against_lightning(size):
    jobs = new_jobs(size)
    _parities.cache_clear()  # the table's gates, which other jobs of this size would share
    found, seconds = timed(gradient, *jobs, **SPARSE)
    _parities.cache_clear()
    wanted, theirs = timed(gradient, *jobs, device="lightning.qubit")
    assert np.allclose(found, wanted)
    return seconds, theirs


def noisy(size, shots):
    """The seconds for shots with one error each on average."""
    jobs, alpha = new_jobs(size)
    gates = twtq.resources(jobs, alpha, **STEP)
    # Noise acts on both wires of each CNOT, and a Toffoli counts as six of those.
    noise = {"depolarising_noise": 1 / (2 * gates.two_qubit_gates), "shots": shots, "seed": 0}
    return timed(twtq.simulate, jobs, alpha, **STEP, **SPARSE, **noise)[1]


def main():
    experiment = Experiment(__file__)
    config, rows = experiment.sizes(FULL, SMALL), []
    for work, rival, measure, size in (
        ("one pass, step", "qdk", against_qdk, config.against_qdk),
        ("value and gradient, sigmoid", "the value alone", against_the_value, config.gradient),
        ("value and gradient, table", "lightning", against_lightning, config.against_lightning),
    ):
        measure(3)
        ours, theirs = np.array([measure(size) for _ in range(config.turns)]).T
        times = {"seconds": median(ours), "against": rival, "its seconds": median(theirs)}
        rows.append({"work": work, "jobs": size, **times, "ratio": median(theirs / ours)})
    experiment.table("Beside a baseline", rows)
    rows = []
    for encoding in ("binary", "one-hot"):
        (qubits, seconds), peak = in_new_process(largest, config.largest, encoding)
        rows.append({"encoding": encoding, "qubits": qubits, "seconds": seconds, "GB": peak})
    experiment.table(f"One pass of {config.largest} jobs", rows)
    rows = [
        {"jobs": size, "seconds": median(noisy(size, config.shots) for _ in range(config.turns))}
        for size in config.noisy
    ]
    experiment.table(f"{config.shots:,} noisy shots, with one error in each on average", rows)


if __name__ == "__main__":
    main()
