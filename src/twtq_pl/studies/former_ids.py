"""Finding the runs that earlier releases stored without the values of some device options.

Those releases hid every option whose name contained a secret word, such as `approximation_degree`,
and stored only the type of an object. These values are now part of a run's id. To avoid paying
twice, the first run that matches such a stored run in every other respect adopts it and its id.
`adopted.json` records each adoption, so that a run with other values never reuses that stored run.
"""

import re
from collections.abc import Iterator, Mapping

from twtq_pl.common.credentials import HIDDEN, URL_LOGIN, is_secret, redacted
from twtq_pl.errors import InputError
from twtq_pl.records.ledger import Ledger
from twtq_pl.studies.atomic import write_text
from twtq_pl.studies.config import Study
from twtq_pl.studies.planned_run import PlannedRun, purchase_key, run_id_of
from twtq_pl.studies.records import Stored, StoredInstance
from twtq_pl.studies.store import Store, read_record

_FORMERLY_HIDDEN = re.compile(
    r"token|secret|passw|credential|key|auth|session|cookie|instance|crn|prox", re.IGNORECASE
)


class _Adoptions(Stored):
    runs: dict[str, str]
    """The id of each adopted run, keyed by the adopting run's purchase key if paid, or its id."""


class FormerRuns:
    """The runs stored by earlier releases that the runs of a study adopt."""

    def __init__(self, study: Study, store: Store, ledger: Ledger) -> None:
        self._store, self._ledger, self._path = store, ledger, store.folder / "adopted.json"
        stored = read_record(self._path, _Adoptions)
        if stored is None and self._path.exists():
            raise InputError(f"{self._path} is damaged; restore it, or use another folder")
        self.ids: dict[str, str] = dict(stored.runs) if stored else {}
        """The stored id to use, by purchase key for a paid run, and else by present run id."""
        self._newly_adopted: list[str] = []
        given = (values.get("device_options") or {} for _, _, values in study.points())
        if any(map(_is_stored_differently_now, given)):
            for planned in study.planned_runs():
                if _is_stored_differently_now(planned.settings.device_options):
                    self._adopt(planned)

    def is_reserved(self, run_id: str) -> bool:
        """Whether a paid run may be found only through `ids`.

        Such a run's stored purchase key omits an option, so it also matches a run without it.
        """
        return run_id in self.ids.values() or bool(self._lost_in_record(run_id))

    def warnings(self) -> Iterator[str]:
        for run_id in self._newly_adopted:
            yield (
                f"run {run_id} is from a release that did not store all its device_options, and is "
                "assumed to have used the first values in this config; if it used other values, "
                "use another folder"
            )

    def save(self) -> None:
        if self._newly_adopted:
            write_text(self._path, _Adoptions(runs=self.ids).model_dump_json() + "\n")

    def _adopt(self, planned: PlannedRun) -> None:
        """Let `planned` adopt the run that an earlier release stored under another id."""
        jobs, options = StoredInstance.of(planned.instance), planned.settings.device_options
        former_options = {name: _as_formerly_stored(name, value) for name, value in options.items()}
        former = planned.settings.model_copy(update={"device_options": former_options})
        former_id = run_id_of(jobs.identity(), planned.task, former)
        owner, candidates = planned.id, []
        if planned.paid:
            if hasattr(options.get("backend"), "name"):  # a purchase key always had that name
                former_options["backend"] = options["backend"]
            owner, former_key = (
                purchase_key(jobs, planned.task, one) for one in (planned.settings, former)
            )
            if owner == former_key:
                return
            candidates = [
                one.run
                for one in self._ledger.purchases
                if one.key == former_key
                and (one.run == former_id or self._lost_in_record(one.run) == _lost(former_options))
            ]
        in_ledger = any(one.run == former_id for one in self._ledger.purchases)
        if not in_ledger and self._store.finished(former_id):
            candidates.append(former_id)
        unowned = [run_id for run_id in candidates if run_id not in self.ids.values()]
        if unowned and owner not in self.ids:
            self.ids[owner] = unowned[0]
            self._newly_adopted.append(unowned[0])

    def _lost_in_record(self, run_id: str) -> set[str]:
        run = self._store.finished(run_id) or self._store.failed(run_id)
        return _lost(run.settings.device_options) if run else set()


def _lost(stored_options: Mapping[str, object]) -> set[str]:
    """Return the names of the options that were hidden although they are not secrets."""
    return {
        name
        for name, value in stored_options.items()
        if isinstance(value, str) and value == HIDDEN and not is_secret(name, value)
    }


def _is_stored_differently_now(options: Mapping[str, object]) -> bool:
    return _as_formerly_stored("", options) != redacted(options)


def _as_formerly_stored(name: object, value: object) -> object:
    """Return an option's value as earlier releases stored it. This must never change."""
    if _FORMERLY_HIDDEN.search(str(name)):
        return HIDDEN
    if isinstance(value, Mapping):
        return {str(key): _as_formerly_stored(key, inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_as_formerly_stored("", inner) for inner in value]
    if isinstance(value, str):
        return URL_LOGIN.sub(HIDDEN, value)
    if value is None or isinstance(value, int | float):
        return value
    return f"<{type(value).__name__}>"
