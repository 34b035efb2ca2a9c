# %% [markdown]
# # Your own circuit, trained with JAX
#
# This example combines our operations with your own gates, and trains both together. We write a
# preparation with trainable angles, follow it with the filter, and let JAX and Optax find the
# angles and the filter's threshold. Install them with `pip install ".[jax]"`. [Your own
# circuit](../own-circuit.md) describes the pieces.
#
# ## The register
#
# In the `binary` encoding each of four slots holds its job's number in two qubits.

# %%
from itertools import permutations

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
import optax
import pennylane as qp

import twtq_pl as twtq

jax.config.update("jax_enable_x64", True)  # twtq_pl needs double precision

jobs = twtq.Instance(
    processing_times=[12, 8, 15, 9], weights=[4, 5, 3, 5], due_dates=[16, 26, 25, 27], names="ABCD"
)
register = twtq.Register(jobs, encoding="binary")
slots = np.reshape(register.schedule_wires, (4, 2)).tolist()
(control,) = register.control_wires
print("wires of each slot:", slots, " control:", control)

# %% [markdown]
# ## The circuit
#
# We start from one poor schedule. Each of our own gates then exchanges the jobs of two slots with
# an amplitude that its angle sets. Exchanges turn schedules into schedules, which matters because
# the default `table` oracle knows the costs of schedules only. Last comes `CostPhase`, the filter.

# %%
START = "CDBA"
PAIRS = [(0, 1), (2, 3), (0, 2), (1, 3), (0, 3), (1, 2)]
BETA = 0.1
SWAP_SLOTS = np.eye(16).reshape(4, 4, 16).transpose(1, 0, 2).reshape(16, 16)


def exchange(angle, first, second):
    """Apply exp(−i·angle·SWAP) to the jobs of two slots."""
    matrix = jnp.cos(angle) * np.eye(16) - 1j * jnp.sin(angle) * SWAP_SLOTS
    qp.QubitUnitary(matrix, wires=slots[first] + slots[second])


@qp.qnode(qp.device("default.qubit", wires=register.wires))
def circuit(angles, alpha):
    qp.BasisEmbedding(register.encode(START), register.schedule_wires)
    for angle, pair in zip(angles, PAIRS, strict=True):
        exchange(angle, *pair)
    twtq.CostPhase(alpha, BETA, register)
    return qp.probs(wires=[control, *register.schedule_wires])


# %% [markdown]
# ## The loss
#
# The circuit returns the probability of each outcome. A shot is accepted when the control reads 0,
# so the first half of those probabilities belongs to the accepted shots. We ask for a low mean cost
# among them, with a penalty for rejecting many. The loss never uses the optimum.

# %%
schedules = sorted(permutations(jobs.names), key=jobs.cost)
costs = np.array([jobs.cost(schedule) for schedule in schedules], float)
states = np.array([int("".join(map(str, register.encode(one))), 2) for one in schedules])


def loss(parameters):
    accepted = circuit(parameters["angles"], 100 * parameters["threshold"])[states]
    acceptance = accepted.sum()
    expected_cost = accepted @ costs / acceptance
    return expected_cost - 10 * jnp.log(acceptance), (expected_cost, acceptance, accepted)


# %% [markdown]
# ## Training
#
# Adam takes steps of about the same size in every parameter. That is why the loss takes α in units
# of 100, which makes it about as large as an angle.

# %%
parameters = {"angles": jnp.full(len(PAIRS), 0.6), "threshold": 1.3}
adam = optax.adam(0.05)
state = adam.init(parameters)
gradient = jax.jit(jax.grad(loss, has_aux=True))

history = []
for _ in range(120):
    derivative, metrics = gradient(parameters)
    change, state = adam.update(derivative, state)
    parameters = optax.apply_updates(parameters, change)
    history.append(metrics)

expected_costs, acceptances, accepted = map(np.array, zip(*history, strict=True))
print("most probable schedule:", *schedules[accepted[-1].argmax()])
print(f"expected cost: {expected_costs[0]:.1f} before, {expected_costs[-1]:.1f} after")
print(f"acceptance: {acceptances[0]:.2f} before, {acceptances[-1]:.2f} after")
assert expected_costs[-1] < 70

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
left.plot(expected_costs)
left.axhline(costs[0], color="grey", ls="--", label="optimum")
left.set(xlabel="step", ylabel="expected cost")
left.legend()
right.plot(acceptances)
right.set(xlabel="step", ylabel="acceptance", ylim=(0, 1.05))
plt.show()

figure, ax = plt.subplots(figsize=(8, 3), layout="constrained")
places = np.arange(len(schedules))
ax.bar(places - 0.2, accepted[0] / acceptances[0], 0.4, label="before training")
ax.bar(places + 0.2, accepted[-1] / acceptances[-1], 0.4, label="after training")
ax.set_xticks(places, ["".join(schedule) for schedule in schedules], rotation=90)
ax.set(xlabel="schedule, cheapest first", ylabel="probability in an accepted shot")
ax.legend()
plt.show()

# %% [markdown]
# The training ran on a classical simulator that knew every probability. So it shows what this
# circuit can express, and is not a quantum search.
#
# ## Without your own gates
#
# If our stages are all that you need, `twtq.qnode` makes the QNode and computes the metrics. It
# runs on `twtq.spectrum` by default, and so handles far more jobs. Here JAX differentiates a
# circuit of 12 jobs and 145 qubits.

# %%
larger = twtq.qnode(twtq.random_instance(12, seed=0))
gradients = jax.grad(lambda alpha, beta: larger(alpha, beta).expected_cost, argnums=(0, 1))
print("gradient in α and β:", *(f"{derivative:.4g}" for derivative in gradients(5000.0, 0.002)))

# %% [markdown]
# To use torch in place of JAX, pass tensors that have `requires_grad=True`, and call
# `backward()` on the loss.
