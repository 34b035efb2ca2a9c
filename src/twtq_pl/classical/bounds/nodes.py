"""The first relaxation: paths through nodes (t, j), each of which says that job j completes at t.

A path from time 0 to the horizon is a schedule in which jobs may be missing or repeat, though not
twice in a row. A node costs its job's term less that job's multiplier. The cheapest path, plus the
sum of the multipliers, is then a lower bound. All sums are exact, in 64-bit integers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled, inlined
from twtq_pl.problem.kernel_model import term

UNREACHED = 2**60
"""No path's cost reaches a quarter of this, so a sum that includes it stays above half of it."""
Indices = NDArray[np.int32]


class NetworkJobs(NamedTuple):
    """The jobs on a grid of times. Each array ends in an entry for one unit of idle time."""

    p: Ints
    release: Ints
    w: Ints
    origin: Ints
    rank: Ints
    """A fixed order of the jobs, which decides between two equally good orders of a pair."""
    floor: int
    ceiling: int
    grid: int
    """The time that one unit of `p` and `release` stands for."""
    shift: int
    """A node's cost is its term times 2^shift, rounded down."""


class Nodes(NamedTuple):
    """Those at time t are numbered from `first[t]` up to `first[t + 1]`."""

    first: Ints
    job: Indices
    cost: Ints


@inlined
def term_at(jobs: NetworkJobs, job: int | np.int64, time: int) -> int:
    lateness = time * jobs.grid - jobs.origin[job]
    return term(lateness, jobs.w[job], jobs.floor, jobs.ceiling)  # type: ignore[no-any-return]


@compiled
def fill_nodes(jobs: NetworkJobs, may_idle: bool, nodes: Nodes) -> None:
    """List every node. Node 0, at time 0, is where paths start."""
    idle, count = len(jobs.p) - 1, 1
    nodes.first[0], nodes.job[0], nodes.cost[0] = 0, idle, 0
    for time in range(1, len(nodes.first) - 1):
        nodes.first[time] = count
        for job in range(idle + may_idle):
            if time >= jobs.release[job] + jobs.p[job]:
                own = term_at(jobs, job, time)
                nodes.job[count] = job
                nodes.cost[count] = own << jobs.shift if jobs.shift >= 0 else own >> -jobs.shift
                count += 1
    nodes.first[-1] = count


@compiled
def cheapest_path(
    jobs: NetworkJobs, nodes: Nodes, multipliers: Ints, ahead: Ints, visits: Ints
) -> int:
    """The cost of the cheapest path. `visits` gets how often it holds each job.

    Row t of `ahead` gets the cost and the last job of the cheapest path to time t, and then those
    of the cheapest with another last job.
    """
    idle, p = len(jobs.p) - 1, jobs.p
    ahead[0, 0], ahead[0, 1], ahead[0, 2], ahead[0, 3] = 0, idle, 0, idle
    for time in range(1, len(ahead)):
        best, best_job, second, second_job = UNREACHED, idle, UNREACHED, idle
        for node in range(np.uint64(nodes.first[time]), np.uint64(nodes.first[time + 1])):
            job = np.uint64(nodes.job[node])
            start = np.uint64(time - p[job])
            cost = ahead[start, 2] if ahead[start, 1] == nodes.job[node] else ahead[start, 0]
            cost += nodes.cost[node] - multipliers[job]
            if cost < second:
                if cost < best:
                    best, best_job, second, second_job = cost, nodes.job[node], best, best_job
                else:
                    second, second_job = cost, nodes.job[node]
        if best_job == idle:  # which may follow itself
            second, second_job = best, idle
        ahead[time, 0], ahead[time, 1], ahead[time, 2], ahead[time, 3] = (
            best,
            best_job,
            second,
            second_job,
        )
    visits[:] = 0
    time, following = len(ahead) - 1, -1
    while time > 0 and ahead[-1, 0] < UNREACHED // 2:
        following = ahead[time, 3] if ahead[time, 1] == following else ahead[time, 1]
        visits[following] += 1
        time -= p[following]
    return ahead[-1, 0]  # type: ignore[no-any-return]


@compiled
def drop_nodes(
    jobs: NetworkJobs, nodes: Nodes, multipliers: Ints, ahead: Ints, most: int, through: Ints
) -> int:
    """Keep only the nodes on a path that costs at most `most`, and return how many those are.

    `ahead` is as `cheapest_path` left it. Each kept node's row of `through` gets the cost of the
    cheapest path up to and with it, and that of the cheapest from and with it.
    """
    idle, p, horizon = len(jobs.p) - 1, jobs.p, len(ahead) - 1
    behind = np.full((horizon + 1, 3), UNREACHED)  # the best cost, its first job, and the second
    behind[horizon, 0], behind[horizon, 2] = 0, 0
    for time in range(horizon, 0, -1):
        if behind[time, 1] == idle:
            behind[time, 2] = behind[time, 0]
        for node in range(nodes.first[time], nodes.first[time + 1]):
            job = nodes.job[node]
            start, own = time - p[job], nodes.cost[node] - multipliers[job]
            cost = own + (behind[time, 2] if behind[time, 1] == job else behind[time, 0])
            if cost < behind[start, 0]:
                behind[start, 0], behind[start, 1], behind[start, 2] = cost, job, behind[start, 0]
            elif cost < behind[start, 2]:
                behind[start, 2] = cost
    kept, end = 1, nodes.first[1]
    through[0, 0], through[0, 1] = 0, 0
    for time in range(1, horizon + 1):
        begin, end = end, nodes.first[time + 1]
        nodes.first[time] = kept
        for node in range(begin, end):
            job = nodes.job[node]
            start, own = time - p[job], nodes.cost[node] - multipliers[job]
            before = ahead[start, 2] if ahead[start, 1] == job else ahead[start, 0]
            after = behind[time, 2] if behind[time, 1] == job else behind[time, 0]
            if before + own + after <= most:
                nodes.job[kept], nodes.cost[kept] = job, nodes.cost[node]
                through[kept, 0], through[kept, 1] = before + own, own + after
                kept += 1
    nodes.first[horizon + 1] = kept
    return kept
