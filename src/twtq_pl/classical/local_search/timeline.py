"""Evaluates moves quickly, from running totals along the current schedule.

A move passes three tests, each slower than the one before: `cannot_help` applies dominance rules
without computing a cost, `least_change` bounds the change of cost, and `cost_after` computes the
cost. The first two rely on convexity: when a job's completion time shifts, its term changes by at
least the shift times the term's current derivative.
"""

from typing import Any, NamedTuple

import numpy as np

from twtq_pl.classical.local_search.moves import Move
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import kernel_part
from twtq_pl.problem.kernel_model import NO_JOB, KernelModel, advance, combine, term
from twtq_pl.problem.objectives import NO_CEILING

Timeline = Any
"""An array of records, whose entry k describes the schedule once k jobs have run."""

_FIELDS = (
    "job",  # the last of those jobs; the next six fields are the model's values for it
    "p",
    "w",
    "origin",
    "release",
    "setup_row",
    "setup_column",
    "time",  # its completion time
    "term",  # its term
    "cost",  # the cost of all k jobs
    "cost_to_go",  # the cost of the other jobs; kept only where the cost is a maximum
    "idle",  # how long the machine has waited for releases
    "slope",  # the sum over the k jobs of what completing one step earlier would save
    "max_saving",  # the sum over the k jobs of what completing as early as possible would save
    "rises",  # how often slope / p rises from one of the k jobs to the next
)


def empty_timeline(model: KernelModel) -> Timeline:
    timeline = np.zeros(len(model.p), np.dtype([(name, np.int64) for name in _FIELDS], align=True))
    timeline["job"][0] = NO_JOB
    timeline["cost"][0] = timeline["cost_to_go"][-1] = model.empty_cost
    return timeline


@kernel_part
def _completion(model: KernelModel, previous: Any, time: int, entry: Any) -> Any:
    """Return when the job of `entry` completes after that of `previous`, which ends at `time`."""
    if model.separable:
        setup = 0
    elif previous.job == NO_JOB:
        setup = model.initial_setup[np.uint64(entry.job)]
    else:  # unsigned indices are never wrapped
        setup = model.setup_table[np.uint64(previous.setup_row), np.uint64(entry.setup_column)]
    return advance(time, setup, entry.release, entry.p)


@kernel_part
def _term(model: KernelModel, owner: Any, completion: int) -> Any:
    return term(completion - owner.origin, owner.w, model.floor, model.ceiling)


@kernel_part
def update(model: KernelModel, timeline: Timeline, order: Ints, first: int) -> Any:
    """Bring the timeline up to date with `order` from slot `first` on, and return the cost."""
    size = len(order)
    for slot in range(first, size):
        before, entry, job = timeline[slot], timeline[slot + 1], np.uint64(order[slot])
        owner = np.uint64(slot) if model.by_slot else job
        entry.job, entry.p, entry.release = order[slot], model.p[job], model.release[job]
        entry.w, entry.origin = model.w[owner], model.origin[owner]
        entry.setup_row, entry.setup_column = model.setup_row[job], model.setup_column[job]
        entry.time = _completion(model, before, before.time, entry)
        entry.term = _term(model, entry, entry.time)
        entry.cost = combine(before.cost, entry.term, model.is_sum)
        # This counts set-ups as waiting where a job starts at its release, which is safe.
        waited = entry.release - before.time if entry.time == entry.release + entry.p else 0
        entry.idle = before.idle + max(waited, 0)
        slope = max_saving = entry.term - _term(model, entry, entry.release + entry.p)
        if model.ceiling == NO_CEILING:
            slope = entry.term - _term(model, entry, entry.time - 1)
        entry.slope, entry.max_saving = before.slope + slope, before.max_saving + max_saving
        slope_before = before.slope - timeline[max(slot - 1, 0)].slope
        # A job that takes no time has no ratio, and must not hide a rise across it.
        entry.rises = before.rises + (slope * before.p > slope_before * entry.p or entry.p == 0)
    if not model.is_sum:
        _weigh_the_critical_job(timeline)
    return timeline[size].cost


@kernel_part
def _weigh_the_critical_job(timeline: Timeline) -> None:
    """Give a slope only to the last job with the largest term, since that term is the cost."""
    size = len(timeline) - 1
    for count in range(size, 0, -1):
        entry = timeline[count]
        timeline[count - 1].cost_to_go = max(entry.cost_to_go, entry.term)
        entry.slope = 1 if count == size or entry.cost_to_go < timeline[size].cost else 0


