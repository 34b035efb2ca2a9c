"""The loop of the local search: try each queued job's moves, and kick when the queue is empty.

A job is queued whenever one of its neighbours changes. Its moves are tried in rings of increasing
distance, and every job's near moves come before any job's far ones.
"""

from math import log
from typing import Any

import numpy as np

from twtq_pl.classical.local_search.moves import (
    Move,
    MoveLimits,
    keeps_precedences,
    list_moves,
    make_move,
    move_at,
    restore_precedences,
)
from twtq_pl.classical.local_search.state import BEST, CURRENT, KEPT, SearchState, Strategy
from twtq_pl.classical.local_search.timeline import (
    Timeline,
    cannot_help,
    cost_after,
    least_change,
    update,
)
from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import compiled_from_parts, kernel_part
from twtq_pl.problem.kernel_model import KernelModel

KICKED = -1
"""What `next_moves` returns in place of a number of moves, when it has kicked the order."""

_WORK_PER_CALL = 1 << 18
"""The kernel returns after this much work, which takes a few milliseconds."""
_REPORT_DELAY = 256
"""A new best order is returned once the work has grown by one part in this many."""
_LONG_KICKS = 0.25
"""The fraction of kicks that reach eight times as far as usual."""
_PEAK_TEMPERATURE = 0.5
"""The peak temperature, in units of how far above its start a failed descent ends on average."""
_AVERAGING_WINDOW = 50
"""Roughly the number of failed descents over which their worsening is averaged."""


@compiled_from_parts
def search(
    model: KernelModel,
    neighbourhood: MoveLimits,
    strategy: Strategy,
    state: SearchState,
    timeline: Timeline,
) -> None:
    """Continue the search until there is a new best order to report, or for a few milliseconds."""
    progress, costs, order = state.progress[0], state.costs, state.orders[CURRENT]
    began, reported, stale_from = progress.work, costs[BEST], 0
    while True:
        if stale_from < len(order):
            costs[CURRENT] = update(model, timeline, order, stale_from)
            progress.work += len(order) - stale_from
            progress.scanned += len(order)
            stale_from = len(order)
            _record_best(state)
        allowed = began // _REPORT_DELAY if costs[BEST] < reported else _WORK_PER_CALL
        if progress.work - began >= min(allowed, _WORK_PER_CALL):
            return
        if progress.idle_kicks > strategy.patience:
            return
        job, ring = _dequeue(state)
        if job < 0:
            _kick(model, strategy, state)
            stale_from = 0
            continue
        slot = state.slot_of[job]
        count = list_moves(model, neighbourhood, order, slot, ring, state.queued, state.moves)
        row = _first_improvement(model, state, timeline, count)
        if row < 0:
            _enqueue(state, job, ring + 1)
        else:
            _take(state, move_at(state.moves, row))
            stale_from = state.moves[row, 0]


@kernel_part
def _first_improvement(
    model: KernelModel, state: SearchState, timeline: Timeline, count: int
) -> int:
    """Return the row of the first listed move that lowers the cost, or −1.

    A move counts as a call as soon as any bound on its cost is computed.
    """
    order, has_rules = state.orders[CURRENT], model.separable and not model.by_slot
    found, calls, work, scanned = -1, 0, 1, 0
    for row in range(count):
        move = move_at(state.moves, row)
        work += 1 + (move[3] - move[0]) // 64
        if has_rules and cannot_help(model, timeline, move):
            continue
        calls += 1
        if not model.by_slot:
            change, for_bound = least_change(model, timeline, move)
            scanned += for_bound
            if change >= 0:
                continue
        feasible, for_precedences = keeps_precedences(model, order, state.slot_of, move)
        scanned += for_precedences
        if not feasible:
            continue
        cost, jobs_run = cost_after(model, timeline, move)
        work += jobs_run // 4
        if cost < state.costs[CURRENT]:
            found = row
            break
    state.progress[0].calls += calls
    state.progress[0].work += work
    state.progress[0].scanned += scanned
    return found


@compiled_from_parts
def next_moves(
    model: KernelModel, neighbourhood: MoveLimits, strategy: Strategy, state: SearchState
) -> int:
    """List and count the next job's feasible moves, for a cost that is evaluated in Python.

    The job is queued for its next ring at once. If no job is queued, this kicks the current order.
    """
    _record_best(state)
    order, moves = state.orders[CURRENT], state.moves
    job, ring = _dequeue(state)
    if job < 0:
        _kick(model, strategy, state)
        return KICKED
    feasible, slot = 0, state.slot_of[job]
    for row in range(list_moves(model, neighbourhood, order, slot, ring, state.queued, moves)):
        if keeps_precedences(model, order, state.slot_of, move_at(moves, row))[0]:
            _copy(moves[row], moves[feasible])
            feasible += 1
    _enqueue(state, job, ring + 1)
    return feasible


