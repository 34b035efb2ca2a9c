"""Standard units: costs as standard deviations from the mean cost of random schedules."""

from functools import lru_cache
from itertools import permutations
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel, random_orders

_SCHEDULES, _PARTS = 8192, 32


class StandardUnits(NamedTuple):
    """The mean and the standard deviation of random schedules' costs, in the user's units."""

    mean: float
    sd: float
    wires: float = 1
    """In a neighbourhood, the number of wires on which the cost depends. γ is per sd/√wires, the
    typical effect of one wire on the cost, so that QAOA's angles carry over to other sizes."""

    @classmethod
    def of(cls, model: CostModel, costs: Ints) -> "StandardUnits":
        """Return the mean and the standard deviation of these costs, which are in cost steps."""
        # Subtract the lowest cost first, so that a large offset loses no precision.
        excess = model.all_in_units(costs - costs.min())
        mean = model.in_units(costs.min()) + float(excess.mean())
        return cls(mean, float(excess.std()) or float(model.step))

    @property
    def gamma_unit(self) -> float:
        """The difference in cost that γ is per."""
        return self.sd / sqrt(self.wires)

    def to_cost_units(self, alpha: Any, beta: Any, gammas: Any) -> dict[str, Any]:
        """Convert the three parameters to cost units, keyed by name. Each may be traced or None."""
        if isinstance(gammas, list | tuple):
            gammas = tuple(gamma / self.gamma_unit for gamma in gammas)
        elif gammas is not None:
            gammas = gammas / self.gamma_unit
        return {
            "alpha": None if alpha is None else self.mean + self.sd * alpha,
            "beta": None if beta is None else beta / self.sd,
            "gammas": gammas,
        }

    def from_cost_units(self, alpha: Any, beta: Any, gammas: Any) -> dict[str, Any]:
        """Convert the three parameters from cost units to standard units."""
        inverse = StandardUnits(-self.mean / self.sd, 1 / self.sd, 1 / self.wires)
        return inverse.to_cost_units(alpha, beta, gammas)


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
    return StandardUnits.of(model, costs)
