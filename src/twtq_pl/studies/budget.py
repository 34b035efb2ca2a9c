"""One shot budget over all the runs of a config."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from twtq_pl.errors import InputError, LimitError
from twtq_pl.solvers.api import dry_run
from twtq_pl.studies.jobs import Job
from twtq_pl.studies.store import Store


class ShotShares:
    """Runs with a known need take that, and adaptive searches share the rest equally.

    Runs under different budgets, which a grid can give, are counted apart.
    """

    def __init__(self, jobs: Iterable[Job], store: Store) -> None:
        fixed, spent, searches, waiting = (Counter[int]() for _ in range(4))
        for job in jobs:
            if (budget := job.settings.shot_budget) is None:
                continue
            if not job.searches:
                fixed[budget] += _needs(job)
                continue
            searches[budget] += 1
            stored = store.finished(job.id)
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

    def applied(self, job: Job) -> Job:
        if job.settings.shot_budget is None or not job.searches:
            return job
        return replace(job, share=max(self._shares[job.settings.shot_budget], 1))


def _needs(job: Job) -> int:
    try:
        return sum(sent.shots or 0 for sent in dry_run(job.instance, job.task, **job.values))
    except InputError:  # the run will be refused in the same way, before its first shot
        return 0
