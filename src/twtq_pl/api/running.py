"""A run from start to finish: the method on its device, then the classical checks."""

from twtq_pl.api import checks
from twtq_pl.api.findings import of_circuit, of_search
from twtq_pl.api.result import Result
from twtq_pl.methods.base import Searched, method_for
from twtq_pl.request import Request
from twtq_pl.settings import activity, unused


def run_task(request: Request) -> Result:
    settings, task = request.settings, request.task or "simulate"
    method = method_for(request)
    found, runner, function = method.run(), method.runner, method.layout.function
    findings = (
        of_search(method, found) if isinstance(found, Searched) else of_circuit(method, found)
    )
    classical, notes = [*found.classical, *findings.classical], [*findings.notes, *found.notes]
    if part := runner.backend.classical_part:
        classical.append(part)
    elif settings.oracle == "table":
        classical.append("listing every cost for the table oracle")
    if request.budget.used and not runner.seeded:
        notes.append(f"the seed does not reach this {runner.name} device, so its shots will vary")
    if idle := [name for name in settings.changed() if name in unused(settings, task)]:
        notes.append(f"{activity(settings, task)} does not use {', '.join(idle)} here")
    # Where a figure or an answer has been checked, the optimum is known at no further cost.
    checked = findings.fields.get("optimal") is not None or len(function) <= checks.QUICK_JOBS
    return Result(
        task=task,
        settings=settings,
        time_unit=request.instance.time_unit,
        qubits=found.qubits,
        shots_used=request.budget.used,
        baselines=checks.baselines(function, with_optimum=checked),
        classical=tuple(classical),
        notes=tuple(notes),
        **findings.fields,
    )
