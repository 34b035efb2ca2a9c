"""The moves of the local search: which are tried, which are allowed, and how one is made."""

from typing import Any, NamedTuple

from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import kernel_part
from twtq_pl.problem.kernel_model import KernelModel

Move = tuple[int, int, int, int]
"""Slots a < b ≤ c < d. The jobs of `order[a:b]` and of `order[c:d]` change places.

Two single jobs make a swap. Where b = c, one job or a block of jobs is inserted elsewhere.
"""


class MoveLimits(NamedTuple):
    """The moves that are tried for each job."""

    rings: Ints
    """Ring r pairs a job with those more than `rings[r]` and at most `rings[r + 1]` slots away."""
    longest_block: int
    setup_slack: int
    """Blocks are moved to bring two jobs together only if the set-up between the two is at most
    this much longer than a set-up that it replaces."""


@kernel_part
def list_moves(
    model: KernelModel,
    neighbourhood: MoveLimits,
    order: Ints,
    slot: int,
    ring: int,
    queued: Any,
    moves: Ints,
) -> int:
    """Fill `moves` with the ring's moves for the job in `slot`, nearest first, and count them.

    A move that both jobs of a pair would try is left to the other job while that one is `queued`.
    """
    size, count = len(order), 0
    farthest = min(neighbourhood.rings[ring + 1], max(slot, size - 1 - slot))
    for distance in range(neighbourhood.rings[ring] + 1, farthest + 1):
        for side in range(2):
            other = slot + (2 * side - 1) * distance
            if not 0 <= other < size:
                continue
            left, right = min(slot, other), max(slot, other)
            if distance > 1:
                cut = right if other < slot else left + 1
                count = _append(moves, count, (left, cut, cut, right + 1))
            if not queued[ring, order[other]]:
                count = _append(moves, count, (left, left + 1, right, right + 1))
                if neighbourhood.longest_block > 1:
                    count = _list_blocks(model, neighbourhood, order, left, right, moves, count)
    return count


@kernel_part
def _list_blocks(
    model: KernelModel,
    neighbourhood: MoveLimits,
    order: Ints,
    left: int,
    right: int,
    moves: Ints,
    count: int,
) -> int:
    """Append the block moves that make the jobs in slots `left` and `right` neighbours."""
    longest, slack, end = neighbourhood.longest_block, neighbourhood.setup_slack, right + 1
    if _setup(model, order, right, left) <= slack + _replaced_setup(model, order, right, left):
        for length in range(2, min(longest, (end - left) // 2) + 1):
            count = _append(moves, count, (left, end - length, end - length, end))
            if 2 * length < end - left:
                count = _append(moves, count, (left, left + length, left + length, end))
    if left + 1 < right and _setup(model, order, left, right) <= slack + _replaced_setup(
        model, order, left, right
    ):
        for length in range(2, min(longest, len(order) - right) + 1):
            count = _append(moves, count, (left + 1, right, right, right + length))
        for length in range(2, min(longest, left + 1) + 1):
            count = _append(moves, count, (left + 1 - length, left + 1, left + 1, right))
    return count


@kernel_part
def _setup(model: KernelModel, order: Ints, first: int, second: int) -> Any:
    """Return the set-up from the job in slot `first` to the job in slot `second`."""
    return model.setup_table[model.setup_row[order[first]], model.setup_column[order[second]]]


@kernel_part
def _replaced_setup(model: KernelModel, order: Ints, first: int, second: int) -> Any:
    """Return the longer of the set-ups after slot `first` and before slot `second`."""
    after = _setup(model, order, first, first + 1) if first + 1 < len(order) else 0
    if second == 0:
        return max(after, model.initial_setup[order[0]])
    return max(after, _setup(model, order, second - 1, second))


@kernel_part
def _append(moves: Ints, count: int, move: Move) -> int:
    moves[count, 0], moves[count, 1], moves[count, 2], moves[count, 3] = move
    return count + 1


@kernel_part
def move_at(moves: Ints, row: int) -> Move:
    return moves[row, 0], moves[row, 1], moves[row, 2], moves[row, 3]


@kernel_part
def keeps_precedences(
    model: KernelModel, order: Ints, slot_of: Ints, move: Move
) -> tuple[bool, int]:
    """Return whether a feasible order stays feasible, and how many jobs were scanned to tell."""
    a, b, c, d = move
    scanned = 0
    for slot in range(a, c if len(model.successors) else a):
        job, first_passed = order[slot], b if slot < b else c
        scanned += 1 + model.first_successor[job + 1] - model.first_successor[job]
        for at in range(model.first_successor[job], model.first_successor[job + 1]):
            if first_passed <= slot_of[model.successors[at]] < d:
                return False, scanned
    return True, scanned


@kernel_part
def make_move(order: Ints, move: Move) -> None:
    """Make the move in place, by reversing each of its three parts and then their whole span."""
    a, b, c, d = move
    for first, end in ((a, b), (b, c), (c, d), (a, d)):
        for step in range((end - first) // 2):
            left, right = first + step, end - 1 - step
            order[left], order[right] = order[right], order[left]


@kernel_part
def restore_precedences(model: KernelModel, order: Ints, waiting_for: Ints) -> None:
    """Hold each job back until its predecessors have run. `waiting_for` is scratch space."""
    for job in range(len(order)):
        waiting_for[job] = 1  # its own turn in the order
    for at in range(len(model.successors)):
        waiting_for[model.successors[at]] += 1
    placed = released = 0
    for slot in range(len(order)):  # jobs are written only to slots that have been read
        job = order[slot]
        waiting_for[job] -= 1
        if waiting_for[job] == 0:
            order[placed] = job
            placed += 1
        while released < placed:
            job = order[released]
            released += 1
            for at in range(model.first_successor[job], model.first_successor[job + 1]):
                successor = model.successors[at]
                waiting_for[successor] -= 1
                if waiting_for[successor] == 0:
                    order[placed] = successor
                    placed += 1
