"""One run of a study: what defines it, the id and seed that follow from that, and running it."""

import hashlib
import json
import platform
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from math import inf
from pkgutil import resolve_name
from threading import Lock
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

from twtq_pl.api.arguments import make_request
from twtq_pl.common.credentials import HIDDEN, scrubbed
from twtq_pl.common.tracebacks import in_one_line, users_traceback
from twtq_pl.errors import NoScheduleError
from twtq_pl.execution.families import HANDLING, pays
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.instance import Instance
from twtq_pl.records.budget import Account
from twtq_pl.request import Progress
from twtq_pl.results.result import Result
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import Task
from twtq_pl.settings.resolving import is_classical, method_row, searches, unused
from twtq_pl.studies.instances import Source
from twtq_pl.studies.records import Labels, Recipe, Run, StoredCheck, StoredInstance
from twtq_pl.studies.shipping import Shipment

if TYPE_CHECKING:
    from twtq_pl.classical.check import Known

_PACKAGES = (
    *("twtq_pl", "pennylane", "pennylane-lightning", "numpy", "scipy", "numba", "autograd"),
    *("pennylane-qiskit", "qiskit", "qiskit-aer", "amazon-braket-pennylane-plugin"),
    "pennylane-cirq",
    "qiskit-ibm-runtime",
    "amazon-braket-sdk",
    "dwave-samplers",
)
"""The packages whose versions a stored run records."""
_one_at_a_time = Lock()
"""PennyLane records circuits in a global, and a Dask worker may have several threads."""
Done = TypeVar("Done")
"""What a worker sends back: a run's record, or a check."""


@dataclass(frozen=True)
class PlannedRun:
    """All that is needed to carry out one run. It is sent by value to a worker."""

    id: str
    name: str
    """The instance's name in the config."""
    recipe: Recipe
    task: Task
    instance: Instance = field(repr=False)
    settings: Settings = field(repr=False)
    """The settings as the config gives them, so with its seed and its whole shot budget."""
    labels: Labels
    shot_allowance: int | None = None
    """For a search, the part of the config's shot budget that it may spend."""
    account: Account | None = field(default=None, repr=False)
    """For a paid run, the place in the ledger where its purchases are recorded."""
    shipment: Shipment | None = field(default=None, repr=False)
    """For a run on a worker, the extensions that it needs."""
    checked: StoredCheck | None = field(default=None, repr=False)
    """The check of optimality, which the sweep has made for all runs on these jobs."""

    @property
    def searches(self) -> bool:
        return searches(self.settings, self.task)

    @property
    def paid(self) -> bool:
        return pays(self.settings) and not is_classical(self.settings, self.task)

    @property
    def values(self) -> dict[str, Any]:
        """The settings to run with, including a seed of its own that follows from its id.

        The seed has 48 bits, so that a spreadsheet keeps all its digits.
        """
        budget = self.shot_allowance or self.settings.shot_budget
        return dict(self.settings) | {"seed": int(self.id[-12:], 16), "shot_budget": budget}


def planner_for(
    source: Source,
) -> Callable[[Task, Settings, str | None, Iterable[str]], PlannedRun]:
    """A function that plans runs on this instance, which is made and hashed only once.

    It takes the task, the settings, the case's name, and which settings `parameters_from` gave.
    """
    instance = source.make()
    jobs_hash = StoredInstance.of(instance).identity()

    def plan(
        task: Task, settings: Settings, case: str | None, carried: Iterable[str]
    ) -> PlannedRun:
        run_id = run_id_of(jobs_hash, task, settings)
        labels = Labels()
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
    """A hash of all that defines a run.

    Defaults stay out, so that ids outlive the arrival of new settings. So do the limits that can
    only refuse a run: raising one must not redo the runs that fitted. `check_effort` stays out too,
    since the seed follows from the id, and the check must not change a run's answer.
    """
    limits = {
        "memory_limit",
        "check_effort",
        *(() if searches(settings, task) else ["shot_budget"]),
    }
    chosen = {name: value for name, value in settings.changed().items() if name not in limits}
    chosen |= _code_behind(settings, chosen)
    return "r" + _hash([jobs_hash, task, chosen])[:20]  # a letter, or Excel may see 12e345


