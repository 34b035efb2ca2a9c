# %% [markdown]
# # Your own ideas, beside ours
#
# This example defines and compares four extensions: an objective that also penalises earliness,
# two filters of other shapes than the sigmoid, and a search. None of them changes the package.
# [The guide to extensions](../extending.md) has the rules.
#
# ## The file
#
# Each idea is one decorated function. We write them to `ideas.py` here only to keep the example
# self-contained; yours would be a file that you edit.

# %%
import runpy
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import pandas as pd

import twtq_pl as twtq

IDEAS = """
import numpy as np
import pennylane as qp

import twtq_pl as twtq


@twtq.extension("objective")
def just_in_time(jobs, orders):
    "Weighted tardiness, and half as much for being early."
    weights, due_dates = np.array([jobs.weights, jobs.due_dates], float)
    lateness = jobs.completion_times(orders) - due_dates[orders]
    return (weights[orders] * np.maximum(lateness, -0.5 * lateness)).sum(axis=1)


@twtq.extension("normalisation")
def arctan(costs, alpha, beta):
    return 0.5 + qp.math.arctan(beta * (costs - alpha)) / np.pi


@twtq.extension("normalisation")
def boltzmann(costs, alpha, beta, power: float = 1):
    "Pass every cost up to alpha, and ever fewer above it."
    return 1 - qp.math.exp(-(qp.math.maximum(beta * (costs - alpha), 1e-12) ** power))


@twtq.extension("method")
def widening(search, growth: float = 1.2, widest: float = 20):
    "Look near the best schedule. After each miss, look further afield and amplify more."
    reach = 1.0
    while reach < widest:
        before = search.cost
        search.run(
            normalisation="step",
            alpha=before,
            guide=search.sequence,
            spread=round(reach),
            amplify=search.rng.integers(round(reach) + 1),
        )
        reach = 1.0 if search.cost < before else reach * growth
"""
folder = TemporaryDirectory()
ideas, config, results = (Path(folder.name, name) for name in ("ideas.py", "study.yaml", "results"))
_ = ideas.write_text(IDEAS)
_ = runpy.run_path(str(ideas))  # for a file beside your notebook, `import ideas` does the same

# %% [markdown]
# ## Tuning the filter
#
# The names now work wherever the built-in ones do. `tune` differentiates the circuit through
# `arctan`, and finds the α and β of least expected cost at which one shot in twenty is accepted. A
# classical check afterwards says how near that is to the best that any filter could do.

# %%
jobs = twtq.random_instance(7, seed=0)
tuned = twtq.tune(jobs, 0.05, objective="just-in-time", normalisation="arctan", seed=0)
print(f"α = {tuned.alpha:.1f}, β = {tuned.beta:.3g}, acceptance {tuned.acceptance:.3f}")
print(f"{tuned.tuning.share_of_limit:.4f} of the way from the mean cost to the limit")

_, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
twtq.plot_distribution(tuned, left)
twtq.plot_landscape(tuned, right)
plt.show()

# %% [markdown]
# ## Which shape is best?
#
# On one known instance every shape tunes to a step, so they all do equally well. They differ on
# instances that they have not seen. This config trains each shape on 16 instances, for the fewest
# oracle calls to the optimum, and then runs it on 32 others.

# %%
shapes = {
    "instances": {"generate": {"jobs": 8, "seeds": {"from": 100, "to": 131}}},
    "task": "simulate",
    "amplify": 8,
    "train": {
        "instances": {"generate": {"jobs": 8, "seeds": {"from": 0, "to": 15}}},
        "loss": "calls",
    },
    "extension_options": {"boltzmann": {"power": 2}},
    "grid": {"normalisation": ["sigmoid", "arctan", "boltzmann"]},
}
assert not twtq.run_study(shapes, results / "shapes").failed

unseen = pd.DataFrame(twtq.load_rows(results / "shapes"))
expected_calls = unseen["calls_per_shot"] / unseen["success_probability"]
by_shape = expected_calls.groupby(unseen["normalisation"], sort=False)
print(by_shape.quantile([0.5, 0.9, 1], interpolation="higher").unstack().round())

# %% [markdown]
# The columns are the median, the 90th percentile and the worst of the expected calls. The medians
# hardly differ, but the tails do. The sigmoid and `boltzmann` keep a finite β. `arctan` lets costly
# schedules through unless it is very sharp, so it trains to a step just above the highest optimum
# that it has seen, and then almost never finds a higher one.
# Guessing takes up to 8! = 40,320 calls.
#
# ## The sweep
#
# The config only names things. On the command line, this would be
# `twtq run study.yaml --extension ideas.py`. Every search starts from a random schedule, so that
# none has a head start.

# %%
CONFIG = """
instances:
  generate: {jobs: [5, 6, 7], seeds: {from: 0, to: 11}}
objective: just-in-time
cases:
  - {name: arctan filter, method: tuned, normalisation: arctan, amplify: 3, shots: 2000}
  - {name: widening, method: widening, method_options: {growth: 1.05}, start: random}
  - {name: adaptive, method: adaptive, start: random}
  - {name: local search, method: local-search, start: random}
"""
_ = config.write_text(CONFIG)
assert not twtq.run_study(config, results).failed

rows = pd.DataFrame(twtq.load_rows(results))
calls = rows["oracle_calls_to_optimum"].astype(float).fillna(float("inf"))
calls.groupby([rows["case"], rows["jobs"]]).median().unstack()

# %% [markdown]
# ## The figure
#
# The runs are scored against the optimum of our own objective, which the check afterwards finds by
# listing every order. The filter's tuning was classical simulation and is not counted, which the
# figure marks. Where the bars overlap, twelve instances per size are too few to rank two methods.

# %%
runs = twtq.load_runs(results)
ax = twtq.plot_sweep(runs, "jobs", "oracle_calls_to_optimum", by="case")
ax.figure.savefig(results / "ideas.pdf")
plt.show()

# %% [markdown]
# ## Changing an idea
#
# A run's id includes a hash of the file's code. After an edit, the same command repeats the runs
# that use the file. Editing a comment repeats none.

# %%
_ = ideas.write_text("# A remark changes no code.\n" + IDEAS)
_ = runpy.run_path(str(ideas))
sweep = twtq.run_study(config, results)
print(f"{sweep.done} new runs, {sweep.reused} already stored")
print(rows["extensions"][0])
