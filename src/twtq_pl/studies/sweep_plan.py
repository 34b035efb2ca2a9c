"""Finding the runs that a results folder lacks, and validating them before the first starts."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

from twtq_pl.api.advice import planned_method
from twtq_pl.api.arguments import make_request
from twtq_pl.devices.registry import is_paid
from twtq_pl.errors import InputError, LimitError, is_users
from twtq_pl.problem.instance import extras_of
from twtq_pl.records.budget import Account
from twtq_pl.records.ledger import Ledger
from twtq_pl.settings.models import Settings
from twtq_pl.settings.resolving import activity, is_classical, unused
from twtq_pl.studies.config import Study
from twtq_pl.studies.former_ids import FormerRuns
from twtq_pl.studies.planned_run import PlannedRun, purchase_key
from twtq_pl.studies.records import Run, RunLabels, StoredInstance
from twtq_pl.studies.shared_checks import SharedChecks
from twtq_pl.studies.shot_allowances import ShotAllowances
from twtq_pl.studies.store import Store

if TYPE_CHECKING:
    from twtq_pl.devices.runner import Planned

_UNLIMITED_MEMORY = 1e6
"""A `memory_limit`, in gigabytes, that no run exceeds."""


class SweepPlan:
    """The runs of a study that a folder lacks. The constructor raises if any run cannot work."""

    def __init__(self, study: Study, store: Store, resubmit: bool = False) -> None:
        self._study, self._store, self._resubmit = study, store, resubmit
        self.ledger = Ledger(store.folder)
        self.former_runs = FormerRuns(study, store, self.ledger)
        self.refusal: LimitError | None = None
        """The error for too small a shot budget, to raise once paid submissions are collected."""
        self.names: dict[str, str] = {}
        """The name of each run's instance, by run id and in the study's order."""
        self.labels: dict[str, RunLabels] = {}
        self.missing: set[str] = set()
        """The ids of the runs that are still to do."""
        self.without_schedule: dict[str, str] = {}
        """The errors of the stored runs in which no shot gave a schedule, by run id."""
        self.extensions: set[tuple[str, str]] = set()
        """The setting and the name of each extension that the missing runs and checks use."""
        self.checks = SharedChecks(store)
        self._ignored: dict[str, None] = {}
        self._allowances = ShotAllowances(self.ledger, resubmit)
        self._known_shots: dict[Hashable, int] = {}
        self.further_cases: dict[str, list[RunLabels]] = {}
        for planned in self._runs(with_repeats=True):
            if planned.id in self.names:
                self.further_cases.setdefault(planned.id, []).append(planned.labels)
                self.checks.add(planned)
                continue
            self.names[planned.id] = planned.name
            self._ignored |= dict.fromkeys(_ignored_extensions(planned))
            if planned.labels:
                self.labels[planned.id] = planned.labels
            if not (stored := self._finished(planned)):
                self.missing.add(planned.id)
            elif stored.error:
                self.without_schedule[planned.id] = stored.error
            if self.checks.add(planned) or not stored:
                self.extensions |= {
                    (key, one.name) for key, one in planned.settings.extensions.items()
                }
            self._allowances.add(planned, stored, 0 if stored else self._shots_needed(planned))
        self._uncollected = {one.run for one in self.ledger.purchases if one.open and one.job}
        try:
            self._allowances.check()
        except LimitError as error:
            if not self._uncollected & self.missing:
                raise
            self.refusal = error

    def remarks(self) -> Iterator[str]:
        """Yield warnings about unused extensions, adopted runs, and uncollected submissions."""
        yield from self._ignored
        yield from self.former_runs.warnings()
        for run in dict.fromkeys(one.run for one in self.ledger.purchases if one.open):
            for one in (one for one in self.ledger.standing(run).values() if one.open):
                if run not in self.names:
                    yield (
                        f"submission {one.job or 'without an id'}, of {one.time}, was never "
                        "collected; run the config that bought it to collect it"
                    )
                elif not one.job:
                    then = "buys it again" if self._resubmit else "stops there without --resubmit"
                    yield f"the submission of {one.time} has no id; run {run} {then}"

    def connect(self) -> None:
        """Connect to the paid devices, to reject unsupported runs before anything is bought.

        This is skipped if all paid runs are alike, since the first run makes the same checks.
        """
        kinds = {
            one.settings.model_dump_json(exclude={"seed"}) + str(len(one.instance)): one
            for one in self.to_do(paid=True)
        }
        for one in kinds.values() if len(kinds) > 1 else ():
            if not one.searches or one.settings.shots:
                for planned in _plan(one, one.values):
                    if planned.circuit:
                        planned.runner.connect(planned)

    def to_do(self, paid: bool) -> Iterator[PlannedRun]:
        """Return the missing paid runs, or the missing free ones, with their shot allowances."""
        if paid and not self._study.is_paid:
            return iter(())
        missing = (one for one in self._runs() if one.id in self.missing and one.paid == paid)
        missing = (one for one in missing if not self.refusal or one.id in self._uncollected)
        return map(self.checks.attached, map(self._allowances.applied, missing))

    def _runs(self, with_repeats: bool = False) -> Iterator[PlannedRun]:
        """Yield the study's runs, with a ledger account attached to each paid run.

        A paid run takes the id of any other that bought, or would buy, the same circuits.
        `with_repeats` lists a run again for each further case that shares it.
        """
        listed: set[tuple[str, str | None]] = set()
        seen: dict[str, tuple[float | None, ...]] = {}
        for planned in self._study.planned_runs():
            if planned.paid:
                key = purchase_key(
                    StoredInstance.of(planned.instance), planned.task, planned.settings
                )
                taken = any(
                    one.run == planned.id and one.key != key for one in self.ledger.purchases
                )
                known = self._paid_ids.setdefault(key, [f"r{key}" if taken else planned.id])
                run_id = planned.id if planned.id in known else known[0]
                limit = 0 if self.refusal else planned.settings.shot_budget
                account = Account(self.ledger, run_id, key, limit, self._resubmit)
                planned = replace(planned, id=run_id, account=account)
            elif planned.id in self.former_runs.ids:
                planned = replace(planned, id=self.former_runs.ids[planned.id])
            key_and_case = planned.id, planned.labels.get("case") if with_repeats else None
            limits = seen.setdefault(planned.id, _limits(planned.settings))
            if planned.searches and limits != _limits(planned.settings):
                raise InputError(
                    "two searches on a paid device differ only in shot_budget, time_limit or "
                    "target_cost, and would buy the same circuits; keep the longer search, whose "
                    "history includes the shorter one"
                )
            if key_and_case not in listed:
                listed.add(key_and_case)
                yield planned

    @cached_property
    def _paid_ids(self) -> dict[str, list[str]]:
        """The ids of the folder's paid runs, by purchase key."""
        ids: dict[str, list[str]] = {}
        for run in filter(None, map(self._store.finished, self._store.ids())):
            if is_paid(run.settings) and not is_classical(run.settings, run.task):
                ids.setdefault(purchase_key(run.jobs, run.task, run.settings), []).append(run.id)
        for purchase in self.ledger.purchases:
            ids.setdefault(purchase.key, []).append(purchase.run)
        reserved = set(filter(self.former_runs.is_reserved, set().union(*ids.values())))
        ids = {key: [run for run in runs if run not in reserved] for key, runs in ids.items()}
        adopted = {key: [run_id] for key, run_id in self.former_runs.ids.items()}
        return {key: runs for key, runs in ids.items() if runs} | adopted

    def _finished(self, planned: PlannedRun) -> Run | None:
        """Return the stored run, unless it is a paid search whose limit has since been relaxed.

        Such a search replays its submissions from the ledger, and then continues.
        """
        stored = self._store.finished(planned.id)
        resumes = stored and _can_resume(stored, planned.settings)
        return None if resumes and self.ledger.standing(planned.id) else stored

    def _shots_needed(self, planned: PlannedRun) -> int:
        """Return a run's total shots, or for a search the shots per circuit.

        An invalid run raises an error for the whole study. A run that only lacks memory, or fails
        in the user's code, needs no shots and fails later without stopping the other runs.
        """
        settings = planned.settings
        # For plain jobs and circuits, a circuit's size and validity depend only on the job count.
        instance = planned.instance
        plain_jobs = instance.due_dates is not None and not extras_of(instance)
        plain_circuit = settings.oracle != "arithmetic" and settings.preparation != "guided"
        plain_circuit &= not (settings.extensions or settings.around_guide)
        jobs = len(instance) if plain_jobs and plain_circuit else instance
        key = jobs, planned.task, settings.model_dump_json(exclude={"seed", "alpha", "beta"})
        if key not in self._known_shots:
            try:
                self._known_shots[key] = _shots(planned, settings.memory_limit)
            except InputError as error:
                try:
                    _shots(planned, _UNLIMITED_MEMORY)
                except InputError:
                    message = f"{activity(settings, planned.task)} on {planned.name}: {error}"
                    if isinstance(error, LimitError) and len(self._study.sources) > 1:
                        message += (
                            ". To run it at other sizes only, list it under cases, with a jobs key"
                        )
                    raise type(error)(message) from None
                self._known_shots[key] = 0
        return self._known_shots[key]


