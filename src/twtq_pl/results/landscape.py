"""The expected cost of a noiseless filter over a grid of α and β around the optimiser's path."""

from collections.abc import Callable

import numpy as np

from twtq_pl.common.arrays import Floats
from twtq_pl.results.fields import Landscape, Tuning


def landscape_of(
    tuning: Tuning,
    controls: int,
    complement: Callable[[Floats, Floats, float], Floats],
    shape: tuple[int, int],
) -> Landscape:
    """Compute the landscape from the tuning's `levels`, on a grid of `shape` (β values, α values).

    `complement(costs, alphas, beta)` gives 1 − Fn, with a row for each α.
    """
    costs, fractions = np.array(tuning.levels).T
    path = np.array([(one.alpha, one.beta) for one in (*tuning.history, tuning.after)], float).T
    margin = 0.15 * max(float(np.ptp(path[0])), (tuning.mean_cost or 0) - costs[0])
    alphas = np.linspace(path[0].min() - margin, path[0].max() + margin, shape[1])
    betas = np.geomspace(path[1].min() / 2, path[1].max() * 2, shape[0])
    rest = np.array([complement(costs, alphas, beta) for beta in betas])
    passing = fractions * np.sin(np.pi / 2 * rest) ** (2 * controls)
    acceptance = passing.sum(axis=2)
    with np.errstate(invalid="ignore"):  # where all weights underflow, use the lowest cost
        excess = np.nan_to_num(passing @ (costs - costs[0]) / acceptance)
    return Landscape(
        alphas=alphas.tolist(),
        betas=betas.tolist(),
        acceptance=acceptance.tolist(),
        expected_cost=(costs[0] + excess).tolist(),
    )
