"""Classical computations after a run: the optimum, the baselines and the tuning limit."""

from contextlib import suppress
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np

from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.classical.check import Known, check, may_be_proved
from twtq_pl.classical.counting import EVERYTHING, Histograms, least_costs_to_go
from twtq_pl.classical.rules import dispatch
from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.devices.closed_form.enumerated import listed
from twtq_pl.devices.closed_form.sources import schedules_of
from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_FULL_SPECTRUM_JOBS, MAX_LISTED_JOBS, QUICKLY_CHECKED_JOBS
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance, as_costed
from twtq_pl.problem.listing import listed_costs
from twtq_pl.problem.neighbourhood import Neighbourhood
from twtq_pl.request import Request
from twtq_pl.results.fields import Distribution
from twtq_pl.results.timetable import slots_of

INTERRUPTED = "Ctrl-C ended the check of optimality, so optimality is unchecked"
CLASSICAL = "checking optimality afterwards"

Findings = tuple[dict[str, Any], list[str], list[str]]
"""Keyword arguments for `Result`, the parts of the run that were classical, and the notes."""


class OptimumCheck:
    """The check of optimality after one run. Ctrl-C abandons the check but keeps the run's result.

    `shared` is the outcome of the check, if a sweep has already computed it.
    """

    def __init__(self, request: Request, shared: Known | None = None) -> None:
        self.model, self._request, self._known = request.model, request, shared
        self.interrupted = self.asked = False

    @property
    def known(self) -> Known:
        """The proven bounds on the optimum, which are computed on first use."""
        if self._known is None:
            settings, progress = self._request.settings, self._request.progress
            try:
                self._known = check(
                    self.model, settings.check_effort, settings.memory_limit, progress
                )
            except KeyboardInterrupt:
                self._known, self.interrupted = check(self.model, effort=0), True
        self.asked = True
        return self._known

    @property
    def optimum(self) -> int | None:
        """The least cost, or None if it is not proved."""
        return self.known.optimum if may_be_proved(self.model) else None

    @cached_property
    def rule_costs(self) -> dict[str, int]:
        """The cost of each dispatch rule that the run had time for."""
        orders = dispatch(self.model, self._request.seconds_for_rules).orders
        return {name: self.model.of(order) for name, order in orders.items()}

    def is_optimal(self, cost: int) -> bool | None:
        """Whether a schedule of this cost is optimal, or None if that is not known."""
        model, known = self.model, self.known
        if model.ties(np.array(cost), known.lower):
            self._known = known._replace(upper=known.lower)
            return True
        cheapest = min([*self.rule_costs.values(), cost if known.upper is None else known.upper])
        return False if cheapest < cost and not model.ties(np.array(cost), cheapest) else None


def answer(instance: Instance, check: OptimumCheck, order: Ints) -> dict[str, Any]:
    """Return the fields of a `Result` that describe a schedule."""
    model = check.model
    cost = model.of(order)
    assert model.feasible(cost), "a method answered with an order that breaks a precedence"
    slots = slots_of(as_costed(instance, model.rule), order, model.by_slot)
    return {
        "sequence": tuple(slot.job for slot in slots),
        "schedule": slots,
        "cost": model.in_units(cost),
        "optimal": check.is_optimal(cost),
    }


def baselines_and_bound(check: OptimumCheck) -> dict[str, Any]:
    """Return `Result.baselines` and `lower_bound`, without starting a slow check."""
    model, costs, bound = check.model, dict(check.rule_costs), None
    if check.asked or len(model) <= QUICKLY_CHECKED_JOBS:
        lower, upper = check.known
        if upper is not None:
            costs["optimum" if upper == lower else "best known"] = upper
        bound = model.in_units(lower) if lower > -np.inf else None
    baselines = {name: model.in_units(cost) for name, cost in costs.items()}
    return {"baselines": baselines, "lower_bound": bound}


def guess_chance(model: CostModel) -> float | None:
    """Return the probability that a random order is optimal, or None if it is slow to compute."""
    if model.separable and len(model) <= MAX_FULL_SPECTRUM_JOBS:
        with suppress(LimitError):
            to_go = least_costs_to_go(model, 1e9)
            optimal_orders = Histograms(model, to_go, int(to_go[0]), 1e9).counts[0]
            return float(optimal_orders / factorial(len(model)))
    elif len(model) <= (MAX_LISTED_JOBS if model.is_custom else MAX_LISTED_JOBS - 1):
        costs = listed_costs(model)  # for a user's objective, the check has already listed them
        return float(model.ties(costs, costs.min()).mean())
    return None


_MAX_BINS = 240
_RANDOM_SCHEDULES = 20_000

Spectrum = tuple[Ints, Floats]
"""Costs as integer multiples of the cost model's step, and the probability of each."""


def whole_spectrum(model: CostModel, gigabytes: float) -> Spectrum | None:
    """Return each cost with its fraction of all orders, or None if there are too many to count.

    The fractions add up to less than 1 where some orders break a precedence.
    """
    if len(model) > MAX_FULL_SPECTRUM_JOBS:
        return None
    try:
        every = schedules_of(model, gigabytes * 1e9).up_to(EVERYTHING, gigabytes * 1e9)
    except LimitError:
        return None
    return _feasible_part(model, *every)


