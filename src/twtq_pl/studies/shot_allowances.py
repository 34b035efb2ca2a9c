"""Dividing a config's shot budget among its runs, counting what its folder has already bought."""

from collections import defaultdict
from dataclasses import dataclass, replace

from twtq_pl.errors import LimitError
from twtq_pl.records.ledger import Ledger
from twtq_pl.studies.planned_run import PlannedRun
from twtq_pl.studies.records import Run


@dataclass
class _Demand:
    """What the runs with one value of `shot_budget` ask of it."""

    fixed_shots: int = 0
    """All shots of the runs that are not searches."""
    committed_shots: int = 0
    """Shots outside the ledger that stored runs used, or that runs other than searches will."""
    least_search_shots: int = 0
    """The shots that give each unfinished search one circuit."""
    replayed_shots: int = 0
    """Shots in the ledger that unfinished searches will replay."""
    searches: int = 0
    unfinished_searches: int = 0


class ShotAllowances:
    """Runs with a known number of shots take those, and searches divide the rest equally.

    A grid can give runs different budgets. Those are counted apart, but every shot in the ledger
    counts against each of them.
    """

    def __init__(self, ledger: Ledger, resubmit: bool) -> None:
        self._ledger, self._resubmit, self._bought = ledger, resubmit, ledger.spent()
        self._demands = defaultdict[int, _Demand](_Demand)

    def add(self, planned: PlannedRun, stored: Run | None, shots_needed: int) -> None:
        """Count a run in. `shots_needed` is all its shots, or for a search those of one circuit."""
        if (budget := planned.settings.shot_budget) is None:
            return
        demand, replayable = self._demands[budget], self._replayable_shots(planned)
        used = stored.result.shots_used if stored and stored.result else 0
        if stored:
            demand.committed_shots += max(used - self._bought[planned.id], 0)
        elif planned.searches:
            demand.least_search_shots += max(shots_needed - replayable, 0)
            demand.replayed_shots += replayable
            demand.unfinished_searches += 1
        else:
            demand.committed_shots += max(shots_needed - replayable, 0)
        if planned.searches:
            demand.searches += 1
        else:
            demand.fixed_shots += used if stored else shots_needed

    def check(self) -> None:
        """Refuse a budget that does not cover the runs that were added."""
        bought = self._bought.total()
        for budget, demand in self._demands.items():
            needed = demand.committed_shots + demand.least_search_shots
            if needed and bought + needed > budget:
                message = f"the runs need {needed:,} shots"
                if bought:
                    message += f" beside the {bought:,} in {self._ledger.path},"
                message += f" and shot_budget is {budget:,}; raise it to {bought + needed:,}"
                if bought < budget:
                    message += ", or lower shots, tuning_shots or steps"
                raise LimitError(message)

    def applied(self, planned: PlannedRun) -> PlannedRun:
        """The run with its `shot_allowance` set, if it is a search under a budget."""
        if (budget := planned.settings.shot_budget) is None or not planned.searches:
            return planned
        demand = self._demands[budget]
        left = budget - self._bought.total() - demand.committed_shots + demand.replayed_shots
        # The first term keeps a resumed sweep's allowances; the second binds once a grid widens.
        allowance = min(
            (budget - demand.fixed_shots) // demand.searches,
            left // max(demand.unfinished_searches, 1),
        )
        return replace(planned, shot_allowance=max(allowance, self._replayable_shots(planned), 1))

    def _replayable_shots(self, planned: PlannedRun) -> int:
        """The run's shots in the ledger that it will not buy again."""
        standing = self._ledger.standing(planned.id).values() if self._bought[planned.id] else ()
        return sum(one.shots for one in standing if one.job or one.counts or not self._resubmit)
