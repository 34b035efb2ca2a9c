"""The optimality check, which bounds or proves a model's optimum within a limit on the work.

The check depends only on the jobs, so all runs on them share it. No method may use it to search.
"""

from collections.abc import Callable
from typing import NamedTuple

from twtq_pl.classical import rules
from twtq_pl.classical.optimum import Effort, optimal_order
from twtq_pl.common.arrays import Ints
from twtq_pl.limits import MAX_LISTED_JOBS
from twtq_pl.problem.cost_model import CostModel

_KEPT = 16
_RULE_STEPS_PER_PAIR = 30
"""The steps of effort that the dispatch rules take, for each pair of jobs."""


class Known(NamedTuple):
    """The optimum lies from `lower` to `upper`. Both are in the cost model's steps."""

    lower: int
    upper: int | None
    """The cost of the cheapest schedule that the check found, if it looked for any."""

    @property
    def optimum(self) -> int | None:
        """The optimum, if it is proved."""
        return self.upper if self.upper == self.lower else None


_recent: dict[tuple[CostModel, float, float], Known] = {}


def check(
    model: CostModel,
    effort: float = 1,
    memory_limit: float = 4,
    progress: Callable[[str, float, float], None] = lambda *_: None,
) -> Known:
    """Bound the optimum, or prove it. The most recent results are cached.

    `effort` and `memory_limit` are the settings `check_effort` and `memory_limit`.
    """
    if not effort:
        return Known(model.bounds()[0], None)
    key = model, effort, memory_limit
    if (known := _recent.get(key)) is None:
        order, lower = best_order_and_bound(model, Effort(effort, memory_limit, progress))
        known = _recent[key] = Known(lower, model.of(order))
        for old in list(_recent)[:-_KEPT]:
            _recent.pop(old, None)
    return known


def may_be_proved(model: CostModel) -> bool:
    """Return False for a user's objective with too many jobs to enumerate, which has no bound."""
    return model.has_kernel or len(model) <= MAX_LISTED_JOBS


def proved_optimum(model: CostModel, effort: float = 1, memory_limit: float = 4) -> int | None:
    """Return the optimum, if `check` proves it."""
    return check(model, effort, memory_limit).optimum if may_be_proved(model) else None


def best_order_and_bound(model: CostModel, effort: Effort) -> tuple[Ints, int]:
    """Return the cheapest order found with this effort, and a proved lower bound on the optimum."""
    effort.spend(0)
    if (order := optimal_order(model, effort.left, effort.bytes)) is not None:
        return order, model.of(order)
    # These modules are slow to load, and small instances do not need them.
    from twtq_pl.classical.bounds.bracket import Bracket
    from twtq_pl.classical.bounds.closing import close_gap

    bracket = Bracket(model, _first_order(model, effort), effort)
    close_gap(bracket)
    return bracket.order, bracket.lower


def _first_order(model: CostModel, effort: Effort) -> Ints:
    """Return the best dispatch rule's order, or a sorted one if the rules would take too long."""
    if (steps := _RULE_STEPS_PER_PAIR * len(model) ** 2) > effort.left / 4:
        return min(rules.edd(model), rules.wspt(model), key=model.of)
    effort.spend(steps)
    return rules.best_rule(model)[1]
