"""The functions behind `twtq solve`, `simulate` and `tune`.

Keyword arguments are the settings of docs/settings.md. `device` and `tuning_device` also take a
PennyLane device, and `optimiser` a PennyLane optimiser. Arguments are checked before PennyLane is
imported, so mistakes are reported immediately.
"""

import logging
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from twtq_pl.api.advice import planned_method, slowness_warning
from twtq_pl.api.arguments import make_request
from twtq_pl.devices.registry import runner_class
from twtq_pl.errors import InputError, NoScheduleError, TwtqError
from twtq_pl.problem.instance import Instance
from twtq_pl.records.submission import Submission
from twtq_pl.request import Progress, Request
from twtq_pl.results.result import Result
from twtq_pl.settings.keywords import SimulateKeywords, SolveKeywords, TuneKeywords
from twtq_pl.settings.names import Task
from twtq_pl.settings.signatures import with_keywords

if TYPE_CHECKING:
    from twtq_pl.classical.check import Known


@with_keywords(SolveKeywords)
def solve(
    instance: Instance, *, progress: Progress | None = None, **settings: Unpack[SolveKeywords]
) -> Result:
    """Find a low-cost schedule by running circuits, or with a classical method for comparison.

    If you name no method, device, window or confidence, this is adaptive search where that can take
    all the jobs at once, and otherwise guided search. A note in the result then says so.

    Args:
        instance: The jobs.
        progress: A callback that receives the current activity, the amount done and the total.

    >>> twtq.solve(twtq.Instance([12, 8, 15, 9], [4, 5, 3, 5], [16, 26, 25, 27]), seed=1).cost
    67
    """
    request, notes = request_to_solve(instance, settings, progress)
    result = _run_alone(request)
    return result.model_copy(update={"notes": (*result.notes, *notes)})


@with_keywords(SimulateKeywords)
def simulate(
    instance: Instance,
    alpha: float | None = None,
    beta: float | None = None,
    *,
    progress: Progress | None = None,
    **settings: Unpack[SimulateKeywords],
) -> Result:
    """Run one circuit and return its four metrics.

    They are exact unless `shots` is set. With shots they come with confidence intervals, and the
    result also holds the cheapest schedule that was sampled.

    Args:
        instance: The jobs.
        alpha: The sigmoid's midpoint, or a step's threshold.
        beta: The sigmoid's steepness.
        progress: As for `solve`.

    >>> round(twtq.simulate(twtq.Instance([3, 1, 2], [2, 1, 3], [4, 5, 1]), 10, 0.3).acceptance, 5)
    0.42222
    """
    values = {"alpha": alpha, "beta": beta, **settings}
    return _run_alone(make_request("simulate", instance, values, progress))


@with_keywords(TuneKeywords)
def tune(
    instance: Instance,
    acceptance: float | None = None,
    *,
    loss: Callable[[Any], Any] | str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[TuneKeywords],
) -> Result:
    """Find the α and β that minimise the expected cost at a given acceptance probability.

    The result holds the metrics at that point. With `layers`, QAOA's angles are tuned instead.

    Args:
        instance: The jobs.
        acceptance: The target before amplification; if unset 0.25, or what amplify raises to 1.
        loss: A function, or the name of an extension, to minimise instead. It gets an object with
            `acceptance`, `feasible` and `expected_cost`, and must be differentiable by autograd.
        progress: As for `solve`.

    >>> round(twtq.tune(twtq.random_instance(6), 0.1, seed=0).acceptance, 3)
    0.1
    """
    values = {"acceptance": acceptance, "loss": loss, **settings}
    return _run_alone(make_request("tune", instance, values, progress))


