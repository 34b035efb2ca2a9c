"""Draws schedules classically from a preparation's distribution, and computes their costs.

Each draw depends only on one key and the draw's number. The draws are therefore the same for any
number of threads, and a schedule can be recomputed instead of stored.
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.common.threads import over_rows
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.draw_kernels import DrawParameters, fill_costs, fill_orders, moves_of
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.kernel_model import kernel_model

_CELLS_AT_ONCE = 1 << 22
_NO_COST_IS_BELOW = -(2**63)
_NO_HAZARD, _NO_TABLE = np.empty(0), np.empty((0, 0))
_CERTAIN_HAZARD = 50
"""A job with this hazard moves in every draw. A larger one would lose precision for later jobs."""


class Drawer:
    """Draws schedules near `guide`, or uniformly from all schedules if it is None.

    Construction takes time linear in the number of jobs, unless there are `logits`.
    """

    def __init__(
        self, model: CostModel, guide: Guide | None, logits: Any, rng: np.random.Generator
    ) -> None:
        self._model, self._size = model, len(model)
        guide = guide or Guide.even(self._size)
        hazard, distance_table = _tables(guide, logits)
        parameters = DrawParameters(
            order=_as_array(guide.order),
            swaps=guide.move == "swap",
            mirrored=guide.move == "push",
            follow=float(guide.follow),
            must_move=guide.must_move,
            hazard=hazard,
            distance_table=distance_table,
            key=int(rng.integers(2**63)),
        )
        self._parameters = tuple(parameters)
        self._work_per_draw = 200 + self._size // 2 if len(hazard) else 16 * self._size

    def costs(self, first: int, last: int) -> Ints:
        """Return the costs of the draws numbered from `first` up to, but excluding, `last`."""
        if not self._model.has_kernel:
            rows = self._rows_at_once
            batches = (np.arange(at, min(at + rows, last)) for at in range(first, last, rows))
            return np.concatenate([self._model.of_each(self.orders(one)) for one in batches])
        costs, model = np.empty(last - first, np.int64), tuple(kernel_model(self._model))

        def fill(low: int, high: int) -> None:
            fill_costs(model, self._parameters, first + low, costs[low:high], _NO_COST_IS_BELOW)

        over_rows(fill, 0, len(costs), work=len(costs) * self._work_per_draw)
        return costs

    def first_below(self, cost: int, draws: int) -> int | None:
        """Return the number of the first draw that is cheaper than `cost`, among `draws` draws."""
        if not self._model.has_kernel:
            cheaper = np.flatnonzero(self.costs(0, draws) < cost)
            return int(cheaper[0]) if len(cheaper) else None
        model = tuple(kernel_model(self._model))
        found = fill_costs(model, self._parameters, 0, np.empty(draws, np.int64), cost)
        return found if found < draws else None

    def orders(self, numbers: Ints) -> Ints:
        """Return the schedules of the draws with these numbers, one per row."""
        orders = np.empty((len(numbers), self._size), np.int64)
        numbers = np.ascontiguousarray(numbers, np.int64)

        def fill(low: int, high: int) -> None:
            fill_orders(self._parameters, numbers[low:high], orders[low:high])

        over_rows(fill, 0, len(numbers), work=len(numbers) * (self._work_per_draw + self._size))
        return orders

    def moves(self, draws: int) -> tuple[Ints, Ints, Ints]:
        """Return the draw, arrival index and distance of each move in the first `draws` draws."""
        found = []
        for first in range(0, draws, self._rows_at_once):
            numbers = np.arange(first, min(first + self._rows_at_once, draws))
            ends, jobs, distances = moves_of(self._parameters, numbers)
            found.append((numbers.repeat(np.diff(ends)), jobs, distances))
        draw, job, distance = map(np.concatenate, zip(*found, strict=True))
        return draw, job, distance

    @property
    def _rows_at_once(self) -> int:
        return max(_CELLS_AT_ONCE // self._size, 1)


def _tables(guide: Guide, logits: Any) -> tuple[Floats, Floats]:
    """Return the `hazard` and the `distance_table` of the guide's `DrawParameters`."""
    if logits is not None or guide.logits:
        logs = guide.log_probabilities(logits)
        table = (np.exp(logs[:, 1:]) + 1e-300).cumsum(axis=1)
        return np.minimum(-logs[:, 0], _CERTAIN_HAZARD).cumsum(), table / table[:, -1:]
    if guide.spread is None:
        return _NO_HAZARD, _NO_TABLE
    hazards = -np.log1p(-guide.move_probabilities())
    hazards[0] = 0
    return hazards.cumsum(), _NO_TABLE


@lru_cache(maxsize=1)
def _as_array(order: tuple[int, ...]) -> Ints:
    return np.fromiter(order, np.int64, len(order))


def load_kernel() -> None:
    """Compile the kernels that a search needs, or load them from disk."""
    model = CostModel((1, 2), (1, 1), (0, 0), "tardiness", Fraction(1))
    drawer = Drawer(model, None, None, np.random.default_rng(0))
    drawer.costs(0, 1)
    drawer.orders(np.arange(1))
