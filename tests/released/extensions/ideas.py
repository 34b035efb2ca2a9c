"""Extensions written against commit ad51b57. The stored run ids hash this code: never edit it."""

import numpy as np
import pennylane as qp

import twtq_pl as twtq


@twtq.extension("normalisation")
def arctan(costs, alpha, beta):
    return 0.5 + qp.math.arctan(beta * (costs - alpha)) / np.pi


@twtq.extension("objective")
def squared_tardiness(jobs, orders):
    lateness = jobs.completion_times(orders) - np.array(jobs.due_dates, float)[orders]
    return (np.maximum(lateness, 0) ** 2).sum(axis=1)


@twtq.extension("method")
def fixed_rounds(search, rounds: int = 1, circuits: int = 6):
    for _ in range(circuits):
        search.run(10, normalisation="step", alpha=search.cost, amplify=rounds)


@twtq.extension("method", classical=True, version=1)
def reversals(search):
    for end in range(2, len(search.jobs) + 1):
        order = list(search.sequence)
        search.evaluate(order[:end][::-1] + order[end:])


@twtq.extension("mixer")
def turn_each_wire(delta, register):
    for wire in register.schedule_wires:
        qp.RX(2 * delta, wire)


@twtq.extension("preparation")
def two_schedules(register):
    qp.Hadamard(register.schedule_wires[-1])
