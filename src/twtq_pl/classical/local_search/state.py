"""The state that the local search keeps between calls of its kernel, and its constants."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twtq_pl.classical.local_search.moves import MoveLimits
from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel

CURRENT, KEPT, BEST = range(3)
"""The rows of `SearchState.orders`: the order that is being improved, the local optimum that the
last kick began from, and the cheapest order so far."""

_NEAR_RINGS = (0, 2, 8, 32)
_FAR_RING_WIDTH = 128
"""How many move distances a far ring spans. This bounds the time between checks of the clock."""

_PROGRESS = np.dtype(
    [
        ("calls", np.int64),  # the moves and kicks that have been evaluated
        ("work", np.int64),  # a measure of time that is the same on every run
        ("scanned", np.int64),  # the jobs read by the quick loops that `work` leaves out
        ("idle_kicks", np.int64),  # the kicks since the best order last improved
        ("mean_worsening", np.float64),  # of the recent descents that ended above their start
        ("random", np.uint64),  # the state of the random number generator
    ],
    align=True,
)


class Strategy(NamedTuple):
    """How the search leaves a local optimum, and when it gives up."""

    most_swaps: int
    """A kick makes up to this many random swaps."""
    usual_reach: int
    """Most kicks swap jobs less than this far apart."""
    period: int
    """While the best order does not improve, the temperature rises from 0 and falls back once in
    this many kicks."""
    patience: int
    """The search ends after this many kicks in a row that do not improve the best order."""


class SearchState(NamedTuple):
    """The arrays that the kernel works in."""

    orders: Ints
    costs: NDArray[Any]
    """The cost of each of `orders`: integers, or floats for a user's objective."""
    slot_of: Ints
    """Each job's slot in the current order."""
    queued: NDArray[np.bool_]
    """By ring and job, whether those moves are still to be tried (inverted don't-look bits)."""
    queues: Ints
    """For each ring, the queued jobs, in a circular buffer whose length is a power of 2."""
    queue_ends: Ints
    """For each ring, how many jobs have left its queue, and how many have joined it."""
    moves: Ints
    scratch: Ints
    progress: Any
    """An array of one record."""


def neighbourhood_for(model: CostModel) -> MoveLimits:
    """Return the moves to try. Blocks move if neighbours may belong together, as with set-ups."""
    far_rings = range(_FAR_RING_WIDTH, len(model) + _FAR_RING_WIDTH - 1, _FAR_RING_WIDTH)
    rings = np.array([*_NEAR_RINGS, *far_rings])
    rings = rings[: max(int(rings.searchsorted(len(model) - 1)), 1) + 1]
    if model.setups and model.has_kernel:
        return MoveLimits(rings, 8, 0)
    if model.setups:  # a user's objective need not care about the set-ups
        return MoveLimits(rings, 3, int(model.setups.table.max()))
    return MoveLimits(rings, 1 if model.separable and not model.precedences else 3, 0)


def strategy_for(model: CostModel) -> Strategy:
    """Return the constants for this model, which were chosen on generated instances."""
    # A user's objective is far slower to evaluate, so the search gives up on it sooner.
    patience = len(model) ** 2 * (20 if model.has_kernel else 1)
    period = 20 * len(model)
    if model.setups:  # each swap breaks four good set-ups, so small kicks do better
        return Strategy(3, 12, period, patience)
    return Strategy(4, 30, period, patience)


def first_state(start: Ints, cost: float, neighbourhood: MoveLimits, seed: int) -> SearchState:
    """Return the state at the feasible order `start`, with every job queued for its near moves."""
    size, ring_count = len(start), len(neighbourhood.rings) - 1
    most_moves = 2 * min(size, _FAR_RING_WIDTH) * (4 * neighbourhood.longest_block)
    state = SearchState(
        orders=np.tile(start, (3, 1)),
        costs=np.full(3, cost),
        slot_of=start.argsort(),
        queued=np.zeros((ring_count, size), np.bool_),
        queues=np.zeros((ring_count, 1 << size.bit_length()), np.int64),
        queue_ends=np.zeros((ring_count, 2), np.int64),
        moves=np.empty((most_moves, 4), np.int64),
        scratch=np.empty(size, np.int64),
        progress=np.zeros(1, _PROGRESS),
    )
    state.queued[0], state.queues[0, :size], state.queue_ends[0, 1] = True, start, size
    state.progress["random"] = seed
    return state
