"""Executing one planned run, or only its optimality check, in this process or on a worker."""

import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from math import inf
from pkgutil import resolve_name
from threading import Lock
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

from twtq_pl.api.arguments import make_request
from twtq_pl.common.credentials import scrubbed
from twtq_pl.common.text import in_one_line, users_traceback
from twtq_pl.errors import NoScheduleError
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.records.submission import installed_versions
from twtq_pl.request import Progress
from twtq_pl.results.result import Result
from twtq_pl.settings.resolving import method_row
from twtq_pl.studies.planned_run import PlannedRun
from twtq_pl.studies.records import Run, StoredCheck, StoredInstance
from twtq_pl.studies.store import notes_on_parameters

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
_run_lock = Lock()
"""PennyLane records circuits in a global, and a Dask worker may have several threads."""
Outcome = TypeVar("Outcome")
"""The result that a worker returns: a run's record, or an optimality check."""


def execute(planned: PlannedRun, progress: Progress | None = None) -> Run:
    """Execute a run. A failure is returned as a record with its error; only Ctrl-C is raised."""
    from twtq_pl.api.tasks import run_task
    from twtq_pl.results.checks import INTERRUPTED

    # Import before timing starts, or the first run's time would include seconds of imports.
    resolve_name("twtq_pl.results.assembly")
    resolve_name("twtq_pl.results.circuit_findings")
    resolve_name(method_row(planned.settings, planned.task).implementation)

    with _run_lock, _stopwatch() as seconds:
        try:
            if planned.shipment:
                planned.shipment.unpack()
            request = make_request(
                planned.task, planned.instance, planned.values, progress, planned.account
            )
            result = run_task(request, _bounds_in_cost_steps(planned.checked, request.model))
        except NoScheduleError as error:  # keep its counts, since a retry would repeat them
            return record(planned, error.result, str(error), seconds())
        except Exception as error:
            return record(planned, None, in_one_line(error), seconds(), users_traceback(error))
    if INTERRUPTED in result.notes or (result.search and result.search.stopped == "ctrl-c"):
        raise KeyboardInterrupt  # an interrupted search or check must not be stored as finished
    return record(planned, result, None, seconds())


@contextmanager
def _stopwatch() -> Iterator[Callable[[], float]]:
    """Yield a function that gives the elapsed seconds, excluding kernel compile and load time."""
    from numba.core import event

    began, compiling = perf_counter(), event.TimingListener()
    with event.install_listener("numba:compiler_lock", compiling):
        yield lambda: perf_counter() - began - (compiling.duration if compiling.done else 0)


def execute_check(planned: PlannedRun, progress: Progress | None = None) -> StoredCheck | None:
    """Run only the optimality check. On failure return None, and let the run report the error."""
    from twtq_pl.classical.check import check

    with _run_lock, suppress(Exception):
        if planned.shipment:
            planned.shipment.unpack()
        request = make_request(planned.task, planned.instance, planned.values, progress)
        model, settings = request.model, request.settings
        lower, upper = check(model, settings.check_effort, settings.memory_limit, request.progress)
        assert upper is not None
        return StoredCheck(
            lower=str(Fraction(lower) * model.step) if lower > -inf else None,
            upper=str(Fraction(upper) * model.step),
            check_effort=settings.check_effort,
            memory_limit=settings.memory_limit,
        )
    return None


def _bounds_in_cost_steps(stored: StoredCheck | None, model: CostModel) -> "Known | None":
    from twtq_pl.classical.check import Known

    def steps(cost: str | None) -> Any:
        number = float if model.is_custom else int
        return -inf if cost is None else number(Fraction(cost) / model.step)

    return None if stored is None else Known(steps(stored.lower), steps(stored.upper))


def record(
    planned: PlannedRun,
    result: Result | None,
    error: str | None,
    seconds: float = 0,
    traceback: str | None = None,
) -> Run:
    """Build the record of a run that has ended, with any secrets removed from its error."""
    if result and (notes := notes_on_parameters(planned.labels)):
        result = result.model_copy(update={"notes": (*result.notes, *notes)})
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
        versions={"python": platform.python_version(), **installed_versions(*_PACKAGES)},
        case=planned.labels.get("case"),
        published=planned.labels.get("published"),
        traceback=traceback and scrubbed(traceback, planned.settings.device_options),
    )
