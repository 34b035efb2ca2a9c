"""The exact search: dynamic programming over the sets of jobs, along the arcs that are left.

A *label* is a path to a node that holds no job twice. One is dropped if the relaxation shows that
it cannot end cheaply enough, or if another has done the same jobs by the same time for less.

The optimal schedule that the arcs keep is never lost so. A cheaper label would beat the optimum,
and an equally cheap one takes its place only at the same node, from which the same arcs lead on.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.classical.bounds.arcs import Arcs
from twtq_pl.classical.bounds.nodes import UNREACHED, Indices, NetworkJobs, Nodes, term_at
from twtq_pl.classical.optimum import Effort
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled

_COST, _VALUE, _PARENT, _JOB, _SIZE, _TIED, _SET = range(7)
"""A label's columns: its exact cost, its cost in the relaxation, the label that it extends, its
last job, how many jobs it has, an earlier label with the same set, and then that set's bits."""
_BITS = 62
_STEPS_AT_ONCE = 10**7


class LabelOutcome(NamedTuple):
    finished: bool
    """False if the effort or the memory ran out."""
    order: Ints | None
    """The cheapest schedule that was found."""


class _Room(NamedTuple):
    labels: NDArray[np.int64]
    first: Ints
    """Node v has the labels from `first[v]` up to `first[v + 1]`."""
    table: Indices
    """A hash table from a set of jobs to its latest label."""


def search(
    jobs: NetworkJobs,
    nodes: Nodes,
    arcs: Arcs,
    multipliers: Ints,
    behind: Ints,
    most: int,
    effort: Effort,
    room_bytes: float,
) -> LabelOutcome:
    """The cheapest schedule among the paths that cost at most `most` in the relaxation."""
    job_count = len(jobs.p) - 1
    width = _SET + job_count // _BITS + 1
    # Memory that is never written is never taken, so the labels get all their room at once.
    capacity = int(min(room_bytes / (8 * width + 16), effort.left / 20 + 2, 2**31 - 1))
    if capacity < 2:
        return LabelOutcome(False, None)
    try:
        labels = np.empty((capacity, width), np.int64)
    except MemoryError:
        return LabelOutcome(False, None)
    room = _Room(labels, np.ones(nodes.first[-1] + 1, np.int64), np.full(1024, -1, np.int32))
    labels[0], room.first[0], time = 0, 0, 1
    labels[0, _JOB] = job_count
    while time < len(nodes.first) - 1:
        if effort.left <= 0:
            return LabelOutcome(False, None)
        time, steps, needed = _extend(jobs, nodes, arcs, multipliers, behind, most, room, time)
        effort.spend(steps)
        if needed >= capacity:
            return LabelOutcome(False, None)
        if needed:
            room = room._replace(table=np.full(4 * len(room.table), -1, np.int32))
    labels = labels[: room.first[-1]]
    if not len(whole := np.flatnonzero(labels[:, _SIZE] == job_count)):
        return LabelOutcome(True, None)
    label, order = whole[labels[whole, _COST].argmin()], []
    while label:
        order.append(labels[label, _JOB])
        label = labels[label, _PARENT]
    return LabelOutcome(True, np.array([job for job in reversed(order) if job < job_count]))


@compiled
def _extend(
    jobs: NetworkJobs,
    nodes: Nodes,
    arcs: Arcs,
    multipliers: Ints,
    behind: Ints,
    most: int,
    room: _Room,
    start: int,
) -> tuple[int, int, int]:
    """Make the labels of the times from `start` on, for a while.

    Returns the next time, the steps taken, and 0; or in place of 0 the number of labels, if they or
    the table ran out of room. That time must then be done again.
    """
    labels, first, table = room
    idle, width, steps = len(jobs.p) - 1, labels.shape[1], 0
    for time in range(start, len(nodes.first) - 1):
        if steps > _STEPS_AT_ONCE:
            return time, steps, 0
        oldest = count = first[nodes.first[time]]  # any older entry of the table counts as empty
        for node in range(nodes.first[time], nodes.first[time + 1]):
            job = np.int64(nodes.job[node])
            own, exact = nodes.cost[node] - multipliers[job], term_at(jobs, job, time)
            word, bit = _SET + job // _BITS, 0 if job == idle else 1 << job % _BITS
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                tail = arcs.tail[arc]
                steps += 2 + 2 * (first[tail + 1] - first[tail])
                for label in range(first[tail], first[tail + 1]):
                    value = labels[label, _VALUE] + own
                    if value + behind[node, 0] > most or labels[label, word] & bit:
                        continue
                    if labels[label, _SIZE] == idle:  # it is complete
                        continue
                    if count == len(labels) or 2 * (count - oldest) >= len(table):
                        return time, steps, count
                    steps += 20
                    cost, mixed = labels[label, _COST] + exact, np.uint64(0)
                    for at in range(_SET, width):
                        labels[count, at] = labels[label, at] | (bit if at == word else 0)
                        mixed = (mixed ^ np.uint64(labels[count, at])) * np.uint64(
                            0x9E3779B97F4A7C15
                        )
                        mixed ^= mixed >> np.uint64(31)
                    slot, rival = np.int64(mixed >> np.uint64(1)) & (len(table) - 1), -1
                    while rival < 0 and table[slot] >= oldest:
                        differing = 0
                        for at in range(_SET, width):
                            differing |= labels[table[slot], at] ^ labels[count, at]
                        if differing:
                            slot = (slot + 1) & (len(table) - 1)
                        else:
                            rival = table[slot]
                    # Equally cheap labels of different nodes all stay, since their arcs differ.
                    of_another_node = rival < first[node]
                    if rival >= 0 and labels[rival, _COST] + of_another_node <= cost:
                        continue
                    while rival >= 0 and labels[rival, _COST] > cost:  # so it is never extended
                        labels[rival, _VALUE], rival = UNREACHED, labels[rival, _TIED]
                    labels[count, _COST], labels[count, _VALUE] = cost, value
                    labels[count, _PARENT], labels[count, _JOB] = label, job
                    labels[count, _SIZE] = labels[label, _SIZE] + (job != idle)
                    labels[count, _TIED], table[slot] = rival, count
                    count += 1
            first[node + 1] = count
    return len(nodes.first) - 1, steps, 0
