"""Chooses the preparation and the round limit for each step of guided search.

This is classical work between shots. It examines the current schedule in linear time, and never
evaluates a neighbour.
"""

from collections.abc import Callable
from math import ceil, sqrt
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.guide import Guide
from twtq_pl.problem.moves import Move
from twtq_pl.problem.objectives import NO_FLOOR
from twtq_pl.settings.models import Settings

_MAX_ROUNDS = 100
_SPREAD = 0.3
"""With `must_move`, most samples then move one job, and about one in seven moves more."""
_SPREAD_WITH_SETUPS, _FOLLOW_WITH_SETUPS = 1.0, 0.8
_ROUNDS_PER_ROOT = 0.35
"""The round limit of a move, divided by the square root of its number of likely outcomes."""
_CANNOT_HELP = 0.01
"""The weight of a job whose move cannot lower the cost by itself."""
_HELPS_INDIRECTLY = 0.3
"""The weight of a job that is on time, and whose swap could shorten the wait of a tardy one."""
_MAY_SAVE_TIME = 0.5
"""The smallest weight of a job when any move may save a set-up or a wait for a release date."""
_CHANGED, _CHANGED_WITH_SETUPS = 20, 50
"""The factor on the weight of a job whose neighbours have changed since the last kick began."""


class MovePreparation(NamedTuple):
    """The preparation for one kind of move around one schedule."""

    guide: Guide
    round_limit: float
    """The bound on the rounds at which a miss ends the search of this neighbourhood."""


class EvenWeighting:
    """Every job is equally likely to move, or as likely as the setting `logits` says.

    A search that sends submissions of `shots` uses this weighting, since its circuits must stay the
    same from one release to the next for a ledger to replay them.
    """

    def __init__(self, guide: Guide, settings: Settings, shots: int | None = None) -> None:
        self.moves: tuple[Move, ...] = (settings.move,) if settings.move else get_args(Move)
        self.guide = guide
        """No preparation of the search takes more qubits than this one."""
        # The rarest single move has a probability of about 1/M², which M/2 rounds lift to about 1.
        # Many shots of each circuit need fewer rounds.
        job_count = len(guide.order)
        rounds = ceil(job_count / sqrt(shots)) if shots else max(ceil(job_count / 2), 2)
        self.round_limit = min(rounds, _MAX_ROUNDS)
        """No neighbourhood's own limit is above this."""

    def around(self, order: Ints, before_kick: Ints | None) -> Callable[[Move], MovePreparation]:
        """Return a function from a move to its preparation around `order`.

        `before_kick` is the schedule before the last kick, or None in the first descent.
        """
        jobs = tuple(order.tolist())
        return lambda move: MovePreparation(self._guide_at(jobs, move), self.round_limit)

    def _guide_at(self, jobs: tuple[int, ...], move: Move) -> Guide:
        follow = 0.0 if move == "swap" else self.guide.follow
        return self.guide._replace(order=jobs, move=move, follow=follow)


class TargetedWeighting(EvenWeighting):
    """Jobs move more often where that can help, and where the schedule has recently changed.

    With `may_add_flags`, the preparation may take qubits that the settings do not ask for: one to
    leave out the current schedule itself, and with set-ups one to move runs of jobs together.
    """

    def __init__(
        self, model: CostModel, guide: Guide, settings: Settings, may_add_flags: bool
    ) -> None:
        if may_add_flags:
            spread = _SPREAD_WITH_SETUPS if model.setups else _SPREAD
            guide = guide._replace(must_move=True, spread=settings.spread or spread)
            if model.setups and settings.follow is None and settings.move != "swap":
                guide = guide._replace(follow=_FOLLOW_WITH_SETUPS)
        super().__init__(guide, settings)
        self._model = model

    def around(self, order: Ints, before_kick: Ints | None) -> Callable[[Move], MovePreparation]:
        jobs, tardy = tuple(order.tolist()), _gains_by_finishing_earlier(self._model, order)
        recency: Floats | float = 1.0
        if before_kick is not None:
            factor = _CHANGED_WITH_SETUPS if self._model.setups else _CHANGED
            recency = np.where(_has_new_neighbours(order, before_kick), factor, 1.0)

        def neighbourhood(move: Move) -> MovePreparation:
            by_slot = self._usefulness(tardy, move) * recency
            weights = by_slot[::-1] if move == "push" else by_slot
            weights[0] = 1e-6  # the first arrival cannot move back
            likely_jobs = weights.sum() / weights.max()
            limit = max(_ROUNDS_PER_ROOT * sqrt(likely_jobs * len(jobs)), 2)
            guide = self._guide_at(jobs, move)._replace(weights=tuple(weights.tolist()))
            return MovePreparation(guide, min(limit, self.round_limit))

        return neighbourhood

    def _usefulness(self, tardy: NDArray[np.bool_], move: Move) -> Floats:
        """Return, for each slot, a weight for how likely this move is to lower the cost."""
        least = _CANNOT_HELP if self._model.times_depend_on_sets else _MAY_SAVE_TIME
        weights = np.full(len(tardy), least)
        if move == "push":  # which helps only if a tardy job comes later
            weights[: len(tardy) - 1 - tardy[::-1].argmax()] = 1
            return weights
        if move == "swap":
            weights[tardy.argmax() :] = max(least, _HELPS_INDIRECTLY)
        weights[tardy] = 1
        return weights


def move_weighting(
    model: CostModel,
    guide: Guide,
    settings: Settings,
    shots: int | None = None,
    may_add_flags: bool = True,
) -> EvenWeighting:
    """Choose how likely each job is to move, for one search.

    `shots` is the number of shots per submission, if the search sends submissions to a provider.
    """
    if shots or settings.logits is not None or len(model) == 1:
        return EvenWeighting(guide, settings, shots)
    return TargetedWeighting(model, guide, settings, may_add_flags)


def _gains_by_finishing_earlier(model: CostModel, order: Ints) -> NDArray[np.bool_]:
    """Return, for each slot, whether its completion time affects the cost, as when it is tardy."""
    if model.is_custom or (model.is_sum and model.rule.floor == NO_FLOOR):
        return np.ones(len(order), bool)
    terms = model.terms(order)
    gains: NDArray[np.bool_] = terms > 0 if model.is_sum else terms == terms.max()
    return gains


def _has_new_neighbours(order: Ints, earlier_order: Ints) -> NDArray[np.bool_]:
    """Return, for each slot, whether either neighbour differs from that in `earlier_order`."""
    earlier_slots = np.empty(len(order) + 2, np.int64)
    earlier_slots[0], earlier_slots[-1] = -1, len(order)
    slot_of = np.empty_like(order)
    slot_of[earlier_order] = np.arange(len(order))
    earlier_slots[1:-1] = slot_of[order]
    broken = earlier_slots[1:] != earlier_slots[:-1] + 1
    changed: NDArray[np.bool_] = broken[:-1] | broken[1:]
    return changed
