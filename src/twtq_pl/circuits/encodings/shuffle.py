"""The rotation angles of the direct and guided preparations, which all encodings share."""

from functools import cached_property
from typing import Any

import numpy as np

from twtq_pl.common.autodiff import library, like, matrix_times
from twtq_pl.gates.blocks import Angle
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
        """Under `follow`, that decision's three angles, by where the previous job stands.

        They are for when it has been passed, when it is in the slot decided on, and when it is
        farther back. In the second case, a job that follows it stops here.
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
        stays = self.guide.log_chances(self.logits)[:, 0]
        is_later = np.triu(np.ones((len(self.slots),) * 2), 1)
        return library(stays).exp(matrix_times(is_later, stays))

    @cached_property
    def _odds(self) -> Any:
        """The odds that each arrival goes back each distance, from `Guide.chances`.

        Under `must_move`, a job can stay only if a later one moves.
        """
        odds = self.guide.chances(self.logits)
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
