"""Builds the guide, the schedule around which the guided preparation draws, from the settings."""

from twtq_pl.classical.rules import best_rule
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import SPREAD, Guide, check_logits
from twtq_pl.problem.instance import Instance, feasible_order
from twtq_pl.settings.models import Settings


def guide_for(settings: Settings, instance: Instance, model: CostModel, seconds: float) -> Guide:
    """Return the guide from the settings, or else one at the cheapest dispatch rule's order.

    The rules may run for at most `seconds`.
    """
    if settings.logits is not None:
        check_logits((len(settings.logits), *{len(row) for row in settings.logits}), len(instance))
    if settings.guide is None:
        order = best_rule(model, seconds)[1].tolist()
    else:
        order = feasible_order(instance, settings.guide, "the guide")
    move, spread = settings.move or "pull", settings.spread or SPREAD
    return Guide(tuple(order), move, spread, settings.logits, settings.follow or 0.0)
