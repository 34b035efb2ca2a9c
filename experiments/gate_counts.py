"""Qubits and gates of one pass, by size, preparation, objective and the jobs' data.

"Paid" Toffolis are those that a fault-tolerant machine cannot replace by a measurement. A config
cannot ask for gate counts, so this script calls `twtq.resources`.
"""

from itertools import product

import numpy as np

import twtq_pl as twtq

from experiments.harness import Experiment, data_file

FULL = {
    "jobs": [10, 20, 40, 100],
    "wt40_instances": 125,
    "compared_jobs": 40,
    "doubled_jobs": 30,
    "data": {
        "none": {},
        "release dates": {"release_range": 0.5},
        "set-ups": {"setup_severity": 0.25},
        "precedences": {"precedences": True},
        "all three": {"release_range": 0.5, "setup_severity": 0.25, "precedences": True},
    },
    "small_circuits": [
        {"encoding": "index", "preparation": "direct"},
        {"encoding": "binary", "preparation": "direct"},
        {"encoding": "one-hot", "preparation": "direct"},
        {"encoding": "one-hot", "preparation": "exact-grover"},
    ],
}
SMALL = {"jobs": [10, 20], "wt40_instances": 2, "compared_jobs": 10, "doubled_jobs": 6}

COUNTED = ("qubits", "toffolis", "rotations", "two_qubit_gates")
OBJECTIVES = (
    "tardiness",
    "lateness",
    "slot-lateness",
    "tardy-jobs",
    "flow-time",
    "max-lateness",
    "makespan",
)
MINIMISE = ("qubits", "toffolis")


def paid(gates):
    return gates.toffolis - gates.measured_toffolis


def sigmoid_pass(size, **circuit):
    """With α at a dispatch rule's cost, and a sigmoid a hundredth of that wide."""
    jobs = twtq.random_instance(size)
    alpha = jobs.cost(twtq.solve_classically(jobs, "ATC")) + 1
    found = twtq.resources(jobs, alpha, 100 / alpha, **circuit)
    numbers = {name: getattr(found, name) for name in (*COUNTED, "angle_error")}
    return {"jobs": size, **circuit, **numbers}


def step_pass(jobs, **circuit):
    """The step filter's counts do not depend on its threshold."""
    found = twtq.resources(
        jobs, 0, encoding="binary", oracle="arithmetic", normalisation="step", **circuit
    )
    return {
        "qubits": found.qubits,
        "toffolis": found.toffolis,
        "paid": paid(found),
        "in the preparation": paid(found.stages["preparation"]),
        "in the oracle": paid(found.stages["cost_phase"]),
        "rotations": found.rotations,
    }


def jobs_with(size, release_range=None, setup_severity=0, precedences=False):
    """Generated jobs. With `precedences`, each job after the first has one predecessor."""
    jobs = twtq.random_instance(size, release_range=release_range, setup_severity=setup_severity)
    if not precedences:
        return jobs
    kept = ("release_dates", "setup_times", "initial_setup_times")
    return twtq.Instance(
        jobs.processing_times,
        jobs.weights,
        jobs.due_dates,
        precedences=[(jobs.names[(job - 1) // 2], jobs.names[job]) for job in range(1, size)],
        **{name: getattr(jobs, name) for name in kept},
    )


experiment = Experiment(__file__)
config = experiment.sizes(FULL, SMALL)

rows = [
    sigmoid_pass(size, encoding=encoding, oracle="arithmetic")
    for encoding, size in product(("binary", "one-hot"), config.jobs)
]
experiment.table("The arithmetic oracle with the sigmoid, direct preparation", rows)
last_two = rows[len(config.jobs) - 2 : len(config.jobs)]
growth = {
    name: np.polyfit(np.log(config.jobs[-2:]), np.log([row[name] for row in last_two]), 1)[0]
    for name in COUNTED
}
experiment.table("Binary: the exponent of M between the last two sizes", [growth])

rows = [
    {"minimise": minimise, "jobs": size} | step_pass(twtq.random_instance(size), minimise=minimise)
    for minimise, size in product(MINIMISE, config.jobs)
]
experiment.table("The step filter, by size", rows)

if path := data_file("orlib/wt40.txt"):
    numbers = range(1, config.wt40_instances + 1)
    found = [step_pass(twtq.read_instance(path, instance=n), minimise="toffolis") for n in numbers]
    rows = [
        {"": of.__name__} | {key: int(of([row[key] for row in found])) for key in found[0]}
        for of in (min, np.median, max)
    ]
    experiment.table("The step filter on OR-Library's wt40, under minimise: toffolis", rows)

jobs = twtq.random_instance(config.compared_jobs)
rows = [
    {"minimise": minimise, "move": move} | step_pass(jobs, minimise=minimise, move=move)
    for minimise, move in product(MINIMISE, ("pull", "push", "swap"))
]
experiment.table("The step filter, guided preparation", rows)

rows = [
    {"minimise": minimise, "objective": name} | step_pass(jobs, minimise=minimise, objective=name)
    for minimise, name in product(MINIMISE, OBJECTIVES)
]
experiment.table("The step filter, by objective", rows)

rows = []
for minimise, (name, data) in product(MINIMISE, config.data.items()):
    sizes = (config.doubled_jobs, 2 * config.doubled_jobs)
    small, large = (step_pass(jobs_with(size, **data), minimise=minimise) for size in sizes)
    ratios = {f"{key} ratio": large[key] / small[key] for key in ("toffolis", "paid")}
    rows.append({"minimise": minimise, "data": name} | small | ratios)
experiment.table(f"The step filter at {config.doubled_jobs} jobs, and with twice as many", rows)

rows = [sigmoid_pass(size, **circuit) for size, circuit in product((3, 4), config.small_circuits)]
experiment.table("The table oracle", rows)
