"""Classical dispatch rules: quick schedules to start from and to compare with.

Every rule takes any model, and returns an order that keeps its precedences.
"""

from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.problem import objectives
from twtq_pl.problem.cost_model import CostModel, random_orders
from twtq_pl.problem.guide import SPREAD, Guide, check_logits
from twtq_pl.problem.instance import Instance, feasible_order
from twtq_pl.problem.objectives import NO_CEILING
from twtq_pl.settings.models import Settings

_TINY = 1e-100
"""Replaces a processing time or a weight of 0, since the rules divide by both."""
_ATC_LOOKAHEAD = 2.0
_WAITING_LOOKAHEAD = 0.1
"""Both are in mean processing times."""


class Dispatched(NamedTuple):
    """The orders from the rules that suit a model. They are cached, so copy one to change it."""

    orders: dict[str, Ints]
    skipped: tuple[str, ...]
    """The rules for which there was no time."""
    seconds: float


class _OutOfTimeError(Exception):
    """Raised inside a rule at the deadline."""


_deadline = ContextVar("deadline", default=inf)


@lru_cache(maxsize=2)
def dispatch(model: CostModel, seconds: float) -> Dispatched:
    """Run the rules that suit the model, for at most `seconds`. The first rule always finishes."""
    began, (first, *others) = monotonic(), suitable_rules(model)
    orders = {first: RULES[first](model)}
    token = _deadline.set(began + seconds)
    try:
        for name in others:
            with suppress(_OutOfTimeError):
                orders[name] = RULES[name](model)
    finally:
        _deadline.reset(token)
    skipped = tuple(name for name in others if name not in orders)
    return Dispatched(orders, skipped, monotonic() - began)


def _check_deadline() -> None:
    if monotonic() > _deadline.get():
        raise _OutOfTimeError


def suitable_rules(model: CostModel) -> list[str]:
    """Return the names of the rules that use the data on which this model's cost depends."""
    has_due_dates = model.rule.measured_from == "due date"
    if model.rule.combine == "maximum":
        if not has_due_dates:
            return ["EST"]
        names = ["EDD"]
        if not model.times_depend_on_sets:
            names += ["Schrage", "EST"]
    else:
        names = ["EDD", "WSPT", "WMDD", "ATC"] if has_due_dates else ["WSPT"]
        if model.rule.ceiling != NO_CEILING:
            names.append("Moore-Hodgson")
        if not model.times_depend_on_sets:
            names.append("WECT")
    if has_due_dates and model.setups:
        names.append("ATCS")
    if has_due_dates and model.release_dates.max() > 0:
        names.append("ATCR")
    if model.precedences:
        names.append("Lawler")
    return names


def best_rule(model: CostModel, seconds: float = inf) -> tuple[str, Ints]:
    """Return the name and the order of the cheapest rule that suits the model."""
    return min(dispatch(model, seconds).orders.items(), key=lambda named: model.of(named[1]))


def starting_orders(
    model: CostModel, start: str, rng: np.random.Generator, seconds: float
) -> list[tuple[str, Ints]]:
    """Return named feasible starts: four random orders, or the rules' orders, cheapest first."""
    if start != "rules":
        return [(start, model.repaired(order)) for order in random_orders(len(model), 4, rng)]
    return sorted(dispatch(model, seconds).orders.items(), key=lambda named: model.of(named[1]))


def edd(model: CostModel) -> Ints:
    """Earliest due date first."""
    return model.repaired(np.argsort(model.arrays[2][:-1], kind="stable"))


def wspt(model: CostModel) -> Ints:
    """Weighted shortest processing time first. Ratios are exact, since proofs rely on it."""
    p, w = model.p, model.w
    jobs = sorted(range(len(p)), key=lambda job: (w[job] == 0, Fraction(p[job], w[job] or 1)))
    return model.repaired(np.array(jobs))


def wmdd(model: CostModel) -> Ints:
    """Weighted modified due date: the job with the least (max(C, d) − now) / w goes next."""
    return _dispatch(model, lambda jobs: (jobs.setup + jobs.wait + jobs.p + jobs.slack) / jobs.w)


def wect(model: CostModel) -> Ints:
    """Weighted earliest completion time: the job with the least (C − now) / w goes next."""
    return _dispatch(model, lambda jobs: (jobs.setup + jobs.wait + jobs.p) / jobs.w)


def est(model: CostModel) -> Ints:
    """Earliest start time: the job that can start soonest goes next."""
    return _dispatch(model, lambda jobs: jobs.setup + jobs.wait)


def schrage(model: CostModel) -> Ints:
    """Schrage's rule: of the jobs that have been released, the one due first goes next."""
    return _dispatch(model, lambda jobs: jobs.d, released_only=True)


def atc(model: CostModel) -> Ints:
    """Apparent tardiness cost: the released job with the largest w/p·exp(−slack/(2·mean p))."""
    return _dispatch(model, lambda jobs: _atc_rank(jobs, _ATC_LOOKAHEAD), released_only=True)


def atcs(model: CostModel) -> Ints:
    """ATC with a further factor that falls exponentially with the job's set-up time."""
    lookahead, setup_scale = _atcs_constants(model)
    return _dispatch(
        model,
        lambda jobs: _atc_rank(jobs, lookahead) + jobs.setup / setup_scale,
        released_only=True,
    )


def atcr(model: CostModel) -> Ints:
    """ATCS that may wait for an urgent job, with a factor that falls with the time it waits."""
    lookahead, setup_scale = _atcs_constants(model)

    def rank(jobs: _Candidates) -> Floats:
        waiting_scale = _WAITING_LOOKAHEAD * float(jobs.p.mean())
        rank = _atc_rank(jobs, lookahead) + jobs.setup / setup_scale + jobs.wait / waiting_scale
        return rank + np.log1p(jobs.wait / jobs.p)  # waiting takes up the machine too

    return _dispatch(model, rank)


