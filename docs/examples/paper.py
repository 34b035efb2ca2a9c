# %% [markdown]
# # The paper, step by step
#
# This example builds Wang and Cheng's circuit for four jobs, and looks at the state after each
# step. It then tunes α and β by gradient, and samples the tuned circuit on `lightning.qubit`.
# [The circuit and the paper](../algorithm.md) has the definitions.
#
# ## The jobs
#
# Four jobs have 24 schedules, which are few enough to evaluate one by one.

# %%
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
import pennylane as qp

import twtq_pl as twtq

jobs = twtq.Instance(
    processing_times=[12, 8, 15, 9], weights=[4, 5, 3, 5], due_dates=[16, 26, 25, 27], names="ABCD"
)
schedules = sorted(permutations(jobs.names), key=jobs.cost)
costs = np.array([jobs.cost(schedule) for schedule in schedules], float)
print("The best schedule is", *schedules[0], "at a cost of", costs[0])
print("The worst costs", costs[-1])

# %% [markdown]
# ## The one-hot register
#
# The paper gives each slot one qubit for each job, and that qubit reads 1 if the job is in the
# slot. A `Register` holds those 16 wires and one control wire. It also translates between job names
# and bits.

# %%
register = twtq.Register(jobs, encoding="one-hot", preparation="exact-grover")
print("schedule wires:", len(register.schedule_wires), " control:", register.control_wires)
print("The bits of", *schedules[0], "with one row for each slot:")
print(np.reshape(register.encode(schedules[0]), (4, 4)))

# %% [markdown]
# ## Grover amplification onto the schedules
#
# The circuit starts with each slot in a uniform superposition of the four jobs. That makes 256
# states, of which only 24 are schedules, because the others repeat a job. The paper amplifies the
# schedules by Grover rounds, and with the `grover` preparation we can choose how many. A filter
# with β = 0 treats all states alike, so `feasible` is then the probability of a schedule.

# %%
rounds = range(6)
runs = [twtq.simulate(jobs, 0, 0, preparation="grover", grover_rounds=k) for k in rounds]
as_printed = twtq.simulate(jobs, 0, 0, preparation="grover").feasible

figure, ax = plt.subplots(figsize=(6.5, 3), layout="constrained")
ax.plot(rounds, [run.feasible for run in runs], "o-", label="a chosen number of rounds")
ax.axhline(as_printed, color="tab:red", ls="--", label=f"the paper's number: {as_printed:.3f}")
ax.set(xlabel="Grover rounds", ylabel="probability of a schedule")
ax.legend()
plt.show()

# %% [markdown]
# The paper takes one round too many, and leaves a third of the probability on states that are not
# schedules. That is called a *leak*. Our register uses `exact-grover`, which matches the phases of
# the rounds so that nothing leaks. We can check that in gates, with the operation `Prepare`.

# %%
lightning = qp.device("lightning.qubit", wires=register.wires)
states = [int("".join(map(str, register.encode(schedule))), 2) for schedule in schedules]


@qp.qnode(lightning)
def prepared():
    twtq.Prepare(register)
    return qp.probs(wires=register.schedule_wires)


before = prepared()[states]
assert np.allclose(before, 1 / 24)
print(f"The schedules hold a probability of {before.sum():.6f}.")

# %% [markdown]
# ## The filter
#
# A sigmoid maps each cost $F$ to a number between 0 and 1:
#
# $$
# F_n = \frac{1}{1 + e^{-\beta (F - \alpha)}}
# $$
#
# The operation `CostPhase` applies a Hadamard gate to the control, then the paper's
# $U_{c\pm} = \mathrm{diag}(e^{i \pi F_n / 2}, e^{-i \pi F_n / 2})$, and then another Hadamard
# gate. The control then reads 0 with probability $\cos^2(\pi F_n / 2)$, and such a shot is
# *accepted*. The plot compares the gates with that formula.


# %%
@qp.qnode(lightning)
def filtered(alpha, beta):
    twtq.Prepare(register)
    twtq.CostPhase(alpha, beta, register)
    return qp.probs(wires=[*register.control_wires, *register.schedule_wires])


def formula(cost, alpha, beta):
    return np.cos(np.pi / 2 / (1 + np.exp(-beta * (cost - alpha)))) ** 2


