"""The angles and flag qubits of the direct and guided preparations, shared by all encodings.

A flag makes one job's move depend on the others' moves. Each is a work qubit (ancilla) that starts
and ends at 0, so the prepared state has no garbage.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import pi
from typing import Any

import numpy as np

from twtq_pl.common.autodiff import library, like, matrix_times
from twtq_pl.gates.blocks import Angle, Block, Wires, around, cnot, ry, x
from twtq_pl.gates.multiplexer import rotate_by_value
from twtq_pl.gates.superpositions import angles_for_odds
from twtq_pl.problem.guide import Guide


class Shuffle:
    """A random order built one job at a time, as in the Fisher-Yates shuffle.

    The k-th job to arrive, `arrivals[k]`, is written into `slots[k]`. It then moves back to
    `slots[k − v]`, with the probability that the guide gives to the distance v. With `swaps` it
    trades places with the job there; otherwise the jobs that it passes each move up by one slot.
    `even` says that every schedule is equally likely, as in the direct preparation.
    """

    def __init__(self, guide: Guide, logits: Any = None) -> None:
        self.guide, self.logits, self.arrivals = guide, logits, guide.arrivals
        self.swaps = guide.move == "swap"
        self.even = guide.spread is None
        self.slots = range(len(guide.order))[:: -1 if guide.move == "push" else 1]

    def angle(self, job: int, back: int) -> Angle:
        """The RY angle for one decision: |1⟩ means that arrival `job` moves `back` slots back.

        A swap decides on the farthest slot first, and stops at the first one that it takes. A pull
        decides on the nearest slot first, and stops at the first one that it declines.
        """
        return self._angles[job, back - 1]

    def angles_by_previous_job(self, job: int, back: int) -> Angle:
        """The three angles that replace `angle` under `follow`, by the previous job's position.

        The previous job has been passed, or is in the slot being decided on, or is farther back.
        In the second case, a job that follows it stops in this slot.
        """
        return self._angles_by_previous_job[:, job, back - 1]

    def last_mover_angle(self, job: int) -> Angle:
        """The RY angle for whether no later job moves (|1⟩), given that this one has."""
        none_moves = self._later_jobs_stay[job]
        if job < len(self.slots) - 1:
            none_moves = none_moves * (1 - self.guide.follow)
        return angles_for_odds(none_moves, 1 - none_moves)

    @cached_property
    def _later_jobs_stay(self) -> Any:
        """For each job, the probability that all later ones draw the distance 0."""
        stays = self.guide.log_probabilities(self.logits)[:, 0]
        is_later = np.triu(np.ones((len(self.slots),) * 2), 1)
        return library(stays).exp(matrix_times(is_later, stays))

    @cached_property
    def _odds(self) -> Any:
        """The odds that each arrival goes back each distance, from `Guide.probabilities`.

        Under `must_move`, a job can stay only if a later one moves.
        """
        odds = self.guide.probabilities(self.logits)
        if not self.guide.must_move:
            return odds
        stays = like(np.eye(1, len(self.slots)), odds)
        return odds * (1 - stays * self._later_jobs_stay[:, None])

    @cached_property
    def _odds_from(self) -> Any:
        """For each job and distance, the odds of going at least that far."""
        backward = np.arange(len(self.slots))[::-1].copy()
        return library(self._odds).cumsum(self._odds[:, backward], 1)[:, backward]

    @cached_property
    def _angles(self) -> Angle:
        """The RY angles that `angle` looks up, indexed by arrival and distance."""
        odds = self._odds
        if self.swaps:
            return angles_for_odds(odds[:, 1:], library(odds).cumsum(odds, 1)[:, :-1])
        return angles_for_odds(self._odds_from[:, 1:], odds[:, :-1])

    @cached_property
    def _angles_by_previous_job(self) -> Angle:
        """The RY angles that `angles_by_previous_job` looks up, by case, arrival and distance."""
        follow = self.guide.follow
        onward, stop = (1 - follow) * self._odds_from[:, 1:], (1 - follow) * self._odds[:, :-1]
        # A previous job in the very first slot decided on has not moved, and is not followed.
        has_moved = like(1.0 * (np.arange(len(self.slots) - 1) > 0), stop)
        at_the_slot = angles_for_odds(onward, stop + follow * has_moved)
        farther_back = angles_for_odds(onward + follow, stop)
        return library(stop).stack([self._angles, at_the_slot, farther_back])


Test = tuple[Wires, Sequence[int]]
"""Some wires, and the values that they read exactly where a certain job is in a certain slot."""


def flag_count(guide: Guide | None) -> int:
    """How many flags the guide's preparation needs."""
    return 0 if guide is None else int(guide.must_move) + int(_follows(guide))


