"""Running a study: execute the missing runs, and store each as soon as it ends."""

import logging
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, nullcontext
from dataclasses import dataclass, field, replace
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from twtq_pl.common.compiled import python_if_small
from twtq_pl.common.text import printable
from twtq_pl.common.threads import cores
from twtq_pl.errors import InputError
from twtq_pl.request import Progress
from twtq_pl.studies.cluster import on_cluster
from twtq_pl.studies.config import Config, Study, load_study
from twtq_pl.studies.executing import Outcome, execute, execute_check, record
from twtq_pl.studies.local_workers import on_workers
from twtq_pl.studies.planned_run import PlannedRun
from twtq_pl.studies.records import Manifest, Run, StoredCheck
from twtq_pl.studies.shipping import shipment_for
from twtq_pl.studies.store import Store
from twtq_pl.studies.sweep_plan import SweepPlan
from twtq_pl.studies.table import write_table

_TRACEBACKS_SHOWN = 5
_log = logging.getLogger("twtq_pl")


@dataclass
class Sweep:
    """The progress of a study: how many runs it has, and how many are stored, done or failed."""

    folder: Path
    total: int
    reused: int
    """How many runs were already stored."""
    done: int = 0
    """How many runs this call finished."""
    failed: dict[str, str] = field(default_factory=dict)
    """The error message of each failed run, by run id."""


def run_study(
    config: Config,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Sweep], None] | None = None,
    resubmit: bool = False,
) -> Sweep:
    """Execute a config's missing runs, and write one JSON file per run and results.csv.

    Args:
        config: A YAML file, or its content as a mapping.
        out: The results folder; results/NAME if unset.
        overrides: Keys of the config to replace, as with --set.
        workers: How many local processes to use. Each imports the calling script, so call this
            under `if __name__ == "__main__":`.
        scheduler: The address of a Dask cluster to run on.
        progress: Called with the `Sweep` after each run.
        resubmit: Resend the submissions that got no id from the provider, even though they may
            have been paid for.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> sweep.total, sweep.failed
    (2, {})
    """
    return carry_out(
        load_study(config, overrides), out, workers, scheduler, progress, None, resubmit
    )


def store_for(study: Study, out: str | PathLike[str] | None) -> Store:
    return Store(Path("results", study.name) if out is None else out)


def carry_out(
    study: Study,
    out: str | PathLike[str] | None,
    workers: int,
    scheduler: str | None,
    progress: Callable[[Sweep], None] | None,
    within_run: Progress | None = None,
    resubmit: bool = False,
) -> Sweep:
    """Run a loaded study as `run_study` does. `within_run` reports progress inside each run."""
    if workers < 1 or (workers > 1 and scheduler):
        raise InputError(f"workers is {workers}; use 1 or more, and only 1 with a scheduler")
    store, report_progress = store_for(study, out), progress or (lambda _: None)
    _train(study, store, within_run)
    with store.buying() if study.is_paid else nullcontext():
        plan = SweepPlan(study, store, resubmit)
        plan.connect()
        for warning in plan.remarks():
            _log.warning("%s", printable(warning))
        plan.former_runs.save()
        manifest = Manifest(
            name=study.name,
            swept=study.swept,
            runs=plan.names,
            labels=plan.labels,
            further_cases=plan.further_cases,
            trainings={name: one.case for name, one in study.trainings.items()},
            cases=tuple(dict.fromkeys(case.name for case in study.cases if case.name)),
        )
        store.begin(manifest)
        sweep = Sweep(store.folder, len(plan.names), len(plan.names) - len(plan.missing))
        report_progress(sweep)
        logged: set[str] = set()
        try:
            with closing(_runs(plan, workers, scheduler, within_run)) as runs:
                for run in runs:
                    if plan.refusal and not run.result:
                        continue  # it only collected the submissions that were already paid for
                    store.save(run)
                    if run.error is None:
                        sweep.done += 1
                    else:
                        sweep.failed[run.id] = run.error
                        if run.traceback and run.error not in logged:
                            logged.add(run.error)
                            if len(logged) <= _TRACEBACKS_SHOWN:
                                _log.warning("Run %s failed.\n%s", run.id, run.traceback)
                    report_progress(sweep)
        except KeyboardInterrupt as interruption:
            interruption.add_note("runs that had finished are stored")
            write_table(store, manifest)
            raise
    sweep.failed |= plan.without_schedule
    store.begin(manifest)  # again, in case another study has used the folder meanwhile
    write_table(store, manifest)
    if plan.refusal:
        raise plan.refusal
    return sweep


def _train(study: Study, store: Store, progress: Progress | None) -> None:
    """Load or run the study's trainings, on whose results the ids of its runs depend."""
    for number, training in enumerate(study.trainings.values(), 1):

        def report(doing: str, done: float, most: float, number: int = number) -> None:
            if progress:
                progress(f"training {number} of {len(study.trainings)}: {doing}", done, most)

        try:
            training.complete(store, report)
        except KeyboardInterrupt as interruption:
            interruption.add_note("trainings that had finished are stored")
            raise


def _runs(
    plan: SweepPlan, workers: int, scheduler: str | None, within_run: Progress | None
) -> Generator[Run, None, None]:
    """Run the shared checks, execute the missing runs, and yield each run as it ends.

    Paid runs stay in this process, which holds the ledger. Dask repeats the run of a worker that
    dies, which could pay for its circuits twice.
    """

    def map_runs(
        work: Callable[..., Outcome], to_do: Iterator[PlannedRun], count: int
    ) -> Iterator[tuple[PlannedRun, Outcome | str]]:
        """Call `work` on each run, on workers or in this process. There are at most `count`."""
        if (first := next(to_do, None)) is None:
            return
        to_do = chain([first], to_do)
        if scheduler:
            yield from on_cluster(work, _with_extensions(to_do, plan), scheduler)
        elif min(workers, cores(), count) > 1:
            yield from on_workers(work, _with_extensions(to_do, plan), min(workers, cores()))
        elif len(plan.names) == 1:  # a single run, which may not be worth compiling for
            with python_if_small(len(first.instance)):
                outcome = work(first, within_run)
            yield first, outcome
        else:
            yield from ((planned, work(planned, within_run)) for planned in to_do)

    checks = plan.checks
    outcomes = map_runs(execute_check, checks.to_do(), len(checks))
    for done, (planned, checked) in enumerate(outcomes, 1):
        if isinstance(checked, StoredCheck):
            checks.save(planned, checked)
        if within_run:
            within_run(f"checked optimality on {done:,} of {len(checks):,}", done, len(checks))
    for planned, run in map_runs(execute, plan.to_do(paid=False), len(plan.missing)):
        yield record(planned, None, run) if isinstance(run, str) else run
    for planned in plan.to_do(paid=True):
        yield execute(planned, within_run)


def _with_extensions(runs: Iterator[PlannedRun], plan: SweepPlan) -> Iterator[PlannedRun]:
    """Attach the serialised extensions to each run that uses an extension."""
    shipment = shipment_for(plan.extensions)
    return (replace(one, shipment=shipment) if one.settings.extensions else one for one in runs)
