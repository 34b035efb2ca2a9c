"""Running a study: do what is missing, and store each run the moment it ends."""

from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from twtq_pl.errors import InputError
from twtq_pl.problem.threads import cores
from twtq_pl.request import Progress
from twtq_pl.studies.budget import ShotShares
from twtq_pl.studies.cluster import on_cluster
from twtq_pl.studies.config import Config, Study, load_study
from twtq_pl.studies.local_workers import on_workers
from twtq_pl.studies.planned_run import PlannedRun, execute
from twtq_pl.studies.records import Manifest, Run
from twtq_pl.studies.store import Store
from twtq_pl.studies.table import write_table


@dataclass
class Sweep:
    """How far a study has got."""

    folder: Path
    total: int
    reused: int
    """Runs that were already stored."""
    done: int = 0
    """Runs that this call finished."""
    failed: dict[str, str] = field(default_factory=dict)
    """By run id, the cause."""


def run_study(
    config: Config,
    out: str | PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Callable[[Sweep], None] | None = None,
) -> Sweep:
    """Run what is missing of a config, storing a JSON file for each run, and results.csv.

    Args:
        config: A YAML file, or its content as a mapping.
        out: The results folder; results/NAME if unset.
        overrides: Keys of the config to replace, as with --set.
        workers: Local processes. Each imports the calling script, so call this under
            `if __name__ == "__main__":`.
        scheduler: The address of a Dask cluster.
        progress: Called with the `Sweep` after each run.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> sweep.total, sweep.failed
    (2, {})
    """
    return carry_out(load_study(config, overrides), out, workers, scheduler, progress)


def store_for(study: Study, out: str | PathLike[str] | None) -> Store:
    return Store(Path("results", study.name) if out is None else out)


def runs_to_do(study: Study, store: Store, missing: set[str]) -> Iterator[PlannedRun]:
    """Refuses at once if they would pass the shot budget."""
    shares = ShotShares(study.planned_runs() if study.budgeted else (), store)
    return (shares.applied(planned) for planned in study.planned_runs() if planned.id in missing)


def carry_out(
    study: Study,
    out: str | PathLike[str] | None,
    workers: int,
    scheduler: str | None,
    progress: Callable[[Sweep], None] | None,
    within_run: Progress | None = None,
) -> Sweep:
    if workers < 1 or (workers > 1 and scheduler):
        raise InputError(f"workers is {workers}; use 1 or more, and none beside a scheduler")
    store = store_for(study, out)
    names = {planned.id: planned.name for planned in study.planned_runs()}
    missing = {run_id for run_id in names if not store.finished(run_id)}
    to_do = runs_to_do(study, store, missing)
    manifest = Manifest(name=study.name, swept=tuple(study.grid), runs=names)
    store.begin(manifest)
    sweep = Sweep(store.folder, len(names), len(names) - len(missing))
    tell = progress or (lambda _: None)
    tell(sweep)
    runs: Generator[Run, None, None] = (execute(planned, within_run) for planned in to_do)
    if scheduler and missing:
        runs = on_cluster(to_do, scheduler)
    elif min(workers, cores(), len(missing)) > 1:
        runs = on_workers(to_do, min(workers, cores()))
    try:
        with closing(runs):
            for run in runs:
                store.save(run)
                sweep.done += run.result is not None
                if run.error is not None:
                    sweep.failed[run.id] = run.error
                tell(sweep)
    except KeyboardInterrupt:
        write_table(store.folder / "results.csv", store.runs(names))
        raise
    store.begin(manifest)  # again, in case another study has used the folder meanwhile
    write_table(store.folder / "results.csv", store.runs(names))
    return sweep
