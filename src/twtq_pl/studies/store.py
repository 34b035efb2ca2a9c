"""A results folder: one JSON file per run under runs/, and study.json to list them.

checks/ has one file per problem, with the optimality check that its runs share, and trainings/
has one per training.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeVar, cast

from filelock import FileLock, Timeout
from pydantic import ValidationError

from twtq_pl.errors import InputError
from twtq_pl.results.summary import TRAINED, TUNED_ELSEWHERE
from twtq_pl.results.training import Training
from twtq_pl.studies.atomic import write_text
from twtq_pl.studies.records import FORMAT, Manifest, Run, RunLabels, Stored, StoredCheck
from twtq_pl.studies.scores import problem_of, with_check

Record = TypeVar("Record", bound=Stored | Training)


class Store:
    """A results folder. Its files are replaced atomically, so several sweeps can share it."""

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)

    def save(self, run: Run) -> None:
        # A failure has its own file name, so that it never overwrites another sweep's success.
        failure = self._path(run.id, failed=True)
        write_text(self._path(run.id) if run.result else failure, run.model_dump_json() + "\n")
        if run.result:
            with suppress(OSError):
                failure.unlink()

    def finished(self, run_id: str) -> Run | None:
        """Return the stored run if it has a result. A damaged file counts as missing."""
        run = read_record(self._path(run_id), Run)
        return run if run and run.result and run.id == run_id else None

    def failed(self, run_id: str) -> Run | None:
        """Return the record of the run's last failure, if there is one."""
        return read_record(self._path(run_id, failed=True), Run)

    def save_check(self, problem: str, check: StoredCheck) -> None:
        write_text(self.folder / "checks" / f"{problem}.json", check.model_dump_json() + "\n")

    def check(self, problem: str) -> StoredCheck | None:
        return read_record(self.folder / "checks" / f"{problem}.json", StoredCheck)

    def save_training(self, name: str, training: Training) -> None:
        write_text(self.folder / "trainings" / f"{name}.json", training.model_dump_json() + "\n")

    def training(self, name: str) -> Training | None:
        return read_record(self.folder / "trainings" / f"{Path(name).name}.json", Training)

    @contextmanager
    def buying(self) -> Iterator[None]:
        """Lock the folder, so that one command at a time buys shots.

        A crash releases the lock, except on a file system without `flock`. There the lock is a
        marker file, and only the host that created it can detect that it is stale.
        """
        lock = FileLock(self.folder / ".buying", timeout=0)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another command is running paid devices in {self.folder}; wait until it ends. If "
                "you are sure that none is running on any host, a crash has left its lock behind: "
                f"remove {lock.lock_file}"
            ) from None
        except (OSError, NotImplementedError) as error:
            raise InputError(f"cannot lock {self.folder} ({error}); name another folder") from None
        try:
            yield
        finally:
            lock.release()

    def begin(self, manifest: Manifest) -> None:
        write_text(self.folder / "study.json", manifest.model_dump_json() + "\n")

    def manifest(self) -> Manifest:
        """Return the last study's manifest or, if it is missing, one that lists all stored runs."""
        if manifest := read_record(self.folder / "study.json", Manifest):
            return manifest
        if not (ids := self.ids()):
            raise InputError(f"{self.folder} holds no stored runs; name a folder from twtq run")
        return Manifest(name=self.folder.name, swept=(), runs=dict.fromkeys(ids, ""))

    def ids(self) -> list[str]:
        return sorted({path.name.split(".")[0] for path in self.folder.glob("runs/r*.json")})

    def runs(self, manifest: Manifest) -> Iterator[Run]:
        """Yield the manifest's stored runs, with the names and labels from the manifest.

        A run that several cases share is yielded once per case. A run that was stored without a
        proved optimum is updated from the folder's optimality checks.
        """
        has_checks = (self.folder / "checks").is_dir()
        for run_id, name in manifest.runs.items():
            run = self.finished(run_id) or self.failed(run_id)
            if run is None:
                continue
            if run.result and "optimum" not in run.result.baselines and has_checks:
                run = with_check(run, self.check(problem_of(run)))
            for labels in (
                manifest.labels.get(run_id, {}),
                *manifest.further_cases.get(run_id, ()),
            ):
                yield _labelled(run, name, labels)

    def _path(self, run_id: str, failed: bool = False) -> Path:
        suffix = ".failed.json" if failed else ".json"
        return self.folder / "runs" / (Path(run_id).name + suffix)


def notes_on_parameters(labels: RunLabels) -> list[str]:
    """Return the note for a run whose parameters were found outside it."""
    if "training" in labels:
        return [TRAINED]
    return [TUNED_ELSEWHERE] if labels.get("tuned_elsewhere") else []


def _labelled(run: Run, name: str, labels: RunLabels) -> Run:
    """Apply the config's name and labels. An empty `name` keeps the stored name and case."""
    changes: dict[str, object] = {}
    if name:
        changes |= {
            "instance": name,
            "case": labels.get("case"),
            "published": labels.get("published"),
        }
    notes = [*labels.get("notes", ()), *notes_on_parameters(labels)]
    if notes and run.result:
        all_notes = tuple(dict.fromkeys([*notes, *run.result.notes]))
        changes["result"] = run.result.model_copy(update={"notes": all_notes})
    return run.model_copy(update=changes)


def read_record(path: Path, model: type[Record]) -> Record | None:
    """Read a record, or return None if the file is missing or damaged. A newer format raises."""
    try:
        values = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    stored = values.get("format") if isinstance(values, dict) else None
    if isinstance(stored, int) and stored > FORMAT:
        raise InputError(
            f"{path} has format {stored}, and this version reads up to {FORMAT}; upgrade twtq_pl"
        )
    try:
        return cast(Record, model.model_validate(values)) if stored else None
    except ValidationError:
        return None


def load_runs(folder: str | PathLike[str], everything: bool = False) -> list[Run]:
    """Load the runs of the last study in a folder, in order, with one entry per run and case.

    Args:
        folder: Where `run_study` stored them.
        everything: Also return the runs that earlier studies stored there.

    >>> config = {"instances": {"generate": {"jobs": [3, 4]}}, "start": "random"}
    >>> sweep = twtq.run_study(config, "small")
    >>> [run.result.optimal for run in twtq.load_runs("small")]
    [True, True]
    """
    store = Store(folder)
    manifest = store.manifest()
    if everything:
        manifest = manifest.model_copy(update={"runs": dict.fromkeys(store.ids(), "")})
    return list(store.runs(manifest))
