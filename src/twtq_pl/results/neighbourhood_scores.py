"""Scoring a circuit in the neighbourhood encoding, by a classical check afterwards."""

from typing import Any

import numpy as np

from twtq_pl.classical.neighbourhood_best import costs_of
from twtq_pl.problem.neighbourhood import Neighbourhood
from twtq_pl.results.checks import OptimumCheck
from twtq_pl.results.estimates import Estimate
from twtq_pl.results.fields import NeighbourhoodScores

CLASSICAL = (
    "finding the neighbourhood's best schedule afterwards; a dynamic program does that in linear "
    "time for the local oracle, so this circuit is a benchmark and no rival to classical search"
)


def scores_of(around: Neighbourhood, estimate: Estimate, check: OptimumCheck) -> dict[str, Any]:
    """Return the result's `neighbourhood` and `guess_chance`, and add the ratio's interval."""
    model, metrics, known = around.model, estimate.metrics, costs_of(around)
    guide_cost, (costs, fractions) = model.of(around.centre), estimate.after
    cheaper = fractions[(costs < guide_cost) & ~model.ties(costs, guide_cost)].sum()
    scores = NeighbourhoodScores(
        guide_cost=model.in_units(guide_cost),
        mean_cost=known.mean if known else None,
        best_cost=model.in_units(known.best) if known else None,
        cheaper_than_guide=float(cheaper) * (metrics["acceptance"] or 0),
    )
    ratio = scores.ratio_of(metrics["expected_cost"]) if known and not known.all_equal else None
    if ratio is not None and estimate.intervals and "expected_cost" in estimate.intervals:
        low, high = estimate.intervals["expected_cost"]
        estimate.intervals["approximation_ratio"] = (
            scores.ratio_of(high) or 0,
            scores.ratio_of(low) or 0,
        )
    fields: dict[str, Any] = {
        "neighbourhood": scores.model_copy(update={"approximation_ratio": ratio})
    }
    if known and check.asked and check.optimum is not None:
        fields["guess_chance"] = known.best_fraction * bool(
            model.ties(np.array(known.best), check.optimum)
        )
    return fields