@compiled_from_parts
def fill_neighbours(order: Ints, moves: Ints, neighbours: Ints) -> None:
    """Set each row of `neighbours` to `order` after the move in that row of `moves`."""
    for row in range(len(moves)):
        _copy(order, neighbours[row])
        make_move(neighbours[row], move_at(moves, row))


@compiled_from_parts
def take_move(state: SearchState, row: int) -> None:
    """Make the listed move in that row."""
    _take(state, move_at(state.moves, row))


@kernel_part
def _take(state: SearchState, move: Move) -> None:
    make_move(state.orders[CURRENT], move)
    _queue_changed_jobs(state, move[0], move[3])


@kernel_part
def _record_best(state: SearchState) -> None:
    if state.costs[CURRENT] < state.costs[BEST]:
        _copy_order(state, CURRENT, BEST)
        state.progress[0].idle_kicks = 0


@kernel_part
def _kick(model: KernelModel, strategy: Strategy, state: SearchState) -> None:
    """Keep the local optimum or go back to the one before, and then make a few random swaps.

    A worse local optimum is kept as in simulated annealing. The swaps overlap, since separate
    ones would each be undone by a single move.
    """
    progress, order = state.progress[0], state.orders[CURRENT]
    size, worsening = len(order), state.costs[CURRENT] - state.costs[KEPT]
    if worsening > 0:
        progress.mean_worsening += (worsening - progress.mean_worsening) / _AVERAGING_WINDOW
    phase = progress.idle_kicks % strategy.period
    heat_fraction = 2 * min(phase, strategy.period - phase) / strategy.period
    temperature = heat_fraction * _PEAK_TEMPERATURE * progress.mean_worsening
    if worsening <= -temperature * log(1 - _uniform(progress)):
        _copy_order(state, CURRENT, KEPT)
    else:
        _copy_order(state, KEPT, CURRENT)
        for slot in range(size):
            state.slot_of[order[slot]] = slot
    reach = strategy.usual_reach * (8 if _uniform(progress) < _LONG_KICKS else 1)
    centre = int(_uniform(progress) * size)
    for _ in range(2 + int(_uniform(progress) * (strategy.most_swaps - 1))):
        distance = 1 + int(_uniform(progress) * (min(reach, size) - 1))
        left = min(max(centre - int(_uniform(progress) * (distance + 1)), 0), size - 1 - distance)
        order[left], order[left + distance] = order[left + distance], order[left]
    if len(model.successors):
        restore_precedences(model, order, state.scratch)
    _queue_changed_jobs(state, 0, size)
    progress.idle_kicks += 1
    progress.calls += 1
    progress.work += size + len(model.successors)


@kernel_part
def _queue_changed_jobs(state: SearchState, first: int, end: int) -> None:
    """Queue each job with a new neighbour, after the slots `first:end` have been reordered."""
    order, slot_of, size = state.orders[CURRENT], state.slot_of, len(state.slot_of)
    for slot in range(first, end + 1):
        old_left = slot_of[order[slot - 1]] if slot > 0 else -1
        old_right = slot_of[order[slot]] if slot < size else size
        if old_right != old_left + 1:
            for changed in range(max(slot - 1, 0), min(slot + 1, size)):
                _enqueue(state, order[changed], 0)
    for slot in range(first, end):
        slot_of[order[slot]] = slot


@kernel_part
def _enqueue(state: SearchState, job: int, ring: int) -> None:
    if ring < len(state.queued) and not state.queued[ring, job]:
        state.queued[ring, job] = True
        state.queues[ring, state.queue_ends[ring, 1] & (state.queues.shape[1] - 1)] = job
        state.queue_ends[ring, 1] += 1


@kernel_part
def _dequeue(state: SearchState) -> tuple[int, int]:
    """Pop the next job of the nearest non-empty ring. Returns the job (or −1) and the ring."""
    for ring in range(len(state.queued)):
        if state.queue_ends[ring, 0] < state.queue_ends[ring, 1]:
            job = state.queues[ring, state.queue_ends[ring, 0] & (state.queues.shape[1] - 1)]
            state.queue_ends[ring, 0] += 1
            state.queued[ring, job] = False
            return job, ring
    return -1, 0


@kernel_part
def _copy_order(state: SearchState, source: int, target: int) -> None:
    _copy(state.orders[source], state.orders[target])
    state.costs[target] = state.costs[source]


@kernel_part
def _copy(source: Ints, target: Ints) -> None:
    for at in range(len(source)):  # assigning a slice would allocate
        target[at] = source[at]


@kernel_part
def _uniform(progress: Any) -> Any:
    """Return a random number in [0, 1), from the top bits of a linear congruential generator."""
    progress.random = progress.random * np.uint64(6364136223846793005) + np.uint64(1)
    return (progress.random >> np.uint64(32)) * 2.0**-32
