"""Simpler problems whose optimum is a lower bound on that of a model."""

from heapq import heappop, heappush

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.problem import objectives
from twtq_pl.problem.cost_model import CostModel


def relaxed_times(model: CostModel) -> tuple[Ints, Ints]:
    """Processing times and release dates that stand in for the set-ups and precedences.

    A job's shortest set-up is added to its time, and subtracted from its release date. A job is
    released no sooner than its predecessors can end. No job of a feasible order then ends later.
    """
    setups = model.setups.shortest if model.setups else 0
    p, release = model.arrays[0][:-1] + setups, np.maximum(model.release_dates[:-1] - setups, 0)
    slot_of = model.repaired(np.arange(len(model))).argsort()
    for earlier, later in sorted(model.precedences, key=lambda pair: slot_of[pair[0]]):
        release[later] = max(release[later], release[earlier] + p[earlier])
    return p, release


def relaxed_sum(model: CostModel) -> tuple[CostModel, Ints, int]:
    """A model of the same sum with `relaxed_times`, its jobs' numbers, and what the others add.

    It leaves out the jobs that take no time or have no weight, as if each ended as soon as it can.
    """
    (p, release), w, origins = relaxed_times(model), model.arrays[1][:-1], model.origins[:-1]
    kept, rule = (p > 0) & (w > 0), model.rule
    least = objectives.term(release + p - origins, w, rule.floor, rule.ceiling)
    # Flow time is lateness against the release dates, which the relaxed jobs no longer have.
    objective = model.objective if rule.measured_from == "due date" else "lateness"
    times, weights, d, r = (tuple(column[kept].tolist()) for column in (p, w, origins, release))
    relaxed = CostModel(times, weights, d, objective, model.step, r if any(r) else ())
    return relaxed, np.flatnonzero(kept), int(least[~kept].sum())


def bound_by_slots(model: CostModel) -> int:
    """A bound on a sum whose terms belong to the slots, from the earliest that each can end."""
    (p, release), rule = relaxed_times(model), model.rule
    ends = np.maximum(release.min() + np.sort(p).cumsum(), np.sort(release + p))
    lateness = ends - model.origins[:-1]
    return int(objectives.term(lateness, model.arrays[1][:-1], rule.floor, rule.ceiling).sum())


def bound_by_preemption(model: CostModel) -> int:
    """A bound on a maximum lateness: its optimum if jobs may be interrupted, by Jackson's rule."""
    p, release = (column.tolist() for column in relaxed_times(model))
    arriving = sorted(zip(release, model.origins[:-1].tolist(), p, strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []
    now, latenesses = 0, []
    while arriving or waiting:
        if not waiting:
            now = max(now, arriving[-1][0])
        while arriving and arriving[-1][0] <= now:
            heappush(waiting, arriving.pop()[1:])
        due, left = heappop(waiting)
        runs = min(left, arriving[-1][0] - now) if arriving else left
        now += runs
        if runs < left:
            heappush(waiting, (due, left - runs))
        else:
            latenesses.append(now - due)
    return max(latenesses)
