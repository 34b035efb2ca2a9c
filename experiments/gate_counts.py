"""Qubits and gates of one pass: the arithmetic oracle as jobs grow, and the smallest circuits."""

from itertools import product

import numpy as np

import twtq_pl as twtq

from harness import Experiment, timed

COUNTED = ("qubits", "toffolis", "rotations", "two_qubit_gates")


def counts(size, **circuit):
    """With α at a dispatch rule's cost, and a sigmoid a hundredth of that wide."""
    jobs = twtq.random_instance(size)
    alpha = jobs.cost(twtq.solve_classically(jobs, "ATC")) + 1
    found, seconds = timed(twtq.resources, jobs, alpha, 100 / alpha, **circuit)
    numbers = {name: getattr(found, name) for name in (*COUNTED, "angle_error")}
    return {"jobs": size, **circuit, **numbers, "counted in (s)": seconds}


experiment = Experiment(__file__)
config = experiment.config
rows = [
    counts(size, encoding=encoding, oracle="arithmetic")
    for encoding, size in product(("binary", "one-hot"), config.jobs)
]
experiment.table("The arithmetic oracle, direct preparation", rows)
last_two = rows[len(config.jobs) - 2 : len(config.jobs)]
growth = {
    name: np.polyfit(np.log(config.jobs[-2:]), np.log([row[name] for row in last_two]), 1)[0]
    for name in COUNTED
}
experiment.table("Binary: the exponent of M between the last two sizes", [growth])
guided = {"encoding": "binary", "oracle": "arithmetic"}
rows = [counts(config.guided_jobs, move=move, **guided) for move in ("pull", "push", "swap")]
experiment.table("The guided preparation", rows)
rows = [counts(size, **circuit) for size, circuit in product((3, 4), config.small_circuits)]
experiment.table("The table oracle", rows)
