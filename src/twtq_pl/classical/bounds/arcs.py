"""The second relaxation: a path may use only arcs that a dominance rule leaves, and no i, j, i.

Of all optimal orders, take one with the fewest pairs out of `rank` order, and start each job
as early as it can. Suppose that job j directly follows job i there, and is released by the time
that i starts. Swapping the two delays no other job. So the swap is not cheaper, or the order would
not be optimal; and if it costs the same, i ranks before j, or the swap would leave one pair fewer
out of order. An arc is left out if it breaks this rule at every exact time that it may stand
for, so that schedule is still a path.
"""

from typing import NamedTuple

import numpy as np

from twtq_pl.classical.bounds.grid import NetworkJobs
from twtq_pl.classical.bounds.nodes import (
    BEST,
    BEST_JOB,
    FROM,
    LINK,
    SECOND,
    UNREACHED,
    UP_TO,
    Indices,
    Nodes,
    term_at,
)
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled, inlined

_NO_JOB = -1


class Arcs(NamedTuple):
    """Node v is reached from the nodes `tail[first[v] : first[v + 1]]`."""

    first: Ints
    tail: Indices


@inlined
def _may_follow(jobs: NetworkJobs, earlier: int, job: int, time: int) -> bool:
    """Whether `job` may complete at `time`, directly after `earlier`."""
    idle, between = len(jobs.p) - 1, time - jobs.p[job]
    if job == idle:
        return True
    if earlier == idle:  # the machine waits only for a release date
        return between == jobs.release[job]  # type: ignore[no-any-return]
    start = between - jobs.p[earlier]
    first = max(jobs.earliest[start], jobs.exact_release[earlier])
    last = min(jobs.latest[start], jobs.latest[-1] - jobs.exact_p[earlier] - jobs.exact_p[job])
    if earlier == job or jobs.exact_release[job] > first:
        return earlier != job
    # The loss is piecewise linear in the exact start, so it is greatest at an end or at a bend.
    loss = _loss_by_swap(jobs, earlier, job, first)
    if first < last:
        loss = max(loss, _loss_by_swap(jobs, earlier, job, last))
        for kind in range(8):
            bent, other = (job, earlier) if kind & 1 else (earlier, job)
            offset = (
                jobs.exact_p[bent] + (jobs.exact_p[other] if kind & 2 else 0) - jobs.origin[bent]
            )
            bend = min(max(jobs.floor if kind & 4 else jobs.ceiling, first + offset), last + offset)
            loss = max(loss, _loss_by_swap(jobs, earlier, job, bend - offset))
    return loss > 0 or (loss == 0 and jobs.rank[earlier] < jobs.rank[job])


@inlined
def _loss_by_swap(jobs: NetworkJobs, earlier: int, job: int, start: int) -> int:
    """Return what swapping two adjacent jobs adds to the cost, if they begin at this exact time."""
    end = start + jobs.exact_p[earlier] + jobs.exact_p[job]
    kept = term_at(jobs, earlier, start + jobs.exact_p[earlier]) + term_at(jobs, job, end)
    return term_at(jobs, job, start + jobs.exact_p[job]) + term_at(jobs, earlier, end) - kept


@compiled
def fill_arcs(jobs: NetworkJobs, nodes: Nodes, through: Ints, most: int, arcs: Arcs) -> int:
    """List the arcs that a path of cost at most `most` may use. Returns −1 if they do not fit."""
    count = 0
    arcs.first[0] = 0
    for time in range(1, len(nodes.first) - 1):
        for node in range(nodes.first[time], nodes.first[time + 1]):
            job, arcs.first[node] = nodes.job[node], count
            start, allowed = time - jobs.p[job], most - through[node, FROM]
            if count + len(jobs.p) > len(arcs.tail):
                return -1
            for tail in range(nodes.first[start], nodes.first[start + 1]):
                if through[tail, UP_TO] <= allowed and _may_follow(
                    jobs, nodes.job[tail], job, time
                ):
                    arcs.tail[count] = tail
                    count += 1
    arcs.first[nodes.first[-1]] = count
    return count


