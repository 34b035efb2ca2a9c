"""The classical loop of guided search: move to any cheaper schedule, or kick if none is found."""

from collections.abc import Callable
from functools import cache
from itertools import cycle
from math import ceil

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.methods.incumbent import Incumbent
from twtq_pl.methods.move_weighting import EvenWeighting, MovePreparation
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.moves import Move
from twtq_pl.records.histories import Stopped

Probe = Callable[[Guide, int, int], Ints | None]
"""Takes a guide, a cost and a number of rounds, and tries once for a schedule under that cost."""

_GROWTH = 1.5
"""The factor by which the bound on the rounds grows after a miss with each move."""
_SHRINK = 1.25
"""The factor by which that bound shrinks after a hit."""
_SWAPS_PER_KICK, _FARTHEST_SWAP = 4, 20
_MIN_PATIENCE = 8
_MIN_JOBS_FOR_LARGE_STEPS = 200
_LARGE_STEP_ROUNDS = (3, 7)
_GAIN_AFTER_HIT, _GAIN_AFTER_MISS = 1.2, 0.9
"""The factors on the gain that a large step requires. They balance when a third of shots hit."""


class Walk:
    """An iterated local search that finds cheaper schedules only through `probe` and its kicks."""

    def __init__(self, incumbent: Incumbent, weighting: EvenWeighting, probe: Probe) -> None:
        self._incumbent, self._weighting, self._probe = incumbent, weighting, probe
        self._next_moves = cycle(weighting.moves)

    def improve(self, kick: bool = True) -> Stopped:
        """Descend, then kick the best schedule and descend again, until that fails too often."""
        incumbent, model = self._incumbent, self._incumbent.model
        if kick and len(model) >= _MIN_JOBS_FOR_LARGE_STEPS and not model.is_custom:
            self._take_large_steps()
        best, best_cost = self._descend(incumbent.order, incumbent.cost, None)
        failures, patience = 0, max(len(best) ** 2 // 2, _MIN_PATIENCE)
        while kick and failures < patience and best_cost > model.bounds()[0]:
            kicked = self._kicked(best)
            order, cost = self._descend(kicked, incumbent.evaluate(kicked), best)
            failures = 0 if cost < best_cost else failures + 1
            if cost <= best_cost:
                best, best_cost = order, cost
        return "stalled"

    def _take_large_steps(self) -> None:
        """While cheaper neighbours are plentiful, go only to those that are much cheaper.

        A long schedule has very many small improvements, and each would take a circuit. So the
        filter is set below the cost by a required gain, which shrinks until it is a single step.
        """
        incumbent, rng = self._incumbent, self._incumbent.rng
        gain = (incumbent.cost - incumbent.model.bounds()[0]) / len(incumbent.order)
        neighbourhood_of = cache(self._weighting.around(incumbent.order, None))
        while gain >= 1:
            incumbent.check_time()
            guide = neighbourhood_of(next(self._next_moves)).guide
            threshold = max(incumbent.cost - int(gain), incumbent.model.bounds()[0] + 1)
            found = self._probe(guide, threshold, int(rng.integers(*_LARGE_STEP_ROUNDS)))
            gain *= _GAIN_AFTER_MISS if found is None else _GAIN_AFTER_HIT
            if found is not None:
                if incumbent.offer(found) == incumbent.model.bounds()[0]:
                    return
                neighbourhood_of = cache(self._weighting.around(found, None))

    def _descend(self, order: Ints, cost: int, before_kick: Ints | None) -> tuple[Ints, int]:
        """Go to each cheaper schedule that is found, until every move has missed at its limit."""
        lower_bound, bound = self._incumbent.model.bounds()[0], 1.0
        while cost > lower_bound:
            found, bound = self._find_cheaper(order, cost, before_kick, bound)
            if found is None:
                break
            order, cost = found, self._incumbent.offer(found)
            bound = max(bound / _SHRINK, 1)
            if before_kick is not None and np.array_equal(order, before_kick):
                break  # the kick has been undone, and this schedule was searched before
        return order, cost

    def _find_cheaper(
        self, order: Ints, cost: int, before_kick: Ints | None, bound: float
    ) -> tuple[Ints | None, float]:
        """Probe with each move in turn, under a growing bound on the rounds.

        Returns the first cheaper schedule, or None, and the bound that had been reached.
        """
        neighbourhood_of = self._weighting.around(order, before_kick)
        move_count = len(self._weighting.moves)
        neighbourhoods: dict[Move, MovePreparation] = {}
        exhausted: set[Move] = set()
        turns = 0
        while len(exhausted) < move_count:
            move = next(self._next_moves)
            if move not in exhausted:
                self._incumbent.check_time()
                if move not in neighbourhoods:
                    neighbourhoods[move] = neighbourhood_of(move)
                guide, limit = neighbourhoods[move]
                own_bound = min(bound, limit)
                rounds = int(self._incumbent.rng.integers(int(own_bound / 2), ceil(own_bound)))
                if (found := self._probe(guide, cost, rounds)) is not None:
                    return found, own_bound
                if bound >= limit:
                    exhausted.add(move)
            turns += 1
            if turns % move_count == 0:
                bound *= _GROWTH
        return None, bound

    def _kicked(self, order: Ints) -> Ints:
        """Return a copy with a few pairs of jobs swapped at random, regardless of the cost.

        With set-ups, two adjacent runs of jobs trade places instead, which keeps the set-ups within
        them. Jobs are then delayed as the precedences require.
        """
        model, rng, order = self._incumbent.model, self._incumbent.rng, order.copy()
        for here in rng.integers(len(order), size=_SWAPS_PER_KICK):
            there = rng.integers(
                max(here - _FARTHEST_SWAP, 0), min(here + _FARTHEST_SWAP + 1, len(order))
            )
            if model.setups:
                span = order[min(here, there) : max(here, there) + 1]
                span[:] = np.roll(span, 1 + rng.integers(max(len(span) - 1, 1)))
            else:
                order[[here, there]] = order[[there, here]]
        return model.repaired(order)
