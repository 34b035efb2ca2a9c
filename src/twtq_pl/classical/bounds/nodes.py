"""The first relaxation: paths through nodes (t, j), each of which says that job j completes at t.

A path from time 0 to the horizon is a schedule in which jobs may be missing or repeat, though not
twice in a row. A node costs its job's least possible term, minus that job's multiplier. The
cheapest path, plus the sum of the multipliers, is then a lower bound. All sums are exact, in 64-bit
integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.classical.bounds.grid import NetworkJobs
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled, inlined
from twtq_pl.problem.kernel_model import term

UNREACHED = 2**60
"""No path's cost reaches a quarter of this, so a sum that includes it stays above half of it."""
Indices = NDArray[np.int32]

BEST, BEST_JOB, SECOND, LINK = range(4)
"""The columns of the tables `ahead` and `behind`, in which each row describes two paths. They hold
the cost of the cheapest path, the job that tells it from the second, and the cost of the cheapest
path with a different job there. `LINK`, only in `ahead`, is used to trace the paths back."""
UP_TO, FROM = range(2)
"""The columns of `through`: the cost of the cheapest path up to a node, and from it, inclusive."""


class Nodes(NamedTuple):
    """The nodes at time t are numbered from `first[t]` up to `first[t + 1]`."""

    first: Ints
    job: Indices
    cost: Ints


@inlined
def term_at(jobs: NetworkJobs, job: int | np.int64, time: int) -> int:
    """Return the job's term if it completes at this exact time."""
    return term(time - jobs.origin[job], jobs.w[job], jobs.floor, jobs.ceiling)  # type: ignore[no-any-return]


@inlined
def scaled(jobs: NetworkJobs, cost: int) -> int:
    return cost << jobs.shift if jobs.shift >= 0 else cost >> -jobs.shift


@compiled
def fill_nodes(jobs: NetworkJobs, may_idle: bool, nodes: Nodes) -> None:
    """List every node. Node 0, at time 0, is where paths start."""
    idle, count = len(jobs.p) - 1, 1
    nodes.first[0], nodes.job[0], nodes.cost[0] = 0, idle, 0
    for time in range(1, len(nodes.first) - 1):
        nodes.first[time] = count
        for job in range(idle + may_idle):
            start = time - jobs.p[job]
            if start < jobs.release[job] or jobs.earliest[start] > jobs.latest[start]:
                continue
            end = max(jobs.earliest[start], jobs.exact_release[job]) + jobs.exact_p[job]
            end = min(end, jobs.latest[-1])
            nodes.job[count], nodes.cost[count] = job, scaled(jobs, term_at(jobs, job, end))
            count += 1
    nodes.first[-1] = count


@compiled
def cheapest_path(
    jobs: NetworkJobs, nodes: Nodes, ahead: Ints, visits: Ints, multipliers: Ints
) -> int:
    """Return the cost of the cheapest path, and write into `visits` how often it has each job.

    Row t of `ahead` describes the paths to time t by their last jobs. `LINK` is the second's.
    """
    idle, p = len(jobs.p) - 1, jobs.p
    ahead[0, BEST], ahead[0, BEST_JOB], ahead[0, SECOND], ahead[0, LINK] = 0, idle, 0, idle
    for time in range(1, len(ahead)):
        best, best_job, second, second_job = UNREACHED, idle, UNREACHED, idle
        for node in range(np.uint64(nodes.first[time]), np.uint64(nodes.first[time + 1])):
            job = np.uint64(nodes.job[node])
            start = np.uint64(time - p[job])
            cost = (
                ahead[start, SECOND]
                if ahead[start, BEST_JOB] == nodes.job[node]
                else ahead[start, BEST]
            )
            cost += nodes.cost[node] - multipliers[job]
            if cost < second:
                if cost < best:
                    best, best_job, second, second_job = cost, nodes.job[node], best, best_job
                else:
                    second, second_job = cost, nodes.job[node]
        if best_job == idle:  # which may follow itself
            second, second_job = best, idle
        ahead[time, BEST], ahead[time, BEST_JOB] = best, best_job
        ahead[time, SECOND], ahead[time, LINK] = second, second_job
    visits[:] = 0
    time, following = len(ahead) - 1, -1
    while time > 0 and ahead[-1, BEST] < UNREACHED // 2:
        following = (
            ahead[time, LINK] if ahead[time, BEST_JOB] == following else ahead[time, BEST_JOB]
        )
        visits[following] += 1
        time -= p[following]
    return ahead[-1, BEST]  # type: ignore[no-any-return]


@compiled
def drop_nodes(
    jobs: NetworkJobs, nodes: Nodes, ahead: Ints, through: Ints, multipliers: Ints, most: int
) -> int:
    """Keep only the nodes on a path that costs at most `most`, and return their number.

    `ahead` is as `cheapest_path` left it. This fills a row of `through` for each node that is kept.
    """
    idle, p, horizon = len(jobs.p) - 1, jobs.p, len(ahead) - 1
    behind = np.full((horizon + 1, 3), UNREACHED)  # paths to the horizon, by their first jobs
    behind[horizon, BEST], behind[horizon, SECOND] = 0, 0
    for time in range(horizon, 0, -1):
        if behind[time, BEST_JOB] == idle:
            behind[time, SECOND] = behind[time, BEST]
        for node in range(nodes.first[time], nodes.first[time + 1]):
            job = nodes.job[node]
            start, own = time - p[job], nodes.cost[node] - multipliers[job]
            cost = own + (
                behind[time, SECOND] if behind[time, BEST_JOB] == job else behind[time, BEST]
            )
            if cost < behind[start, BEST]:
                behind[start, BEST], behind[start, BEST_JOB], behind[start, SECOND] = (
                    cost,
                    job,
                    behind[start, BEST],
                )
            elif cost < behind[start, SECOND]:
                behind[start, SECOND] = cost
    kept, end = 1, nodes.first[1]
    through[0, UP_TO], through[0, FROM] = 0, 0
    for time in range(1, horizon + 1):
        begin, end = end, nodes.first[time + 1]
        nodes.first[time] = kept
        for node in range(begin, end):
            job = nodes.job[node]
            start, own = time - p[job], nodes.cost[node] - multipliers[job]
            before = ahead[start, SECOND] if ahead[start, BEST_JOB] == job else ahead[start, BEST]
            after = behind[time, SECOND] if behind[time, BEST_JOB] == job else behind[time, BEST]
            if before + own + after <= most:
                nodes.job[kept], nodes.cost[kept] = job, nodes.cost[node]
                through[kept, UP_TO], through[kept, FROM] = before + own, own + after
                kept += 1
    nodes.first[horizon + 1] = kept
    return kept
