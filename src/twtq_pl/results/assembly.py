"""Running a method, and assembling its `Result` from what it found and the classical checks."""

from twtq_pl.classical.check import Known
from twtq_pl.errors import NoScheduleError, TwtqError
from twtq_pl.methods.base import Found, Method, Searched
from twtq_pl.results import checks
from twtq_pl.results.findings import of_circuit, of_search
from twtq_pl.results.result import Result
from twtq_pl.settings.resolving import activity, unused, without_effect


def run_method(method: Method, checked: Known | None = None) -> Result:
    """Run a method. An error that ends the run names the submissions that were already paid for.

    `checked` is the outcome of the check of optimality, where a sweep has that already.
    """
    request = method.request
    try:
        result = _run_and_assemble(method, checked)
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
    bought = f"submissions bought so far: {', '.join(ids)}"
    if not isinstance(error, TwtqError):
        error.add_note(bought)
        return
    error.job_ids = ids
    if any(submission not in str(error) for submission in ids):
        error.args = (f"{error} ({bought})",)


def _run_and_assemble(method: Method, checked: Known | None) -> Result:
    """Run the method, and build its `Result` with the classical checks and notes."""
    request = method.request
    found = method.run()
    check = checks.OptimumCheck(request, checked)
    if isinstance(found, Searched):
        findings = of_search(method, found, check)
    else:
        findings = of_circuit(method, found, check)
    # A plain function may well account for what the instance's notes say was left out.
    instance_notes = () if "objective" in request.objects else request.instance.notes
    compared = checks.baselines_and_bound(check)
    # A report can work this out from a stored search too, unless that takes a user's code.
    has_p_optimal = findings.fields.get("p_optimal") is not None
    if has_p_optimal or (request.model.is_custom and "optimum" in compared["baselines"]):
        compared["guess_chance"] = checks.guess_chance(request.model)
    notes = [*instance_notes, *findings.notes, *found.notes, *_notes_on_settings(method, found)]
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
        classical=(*found.classical, *findings.classical, *_classical_in_device(method)),
        notes=tuple(notes),
        **compared,
        **findings.fields,
    )


def _classical_in_device(method: Method) -> list[str]:
    """The classical work that stood in for the device, or that went into its circuit."""
    if method.classical:
        return []
    if part := method.runner.backend.classical_part:
        return [part]
    if method.settings.oracle == "table":
        return ["listing every cost for the table oracle"]
    return []


def _notes_on_settings(method: Method, found: Found) -> list[str]:
    """Notes on the settings that had no effect, and the provider's warnings."""
    settings, task = method.settings, method.request.task or "simulate"
    notes, submits = [], False
    if not method.classical:
        notes, submits = _notes_on_device(method), method.runner.backend.queues
    unread = [*unused(settings, task, submits), *without_effect(settings, task), *found.unread]
    if ignored := [name for name in method.request.as_given.changed() if name in unread]:
        notes.append(f"{activity(settings, task)} does not use {', '.join(ignored)} here")
    return notes


def _notes_on_device(method: Method) -> list[str]:
    budget, runner, notes = method.request.budget, method.runner, []
    if budget.used and not runner.seeded:
        notes.append(f"the seed does not reach this {runner.name} device, so its shots will vary")
    notes += budget.notes
    notes += [f"the provider warned: {text}" for text in budget.warnings]
    if runner.backend.given is not None and method.settings.device_options:
        notes.append("device is an object, which has its own options; device_options is not used")
    return notes
