"""Runs the local search's kernel in short steps, between which the caller can stop it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from twtq_pl.classical.local_search import kernel
from twtq_pl.classical.local_search.moves import MoveLimits
from twtq_pl.classical.local_search.state import (
    BEST,
    CURRENT,
    SearchState,
    Strategy,
    first_state,
    neighbourhood_for,
    strategy_for,
)
from twtq_pl.classical.local_search.timeline import empty_timeline
from twtq_pl.common.arrays import Ints
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.kernel_model import kernel_model

_ORDERS_PER_BATCH = 32
"""A user's function evaluates this many neighbours at a time, and the cheapest is taken."""


class SearchProgress(NamedTuple):
    """How far the search has come."""

    calls: int
    """How many moves and kicks it has evaluated in total."""
    improved: Ints | None
    """The best order, if that is new since the last step. The next step may overwrite it."""
    work: int = 0
    """For a built-in objective, a measure of the time so far that is the same on every run."""
    scanned: int = 0
    """The jobs read by the loops that `work` leaves out, which can dominate on large instances."""


def search_steps(
    model: CostModel, start: Ints, rng: np.random.Generator
) -> Iterator[SearchProgress]:
    """Search from the feasible order `start`, until it stalls or reaches the cost's lower bound."""
    if len(model) < 2:
        return
    arrays, neighbourhood = kernel_model(model), neighbourhood_for(model)
    strategy = strategy_for(model)
    state = first_state(start, model.of(start), neighbourhood, int(rng.integers(2**63)))
    if not model.has_kernel:
        yield from _python_steps(model, neighbourhood, strategy, state)
        return
    progress, lower_bound, timeline = state.progress[0], model.bounds()[0], empty_timeline(arrays)
    while progress["idle_kicks"] <= strategy.patience and (best := state.costs[BEST]) > lower_bound:
        kernel.search(arrays, neighbourhood, strategy, state, timeline)
        improved = state.orders[BEST] if state.costs[BEST] < best else None
        calls, work, scanned = (int(progress[name]) for name in ("calls", "work", "scanned"))
        yield SearchProgress(calls, improved, work, scanned)


def load_kernels(model: CostModel) -> None:
    """Compile the kernels that this model needs, or load them from the cache."""
    arrays, neighbourhood = kernel_model(model), neighbourhood_for(model)
    strategy = strategy_for(model)._replace(patience=-1)
    order = np.arange(len(model))
    state = first_state(order, 0 if model.has_kernel else 0.0, neighbourhood, 0)
    if model.has_kernel:
        kernel.search(arrays, neighbourhood, strategy, state, empty_timeline(arrays))
    elif len(model) > 1:
        kernel.next_moves(arrays, neighbourhood, strategy, state)
        kernel.fill_neighbours(order, state.moves[:0], state.orders)
        state.moves[0] = 0, 1, 1, 2
        kernel.take_move(state, 0)


def _python_steps(
    model: CostModel, neighbourhood: MoveLimits, strategy: Strategy, state: SearchState
) -> Iterator[SearchProgress]:
    """Run the local search for a user's objective, for which no move can be pruned."""
    arrays = kernel_model(model)
    progress, order, costs = state.progress[0], state.orders[CURRENT], state.costs

    def step() -> SearchProgress:
        return SearchProgress(
            int(progress["calls"]), order if costs[CURRENT] < costs[BEST] else None
        )

    while progress["idle_kicks"] <= strategy.patience:
        count = kernel.next_moves(arrays, neighbourhood, strategy, state)
        if count == kernel.KICKED:
            costs[CURRENT] = model.of(order)
            yield step()
        for first in range(0, count, _ORDERS_PER_BATCH):
            moves = state.moves[first : min(first + _ORDERS_PER_BATCH, count)]
            neighbours = np.empty((len(moves), len(order)), np.int64)
            kernel.fill_neighbours(order, moves, neighbours)
            found = model.unpenalised(neighbours)
            progress["calls"] += len(moves)
            row = int(found.argmin())
            improves = found[row] < costs[CURRENT] and not model.ties(found[row], costs[CURRENT])
            if improves:
                kernel.take_move(state, first + row)
                costs[CURRENT] = found[row]
            yield step()
            if improves:
                break
