# %% [markdown]
# # A comparison for a paper
#
# This example compares three quantum methods with a classical local search, draws the plots for a
# paper, and estimates what one of the searches would take on a machine with error correction. It is
# kept small so that it runs in under a minute. A real study needs more sizes and more instances.
# It uses pandas, and the estimator that `pip install ".[physical]"` installs.
#
# ## The config
#
# Each [case](../configs.md#cases) is one method. All get the same budget of calls, and none gets
# a head start: the searches begin at one random schedule, and QAOA with all schedules equally
# likely.

# %%
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import matplotlib.pyplot as plt
import pandas as pd

import twtq_pl as twtq

CONFIG = """
instances:
  generate: {jobs: [5, 6, 7], seeds: {from: 0, to: 7}}
encoding: binary
call_budget: 20000
cases:
  - {name: local search, method: local-search, start: common}
  - {name: QAOA with swaps, method: qaoa, mixer: swap, layers: 4, shots: 5000}
  - {name: adaptive, method: adaptive, start: common}
  - {name: guided, method: guided, start: common}
"""
folder = TemporaryDirectory()
config, results = Path(folder.name, "comparison.yaml"), Path(folder.name, "results")
_ = config.write_text(CONFIG)

# %% [markdown]
# ## Running it
#
# `run_study` does what `twtq run comparison.yaml` does. It stores each run as it ends, so an
# interrupted sweep can be resumed. Each run is then scored against the optimum, which a classical
# check finds afterwards.

# %%
sweep = twtq.run_study(config, results)
assert not sweep.failed

rows = pd.DataFrame(twtq.load_rows(results))
rows[["case", "jobs", "cost", "reference", "reached", "oracle_calls_to_optimum"]].head(4)

# %% [markdown]
# ## The table
#
# We compare the calls until the optimum is first seen. For the local search, a call is one move
# whose cost it bounds or computes, and the moves that a dominance rule prunes are [not
# counted](../classical.md#local-search). The report's numbers are in `summary.csv`, and its tables
# in `tables/` as LaTeX.

# %%
twtq.write_report(results)
summary = pd.read_csv(results / "summary.csv").query("source == 'tables/calls'")
summary.pivot_table("value", "case", ["statistic", "jobs"])

# %% [markdown]
# The methods ran on the same instances, so a paired test can tell them apart where their intervals
# overlap. Each case is tested against the first.

# %%
pd.read_csv(results / "comparisons.csv")

# %% [markdown]
# ## The figure
#
# Both plots return matplotlib axes, so you can style and save them as your journal asks. QAOA's
# angles were tuned by classical simulation. That is not counted, and your caption should say so.

# %%
runs = twtq.load_runs(results)
figure, (top, bottom) = plt.subplots(2, 1, figsize=(6.5, 9), layout="constrained")
twtq.plot_sweep(runs, "jobs", "oracle_calls_to_optimum", by="case", ax=top)
twtq.plot_success([run for run in runs if len(run.jobs.names) == 7], by="case", ax=bottom)
bottom.set_ylabel("probability of the optimum, at 7 jobs")
figure.savefig(results / "comparison.pdf")
plt.show()

# %% [markdown]
# ## The cost of one circuit
#
# An oracle call is far more work than a classical evaluation, so calls alone do not settle the
# comparison. `twtq.resources` counts the gates of one pass of the circuit, here for 20 jobs. A
# machine with error correction could replace some of the Toffolis by measurements, and the *paid
# Toffolis* are the rest.

# %%
jobs = twtq.random_instance(20, seed=0)
best_cost = twtq.solve(jobs, method="local-search", seed=0).cost
counts = twtq.resources(
    jobs, best_cost, normalisation="step", encoding="binary", minimise="toffolis"
)
print(f"{counts.qubits} qubits, {counts.toffolis - counts.measured_toffolis:,} paid Toffolis")

# %% [markdown]
# ## The cost of a whole search
#
# Now we run guided search until it reaches that cost, and ask Microsoft's estimator what its calls
# would take. `target_cost` stops a search, and has no other effect. [Resource
# estimates](../resources.md) explains the assumptions, which you should quote.

# %%
same_goal = {"start": "random", "target_cost": best_cost, "seed": 0}
guided = twtq.solve(jobs, method="guided", **same_goal)
assert guided.cost <= best_cost

estimate = twtq.physical_estimate(guided, jobs, error_rate=1e-3)
print(f"Guided search makes {guided.oracle_calls:,} oracle calls.")
print(f"They take {estimate.physical_qubits:,} physical qubits for {estimate.seconds:,.0f} s.")
print(estimate.assumptions)

began = perf_counter()
classical = twtq.solve(jobs, method="local-search", **same_goal)
seconds = perf_counter() - began
print(f"Local search makes {classical.oracle_calls:,} evaluations, in {seconds:.2g} s here.")

# %% [markdown]
# One instance and one seed say little about which method makes fewer calls. They do show that the
# classical search is far faster. [Benchmarks](../benchmarks.md) has larger studies.
