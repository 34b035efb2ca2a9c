"""Shots from an `Outcome`: draw a level, then one of its states."""

import numpy as np

from twtq_pl.arrays import Bits, Floats, Ints
from twtq_pl.problem.costs import random_orders
from twtq_pl.simulators.outcome import Outcome


def draw_shots(outcome: Outcome, shots: int, rng: np.random.Generator) -> Bits:
    """One row a shot: the schedule register, then the controls."""
    layout = outcome.layout
    accepted = rng.random(shots) < np.sum(outcome.accepted)
    codes = np.empty((shots, layout.slots), np.int64)
    controls = np.zeros((shots, layout.circuit.controls), np.uint8)
    passed = int(accepted.sum())
    if passed:
        codes[accepted] = _states(outcome, np.append(outcome.passing, 0.0), passed, rng)
    if passed < shots:
        rejected = ~accepted
        weights = np.append(outcome.failing, outcome.uncounted)
        codes[rejected] = _states(outcome, weights, shots - passed, rng)
        controls[rejected] = _failing_controls(outcome, codes[rejected], rng)
    return np.concatenate([layout.encoding.to_bits(codes), controls], axis=1)


def _states(outcome: Outcome, weights: Floats, shots: int, rng: np.random.Generator) -> Ints:
    """The last weight is that of the schedules beyond the cut-off."""
    layout, jobs = outcome.layout, len(outcome.layout.function)
    running = weights.cumsum()
    levels = running.searchsorted((1 - rng.random(shots)) * running[-1])
    counted, beyond = levels < outcome.schedule_levels, levels == len(outcome.costs)
    codes = np.empty((shots, layout.slots), np.int64)
    if counted.any():
        costs = outcome.costs[levels[counted]]
        codes[counted, :jobs] = outcome.schedules.draw(costs, rng, outcome.limit)
    if beyond.any():
        codes[beyond, :jobs] = _dearer_than_cut(outcome, int(beyond.sum()), rng)
    if layout.slots > jobs:  # dummy jobs go anywhere, in any order
        padded = random_orders(layout.slots, shots, rng)
        padded[padded < jobs] = codes[:, :jobs].ravel()
        codes = padded
    if outcome.leak:
        leaked = ~(counted | beyond)
        if leaked.any():
            numbers = outcome.leak.draw(levels[leaked] - outcome.schedule_levels, rng)
            codes[leaked] = layout.leaky_states(numbers)
    return codes


def _dearer_than_cut(outcome: Outcome, shots: int, rng: np.random.Generator) -> Ints:
    function = outcome.layout.function
    if not outcome.schedule_levels:
        return random_orders(len(function), shots, rng)
    kept: list[Ints] = []
    while sum(map(len, kept)) < shots:
        orders = random_orders(len(function), min(shots << len(kept), 1 << 16), rng)
        kept.append(orders[function.of_each(orders) > outcome.cut])
    return np.concatenate(kept)[:shots]


def _failing_controls(outcome: Outcome, codes: Ints, rng: np.random.Generator) -> Bits:
    """Independent controls, given that at least one reads 1."""
    controls = outcome.layout.circuit.controls
    if controls == 1:
        return np.ones((len(codes), 1), np.uint8)
    one = outcome.reads(1, outcome.layout.function.of_each(codes))[:, None]
    place = np.arange(controls)
    running = ((1 - one) ** place).cumsum(axis=1)
    first = (running < rng.random((len(codes), 1)) * running[:, -1:]).sum(axis=1, keepdims=True)
    bits: Bits = (place == first) | (place > first) & (rng.random((len(codes), controls)) < one)
    return bits.astype(np.uint8)
