"""A researcher's file of extensions of each kind. Tests run it afresh, as a user would."""

from functools import cache

import numpy as np
import pennylane as qp

import twtq_pl as twtq

EARLINESS = 1


@twtq.extension("normalisation")
def arctan(costs, alpha, beta):
    return 0.5 + qp.math.arctan(beta * (costs - alpha)) / np.pi


@twtq.extension("objective")
def deviation(jobs, orders):
    weights, due_dates = np.array([jobs.weights, jobs.due_dates], float)
    lateness = jobs.completion_times(orders) - due_dates[orders]
    return (weights[orders] * abs(lateness) * np.where(lateness < 0, EARLINESS, 1)).sum(axis=1)


@twtq.extension("method")
def fixed_rounds(search, rounds: int = 1, shots: int = 1, circuits: int = 30):
    for _ in range(circuits):
        search.run(shots, normalisation="step", alpha=search.cost, amplify=rounds)


@cache  # which a worker could not be sent by value
def _pairs(count):
    return [(first, second) for first in range(count) for second in range(first)]


@twtq.extension("method", classical=True)
def all_swaps(search):
    for first, second in _pairs(len(search.jobs)):
        order = list(search.sequence)
        order[first], order[second] = order[second], order[first]
        search.evaluate(order)


@twtq.extension("preparation", name="not-grover")
def there_and_back(register):
    """The jobs in their given order, and in its reverse."""
    names, wires = register.jobs.names, register.schedule_wires
    first, second = register.encode(names), register.encode(names[::-1])
    pivot, *others = (wire for wire, a, b in zip(wires, first, second, strict=True) if a != b)
    qp.Hadamard(pivot)
    for wire in others:
        qp.CNOT([pivot, wire])
    qp.BasisEmbedding(first, wires)


@twtq.extension("mixer")
def reflection(delta, register):
    """The Grover mixer of the index encoding, built on our own preparation."""
    uniform = twtq.Register(register.jobs, wires=register.wires, encoding=register.encoding)
    *controls, last = register.schedule_wires
    qp.adjoint(twtq.Prepare)(uniform)
    qp.X(last)
    qp.ctrl(qp.PhaseShift(-delta, last), controls, [0] * len(controls))
    qp.X(last)
    twtq.Prepare(uniform)
