"""Precedences, as pairs of job numbers: the first job ends before the second starts."""

from collections.abc import Sequence
from heapq import heappop, heappush

import numpy as np

from twtq_pl.common.arrays import Ints

Pairs = tuple[tuple[int, int], ...]
_COMPARISONS_AT_ONCE = 1 << 22


def count_broken(orders: Ints, pairs: Ints) -> Ints:
    """Count the precedences (rows of `pairs`) that each order along the last axis breaks."""
    slot_of = np.empty_like(orders)
    np.put_along_axis(slot_of, orders, np.arange(orders.shape[-1]), axis=-1)
    broken = np.zeros(orders.shape[:-1], np.int64)
    stride = max(_COMPARISONS_AT_ONCE // max(broken.size, 1), 1)
    for first in range(0, len(pairs), stride):
        earlier, later = pairs[first : first + stride].T
        broken += (slot_of[..., earlier] > slot_of[..., later]).sum(axis=-1)
    return broken


def repaired_order(order: Sequence[int] | Ints, pairs: Pairs) -> Ints:
    """Return `order` with each job delayed until its predecessors have run.

    An order that keeps the precedences is unchanged. Jobs in a cycle would be left out.
    """
    jobs = [int(job) for job in order]
    slot_of = {job: slot for slot, job in enumerate(jobs)}
    successors: list[list[int]] = [[] for _ in jobs]
    waiting_for = [0] * len(jobs)
    for earlier, later in pairs:
        successors[slot_of[earlier]].append(slot_of[later])
        waiting_for[slot_of[later]] += 1
    ready, result = [slot for slot, count in enumerate(waiting_for) if not count], []
    while ready:
        slot = heappop(ready)
        result.append(jobs[slot])
        for later in successors[slot]:
            waiting_for[later] -= 1
            if not waiting_for[later]:
                heappush(ready, later)
    return np.array(result, np.int64)


def cycle_in(pairs: Pairs, job_count: int) -> list[int]:
    """Return the jobs of one precedence cycle in order, or an empty list if there is no cycle."""
    blocked = set(range(job_count)).difference(repaired_order(range(job_count), pairs).tolist())
    if not blocked:
        return []
    # Every blocked job has a blocked predecessor, so following predecessors must reach a cycle.
    predecessor = {later: earlier for earlier, later in pairs if earlier in blocked}
    visited: dict[int, int] = {}
    job = min(blocked)
    while job not in visited:
        visited[job] = len(visited)
        job = predecessor[job]
    return [job, *reversed(list(visited)[visited[job] + 1 :])]
