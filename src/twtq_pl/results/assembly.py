"""Assembling a `Result` from what a method found, with the classical checks and notes."""

from twtq_pl.classical.check import Known
from twtq_pl.methods.base import Found, Measured, Searched
from twtq_pl.problem.identity import identity_of, record_of
from twtq_pl.request import Request
from twtq_pl.results import checks
from twtq_pl.results.result import Result
from twtq_pl.settings.resolving import activity, is_classical, unused, without_effect

_TIMETABLE_NOTE = (
    "the timetable starts each job as early as the instance allows; it shows no waiting or "
    "set-up that only your objective charges for, and its tardiness is not your cost"
)


def result_of(request: Request, found: Searched | Measured, checked: Known | None) -> Result:
    """Build the `Result` of what a method found, with the classical checks and the notes.

    `checked` is the outcome of the optimality check, if a sweep has already made it.
    """
    check = checks.OptimumCheck(request, checked)
    if isinstance(found, Searched):
        fields, classical, notes = _of_search(request, found, check)
    else:
        from twtq_pl.results.circuit_findings import findings_of  # which imports PennyLane

        fields, classical, notes = findings_of(request, found, check)
    if request.model.is_custom and "schedule" in fields:  # the user's cost may imply other times
        notes.append(_TIMETABLE_NOTE)
    # A plain function may well account for what the instance's notes say was left out.
    instance_notes = () if "objective" in request.objects else request.instance.notes
    compared = checks.baselines_and_bound(check)
    # A report can also compute this from a stored search, unless that needs a user's code.
    is_scored = fields.get("p_optimal") is not None or (
        fields.get("counts") and check.optimum is not None
    )
    is_scored = is_scored or (request.model.is_custom and "optimum" in compared["baselines"])
    if is_scored and "neighbourhood" not in fields:
        compared["guess_chance"] = checks.guess_chance(request.model)
    notes = [*instance_notes, *notes, *found.notes, *_notes_on_settings(request, found)]
    if check.interrupted:
        notes.append(checks.INTERRUPTED)
    return Result(
        task=request.task or "simulate",
        settings=request.as_given,
        time_unit=request.instance.time_unit,
        qubits=found.qubits,
        shots_used=request.budget.used,
        job_ids=tuple(request.budget.job_ids),
        submissions=tuple(request.budget.submissions),
        classical=(*found.classical, *classical, *found.classical_in_device),
        notes=tuple(notes),
        **compared,
        **fields,
    )


def _notes_on_settings(request: Request, found: Found) -> list[str]:
    """Return a note on the settings that were given and had no effect, if there are any."""
    settings, task = request.settings, request.task or "simulate"
    unread = [*unused(settings, task, True), *without_effect(settings, task), *found.unread]
    ignored = [name for name in request.as_given.changed() if name in unread]
    return [f"{activity(settings, task)} does not use {', '.join(ignored)} here"] if ignored else []


def _of_search(request: Request, found: Searched, check: checks.OptimumCheck) -> checks.Findings:
    history = found.history
    calls_to_best = history.improvements[-1].oracle_calls if history.improvements else 0
    fields = checks.answer(request.instance, check, found.order) | {
        "search": history,
        "oracle_calls": found.oracle_calls,
        "oracle_calls_to_best": calls_to_best,
    }
    if not is_classical(request.settings, request.task or "solve"):
        fields["jobs_hash"] = identity_of(record_of(request.instance))
    checked, notes = check.known.upper is not None, []
    if history.hybrid:
        notes.append(
            f"this is a hybrid: a classical loop ran the search on windows of {history.window} jobs"
        )
    return fields, [checks.CLASSICAL] if checked else [], notes
