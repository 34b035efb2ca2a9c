"""What a whole search at 40 jobs would take with error correction, by its Toffolis alone."""

from math import factorial, sqrt
from statistics import median

import twtq_pl as twtq

from harness import RULES, Experiment

experiment = Experiment(__file__)
config, rows = experiment.config, []
jobs = twtq.random_instance(config.jobs)
rule = min(jobs.cost(twtq.solve_classically(jobs, name)) for name in RULES)
circuit = {"encoding": "binary", "oracle": "arithmetic", "normalisation": "step", "amplify": 1}


def per_call(**preparation):
    """A round makes two calls, and undoes and redoes the preparation."""
    return twtq.resources(jobs, rule, **circuit, **preparation).stages["amplification"].toffolis / 2


guided = median(per_call(move=move) for move in ("pull", "push", "swap"))
searches = {
    "uniform": (config.calls_per_root * sqrt(factorial(config.jobs)), per_call()),
    **{f"guided, {name}": (calls, guided) for name, calls in config.guided_calls.items()},
}
for name, (calls, toffolis) in searches.items():
    seconds = calls * toffolis * config.toffoli_seconds
    counts = {"calls": calls, "Toffolis a call": round(toffolis), "Toffolis": calls * toffolis}
    rows.append({"search": name, **counts, "seconds": seconds, "years": seconds / 31_557_600})
experiment.table(f"{config.jobs} jobs", rows)
