"""The cost of reordering some consecutive jobs of a schedule while the others stay in place."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel


def window_of(model: CostModel, order: Ints, span: slice) -> CostModel:
    """Return the cost model for reordering the consecutive jobs `order[span]`, numbered from 0.

    The rest of `order` is fixed. Where the cost is not separable, the window's cost is that of the
    whole schedule.
    """
    jobs = order[span].tolist()
    owners = range(span.start, span.stop) if model.by_slot else jobs
    start = int(model.arrays[0][order[: span.start]].sum())
    number = {job: place for place, job in enumerate(jobs)}
    fields: dict[str, Any] = {
        "p": tuple(model.p[job] for job in jobs),
        "w": tuple(model.w[owner] for owner in owners),
        "d": tuple(model.d[owner] - start for owner in owners),
        "objective": model.objective,
        "step": model.step,
        "precedences": tuple(
            (number[earlier], number[later])
            for earlier, later in model.precedences
            if earlier in number and later in number
        ),
    }
    if not model.separable:
        kind = _CustomWindow if model.is_custom else FramedWindow
        return kind(**fields, whole=model, order=tuple(order.tolist()), first=span.start)
    if model.rule.measured_from == "release date":  # relative to the start of the window
        fields["r"] = tuple(int(model.release_dates[job]) - start for job in jobs)
    return CostModel(**fields)


def window_key_and_cost(model: CostModel, order: Ints, span: slice) -> tuple[Hashable, int]:
    """Return a cache key for the window `span` of `order`, and the window's current cost.

    Windows with equal keys have the same best order.
    """
    if not model.separable:
        return (order[: span.start].tobytes(), order[span.stop :].tobytes()), model.of(order)
    start, jobs = int(model.arrays[0][order[: span.start]].sum()), np.sort(order[span])
    key = (span.start if model.by_slot else None, start, jobs.tobytes())
    return key, int(model.terms(order)[span].sum())


@dataclass(frozen=True, kw_only=True)
class FramedWindow(CostModel):
    """A window that changes what later jobs cost. Its cost is that of the whole schedule."""

    whole: CostModel
    order: tuple[int, ...]
    first: int
    """The slot of `order` at which the window begins."""

    has_kernel = False

    def of_each(self, codes: Ints) -> Ints:
        inside = codes[codes < len(self)].reshape(-1, len(self))  # without dummy jobs
        orders = np.tile(self.order, (len(inside), 1))
        orders[:, self.first : self.first + len(self)] = np.array(self.order)[self.first + inside]
        return self.whole.of_each(orders)

    def of(self, order: Sequence[int] | Ints) -> Any:
        return self.of_each(np.array([order], np.int64))[0].item()

    def bounds(self, repeats: int = 0) -> tuple[int, int]:
        return self.whole.bounds()

    @cached_property
    def feasible_bounds(self) -> tuple[int, int]:
        return self.whole.feasible_bounds

    @property
    def infeasible_from(self) -> int:
        return self.whole.infeasible_from

    def ties(self, costs: Ints, cost: Any) -> Any:
        return self.whole.ties(costs, cost)

    def in_units(self, cost: Any) -> int | float:
        return self.whole.in_units(cost)

    def ceil_to_cost_steps(self, value: float) -> int:
        return self.whole.ceil_to_cost_steps(value)


class _CustomWindow(FramedWindow):
    """A window of jobs under a user's own objective."""

    is_custom = True