@compiled
def cheapest_path(nodes: Nodes, arcs: Arcs, ahead: Ints, visits: Ints, multipliers: Ints) -> int:
    """Return the cost of the cheapest path, and write into `visits` how often it has each job.

    Row v of `ahead` describes the paths that end in node v, by the job before v. `LINK` holds the
    node before v on the cheapest path in its high 32 bits, and that on the second in its low bits.
    """
    idle = len(multipliers) - 1
    ahead[0, BEST], ahead[0, BEST_JOB], ahead[0, SECOND] = 0, _NO_JOB, 0
    for node in range(np.uint64(1), np.uint64(nodes.first[-1])):
        job, best, second = nodes.job[node], UNREACHED, UNREACHED
        best_tail = second_tail = np.uint64(0)
        for arc in range(np.uint64(arcs.first[node]), np.uint64(arcs.first[node + np.uint64(1)])):
            tail = np.uint64(arcs.tail[arc])
            cost = ahead[tail, SECOND] if ahead[tail, BEST_JOB] == job else ahead[tail, BEST]
            if cost < second:
                if cost < best:
                    best, best_tail, second, second_tail = cost, tail, best, best_tail
                else:
                    second, second_tail = cost, tail
        own, previous = nodes.cost[node] - multipliers[np.uint64(job)], nodes.job[best_tail]
        ahead[node, BEST], ahead[node, SECOND] = best + own, second + own
        ahead[node, BEST_JOB] = _NO_JOB if previous == idle else previous
        ahead[node, LINK] = np.int64(best_tail) << 32 | np.int64(second_tail)
    least, last = UNREACHED, 0
    for end in range(nodes.first[-2], nodes.first[-1]):
        if ahead[end, BEST] < least:
            least, last = ahead[end, BEST], end
    visits[:] = 0
    following = idle
    while last and least < UNREACHED // 2:
        visits[nodes.job[last]] += 1
        tails, avoids = ahead[last, LINK], ahead[last, BEST_JOB] == following
        following, last = nodes.job[last], tails & 0xFFFFFFFF if avoids else tails >> 32
    return least


@compiled
def drop_arcs(
    nodes: Nodes, arcs: Arcs, ahead: Ints, behind: Ints, multipliers: Ints, most: int
) -> None:
    """Keep only the arcs and nodes on a path that costs at most `most`.

    `ahead` is as `cheapest_path` left it. Row v of `behind` then describes the paths from node v
    to the horizon, by the job after v.
    """
    idle, size = len(multipliers) - 1, nodes.first[-1]
    for node in range(size):
        at_the_end = 0 if node >= nodes.first[-2] else UNREACHED
        behind[node, BEST], behind[node, BEST_JOB], behind[node, SECOND] = (
            at_the_end,
            _NO_JOB,
            at_the_end,
        )
    for node in range(size - 1, 0, -1):
        job = nodes.job[node]
        own = nodes.cost[node] - multipliers[job]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            tail = arcs.tail[arc]
            after = own + (
                behind[node, SECOND]
                if behind[node, BEST_JOB] == nodes.job[tail]
                else behind[node, BEST]
            )
            if (
                after + (ahead[tail, SECOND] if ahead[tail, BEST_JOB] == job else ahead[tail, BEST])
                > most
            ):
                arcs.tail[arc] = -1
            elif after < behind[tail, BEST]:
                behind[tail, BEST], behind[tail, SECOND] = after, behind[tail, BEST]
                behind[tail, BEST_JOB] = _NO_JOB if job == idle else job
            elif after < behind[tail, SECOND]:
                behind[tail, SECOND] = after
    new_number = np.full(size, -1, np.int32)
    new_number[0], kept, count, end, last_arc = 0, 1, 0, nodes.first[1], 0
    for time in range(1, len(nodes.first) - 1):
        begin, end = end, nodes.first[time + 1]
        nodes.first[time] = kept
        for node in range(begin, end):
            first_arc, last_arc, before = last_arc, arcs.first[node + 1], count
            for arc in range(first_arc, last_arc):
                if arcs.tail[arc] >= 0 and new_number[arcs.tail[arc]] >= 0:
                    arcs.tail[count] = new_number[arcs.tail[arc]]
                    count += 1
            if count > before:
                nodes.job[kept], nodes.cost[kept] = nodes.job[node], nodes.cost[node]
                arcs.first[kept], behind[kept, BEST] = before, behind[node, BEST]
                new_number[node] = kept
                kept += 1
    nodes.first[-1], arcs.first[kept] = kept, count
