"""The exact search: dynamic programming over the sets of jobs, along the arcs that are left.

A *label* is a path to a node that holds no job twice. One is dropped if the relaxation shows that
it cannot end cheaply enough, if a job that it lacks is on no path from its node, or if another has
done the same jobs by the same time for less.

The optimal schedule that the arcs keep is never lost in this way. A cheaper label would beat
the optimum, and an equally cheap one replaces it only at the same node, which has the same arcs.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.classical.bounds.arcs import Arcs
from twtq_pl.classical.bounds.grid import NetworkJobs
from twtq_pl.classical.bounds.nodes import BEST, UNREACHED, Indices, Nodes, scaled, term_at
from twtq_pl.classical.optimum import Effort
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled_from_parts, kernel_part

_COST, _VALUE, _PARENT, _JOB, _SIZE, _TIED, _TIME, _SET = range(8)
"""A label's columns: its exact cost, its cost in the relaxation, the label that it extends, its
last job, how many jobs it has, an earlier label with the same time and set, the exact time, and
then the set's bits."""
_BITS = 62
_STEPS_AT_ONCE = 10**7


class LabelOutcome(NamedTuple):
    finished: bool
    """False if the effort or the memory ran out."""
    order: Ints | None
    """The cheapest schedule that was found."""


class _Storage(NamedTuple):
    labels: NDArray[np.int64]
    first: Ints
    """Node v has the labels from `first[v]` up to `first[v + 1]`."""
    table: Indices
    """A hash table from a set of jobs to its latest label, with linear probing."""
    needed: Ints
    """Row v has the bits of the jobs that no path from node v visits."""