@kernel_part
def cannot_help(model: KernelModel, timeline: Timeline, move: Move) -> Any:
    """Return whether the move is provably no better than a shorter insertion, or than no move.

    These rules hold only for a separable cost whose weights belong to the jobs.
    """
    a, b, c, d = move
    if model.ceiling != NO_CEILING:
        return timeline[d].max_saving == timeline[b].max_saving  # no advanced job is tardy
    first, last = timeline[a + 1], timeline[d]
    if last.rises == first.rises:  # Smith's rule: no order of this span is cheaper
        return True
    first_slope, last_slope = first.slope - timeline[a].slope, last.slope - timeline[d - 1].slope
    if b < c:  # a swap
        if last.slope == first.slope:
            return True
        if first.p > last.p:
            return False
        by_emmons = first.w >= last.w and first.origin <= max(
            last.origin, timeline[a].time + last.p
        )
        return by_emmons or first_slope >= last_slope
    if d == c + 1:  # the last job is pulled: does it gain by passing the first job too?
        behind = first.time + last.p
        slope = _term(model, last, behind) - _term(model, last, behind - 1)
        if slope * first.p <= first_slope * last.p:
            return True
    if b == a + 1:  # the first job is pushed: does it gain by passing the last job too?
        ahead = timeline[d - 1].time
        slope = _term(model, first, ahead + 1) - _term(model, first, ahead)
        return slope * last.p >= last_slope * first.p
    return False


@kernel_part
def least_change(model: KernelModel, timeline: Timeline, move: Move) -> tuple[int, int]:
    """Return a lower bound on the move's change in cost, and how many jobs were scanned for it.

    The weights must belong to the jobs. The first bound takes constant time. While it is negative
    it is tightened one run of jobs at a time, beginning with the delayed run, whose jobs may turn
    tardy.
    """
    a, b, c, d = move
    size = len(timeline) - 1
    advanced = _shifted(model, timeline, a, timeline[a].time, c, d)
    middle = _Segment(d, d, 0, 0, 0, advanced.end_time)
    if b < c:
        middle = _shifted(model, timeline, d, advanced.end_time, b, c)
    delayed = _shifted(model, timeline, middle.end, middle.end_time, a, b)
    tail = _Segment(size, size, 0, 0, 0, 0)
    if d < size and not model.separable:
        tail = _shifted(model, timeline, b, delayed.end_time, d, size)
    change, scanned = advanced.change + middle.change + delayed.change + tail.change, 0
    if change < 0 and model.is_sum:
        for run in (delayed, advanced, middle, tail):
            change -= run.rest_change
            scanned += run.end - run.start
            for count in range(run.start + 2, run.end + 1):
                entry = timeline[np.uint64(count)]
                change += _term(model, entry, entry.time + run.rest_shift) - entry.term
            if change >= 0:
                break
    return change, scanned


class _Segment(NamedTuple):
    """The effect of a move on the jobs of the slots `start:end`, which stay together.

    The other fields are lower bounds.
    """

    start: int
    end: int
    change: int
    """What the run adds to the cost."""
    rest_change: int
    rest_shift: int
    """What the jobs after the first add to the cost, and how much later each completes."""
    end_time: int


@kernel_part
def _shifted(
    model: KernelModel, timeline: Timeline, previous: int, time: int, start: int, end: int
) -> _Segment:
    """Bound the run `start:end` when it follows the entry `previous`, which ends at `time`."""
    first, last = timeline[np.uint64(start + 1)], timeline[np.uint64(end)]
    completion = _completion(model, timeline[np.uint64(previous)], time, first)
    shift = completion - first.time
    rest_shift = min(shift, max(shift - (last.idle - first.idle), 0))  # waiting absorbs a delay
    rest_change = rest_shift * (last.slope - first.slope)
    if model.is_sum:
        if model.ceiling != NO_CEILING:  # a delay may cost nothing more
            rest_change = min(rest_change, 0)
        rest_change = max(rest_change, first.max_saving - last.max_saving)
        own_change = _term(model, first, completion) - first.term
    else:
        own_change = shift * (first.slope - timeline[np.uint64(start)].slope)
    change, end_time = own_change + rest_change, last.time + rest_shift
    return _Segment(start, end, change, rest_change, rest_shift, end_time)


@kernel_part
def cost_after(model: KernelModel, timeline: Timeline, move: Move) -> tuple[int, int]:
    """Return the cost after the move, and how many jobs were run to find it.

    A cost that is not below the current cost may be reported as the current cost.
    """
    a, b, c, d = move
    size = len(timeline) - 1
    present, slot = timeline[size].cost, a
    previous, time, cost = a, timeline[a].time, timeline[a].cost
    for start, end in ((c, d), (b, c), (a, b), (d, size)):
        for count in range(start + 1, end + 1):
            entry = timeline[np.uint64(count)]
            time = _completion(model, timeline[np.uint64(previous)], time, entry)
            previous, slot = count, slot + 1
            owner = timeline[np.uint64(slot if model.by_slot else count)]
            cost = combine(cost, _term(model, owner, time), model.is_sum)
            if count > d and time >= entry.time:  # none of the later jobs will be any earlier
                to_go = present - entry.cost if model.is_sum else entry.cost_to_go
                least = combine(cost, to_go, model.is_sum)
                if time == entry.time or least >= present:
                    return min(least, present), slot - a
        if not model.is_sum and cost >= present:
            return present, slot - a
    return cost, slot - a
