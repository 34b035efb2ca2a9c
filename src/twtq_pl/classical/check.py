"""The optimality check, which bounds or proves a model's optimum within a limit on the work.

The check depends only on the jobs, so all runs on them share it. No method may use it to search.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twtq_pl.classical import rules
from twtq_pl.classical.bounds.bracket import Bracket
from twtq_pl.classical.bounds.lagrangian import prove
from twtq_pl.classical.bounds.relaxed import bound_by_preemption, bound_by_slots, relaxed_sum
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
    if (order := optimal_order(model, effort.left)) is not None:
        return order, model.of(order)
    bracket = Bracket(model, _first_order(model, effort), effort)
    _close_gap(bracket)
    return bracket.order, bracket.lower


def _first_order(model: CostModel, effort: Effort) -> Ints:
    """Return the best dispatch rule's order, or a sorted one if the rules would take too long."""
    if (steps := _RULE_STEPS_PER_PAIR * len(model) ** 2) > effort.left / 4:
        return min(rules.edd(model), rules.wspt(model), key=model.of)
    effort.spend(steps)
    return rules.best_rule(model)[1]


def _close_gap(bracket: Bracket) -> None:
    """Raise the bound and lower the cost, until they meet or nothing more can be done."""
    model = bracket.model
    if model.has_kernel and model.by_slot:
        bracket.raise_lower(bound_by_slots(model))
    elif model.is_sum:
        _close_gap_of_sum(bracket)
    elif model.has_kernel:
        bracket.raise_lower(bound_by_preemption(model))
    bracket.search_locally(bracket.effort.left)


def _close_gap_of_sum(bracket: Bracket) -> None:
    model = bracket.model
    if not (model.setups or model.precedences or 0 in model.p or 0 in model.w):
        prove(bracket)
        return
    if model.setups or model.precedences:  # the relaxed optimum is then seldom a good schedule
        bracket.search_locally(bracket.effort.left / 2)
    relaxed, kept, others_bound = relaxed_sum(model)
    order, bound = kept, 0
    if len(kept) and not bracket.proved:
        inner = Bracket(relaxed, bracket.order.argsort()[kept].argsort(), bracket.effort)
        prove(inner)
        order, bound = kept[inner.order], inner.lower
        others = np.setdiff1d(bracket.order, kept)
        instant = model.arrays[0][others] == 0
        bracket.offer(model.repaired(np.concatenate([others[instant], order, others[~instant]])))
    if not bracket.proved:
        bracket.raise_lower(bound + others_bound)
