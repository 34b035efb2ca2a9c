"""Finds the exact optimum with set-ups or release dates, where times depend on the job order.

A partial schedule is then described by its set of jobs, its last job, its completion time and its
cost. For each set and last job, this dynamic program keeps the Pareto front: the partial schedules
that no other beats in both time and cost.
"""

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled
from twtq_pl.limits import MAX_PARTIAL_SCHEDULES
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.kernel_model import (
    NO_JOB,
    KernelModel,
    advance,
    combine,
    completion_after,
    kernel_model,
    term,
    term_of,
)

_NEVER = 2**63 - 1
_LARGEST_FRONT = 1 << 16
_FIRST_CAPACITY = 1 << 22
"""The number of partial schedules that the first attempt can store. Few instances need more."""


def optimal_by_fronts(model: CostModel, known: Ints, memory: float = np.inf) -> Ints | None:
    """Return an optimal order, or None if the fronts outgrow their limit or `memory` bytes.

    `known` is any feasible order. The cheaper it is, the more partial schedules can be pruned.
    """
    kernel, size = kernel_model(model), len(model)
    fronts_per_set = size if model.setups else 1
    # Each front has an 8-byte start and each set an 8-byte bound. A point takes 16 bytes, and as
    # many again while it is merged.
    points_fitting = (memory - (8 * (fronts_per_set + 1) << size)) / 16
    most = int(min(max(points_fitting - _LARGEST_FRONT, points_fitting / 2), MAX_PARTIAL_SCHEDULES))
    if most < 1:
        return None
    shortest = model.setups.shortest if model.setups else np.zeros(size, np.int64)
    predecessors = np.zeros(size, np.int64)
    for earlier, later in model.precedences:
        predecessors[later] |= 1 << earlier
    to_go = _least_costs_to_go(kernel, shortest, predecessors)
    for capacity in sorted({min(_FIRST_CAPACITY, most), most}):
        starts = np.zeros((fronts_per_set << size) + 1, np.int64)
        try:
            points = np.empty((capacity, 2), np.int64)
        except MemoryError:
            return None
        if _fill(kernel, predecessors, to_go, model.of(known), starts, points):
            if starts[-1] == starts[-1 - fronts_per_set]:  # nothing is cheaper
                return known.copy()
            return _traced_back(model, starts, points)
        del starts, points  # before the larger arrays are allocated
    return None


@compiled
def _least_costs_to_go(model: KernelModel, shortest_setups: Ints, predecessors: Ints) -> Ints:
    """Return, for each set of completed jobs, a lower bound on the cost of the other jobs.

    It is their optimum if every set-up is at its shortest and no waiting delays a later job.
    """
    size = len(predecessors)
    p, w, origin, release = model.p, model.w, model.origin, model.release
    to_go = np.full(1 << size, model.empty_cost)
    for done in range((1 << size) - 2, -1, -1):
        elapsed = slot = 0
        for job in range(size):
            if done >> job & 1:
                elapsed += shortest_setups[job] + p[job]
                slot += 1
        least = _NEVER
        for job in range(size):
            if not (done >> job & 1 or predecessors[job] & ~done):
                owner = slot if model.by_slot else job
                completion = advance(elapsed, shortest_setups[job], release[job], p[job])
                own = term(completion - origin[owner], w[owner], model.floor, model.ceiling)
                least = min(least, combine(own, to_go[done | 1 << job], model.is_sum))
        to_go[done] = least
    return to_go


@compiled
def _fill(
    model: KernelModel, predecessors: Ints, to_go: Ints, to_beat: int, starts: Ints, points: Ints
) -> bool:
    """Compute every front, and return False if `points` is too small for them.

    Front f is `points[starts[f] : starts[f + 1]]`, rows of a time and a cost with the times rising
    and the costs falling. Its number is set × fronts per set + last job. Without set-ups the last
    job does not matter, and a set has one front.
    """
    size = len(predecessors)
    per_set = (len(starts) - 1) >> size
    p, w, origin, release = model.p, model.w, model.origin, model.release
    table, row, column = model.setup_table, model.setup_row, model.setup_column
    merged = np.empty((min(_LARGEST_FRONT, len(points)), 2), np.int64)
    points[0, 0], points[0, 1] = 0, model.empty_cost
    starts[1 : per_set + 1] = end = 1
    for done in range(1, 1 << size):
        slot = -1
        for job in range(size):
            slot += done >> job & 1
        for job in range(size):
            front, before = done * per_set + min(job, per_set - 1), done ^ 1 << job
            owner, first = slot if model.by_slot else job, starts[front]
            may_be_last = done >> job & 1 and not predecessors[job] & ~done
            for previous in range(per_set if may_be_last else 0):
                source = before * per_set + previous
                if starts[source] == starts[source + 1]:
                    continue
                most = end - first + starts[source + 1] - starts[source]
                if most > len(merged) or first + most > len(points):
                    return False
                setup = table[row[previous], column[job]] if before else model.initial_setup[job]
                # Merge the source's points, each extended by the job, with the front so far.
                old, new, count = first, starts[source], 0
                while old < end or new < starts[source + 1]:
                    time = _NEVER
                    if new < starts[source + 1]:
                        time = advance(points[new, 0], setup, release[job], p[job])
                    if old < end and points[old, 0] <= time:
                        time, cost = points[old, 0], points[old, 1]
                        old += 1
                    else:
                        own = term(time - origin[owner], w[owner], model.floor, model.ceiling)
                        cost = combine(points[new, 1], own, model.is_sum)
                        new += 1
                    if combine(cost, to_go[done], model.is_sum) >= to_beat:
                        continue
                    if count and cost >= merged[count - 1, 1]:
                        continue
                    if count and time == merged[count - 1, 0]:
                        count -= 1
                    merged[count, 0], merged[count, 1] = time, cost
                    count += 1
                for at in range(count):
                    points[first + at, 0], points[first + at, 1] = merged[at, 0], merged[at, 1]
                end = first + count
            starts[front + 1] = end
    return True


def _traced_back(model: CostModel, starts: Ints, points: Ints) -> Ints:
    """Reconstruct the order of the cheapest point in the fronts that contain all the jobs."""
    size = len(model)
    per_set, done = (len(starts) - 1) >> size, (1 << size) - 1
    first = starts[done * per_set]
    point = first + points[first : starts[-1], 1].argmin()
    order = np.empty(size, np.int64)
    for slot in reversed(range(size)):
        last = (starts.searchsorted(point, "right") - 1) % per_set
        for job in [last] if model.setups else range(size):
            source = _source(kernel_model(model), starts, points, point, done, job, slot)
            if source >= 0:
                break
        order[slot], point, done = job, source, done ^ 1 << job
    return order


@compiled
def _source(
    model: KernelModel, starts: Ints, points: Ints, point: int, done: int, job: int, slot: int
) -> int:
    """Return a point that gives `point` when `job` is run next, or −1 if there is none."""
    per_set = (len(starts) - 1) >> (len(model.p) - 1)
    for previous in range(per_set if done >> job & 1 else 0):
        front = (done ^ 1 << job) * per_set + previous
        for source in range(starts[front], starts[front + 1]):
            time = completion_after(model, previous if slot else NO_JOB, points[source, 0], job)
            cost = combine(points[source, 1], term_of(model, job, slot, time), model.is_sum)
            if time == points[point, 0] and cost == points[point, 1]:
                return source
    return -1