def _follows(guide: Guide) -> bool:
    """Whether any job can follow another. The first never moves, so it takes at least three."""
    return guide.follow > 0 and guide.move != "swap" and len(guide.order) > 2


class Flags:
    """The gates that set, read and clear the flags. Without flags, they are empty.

    Under `must_move`, the flag `finished` reads 1 once no later job will move. It is decided after
    each move, and a job stays wherever it is set. While it is 0, the odds are conditional on
    some job moving. It ends at 1 in every branch, since the last job that moves sets it.

    Under `follow`, the flag `ahead` reads 1 while the previous job is in a slot that the moving job
    has yet to pass. It is updated even where that job has stopped, so it is 0 after the last slot.

    Args:
        how: The shuffle.
        wires: Work wires at 0, of which the first `flag_count` are taken.
        test_for: Maps `(job, place)` to the test for whether that job is in `how.slots[place]`.
    """

    def __init__(self, how: Shuffle, wires: Wires, test_for: Callable[[int, int], Test]) -> None:
        self._how, self.test_for, free = how, test_for, iter(wires)
        self._finished = next(free) if how.guide.must_move else None
        self._ahead = next(free) if _follows(how.guide) else None

    def flip_if_free(self, wire: int) -> Block:
        """Flip `wire` where the job may move."""
        return x(wire) if self._finished is None else x(wire, [self._finished], [0])

    def flip_if_finished(self, wire: int) -> Block:
        """Flip `wire` where the job must stay."""
        return [] if self._finished is None else cnot(self._finished, wire)

    def before(self, job: int) -> Block:
        """Set `ahead` for an arrival that is about to move."""
        return x(self._ahead) if self._ahead is not None and job > 1 else []

    def decide(
        self, job: int, back: int, target: int, half_turn: Callable[[Angle], Angle], flip: Block
    ) -> Block:
        """One decision on a slot: RY(`half_turn`(θ)) on `target`, then `flip`, then RY undone.

        θ is `Shuffle.angle`, or under `follow` the angle for where the previous job is.
        `half_turn` must be an affine function.
        """
        if self._ahead is None or job < 2:
            return around(ry(half_turn(self._how.angle(job, back)), target), flip)
        angles = half_turn(self._how.angles_by_previous_job(job, back))
        reach_slot = x(self._ahead, *self.test_for(job - 1, job - back))
        rotation = [
            rotate_by_value(angles[:2], [self._ahead], target, ry),
            reach_slot,
            rotate_by_value(angles[1:] - angles[1], [self._ahead], target, ry),
        ]
        return [around(rotation, flip), reach_slot]

    def after(self, job: int) -> Block:
        """Where the arrival has moved, decide whether it is the last one to do so."""
        if self._finished is None:
            return []
        if_moved = [x(self._finished), x(self._finished, *self.test_for(job, job))]
        return around(ry((pi - self._how.last_mover_angle(job)) / 2, self._finished), if_moved)

    def clear(self) -> Block:
        """Return `finished` to 0, after the last arrival."""
        return [] if self._finished is None else x(self._finished)