def purchase_key(jobs: StoredInstance, task: Task, settings: Settings) -> str:
    """A hash of all that decides which circuits a paid run submits.

    Runs with one key share their purchases. Limits stay out of it, since they only decide how many
    of those circuits a run gets to.
    """
    limits = {"memory_limit", "check_effort", "shot_budget", "time_limit", "target_cost"}
    left_out = {*limits, *unused(settings, task, True)}
    chosen = {name: value for name, value in settings.changed().items() if name not in left_out}
    chosen |= _code_behind(settings, chosen)
    options = chosen.pop("device_options", {}).items()
    kept = {name: value for name, value in options if name not in HANDLING and value != HIDDEN}
    if "backend" in kept:  # a machine's object and its name stand for the same machine
        kept["backend"] = getattr(settings.device_options["backend"], "name", kept["backend"])
    return _hash([jobs.identity(), task, chosen, kept])[:20]


def _code_behind(settings: Settings, chosen: dict[str, Any]) -> dict[str, Any]:
    """What the extensions among the `chosen` settings add to a hash. Without any it is nothing."""
    code = {name: one.model_dump() for name, one in settings.extensions.items() if name in chosen}
    return {"extensions": code} if code else {}


def execute(planned: PlannedRun, progress: Progress | None = None) -> Run:
    """Carry out a run. A failure is returned as a record with its error; only Ctrl-C is raised."""
    from twtq_pl.api.tasks import run_task
    from twtq_pl.results.checks import INTERRUPTED

    # Imports take seconds, which would count against whichever run came first.
    resolve_name("twtq_pl.results.assembly")
    resolve_name(method_row(planned.settings, planned.task).implementation)

    with _one_at_a_time, _stopwatch() as seconds:
        try:
            if planned.shipment:
                planned.shipment.unpack()
            request = make_request(
                planned.task, planned.instance, planned.values, progress, planned.account
            )
            result = run_task(request, _in_steps(planned.checked, request.model))
        except NoScheduleError as error:  # its counts are a result, and another try gives the same
            return record(planned, error.result, str(error), seconds())
        except Exception as error:
            return record(planned, None, in_one_line(error), seconds(), users_traceback(error))
    if INTERRUPTED in result.notes or (result.search and result.search.stopped == "ctrl-c"):
        raise KeyboardInterrupt  # half a search, or half its check, must not pass for the run
    return record(planned, result, None, seconds())


@contextmanager
def _stopwatch() -> Iterator[Callable[[], float]]:
    """A function that gives the seconds so far, less those of compiling or loading kernels."""
    from numba.core import event

    began, compiling = perf_counter(), event.TimingListener()
    with event.install_listener("numba:compiler_lock", compiling):
        yield lambda: perf_counter() - began - (compiling.duration if compiling.done else 0)


def execute_check(planned: PlannedRun, progress: Progress | None = None) -> StoredCheck | None:
    """Make only the run's check of optimality. A failure is left for the run itself to report."""
    from twtq_pl.classical.check import check

    with _one_at_a_time, suppress(Exception):
        if planned.shipment:
            planned.shipment.unpack()
        request = make_request(planned.task, planned.instance, planned.values, progress)
        model, effort, memory = (
            request.model,
            request.settings.check_effort,
            request.settings.memory_limit,
        )
        lower, upper = check(model, effort, memory, request.progress)
        assert upper is not None
        return StoredCheck(
            lower=str(Fraction(lower) * model.step) if lower > -inf else None,
            upper=str(Fraction(upper) * model.step),
            check_effort=effort,
            memory_limit=memory,
        )
    return None


def _in_steps(stored: StoredCheck | None, model: CostModel) -> "Known | None":
    from twtq_pl.classical.check import Known

    def steps(cost: str | None) -> Any:
        return (
            -inf
            if cost is None
            else (float if model.is_custom else int)(Fraction(cost) / model.step)
        )

    return None if stored is None else Known(steps(stored.lower), steps(stored.upper))


def record(
    planned: PlannedRun,
    result: Result | None,
    error: str | None,
    seconds: float = 0,
    traceback: str | None = None,
) -> Run:
    """The record to store for a run that has ended, with any secret removed from its error."""
    return Run(
        id=planned.id,
        instance=planned.name,
        recipe=planned.recipe,
        jobs=StoredInstance.of(planned.instance),
        task=planned.task,
        settings=planned.settings,
        result=result,
        error=error and scrubbed(error, planned.settings.device_options),
        seconds=seconds,
        versions=_versions(),
        case=planned.labels.get("case"),
        published=planned.labels.get("published"),
        traceback=traceback and scrubbed(traceback, planned.settings.device_options),
    )


def _hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            continue
    return versions