def neighbourhood_spectrum(around: Neighbourhood) -> Spectrum | None:
    """Return each cost with its fraction of the neighbourhood, if that is quick to list."""
    if len(around.centre) > MAX_FULL_SPECTRUM_JOBS:
        return None
    costs, counts = np.unique(around.listed_costs, return_counts=True)
    return _feasible_part(around.model, costs, counts / counts.sum())


def _feasible_part(model: CostModel, costs: Ints, probabilities: Floats) -> Spectrum:
    """Keep only the costs and probabilities of the orders that satisfy the precedences."""
    feasible = model.feasible(costs)
    return costs[feasible], probabilities[feasible]


def tuning_limit(
    model: CostModel, spectrum: Spectrum | None, target: float, cost: float | None
) -> dict[str, Any]:
    """Compare the tuned filter's expected `cost` with the lowest that any filter could reach.

    `target` is the acceptance probability, and `spectrum` the distribution of costs over all
    schedules. The result holds three fields of `Tuning`: `mean_cost` is the mean before filtering,
    `limit` is the mean cost of the cheapest `target` fraction, which no filter with that acceptance
    beats, and `share_of_limit` is the fraction of the gap between them that tuning closed.

    All three are None without a spectrum. The last two are None where precedences leave too few
    schedules to make up that fraction.
    """
    if spectrum is None:
        return dict.fromkeys(("mean_cost", "limit", "share_of_limit"))
    # Costs are measured from the lowest one, so that a large offset loses no precision.
    least, fractions = model.in_units(spectrum[0][0]), spectrum[1]
    costs = model.all_in_units(spectrum[0] - spectrum[0][0])
    cheapest = np.diff(np.minimum(fractions.cumsum(), target), prepend=0)
    mean, limit = (float(np.average(costs, weights=weights)) for weights in (fractions, cheapest))
    if fractions.sum() < target * (1 - 1e-9):
        return {"mean_cost": least + mean, "limit": None, "share_of_limit": None}
    if cost is None:
        achieved = None
    elif len(costs) > 1 and mean - limit > 1e-9 * (costs[-1] - costs[0]):
        achieved = (least + mean - cost) / (mean - limit)
    else:  # no filter can lower the mean
        achieved = 1.0
    return {"mean_cost": least + mean, "limit": least + limit, "share_of_limit": achieved}


def grouped(model: CostModel, spectrum: Spectrum | None) -> tuple[tuple[float, float], ...]:
    """Merge the spectrum into few enough groups to store as `Tuning.levels`."""
    if spectrum is None:
        return ()
    costs, fractions = model.all_in_units(spectrum[0]), spectrum[1]
    starts = np.arange(len(costs))
    if len(costs) > _MAX_BINS:
        total = fractions.sum()
        cheap = np.geomspace(fractions[0], total, _MAX_BINS // 2)
        even = np.linspace(0, total, _MAX_BINS // 2)
        starts = np.unique(fractions.cumsum()[:-1].searchsorted([*cheap, *even]))
    masses = np.add.reduceat(fractions, starts)
    means = np.add.reduceat(fractions * costs, starts) / masses
    return tuple(zip(means.tolist(), masses.tolist(), strict=True))


def prepared(
    spec: CircuitSpec, logits: Floats | None, spectrum: Spectrum | None, rng: np.random.Generator
) -> tuple[Spectrum, bool]:
    """Return the cost distribution of the prepared state, and whether it was sampled."""
    if spectrum:
        return spectrum, False
    model, guide = spec.model, spec.guide
    if guide and len(model) < MAX_LISTED_JOBS:
        population = listed(spec, guide, logits, np.inf)
        return _feasible_part(model, population.costs, population.mass), False
    drawn = spec.drawer(rng, logits).costs(0, _RANDOM_SCHEDULES)
    return _feasible_part(model, drawn, np.full(len(drawn), 1 / len(drawn))), True


def distribution(
    model: CostModel, before: Spectrum, sampled: bool, after: Spectrum
) -> Distribution | None:
    """Bin the costs before the filter and among the accepted shots, using the same bins for both.

    Returns None if neither contains a schedule, for example if every random order broke a
    precedence.
    """
    levels = np.union1d(before[0], after[0])
    if not len(levels):
        return None
    centres, width = levels.astype(float), 0
    if len(levels) > _MAX_BINS:
        span, unit = levels[-1] - levels[0], 0 if model.is_custom else 1
        width = span // _MAX_BINS + 1 if unit else span / (_MAX_BINS - 0.5)
        levels = levels[0] + width * np.arange(span // width + 1).astype(int)
        centres = levels + (width - unit) / 2
    fractions = [
        tuple(np.bincount(levels.searchsorted(costs, "right") - 1, weights, len(levels)).tolist())
        for costs, weights in (before, after)
    ]
    return Distribution(
        costs=tuple(model.all_in_units(centres).tolist()),
        bin_width=model.in_units(width),
        before=fractions[0],
        after=fractions[1],
        before_sampled=sampled,
    )
