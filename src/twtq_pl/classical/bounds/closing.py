"""Closing the gap on a model's optimum, by the bounds that suit its objective."""

import numpy as np

from twtq_pl.classical.bounds.bracket import Bracket
from twtq_pl.classical.bounds.lagrangian import prove
from twtq_pl.classical.bounds.relaxed import bound_by_preemption, bound_by_slots, relaxed_sum


def close_gap(bracket: Bracket) -> None:
    """Raise the bound and lower the cost, until they meet or nothing more can be done."""
    model = bracket.model
    if model.has_kernel and model.by_slot:
        bracket.raise_lower(bound_by_slots(model))
    elif model.is_sum:
        _close_gap_of_sum(bracket)
    elif model.has_kernel:
        bracket.raise_lower(bound_by_preemption(model))
    bracket.search_locally(np.inf)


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
