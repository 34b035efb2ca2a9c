"""The definition of one run of a study, and the id and seed derived from it."""

import hashlib
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from twtq_pl.common.credentials import HIDDEN
from twtq_pl.devices.registry import HANDLING_OPTIONS, is_paid
from twtq_pl.problem.instance import Instance
from twtq_pl.records.budget import Account
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import TUNING, Task
from twtq_pl.settings.resolving import is_classical, layers_of, searches, unused
from twtq_pl.studies.instances import InstanceSource
from twtq_pl.studies.records import Recipe, RunLabels, StoredCheck, StoredInstance
from twtq_pl.studies.shipping import Shipment

_FILTER, _QAOA = {"normalisation", "alpha", "beta"}, {"layers", "gammas", "deltas", "mixer"}
_SEARCH = {"start", "confidence", "window"}
_OPTIMISER = {"acceptance", "initial", "optimiser"}
_TUNING = _OPTIMISER | {"steps", "diff_method", "tuning_device", "tuning_shots", "cvar"}
_LEFT_OUT_BY_METHOD = {
    "adaptive": _FILTER | _TUNING | _QAOA | {"scale"},
    "guided": _FILTER | _TUNING | _QAOA | {"scale", "confidence", "window"},
    "tuned": _SEARCH | _QAOA | {"cvar"},
    "paper": _SEARCH | _TUNING | _QAOA,
    "qaoa": _SEARCH | _FILTER | _OPTIMISER | {"precision"},
}
"""The frozen lists of `_left_out_of_key`. They must not follow the lists in `settings/`."""


_LIMITS_OF_CALLS = ("call_budget", "time_limit")


@dataclass(frozen=True)
class PlannedRun:
    """Everything needed to execute one run. It can be pickled and sent to a worker."""

    id: str
    name: str
    """The instance's name in the config."""
    recipe: Recipe
    task: Task
    instance: Instance = field(repr=False)
    settings: Settings = field(repr=False)
    """The settings from the config, including the config's seed and its total shot budget."""
    labels: RunLabels
    shot_allowance: int | None = None
    """For a search, the part of the config's shot budget that it may spend."""
    account: Account | None = field(default=None, repr=False)
    """For a paid run, the place in the ledger where its purchases are recorded."""
    shipment: Shipment | None = field(default=None, repr=False)
    """For a run on a worker, the extensions that it needs."""
    checked: StoredCheck | None = field(default=None, repr=False)
    """The optimality check that the sweep shares among all runs on this instance."""

    @property
    def searches(self) -> bool:
        return searches(self.settings, self.task)

    @property
    def paid(self) -> bool:
        return is_paid(self.settings) and not is_classical(self.settings, self.task)

    @property
    def only_for_training(self) -> set[str]:
        """The settings of tuning that reach the run only through its training."""
        if "training" not in self.labels:
            return set()
        return {*TUNING} & {*unused(self.settings, self.task)} - {"tuning_shots", "cvar"}

    @property
    def values(self) -> dict[str, Any]:
        """The settings to run with, including the run's own seed.

        The seed has 48 bits, so that a spreadsheet keeps all its digits.
        """
        budget = self.shot_allowance or self.settings.shot_budget
        values = {name: one for name, one in self.settings if name not in self.only_for_training}
        return values | {"seed": self._seed, "shot_budget": budget}

    @property
    def _seed(self) -> int | None:
        """A seed derived from the run's id, or for a common start the config's own.

        It does not depend on `call_budget`, so that a higher budget only extends the run.
        """
        settings, run_id = self.settings, self.id
        if settings.start == "common":
            return settings.seed
        if settings.call_budget:
            unlimited = {name: Settings.model_fields[name].default for name in _LIMITS_OF_CALLS}
            jobs = StoredInstance.of(self.instance).identity()
            run_id = run_id_of(jobs, self.task, settings.model_copy(update=unlimited))
        return int(run_id[-12:], 16)