figure, ax = plt.subplots(figsize=(6.5, 3), layout="constrained")
every_cost = np.linspace(costs[0], costs[-1], 200)
for alpha, beta in [(130, 0.03), (100, 0.2)]:
    accepted = filtered(alpha, beta)[states] / before  # the control is the first bit, and reads 0
    assert np.allclose(accepted, formula(costs, alpha, beta))
    (line,) = ax.plot(
        every_cost, formula(every_cost, alpha, beta), label=f"α = {alpha}, β = {beta}"
    )
    ax.plot(costs, accepted, "o", color=line.get_color())
ax.set(xlabel="cost of the schedule", ylabel="probability of acceptance")
ax.legend(title="dots: gates; lines: formula")
plt.show()

# %% [markdown]
# ## α and β by gradient
#
# A lower α gives cheaper schedules, but accepts fewer shots. `twtq.qnode` returns a QNode for both
# quantities, which PennyLane can differentiate. By default it runs on `twtq.spectrum`, which gives
# the same numbers as the gates, far faster.

# %%
circuit = twtq.qnode(jobs, preparation="exact-grover")
point = qp.numpy.array([130.0, 0.03])
print("gradient of the expected cost:", qp.grad(lambda x: circuit(*x).expected_cost)(point))
print("gradient of the acceptance:   ", qp.grad(lambda x: circuit(*x).acceptance)(point))

# %% [markdown]
# `twtq.tune` follows those gradients to the least expected cost that still accepts a given fraction
# of the shots. Here that is a quarter.

# %%
tuned = twtq.tune(jobs, acceptance=0.25, preparation="exact-grover", seed=0)
print(f"α = {tuned.alpha:.2f}, β = {tuned.beta:.2f}, expected cost {tuned.expected_cost:.1f}")

figure, (top, bottom) = plt.subplots(2, 1, figsize=(6.5, 7), layout="constrained")
twtq.plot_landscape(tuned, ax=top)
twtq.plot_convergence(tuned, ax=bottom)
plt.show()

# %% [markdown]
# ## A run on lightning
#
# Now we take 2,000 shots of the tuned 17-qubit circuit, in gates. The answer is the cheapest
# schedule among the accepted shots.

# %%
run = twtq.simulate(
    jobs,
    tuned.alpha,
    tuned.beta,
    preparation="exact-grover",
    device="lightning.qubit",
    shots=2000,
    seed=0,
)
assert run.sequence == schedules[0]
print(f"{run.counts.accepted} shots were accepted, and {run.counts.optimal} of those were optimal.")

figure, (top, bottom) = plt.subplots(2, 1, figsize=(7, 6), layout="constrained")
twtq.plot_distribution(run, ax=top)
twtq.plot_schedule(run, ax=bottom)
plt.show()

# %% [markdown]
# ## What the paper lacks
#
# About one shot in 24 was both accepted and optimal. This *success probability* is no better than
# guessing. No α and β can change that, because the filter only discards shots. Amplitude
# amplification does change it. With `amplify`, the tuner aims at the acceptance that this many
# rounds raise to 1.

# %%
for k in (0, 1, 2, 4):
    best = twtq.tune(jobs, amplify=k, seed=0)
    success = best.success_probability
    print(f"rounds: {k}, oracle calls: {2 * k + 1}, success probability: {success:.3f}")

# %% [markdown]
# ## Every gate, at a size too large for lightning
#
# So far the oracle has looked each cost up in a table. Here it computes the cost in gates, on the
# paper's one-hot register for eight jobs. A state vector of that many qubits is out of reach, but
# only about 2·8! basis states are ever occupied, and `twtq.sparse` keeps just those.

# %%
eight = twtq.random_instance(8)
circuit = {"encoding": "one-hot", "oracle": "arithmetic"}
aim = twtq.tune(eight, acceptance=0.1, seed=0, **circuit)
in_gates = twtq.simulate(eight, aim.alpha, aim.beta, device="twtq.sparse", **circuit)
assert abs(in_gates.acceptance - aim.acceptance) < 1e-9
gates = twtq.resources(eight, aim.alpha, aim.beta, **circuit)
print(f"{in_gates.qubits} qubits and {gates.toffolis:,} Toffolis")
print(f"acceptance {in_gates.acceptance:.9f} in gates, and {aim.acceptance:.9f} by the formula")
