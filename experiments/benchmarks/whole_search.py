"""What a guided search would take with error correction, beside a local search's measured time.

Both searches run until they first see the published optimum, which serves only as their stopping
rule. Instances that a dispatch rule solves are left out. A search that misses the optimum counts
as infinitely slow. Without the benchmark files, generated instances stand in.
"""

from math import factorial, inf, sqrt
from time import process_time

import numpy as np

import twtq_pl as twtq

from experiments.harness import Experiment, data_file

FULL = {
    "file": "orlib/wt40.txt",
    "optima": "orlib/wtopt40.txt",
    "every": 1,
    "seconds": 60,
    "generated_jobs": 12,
    "machines": {
        "error rate 1e-3": {"error_rate": 0.001},
        "error rate 1e-4": {"error_rate": 0.0001},
    },
    "calls_per_root": 3,
}
"""`calls_per_root` is the measured number of calls of adaptive search, in units of √M!."""
SMALL = {"every": 40, "seconds": 2, "machines": {"error rate 1e-3": {"error_rate": 0.001}}}

experiment = Experiment(__file__)
config = experiment.sizes(FULL, SMALL)


def cases():
    if not (path := data_file(config.file)):
        generated = (twtq.random_instance(config.generated_jobs, seed=seed) for seed in range(5))
        return [
            (jobs, jobs.cost(twtq.solve_classically(jobs, "dynamic-program"))) for jobs in generated
        ]
    optima = [int(word) for word in data_file(config.optima).read_text().split()]
    numbers = range(1, len(optima) + 1, config.every)
    return [(twtq.read_instance(path, instance=n), optima[n - 1]) for n in numbers]


def quantile(values, fraction):
    return float(np.quantile(values, fraction, method="inverted_cdf"))


instances, searches, local_seconds = cases(), [], []
twtq.solve_classically(instances[0][0], "local-search", time_limit=0.01)  # compile its kernels
for seed, (jobs, optimum) in enumerate(instances):
    limits = {"target_cost": optimum, "time_limit": config.seconds, "seed": seed}
    result = twtq.solve(jobs, method="guided", check_effort=0, **limits)
    if result.search.start_cost > optimum:
        searches.append((jobs, result if result.cost <= optimum else None))
        began = process_time()  # CPU time, so that other work on the computer does not count
        order = twtq.solve_classically(jobs, "local-search", **limits)
        seconds = process_time() - began
        local_seconds.append(seconds if jobs.cost(order) <= optimum else inf)

COLUMNS = {
    "paid Toffolis": "paid_toffolis",
    "rotations": "rotations",
    "logical qubits": "qubits",
    "physical qubits": "physical_qubits",
    "seconds": "seconds",
}
calls, rows = [result.oracle_calls if result else inf for _, result in searches], []
for machine, assumptions in config.machines.items():
    estimates = [
        twtq.physical_estimate(result, jobs, **assumptions) if result else None
        for jobs, result in searches
    ]
    for name, fraction in (("median", 0.5), ("90%", 0.9)):
        row = {"machine": machine, "quantile": name, "oracle calls": quantile(calls, fraction)}
        for column, field in COLUMNS.items():
            row[column] = quantile([getattr(e, field) if e else inf for e in estimates], fraction)
        rows.append(row | {"local search, CPU (s)": quantile(local_seconds, fraction)})
solved = sum(result is not None for _, result in searches)
experiment.table(f"Guided search: {len(searches)} instances, of which it solved {solved}", rows)

# A search from the uniform preparation is far too long for the estimator, so it gets only a count.
jobs, optimum = instances[0]
circuit = {"encoding": "binary", "oracle": "arithmetic", "minimise": "toffolis"}
counts = twtq.resources(jobs, optimum + 1, normalisation="step", amplify=1, **circuit)
one_round = counts.stages["amplification"]  # two oracle calls
per_call = (one_round.toffolis - one_round.measured_toffolis) / 2
uniform_calls = config.calls_per_root * sqrt(factorial(len(jobs)))
experiment.table(
    f"Uniform search of {len(jobs)} jobs",
    [{"oracle calls": uniform_calls, "paid Toffolis": uniform_calls * per_call}],
)