def planner_for(
    source: InstanceSource,
) -> Callable[[Task, Settings, str | None, Iterable[str]], PlannedRun]:
    """Return a function that plans runs on this instance, which is built and hashed only once.

    Its arguments are the task, the settings, the case name, and the keys from `parameters_from`.
    """
    instance = source.make()
    jobs_hash = StoredInstance.of(instance).identity()

    def plan(
        task: Task, settings: Settings, case: str | None, carried: Iterable[str]
    ) -> PlannedRun:
        run_id = run_id_of(jobs_hash, task, settings)
        labels = RunLabels()
        if case is not None:
            labels["case"] = case
        if settings.objective in source.published:
            labels["published"] = source.published[settings.objective]
        if ({"alpha", "gammas", "logits"} & {*carried}) - {*unused(settings, task)}:
            labels["tuned_elsewhere"] = True
        if instance.notes:
            labels["notes"] = instance.notes
        return PlannedRun(run_id, source.name, source.recipe, task, instance, settings, labels)

    return plan


def run_id_of(jobs_hash: str, task: Task, settings: Settings) -> str:
    """Return a run's id, which is a hash of everything that defines the run.

    Defaults are excluded, so that adding a setting does not change ids. Limits that can only reject
    a run are excluded, so that raising one does not repeat finished runs. `check_effort` is also
    excluded: the seed is derived from the id, and the check must not change a run's answer.
    """
    limits = {
        "memory_limit",
        "check_effort",
        *(() if searches(settings, task) else ["shot_budget"]),
    }
    chosen = {name: value for name, value in settings.changed().items() if name not in limits}
    chosen |= _code_behind(settings, chosen)
    return "r" + _hash([jobs_hash, task, chosen])[:20]  # "r" stops Excel from reading 12e345


def purchase_key(jobs: StoredInstance, task: Task, settings: Settings) -> str:
    """Return a hash of everything that determines which circuits a paid run submits.

    Runs with the same key share their purchases.
    """
    left_out = _left_out_of_key(settings, task)
    chosen = {name: value for name, value in settings.changed().items() if name not in left_out}
    chosen |= _code_behind(settings, chosen)
    options = chosen.pop("device_options", {}).items()
    kept = {
        name: value for name, value in options if name not in HANDLING_OPTIONS and value != HIDDEN
    }
    if "backend" in kept:  # a machine's object and its name stand for the same machine
        kept["backend"] = getattr(settings.device_options["backend"], "name", kept["backend"])
    return _hash([jobs.identity(), task, chosen, kept])[:20]


def _left_out_of_key(settings: Settings, task: Task) -> set[str]:
    """Return the settings that do not affect a purchase key.

    Ledgers store these keys. So a released setting must never be added here or removed, even if
    the run turns out to ignore it: its circuits would be bought again.
    """
    # These only limit how many of its circuits a run executes.
    names = {"memory_limit", "check_effort", "shot_budget", "time_limit", "target_cost"}
    names |= {"call_budget"} if searches(settings, task) else set()
    if task == "solve" and settings.is_users("method"):
        return names | _TUNING | {"confidence", "window", "shots"}
    kind = {"solve": settings.method, "simulate": "paper", "tune": "tuned"}[task]
    if layers_of(settings, task):
        kind = "qaoa"
    conditional = {
        "method": task != "solve" and settings.method != "qaoa",
        "precision": settings.oracle == "table",
        "spread": bool(settings.logits),
        "beta": settings.normalisation in ("min-max", "step"),
        **dict.fromkeys(("alpha", "scale"), kind != "qaoa" and settings.normalisation == "min-max"),
        **dict.fromkeys(_TUNING, kind == "qaoa" and bool(settings.gammas) and task != "tune"),
    }
    names |= {name for name, is_left_out in conditional.items() if is_left_out}
    return names | {"method_options"} | _LEFT_OUT_BY_METHOD[kind]


def _code_behind(settings: Settings, chosen: dict[str, Any]) -> dict[str, Any]:
    """Return the extensions among the `chosen` settings, as entries to include in a hash."""
    code = {name: one.model_dump() for name, one in settings.extensions.items() if name in chosen}
    return {"extensions": code} if code else {}


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