def _ignored_extensions(planned: PlannedRun) -> Iterator[str]:
    """Yield a warning for each extension or option that is set but does not affect this run."""
    settings = planned.settings
    given = [*settings.extensions, *(["method_options"] if settings.method_options else [])]
    for name in given:
        if name in {*unused(settings, planned.task)} - planned.only_for_training:
            yield (
                f"{activity(settings, planned.task)} does not use {name}, so its runs with and "
                "without it differ only by their seeds"
            )


def _can_resume(stored: Run, settings: Settings) -> bool:
    """Whether `settings` loosen the limit or the target at which a stored search stopped."""
    if not (stored.result and stored.result.search):
        return False
    stopped, before = stored.result.search.stopped, stored.settings
    if stopped == "target-cost":
        target, cost = settings.target_cost, stored.result.cost
        return target is None or (cost is not None and target < cost)
    if stopped == "shot-budget":
        return (settings.shot_budget or inf) > (before.shot_budget or inf)
    return stopped == "time-limit" and settings.time_limit > before.time_limit


def _limits(settings: Settings) -> tuple[float | None, ...]:
    return settings.shot_budget, settings.time_limit, settings.target_cost


def _shots(planned: PlannedRun, memory_limit: float) -> int:
    values = planned.values | {"memory_limit": memory_limit}
    if planned.searches and planned.settings.shot_budget:  # its submissions shrink to fit
        values["shot_budget"] = 1
    plan = _plan(planned, values)
    return sum((one.shots if planned.searches else one.total) or 0 for one in plan)


def _plan(planned: PlannedRun, values: dict[str, Any]) -> list["Planned"]:
    """Plan the run's circuits. If a user's function fails, return [] and let the run report it."""
    try:
        return planned_method(make_request(planned.task, planned.instance, values))[1]
    except Exception as error:
        if not is_users(error):
            raise
        return []