def search(
    jobs: NetworkJobs,
    nodes: Nodes,
    arcs: Arcs,
    multipliers: Ints,
    behind: Ints,
    most: int,
    effort: Effort,
    memory: float,
) -> LabelOutcome:
    """The cheapest schedule among the paths that cost at most `most` in the relaxation."""
    job_count = len(jobs.p) - 1
    width = _SET + job_count // _BITS + 1
    # Memory that is never written is never taken, so the labels are allocated in full at once.
    memory -= 8 * (width - _SET) * int(nodes.first[-1])
    capacity = int(min(memory / (8 * width + 16), effort.left / 20 + 2, 2**31 - 1))
    if capacity < 2:
        return LabelOutcome(False, None)
    try:
        labels = np.empty((capacity, width), np.int64)
    except MemoryError:
        return LabelOutcome(False, None)
    needed = np.zeros((nodes.first[-1], width - _SET), np.int64)
    np.bitwise_or.at(needed[0], (every := np.arange(job_count)) // _BITS, 1 << every % _BITS)
    needed[1:] = needed[0]
    _fill_needed(nodes, arcs, job_count, needed)
    effort.spend(arcs.first[len(needed)] * needed.shape[1])
    storage = _Storage(
        labels, np.ones(len(needed) + 1, np.int64), np.full(1024, -1, np.int32), needed
    )
    labels[0], storage.first[0], time = 0, 0, 1
    labels[0, _JOB] = job_count
    while time < len(nodes.first) - 1:
        if effort.left <= 0:
            return LabelOutcome(False, None)
        time, steps, wanted = _extend(jobs, nodes, arcs, multipliers, behind, most, storage, time)
        effort.spend(steps)
        if wanted >= capacity:
            return LabelOutcome(False, None)
        if wanted:
            storage = storage._replace(table=np.full(4 * len(storage.table), -1, np.int32))
    labels = labels[: storage.first[-1]]
    if not len(whole := np.flatnonzero(labels[:, _SIZE] == job_count)):
        return LabelOutcome(True, None)
    label, order = whole[labels[whole, _COST].argmin()], []
    while label:
        order.append(labels[label, _JOB])
        label = labels[label, _PARENT]
    return LabelOutcome(True, np.array([job for job in reversed(order) if job < job_count]))


@compiled_from_parts
def _fill_needed(nodes: Nodes, arcs: Arcs, idle: int, needed: Ints) -> None:
    """In each node's row, clear the bit of every job that a path from that node visits."""
    for node in range(len(needed) - 1, 0, -1):
        job = np.int64(nodes.job[node])
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            tail = arcs.tail[arc]
            for word in range(needed.shape[1]):
                needed[tail, word] &= needed[node, word]
            if job != idle:
                needed[tail, job // _BITS] &= ~(1 << job % _BITS)


@kernel_part
def _slot_for_set(labels: Ints, table: Indices, label: int, oldest: int) -> int:
    """Return the hash table's slot for the label's time and set, which is empty if they are new.

    A slot that holds a label before `oldest` counts as empty.
    """
    mixed = np.uint64(0)
    for at in range(_TIME, labels.shape[1]):
        mixed = (mixed ^ np.uint64(labels[label, at])) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(31)
    slot = np.int64(mixed >> np.uint64(1)) & (len(table) - 1)
    while table[slot] >= oldest:
        differing = 0
        for at in range(_TIME, labels.shape[1]):
            differing |= labels[table[slot], at] ^ labels[label, at]
        if not differing:
            break
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)


@compiled_from_parts
def _extend(
    jobs: NetworkJobs,
    nodes: Nodes,
    arcs: Arcs,
    multipliers: Ints,
    behind: Ints,
    most: int,
    storage: _Storage,
    start: int,
) -> tuple[int, int, int]:
    """Make the labels of the times from `start` on, for a limited number of steps.

    Returns the next time, the steps taken, and 0; or in place of 0 the number of labels, if they or
    the table ran out of space. That time must then be done again.
    """
    labels, first, table, needed = storage
    idle, width, steps = len(jobs.p) - 1, labels.shape[1], 0
    for time in range(start, len(nodes.first) - 1):
        if steps > _STEPS_AT_ONCE:
            return time, steps, 0
        oldest = count = first[nodes.first[time]]
        for node in range(nodes.first[time], nodes.first[time + 1]):
            job = np.int64(nodes.job[node])
            allowed = most - behind[node, BEST] + multipliers[job]
            ready = jobs.earliest[time] if job == idle else jobs.exact_release[job]
            word, bit = _SET + job // _BITS, 0 if job == idle else 1 << job % _BITS
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                tail = arcs.tail[arc]
                steps += 2 + 2 * (first[tail + 1] - first[tail])
                for label in range(first[tail], first[tail + 1]):
                    value = labels[label, _VALUE]
                    if value + nodes.cost[node] > allowed or labels[label, word] & bit:
                        continue
                    if labels[label, _SIZE] == idle:  # it is complete
                        continue
                    if count == len(labels) or 2 * (count - oldest) >= len(table):
                        return time, steps, count
                    end, lacking = max(labels[label, _TIME], ready) + jobs.exact_p[job], 0
                    for at in range(_SET, width):
                        labels[count, at] = labels[label, at] | (bit if at == word else 0)
                        lacking |= needed[node, at - _SET] & ~labels[count, at]
                    own = term_at(jobs, job, end)
                    cost, value = labels[label, _COST] + own, value + scaled(jobs, own)
                    steps += 4
                    if lacking or value > allowed:
                        continue
                    steps += 16
                    labels[count, _TIME] = end
                    slot = _slot_for_set(labels, table, count, oldest)
                    rival = table[slot] if table[slot] >= oldest else -1
                    # Equally cheap labels of different nodes all stay, since their arcs differ.
                    of_another_node = rival < first[node]
                    if rival >= 0 and labels[rival, _COST] + of_another_node <= cost:
                        continue
                    while rival >= 0 and labels[rival, _COST] > cost:  # so it is never extended
                        labels[rival, _VALUE], rival = UNREACHED, labels[rival, _TIED]
                    labels[count, _COST], labels[count, _VALUE] = cost, value - multipliers[job]
                    labels[count, _PARENT], labels[count, _JOB] = label, job
                    labels[count, _SIZE] = labels[label, _SIZE] + (job != idle)
                    labels[count, _TIED], table[slot] = rival, count
                    count += 1
            first[node + 1] = count
    return len(nodes.first) - 1, steps, 0
