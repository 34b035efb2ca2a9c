"""Shots from an `Outcome`: draw a level, then one of its states."""

import numpy as np

from twtq_pl.common.arrays import Bits, Floats, Ints
from twtq_pl.devices.closed_form.outcome import Outcome


def draw_shots(outcome: Outcome, shots: int, rng: np.random.Generator) -> tuple[Ints, Bits]:
    """Sample the circuit. Returns the job codes and the control bits, with one row a shot."""
    spec, population = outcome.spec, outcome.population
    accepted = rng.random(shots) < np.sum(outcome.accepted)
    codes = np.empty((shots, spec.slots), np.int64)
    controls = np.zeros((shots, len(spec.wires.controls)), np.uint8)
    passed = int(accepted.sum())
    if passed:
        codes[accepted] = population.draw(_levels(outcome.accepted, passed, rng), rng)
    if passed < shots:
        rejected, weights = ~accepted, np.append(outcome.rejected, outcome.beyond)
        codes[rejected] = population.draw(_levels(weights, shots - passed, rng), rng)
        controls[rejected] = _failing_controls(outcome, codes[rejected], rng)
    return codes, controls


def _levels(weights: Floats, shots: int, rng: np.random.Generator) -> Ints:
    """Draw a level for each shot, in proportion to `weights`."""
    running = weights.cumsum()
    return np.asarray(running.searchsorted((1 - rng.random(shots)) * running[-1]))


def _failing_controls(outcome: Outcome, codes: Ints, rng: np.random.Generator) -> Bits:
    """Draw the control bits of rejected shots: independent, given that at least one reads 1."""
    controls = outcome.spec.circuit.controls
    if controls == 1:
        return np.ones((len(codes), 1), np.uint8)
    one = outcome.root(1, outcome.spec.model.of_each(codes))[:, None] ** 2
    place = np.arange(controls)
    running = ((1 - one) ** place).cumsum(axis=1)
    first = (running < rng.random((len(codes), 1)) * running[:, -1:]).sum(axis=1, keepdims=True)
    bits: Bits = (place == first) | (place > first) & (rng.random((len(codes), controls)) < one)
    return bits.astype(np.uint8)
