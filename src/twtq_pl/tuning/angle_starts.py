"""Starting points for tuning QAOA's angles.

A point is the gammas followed by the deltas. Its gammas are per standard deviation of the cost.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.optimize import minimize

from twtq_pl.common.arrays import Floats

HISTOGRAM_STARTS = 3
"""How many starts `from_histogram` returns."""
_BINS, _TRIES = 200, 48


def ramps(layers: int, last_gammas: Sequence[float], first_deltas: Sequence[float]) -> list[Floats]:
    """Return linear ramps, as in annealing: γ rises from 0 to a last value, and δ shrinks to 0."""
    progress = (np.arange(layers) + 0.5) / layers
    return [
        np.append(gamma * progress, delta * (1 - progress))
        for gamma, delta in product(last_gammas, first_deltas)
    ]


def from_histogram(costs: Floats, layers: int, rng: np.random.Generator) -> list[Floats]:
    """Return the best local minima under the Grover mixer, for a sample of standardised costs.

    That mixer's landscape has many local minima, but it depends only on the distribution of the
    costs. On a coarse histogram a gradient takes a fraction of a millisecond, so many starts can
    be tried.
    """
    levels, bins = np.unique(costs, return_inverse=True)
    if len(levels) > _BINS:
        bins = np.unique(
            ((costs - levels[0]) / np.ptp(levels) * _BINS).astype(int), return_inverse=True
        )[1]
    counts = np.bincount(bins)
    histogram = np.bincount(bins, costs) / counts, counts / len(costs)
    found = []
    for number in range(_TRIES):
        # A third of the tries are ramps, which do best on a smooth distribution of costs.
        ramp = (np.arange(layers) + 0.5) / layers
        x = np.append(rng.uniform(0.2, 1.2) * (0.5 + ramp), -rng.uniform(1, 2.5) * (1.5 - ramp))
        if number % 3:
            x = np.append(
                rng.uniform(0, number % 3 * 1.5, layers), rng.uniform(-np.pi, np.pi, layers)
            )
        options = {"ftol": 1e-6, "maxfun": 300}
        found.append(minimize(on_histogram, x, histogram, "L-BFGS-B", True, options=options))
    found.sort(key=lambda minimum: minimum.fun)
    return [minimum.x for minimum in found[:HISTOGRAM_STARTS]]


def on_histogram(x: Floats, costs: Floats, fractions: Floats) -> tuple[float, Floats]:
    """Return the expected cost under the Grover mixer at the point `x`, and its gradient.

    A fraction `fractions[i]` of the prepared schedules has the cost `costs[i]`.
    """
    layers = len(x) // 2
    phases, mixes = np.exp(-1j * x[:layers, None] * costs), np.exp(-1j * x[layers:])
    state, phased, overlaps = np.ones(len(costs), complex), [], []
    for phase, mix in zip(phases, mixes, strict=True):
        phased.append(state * phase)
        overlaps.append(fractions @ phased[-1])
        state = phased[-1] + (mix - 1) * overlaps[-1]
    adjoint, gradient = fractions * costs * state.conj(), np.empty(len(x))
    value = float((adjoint @ state).real)
    for layer in reversed(range(layers)):
        total = adjoint.sum()
        gradient[layers + layer] = 2 * (total * mixes[layer] * overlaps[layer]).imag
        adjoint = adjoint + (mixes[layer] - 1) * total * fractions
        gradient[layer] = 2 * (adjoint @ (costs * phased[layer])).imag
        adjoint = adjoint * phases[layer]
    return value, gradient
