"""Standard units: costs as standard deviations from the mean cost of random schedules."""

from functools import lru_cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.problem.cost_model import CostModel, random_orders

_SCHEDULES, _PARTS = 8192, 32


class StandardUnits(NamedTuple):
    """The mean and the standard deviation of random schedules' costs, in the user's units."""

    mean: float
    sd: float

    def to_cost_units(self, alpha: Any, beta: Any, gammas: Any) -> dict[str, Any]:
        """Convert the three parameters to cost units, keyed by name. Each may be traced or None."""
        if isinstance(gammas, list | tuple):
            gammas = tuple(gamma / self.sd for gamma in gammas)
        elif gammas is not None:
            gammas = gammas / self.sd
        return {
            "alpha": None if alpha is None else self.mean + self.sd * alpha,
            "beta": None if beta is None else beta / self.sd,
            "gammas": gammas,
        }

    def from_cost_units(self, alpha: Any, beta: Any, gammas: Any) -> dict[str, Any]:
        """Convert the three parameters from cost units to standard units."""
        return StandardUnits(-self.mean / self.sd, 1 / self.sd).to_cost_units(alpha, beta, gammas)


@lru_cache(maxsize=4)
def standard_units(model: CostModel) -> StandardUnits:
    """Return the standard units of these jobs. A fixed seed makes them the same in every run.

    They are exact up to 7 jobs. Penalties for broken precedences are left out.
    """
    size, rng = len(model), np.random.default_rng(0)
    if size <= 7:
        costs = model.unpenalised(np.array([*permutations(range(size))]))
    else:
        parts = (random_orders(size, _SCHEDULES // _PARTS, rng) for _ in range(_PARTS))
        costs = np.concatenate([model.unpenalised(orders) for orders in parts])
    # Subtract the lowest cost first, so that a large offset loses no precision.
    excess = model.all_in_units(costs - costs.min())
    mean = model.in_units(costs.min()) + float(excess.mean())
    return StandardUnits(mean, float(excess.std()) or float(model.step))
