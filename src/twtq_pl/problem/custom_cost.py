"""The cost model for a user's objective, which may give each schedule any real number."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from math import inf, nan
from typing import Any

import numpy as np

from twtq_pl.common.arrays import CostOfOrders, Ints
from twtq_pl.errors import bad_return, users_code
from twtq_pl.problem.cost_model import CostModel, random_orders

_LARGEST = 1e100
"""A user's costs must be smaller than this in magnitude."""
_ROUNDING = 2.0**-48
"""The same terms summed in another order differ by about this fraction."""
_CANCELLATION = 2.0**-44
"""The error left by terms that cancel is at most about this fraction of the other costs."""
_LARGEST_CANCELLATION = 1e-10
"""Caps that error, so that a huge penalty on most orders does not make the small costs tie."""
_SAMPLED_ORDERS = 64


@dataclass(frozen=True, kw_only=True)
class CustomCost(CostModel):
    """A cost model whose costs are floats from a user's function, in the user's units.

    The jobs' own data is used only by the dispatch rules and the precedences.
    """

    measure: CostOfOrders
    label: str
    """The function's name in messages."""
    serial: int = field(default_factory=lambda: secrets.randbits(64))
    """Gives each model its own cache entries, since the function's data may change between
    calls."""

    is_custom = True
    has_kernel = False

    def unpenalised(self, codes: Ints) -> Any:
        rows = codes[codes < len(self)].reshape(-1, len(self))  # a copy, without dummy jobs
        if not len(rows):
            return np.empty(0)
        with users_code():
            returned = np.asarray(self.measure(rows.copy()))
        if returned.shape != rows.shape[:1] or returned.dtype.kind not in "biufO":
            raise bad_return(
                f"{self.label} returned {returned.dtype} of shape {returned.shape} for orders of "
                f"shape {rows.shape}; return one real number for each row"
            )
        if returned.dtype.kind == "O":
            costs = np.array([_as_float(cost) for cost in returned])
        else:
            costs = returned.astype(float)
        wrong = ~(np.abs(costs) < (2**53 if returned.dtype.kind in "iu" else _LARGEST))
        if wrong.any():
            raise bad_return(
                f"{self.label} returned {returned[wrong][0]} for the order "
                f"{rows[wrong][0].tolist()}; return finite costs, integer ones under 2^53, and "
                "penalise what is forbidden"
            )
        return costs

    def of(self, order: Sequence[int] | Ints) -> Any:
        return float(self.of_each(np.array([order], dtype=np.int64))[0])

    def ties(self, costs: Ints, cost: Any) -> Any:
        return np.abs(costs - cost) <= self._rounding_error(cost)

    def _rounding_error(self, cost: float) -> float:
        """Return how far floating-point rounding may have moved a cost of this size.

        A cost near 0 may result from larger terms that cancel, and then inherits their error.
        """
        return min(max(_ROUNDING * abs(cost), self._cancellation_error), 0.5)

    @cached_property
    def _cancellation_error(self) -> float:
        """The error of the smallest cost that is clearly not 0, among some random orders."""
        orders = random_orders(len(self), _SAMPLED_ORDERS, np.random.default_rng(0))
        sizes = np.abs(self.unpenalised(orders))
        smallest = sizes[sizes >= _CANCELLATION * sizes.max()].min()
        return min(_CANCELLATION * float(smallest), _LARGEST_CANCELLATION)

    def resolution(self, sample: Ints) -> float:
        levels = np.unique(sample)
        if (levels == levels.round()).all():
            return 1.0
        gaps, scale = np.diff(levels), np.abs(levels).max()
        return float(gaps[gaps > 1e-12 * scale].min(initial=scale)) / 1000

    def in_units(self, cost: Any) -> int | float:
        return int(cost) if float(cost).is_integer() and abs(cost) < 2**53 else float(cost)

    def ceil_to_cost_steps(self, value: float) -> Any:
        return value - self._rounding_error(value)

    def bounds(self, repeats: int = 0) -> Any:
        return -inf, inf

    @cached_property
    def feasible_bounds(self) -> Any:
        return -inf, inf

    @cached_property
    def penalty(self) -> Any:
        return 10 * _LARGEST if self.precedences else 0

    @property
    def infeasible_from(self) -> Any:
        return _LARGEST


def _as_float(cost: Any) -> float:
    """Convert to a float. Return NaN for a non-number, or an integer that would be rounded."""
    if isinstance(cost, int) and abs(cost) >= 2**53:
        return nan
    try:
        return float(cost)
    except (TypeError, ValueError, OverflowError):
        return nan


def custom_cost(jobs: CostModel, measure: CostOfOrders, rules_for: str, label: str) -> CustomCost:
    """Return the cost model for a user's function. Dispatch rules use the objective `rules_for`."""
    data = jobs.p, jobs.w, jobs.d, rules_for, Fraction(1), jobs.r, jobs.setups, jobs.precedences
    return CustomCost(*data, measure=measure, label=label)


def same_objective(first: CostModel, second: CostModel) -> bool:
    """Whether two models are the same, apart from the data that a user's objective reads."""
    if isinstance(first, CustomCost) and isinstance(second, CustomCost):
        return replace(first, serial=second.serial) == second
    return first == second
