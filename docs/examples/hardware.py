# %% [markdown]
# # A search on a line of qubits
#
# This example trains QAOA on the neighbourhoods of small instances, runs it on a noisy machine, and
# then builds a search from it. It needs `pip install ".[qiskit]"`. [Real machines](../hardware.md)
# describes the circuit.
#
# ## Training the angles
#
# The neighbourhood of a schedule of M jobs takes M − 1 qubits. Angles in standard units suit any M,
# so we train two layers at 8 jobs.

# %%
import matplotlib.pyplot as plt

import twtq_pl as twtq

LINE = {"encoding": "neighbourhood", "oracle": "local", "mixer": "x"}
seen = [twtq.random_instance(8, seed=seed) for seed in range(8)]
circuit = LINE | twtq.train(seen, layers=2, seed=0, **LINE).parameters

# %% [markdown]
# ## On a noisy machine
#
# `fake_manila` is an offline model of a machine with five qubits and poor readout. The
# approximation ratio is 0 for random bits, and 1 if every shot is the neighbourhood's best.

# %%
six = twtq.random_instance(6, seed=100)
machine = {"device": "qiskit.remote", "device_options": {"backend": "fake_manila"}, "seed": 0}
noisy = twtq.simulate(six, shots=20_000, mitigation=["readout", "zne"], **circuit, **machine)
low, high = noisy.mitigated.intervals["approximation_ratio"]
print(f"noiseless {twtq.simulate(six, **circuit).neighbourhood.approximation_ratio:.3f}")
print(f"raw       {noisy.neighbourhood.approximation_ratio:.3f}")
print(f"mitigated {noisy.mitigated.approximation_ratio:.3f} ({low:.3f} to {high:.3f})")

# %% [markdown]
# ## Moving the centre
#
# One neighbourhood moves a job by at most two slots. A search goes further by making its best shot
# the next centre. `search.sequence` is the best schedule so far.


# %%
@twtq.extension("method")
def recentre(search, patience: int = 5):
    misses = 0
    while misses < patience:
        before = search.cost
        search.run(shots=20, guide=search.sequence, **circuit)
        misses = 0 if search.cost < before else misses + 1


jobs = twtq.random_instance(30, seed=100)
result = twtq.solve(jobs, method="recentre", start="random", device="twtq.sampler", seed=0)
print(f"from {result.search.start_cost} to {result.cost} in {result.oracle_calls} oracle calls")
print(f"the optimum is {result.baselines['optimum']}")
twtq.plot_improvements(result)
plt.show()

# %% [markdown]
# The search stops at a local optimum, since exchanges of neighbours alone cannot move a job past a
# costly place. The same function runs on a machine, where each `search.run` is one submission. It
# is a demonstration: a classical dynamic program finds each neighbourhood's best schedule in linear
# time, and `local-search` does better still.
