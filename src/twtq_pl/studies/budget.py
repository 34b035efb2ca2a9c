"""One shot budget over all the runs of a config."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from twtq_pl.api.tasks import dry_run
from twtq_pl.errors import InputError, LimitError
from twtq_pl.studies.planned_run import PlannedRun
from twtq_pl.studies.store import Store


class ShotShares:
    """Runs with a known need take that, and adaptive searches share the rest equally.

    Runs under different budgets, which a grid can give, are counted apart.
    """

    def __init__(self, to_do: Iterable[PlannedRun], store: Store) -> None:
        fixed, spent, searches, waiting = (Counter[int]() for _ in range(4))
        for planned in to_do:
            if (budget := planned.settings.shot_budget) is None:
                continue
            if not planned.searches:
                fixed[budget] += _needs(planned)
                continue
            searches[budget] += 1
            stored = store.finished(planned.id)
            spent[budget] += stored.result.shots_used if stored and stored.result else 0
            waiting[budget] += stored is None
        self._shares = {}
        for budget in {*fixed, *searches}:
            needed = fixed[budget] + spent[budget] + waiting[budget]
            if needed > budget:
                raise LimitError(
                    f"the runs need {needed:,} shots and shot_budget is {budget:,}; raise it, or "
                    "lower shots, tuning_shots or steps"
                )
            # The first term keeps a resumed sweep's shares; the second binds once a grid widens.
            self._shares[budget] = min(
                (budget - fixed[budget]) // max(searches[budget], 1),
                (budget - fixed[budget] - spent[budget]) // max(waiting[budget], 1),
            )

    def applied(self, planned: PlannedRun) -> PlannedRun:
        if planned.settings.shot_budget is None or not planned.searches:
            return planned
        return replace(planned, share=max(self._shares[planned.settings.shot_budget], 1))


def _needs(planned: PlannedRun) -> int:
    try:
        return sum(
            sent.shots or 0 for sent in dry_run(planned.instance, planned.task, **planned.values)
        )
    except InputError:  # the run will be refused in the same way, before its first shot
        return 0
