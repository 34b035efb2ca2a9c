"""Dividing a config's shot budget among its runs, counting what its folder has already bought."""

from collections import defaultdict
from dataclasses import dataclass, replace

from twtq_pl.errors import LimitError
from twtq_pl.records.ledger import Ledger
from twtq_pl.studies.planned_run import PlannedRun
from twtq_pl.studies.records import Run


@dataclass
class _Demand:
    """The shots needed by the runs that share one value of `shot_budget`."""

    fixed_shots: int = 0
    """All shots of the runs that are not searches."""
    committed_shots: int = 0
    """Shots outside the ledger: those used by stored runs, and those needed by non-search runs."""
    min_search_shots: int = 0
    """The shots needed for each unfinished search to run one circuit."""
    replayed_shots: int = 0
    """Shots in the ledger that unfinished searches will replay."""
    searches: int = 0
    unfinished_searches: int = 0


class ShotAllowances:
    """Gives each run with a fixed shot count its shots, and splits the rest among the searches.

    A grid can give runs different budgets. Each budget is tracked separately, but every shot in the
    ledger counts against all of them.
    """

    def __init__(self, ledger: Ledger, resubmit: bool) -> None:
        self._ledger, self._resubmit, self._bought = ledger, resubmit, ledger.spent()
        self._demands = defaultdict[int, _Demand](_Demand)

    def add(self, planned: PlannedRun, stored: Run | None, shots_needed: int) -> None:
        """Add a run. `shots_needed` is its total shots, or for a search the shots per circuit."""
        if (budget := planned.settings.shot_budget) is None:
            return
        demand, replayable = self._demands[budget], self._replayable_shots(planned)
        used = stored.result.shots_used if stored and stored.result else 0
        if stored:
            demand.committed_shots += max(used - self._bought[planned.id], 0)
        elif planned.searches:
            demand.min_search_shots += max(shots_needed - replayable, 0)
            demand.replayed_shots += replayable
            demand.unfinished_searches += 1
        else:
            demand.committed_shots += max(shots_needed - replayable, 0)
        if planned.searches:
            demand.searches += 1
        else:
            demand.fixed_shots += used if stored else shots_needed

    def check(self) -> None:
        """Raise an error if a budget does not cover the runs that were added."""
        bought = self._bought.total()
        for budget, demand in self._demands.items():
            needed = demand.committed_shots + demand.min_search_shots
            if needed and bought + needed > budget:
                message = f"the runs need {needed:,} shots"
                if bought:
                    message += f" in addition to the {bought:,} in {self._ledger.path},"
                message += f" and shot_budget is {budget:,}; raise it to {bought + needed:,}"
                if bought < budget:
                    message += ", or lower shots, tuning_shots or steps"
                raise LimitError(message)

    def applied(self, planned: PlannedRun) -> PlannedRun:
        """Return the run. A search gets its share of the config's `shot_budget`."""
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
        """Return the run's shots in the ledger that can be replayed at no cost."""
        standing = self._ledger.standing(planned.id).values() if self._bought[planned.id] else ()
        return sum(one.shots for one in standing if one.job or one.counts or not self._resubmit)