@with_keywords(SolveKeywords)
def dry_run(
    instance: Instance, task: Task = "solve", **settings: Unpack[SolveKeywords]
) -> list[Submission]:
    """Return upper bounds on what a run would submit to each device, without connecting to any.

    Args:
        instance: The jobs.
        task: "solve", "simulate" or "tune".

    >>> sent = twtq.dry_run(twtq.random_instance(3), method="paper", device="lightning.qubit")
    >>> sent[0].circuits, sent[0].shots
    (1, 1024)
    """
    if task == "solve":
        request, _ = request_to_solve(instance, settings)
    else:
        request = make_request(task, instance, settings)
    from twtq_pl.devices.dry_run import describe

    method, _ = planned_method(request)
    return [describe(one, slowness_warning(request, one)) for one in method.checked_plan()]


def _run_alone(request: Request) -> Result:
    """Run a request that is not part of a sweep, and so may not be worth compiling for."""
    from twtq_pl.common.compiled import python_if_small

    with python_if_small(len(request.instance)):
        return run_task(request)


def run_task(request: Request, checked: "Known | None" = None) -> Result:
    """Check that the request's circuits fit their devices, and then run the request.

    `checked` is the outcome of the optimality check, if a sweep has already computed it.
    """
    method, plan = planned_method(request)
    for planned in plan:
        if warning := slowness_warning(request, planned):
            logging.getLogger("twtq_pl").warning("%s", warning)
    from twtq_pl.results.assembly import result_of

    try:
        result = result_of(request, method.run(), checked)
        if request.task == "solve":
            _require_schedule(result, bool(request.model.precedences))
    except BaseException as error:
        if request.budget.job_ids:
            _name_submissions(error, tuple(request.budget.job_ids))
        raise
    return result


def _require_schedule(result: Result, has_precedences: bool) -> None:
    if result.sequence is None and result.counts:
        found, advice = "was a schedule", "take more shots, raise acceptance or alpha"
        if has_precedences and result.settings.preparation != "guided":
            found += " that keeps the precedences, as few orders do"
            advice = "set preparation to guided, whose guide keeps them"
            if result.settings.method == "paper":  # which fixes its preparation
                advice = "use method tuned with preparation guided, whose guide keeps them"
        error = NoScheduleError(
            f"no shot survived: {result.counts.accepted:,} of {result.counts.shots:,} were "
            f"accepted, and none of those {found}; {advice}, or use method adaptive"
        )
        error.result = result
        raise error


def _name_submissions(error: BaseException, ids: tuple[str, ...]) -> None:
    """Attach the ids of the submissions that were already paid for to an error."""
    bought = f"submissions bought so far: {', '.join(ids)}"
    if not isinstance(error, TwtqError):
        error.add_note(bought)
        return
    error.job_ids = ids
    if any(submission not in str(error) for submission in ids):
        error.args = (f"{error} ({bought})",)


_KEEP_ADAPTIVE = ("method", "device", "window", "confidence")
"""If the caller gives any of these settings, `solve` does not switch to guided search."""


def request_to_solve(
    instance: Instance, values: Mapping[str, Any], progress: Progress | None = None
) -> tuple[Request, list[str]]:
    """Build the request for `solve`, with a note if guided search replaces the default method.

    Adaptive search splits large instances into windows, and guided search does far better on such
    instances. Configs bypass this function, so that a stored run's id keeps its meaning.
    """
    request = make_request("solve", instance, values, progress)
    keep = request.settings.noisy or any(values.get(name) is not None for name in _KEEP_ADAPTIVE)
    if keep or len(instance) <= (most := _max_jobs_without_windows(request)):
        return request, []
    try:
        guided = make_request("solve", instance, {**values, "method": "guided"}, progress)
    except InputError:  # another setting, such as the preparation, rules guided search out
        return request, []
    note = (
        f"no method was named, and adaptive search takes only {most} such jobs at once, so this is "
        "guided search; method local-search is quicker if you only want a schedule"
    )
    return guided, [note]


def _max_jobs_without_windows(request: Request) -> int:
    """Return the largest number of jobs that adaptive search handles without windows."""
    from twtq_pl.ops.from_request import spec_for  # here, since it imports PennyLane

    whole, _, any_threshold = runner_class(request.settings).capacity(spec_for(request))
    return min(whole, any_threshold or whole) if request.settings.start != "rules" else whole