def moore_hodgson(model: CostModel) -> Ints:
    """Order by due date. When a job is tardy, move the job of largest p/w so far to the end."""
    p, w, d = model.arrays
    ratio = p / np.maximum(w, _TINY)
    on_time, tardy = np.empty(0, np.int64), []
    for job in np.argsort(d[:-1], kind="stable"):
        _check_deadline()
        on_time = np.append(on_time, job)
        while len(on_time) and model.completion_times(on_time)[-1] > d[on_time[-1]]:
            largest = ratio[on_time] == ratio[on_time].max()
            slot = np.where(largest, p[on_time], -1).argmax()  # p breaks ties from rounding
            tardy.append(on_time[slot])
            on_time = np.delete(on_time, slot)
    return model.repaired(np.concatenate([on_time, np.array(tardy, np.int64)]))


def lawler(model: CostModel) -> Ints:
    """Lawler's rule: fill the slots from the last, each with the job that would cost least there.

    Only a job whose successors have all been placed may be chosen. Waiting is ignored, and each
    set-up is taken at its shortest.
    """
    rule, (earlier, later) = model.rule, model.precedence_array.T
    busy = model.arrays[0][:-1] + (model.setups.shortest if model.setups else 0)
    successors_left = np.bincount(earlier, minlength=len(model))
    order, end = np.empty(len(model), np.int64), int(busy.sum())
    for slot in reversed(range(len(model))):
        _check_deadline()
        jobs = np.flatnonzero(successors_left == 0)
        lateness = end - model.origins[jobs]
        job = jobs[
            objectives.term(lateness, model.arrays[1][jobs], rule.floor, rule.ceiling).argmin()
        ]
        order[slot], end = job, end - busy[job]
        successors_left[job] = -1
        np.subtract.at(successors_left, earlier[later == job], 1)
    return order


RULES: dict[str, Callable[[CostModel], Ints]] = {
    "EDD": edd,
    "WSPT": wspt,
    "WMDD": wmdd,
    "ATC": atc,
    "ATCS": atcs,
    "ATCR": atcr,
    "WECT": wect,
    "EST": est,
    "Schrage": schrage,
    "Lawler": lawler,
    "Moore-Hodgson": moore_hodgson,
}


class _Candidates(NamedTuple):
    """The jobs that could run next, and what would happen to each if it did."""

    p: Floats
    w: Floats
    d: Floats
    setup: Floats
    wait: Floats
    """How long the machine would stand idle after the set-up, until the job's release."""
    slack: Floats
    """How long before its due date the job would complete, or 0 if it would be tardy."""


def _dispatch(
    model: CostModel, rank: Callable[[_Candidates], Floats], released_only: bool = False
) -> Ints:
    """Repeatedly schedule the job of lowest rank among those whose predecessors have all run.

    With `released_only`, the machine never waits while a candidate has been released.
    """
    p, w, d = (column[:-1].astype(float) for column in model.arrays)
    p, w = np.maximum(p, _TINY), np.maximum(w, _TINY)
    release, setups = model.release_dates.astype(float), model.setups
    earlier, later = model.precedence_array.T
    predecessors_left = np.bincount(later, minlength=len(model))
    order, now = np.empty(len(model), np.int64), 0.0
    for slot in range(len(order)):
        _check_deadline()
        jobs = np.flatnonzero(predecessors_left == 0)
        if released_only and model.r:
            jobs = jobs[release[jobs] <= max(now, release[jobs].min())]
        setup = wait = np.zeros(len(jobs))
        if setups and slot:
            setup = setups.table[setups.row[order[slot - 1]], setups.column[jobs]].astype(float)
        elif setups:
            setup = setups.initial[jobs].astype(float)
        if model.r:
            wait = np.maximum(release[jobs] - now - setup, 0)
        start, processing, due = now + setup + wait, p[jobs], d[jobs]
        slack = np.maximum(due - processing - start, 0)
        pick = rank(_Candidates(processing, w[jobs], due, setup, wait, slack)).argmin()
        order[slot], now = jobs[pick], start[pick] + processing[pick]
        predecessors_left[jobs[pick]] = -1
        if model.precedences:
            np.subtract.at(predecessors_left, later[earlier == jobs[pick]], 1)
    return order


def _atc_rank(jobs: _Candidates, lookahead: float) -> Floats:
    """Return −log of ATC's priority, since the priority would underflow for a distant due date."""
    rank: Floats = np.log(jobs.p / jobs.w) + jobs.slack / (lookahead * jobs.p.mean())
    return rank


def _atcs_constants(model: CostModel) -> tuple[float, float]:
    """Return ATCS's look-ahead, and the set-up time that divides a job's priority by e.

    They follow from how tight and how spread out the due dates are, by the formulas of Lee,
    Bhaskaran and Pinedo (1997).
    """
    setups = model.setups
    if setups is None or not setups.table.any():
        return _ATC_LOOKAHEAD, np.inf
    mean_p, mean_setup = max(float(np.mean(model.p)), _TINY), float(setups.table.mean())
    makespan = len(model) * (mean_p + 0.4 * mean_setup)  # a good order has shorter set-ups
    tightness = min(max(1 - float(np.mean(model.d)) / makespan, 0.1), 1.0)
    due_date_range = min((max(model.d) - min(model.d)) / makespan, 2.0)
    lookahead = 4.5 + due_date_range if due_date_range <= 0.5 else 6 - 2 * due_date_range
    return lookahead, mean_setup * tightness / (2 * (mean_setup / mean_p) ** 0.5)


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
