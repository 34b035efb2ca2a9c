"""Checking the optimum once for each problem of a study, however many runs share it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from twtq_pl.limits import QUICKLY_CHECKED_JOBS
from twtq_pl.studies.planned_run import PlannedRun
from twtq_pl.studies.records import StoredCheck, StoredInstance
from twtq_pl.studies.scores import problem_key
from twtq_pl.studies.store import Store


class SharedChecks:
    """The optimality checks of a study. A stored check is repeated only with higher limits.

    Finished runs are added too, so that a higher `check_effort` updates their scores.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._to_do: dict[str, PlannedRun] = {}
        self._record_of = lru_cache(maxsize=1)(StoredInstance.of)  # runs come instance by instance

    def __len__(self) -> int:
        return len(self._to_do)

    def add(self, planned: PlannedRun) -> bool:
        """Plan the check that this run needs, and return whether it uses this run's settings."""
        if (problem := self._problem(planned)) is None:
            return False
        wanted, other = planned.settings, self._to_do.get(problem)
        stored = other.settings if other else self._store.check(problem)
        if isinstance(stored, StoredCheck) and stored.lower == stored.upper:
            return False
        limits = wanted.check_effort, wanted.memory_limit
        if stored and (stored.check_effort, stored.memory_limit) >= limits:
            return False
        self._to_do[problem] = replace(planned, account=None)
        return True

    def to_do(self) -> Iterator[PlannedRun]:
        """Return one run for each missing check, which supplies its instance and settings."""
        return iter(self._to_do.values())

    def save(self, planned: PlannedRun, check: StoredCheck) -> None:
        if problem := self._problem(planned):
            self._store.save_check(problem, check)

    def attached(self, planned: PlannedRun) -> PlannedRun:
        """Return the run with its problem's stored check attached, if there is one."""
        problem = self._problem(planned)
        return replace(planned, checked=self._store.check(problem)) if problem else planned

    def _problem(self, planned: PlannedRun) -> str | None:
        """Return the key of the run's check, or None if the check is disabled or very fast."""
        instance = planned.instance
        if len(instance) <= QUICKLY_CHECKED_JOBS or not planned.settings.check_effort:
            return None
        return problem_key(self._record_of(instance), planned.settings)
