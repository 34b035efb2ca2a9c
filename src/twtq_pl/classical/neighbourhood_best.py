"""The best schedule of a neighbourhood, by a dynamic program along its wires in linear time."""

from typing import NamedTuple

import numpy as np

from twtq_pl.limits import MAX_LISTED_NEIGHBOURHOOD
from twtq_pl.problem.neighbourhood import Neighbourhood


class NeighbourhoodCosts(NamedTuple):
    """The costs of the schedules in a neighbourhood that keep the precedences."""

    mean: float
    """In the user's units."""
    best: int
    """In cost steps."""
    best_fraction: float
    """The fraction of all bit strings that have the best cost."""
    all_equal: bool


def costs_of(neighbourhood: Neighbourhood) -> NeighbourhoodCosts | None:
    """Return the mean and the least cost, or None if that would need too long a list."""
    model = neighbourhood.model
    if neighbourhood.is_local:
        mean, terms = neighbourhood.polynomial
        return NeighbourhoodCosts(float(mean * model.step), *_least(neighbourhood), not terms)
    if len(model) > MAX_LISTED_NEIGHBOURHOOD:
        return None
    every = neighbourhood.listed_costs
    costs = every[model.feasible(every)]
    best = costs.min()
    are_best = model.ties(costs, best)
    mean_cost = model.in_units(best) + float(model.all_in_units(costs - best).mean())
    return NeighbourhoodCosts(mean_cost, best, are_best.sum() / len(every), bool(are_best.all()))


def _least(neighbourhood: Neighbourhood) -> tuple[int, float]:
    """Return the least sum of the tables, and the fraction of the bit strings that have it.

    Both are kept for each value of the wire that one table shares with the next.
    """
    least, fraction = np.zeros(2, np.int64), np.full(2, 0.5)
    for table in neighbourhood.tables:
        totals = least[:, None, None] + table
        least = totals.min(axis=(0, 1))
        fraction = (fraction[:, None, None] / 4 * (totals == least)).sum(axis=(0, 1))
    return int(least.min()), float(fraction[least == least.min()].sum())
