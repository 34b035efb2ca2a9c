"""Simulate, tune and solve from start to finish: run on the device, then check classically."""

from typing import Any, NamedTuple

import numpy as np

from twtq_pl.arrays import Floats, Ints
from twtq_pl.circuits.devices import rounding_floor
from twtq_pl.circuits.layout import Layout, layout_for, parameters_of
from twtq_pl.circuits.normalisation import Parameters, cells
from twtq_pl.classical.optimum import optimal_cost
from twtq_pl.errors import NoScheduleError
from twtq_pl.settings import SPECTRUM, activity, unused
from twtq_pl.solvers import checks
from twtq_pl.solvers.adaptive import AdaptiveSearch
from twtq_pl.solvers.estimates import Figures, exact_figures, sampled_figures
from twtq_pl.solvers.landscape import Scale, initial_of
from twtq_pl.solvers.machine import Machine, Shots
from twtq_pl.solvers.request import Request
from twtq_pl.solvers.result import Point, Result, Tuning
from twtq_pl.solvers.submissions import check_budget, shots_of
from twtq_pl.solvers.tuning import Tuned, Tuner

_PAPER_STEEPNESS = 50
"""The paper asks only for a large β: this many times the reciprocal of the costs' spread."""
_QUICK_SPECTRUM_JOBS = 10
_PRECISE_ROUNDS = 10**8


class _Measured(NamedTuple):
    figures: Figures
    after: tuple[Ints, Floats]
    """Costs, and their shares of the accepted shots."""
    fields: dict[str, Any]
    shots: Shots | None


def run_task(request: Request) -> Result:
    settings = request.settings
    layout = layout_for(request.instance, settings)
    adaptive = request.task == "solve" and settings.method == "adaptive"
    classical: list[str] = []
    notes: list[str] = []
    machine, fields = (_search if adaptive else _filter)(request, layout, classical, notes)
    if machine.name == SPECTRUM:
        classical.append(f"the device: {SPECTRUM} simulates the circuit by counting schedules")
    elif settings.oracle == "table":
        classical.append("listing every cost for the table oracle")
    if request.budget.used and not machine.seeded:
        notes.append(f"the seed does not reach this {machine.name} device, so its shots will vary")
    task = request.task or "simulate"
    if idle := [name for name in settings.changed() if name in unused(settings, task)]:
        notes.append(f"{activity(settings, task)} does not use {', '.join(idle)} here")
    # Where a figure or an answer has been checked, the optimum is known at no further cost.
    checked = fields.get("optimal") is not None or len(layout.function) <= _QUICK_SPECTRUM_JOBS
    return Result(
        task=task,
        settings=settings,
        time_unit=request.instance.time_unit,
        shots_used=request.budget.used,
        baselines=checks.baselines(layout.function, with_optimum=checked),
        classical=tuple(classical),
        notes=tuple(notes),
        **fields,
    )


def _search(
    request: Request, layout: Layout, classical: list[str], notes: list[str]
) -> tuple[Machine, dict[str, Any]]:
    searcher = AdaptiveSearch(request, layout)
    order, calls, story = searcher.run()
    fields = checks.answer(request.instance, layout.function, order)
    classical.append(f"the starting schedule ({story.start})")
    if story.hybrid:
        classical.append("choosing the windows and perturbing the schedule")
        unchecked = "; optimality is unchecked" if fields["optimal"] is None else ""
        notes.append(
            f"this is a hybrid: a classical loop ran the search on windows of {story.window} "
            f"jobs{unchecked}"
        )
    if fields["optimal"] is not None:
        classical.append("checking optimality afterwards")
    if story.stopped == "confidence" and story.confidence is None:
        notes.append("the stated confidence does not hold with noise or a leaky preparation")
    to_best = story.improvements[-1].oracle_calls if story.improvements else 0
    return searcher.machine, fields | {
        "qubits": searcher.machine.widest_sampled or searcher.qubits,
        "search": story,
        "oracle_calls": calls,
        "oracle_calls_to_best": to_best,
    }


def _filter(
    request: Request, layout: Layout, classical: list[str], notes: list[str]
) -> tuple[Machine, dict[str, Any]]:
    """Everything but the adaptive search: settle on α and β, then measure one circuit."""
    settings, function = request.settings, layout.function
    machine, parameters = Machine(request), parameters_of(settings)
    method = settings.method if request.task == "solve" else None
    check_budget(request, layout)
    tuner = tuned = None
    if request.task == "tune" or method == "tuned":
        tuner = Tuner(request, layout)
        tuned = tuner.run()
        parameters = tuned.end
        classical.append("the optimiser, and the random schedules that set its scale")
        if initial_of(settings, len(function)) == "rules":
            classical.append("the dispatch rule that tuning started from")
    elif method == "paper":
        scale = Scale(function, request.rng)
        defaults = (scale.paper_alpha, _PAPER_STEEPNESS / scale.sd)
        parameters = tuple(d if p is None else p for p, d in zip(parameters, defaults, strict=True))
        if settings.alpha is None:
            classical.append("the two random schedules that set alpha")
    spent = request.budget.used * settings.controls
    request.progress("measuring", 0, 1)
    measured = _measure(machine, layout, parameters, shots_of(request))
    alpha, beta = parameters or (settings.alpha if layout.threshold is not None else None, None)
    fields = measured.figures | measured.fields | {"alpha": alpha, "beta": beta}
    fields["qubits"] = machine.width(layout, parameters, settings.amplify)
    if measured.shots is not None:
        fields |= _cheapest(request, layout, measured.shots, spent)
        classical.append("checking optimality afterwards")

    affordable = tuner is not None or len(function) <= _QUICK_SPECTRUM_JOBS
    spectrum = checks.whole_spectrum(function, settings.memory_limit) if affordable else None
    fields["distribution"] = checks.distribution(function, spectrum, measured.after, request.rng)
    if tuner is not None and tuned is not None:
        same = tuner.machine.name == machine.name and tuner.shots == shots_of(request)
        known = measured if same and not settings.amplify else None
        fields["tuning"] = _tuning(tuner, tuned, spectrum, known, notes)
    notes += _caveats(layout, parameters, measured.figures)
    if settings.amplify > _PRECISE_ROUNDS and (tuner is None or settings.acceptance):
        notes.append(
            "if this many rounds turn the state through many full circles, the acceptance keeps "
            "only a few digits; the other figures are unaffected"
        )
    return machine, fields


def _measure(
    machine: Machine, layout: Layout, parameters: Parameters, shots: int | None
) -> _Measured:
    if shots is None:
        acceptance, costs, masses = machine.levels(layout, parameters)
        floor = rounding_floor(machine.name)
        figures = exact_figures(layout.function, acceptance, costs, masses, floor)
        shares = masses / acceptance if acceptance > floor else np.zeros(len(masses))
        return _Measured(figures, (costs, shares), {}, None)
    found = machine.sample(layout, parameters, layout.circuit.amplify, shots)
    figures, intervals, counts = sampled_figures(
        layout.function, found, optimal_cost(layout.function)
    )
    after = (found.costs, found.times / max(found.accepted, 1))
    return _Measured(figures, after, {"intervals": intervals, "counts": counts}, found)


def _cheapest(request: Request, layout: Layout, shots: Shots, spent: int) -> dict[str, Any]:
    """The cheapest accepted schedule, and the oracle calls on top of the `spent` ones."""
    calls_per_shot = layout.circuit.controls * (2 * layout.circuit.amplify + 1)
    fields: dict[str, Any] = {"oracle_calls": spent + shots.total * calls_per_shot}
    if not len(shots.costs):
        if request.task != "solve":
            return fields
        raise NoScheduleError(
            f"no shot survived: {shots.accepted:,} of {shots.total:,} were accepted, and none of "
            "those was a schedule; take more shots, raise acceptance or alpha, or use method "
            "adaptive"
        )
    # Devices return counts, and shots are exchangeable, so any random order of them is faithful.
    hits = int(shots.times[shots.costs == shots.costs.min()].sum())
    first = int(request.rng.choice(shots.total, hits, replace=False).min()) + 1
    fields["oracle_calls_to_best"] = spent + first * calls_per_shot
    return fields | checks.answer(
        request.instance, layout.function, shots.orders[shots.costs.argmin()]
    )


def _tuning(
    tuner: Tuner,
    tuned: Tuned,
    spectrum: tuple[Ints, Floats] | None,
    at_end: _Measured | None,
    notes: list[str],
) -> Tuning:
    def point(parameters: tuple[float, float], known: _Measured | None) -> Point:
        figures = (known or _measure(tuner.machine, tuner.layout, parameters, tuner.shots)).figures
        return Point(alpha=parameters[0], beta=parameters[1], **figures)

    before, after = point(tuned.start, None), point(tuned.end, at_end)
    if not tuner.own_loss and (after.acceptance or 0) < 0.99 * tuner.target:
        notes.append(
            f"tuning ended at acceptance {after.acceptance:.4g}, under its target of "
            f"{tuner.target:.4g}; more steps may close the gap"
        )
    if tuner.layout.leaks and (after.feasible or 0) < 0.5:
        notes.append("most accepted shots are non-schedules; exact-grover and direct do not leak")
    limit = checks.tuning_limit(tuner.layout.function, spectrum, tuner.target, after.expected_cost)
    if tuner.layout.leaks or not tuner.machine.ideal:  # non-schedules count toward the acceptance
        limit |= {"limit": None, "share_of_limit": None}
    return Tuning(
        target=tuner.target,
        device=tuner.machine.name,
        optimiser=tuner.optimiser,
        before=before,
        after=after,
        history=tuned.history,
        levels=checks.grouped(tuner.layout.function, spectrum),
        **limit,
    )


def _caveats(layout: Layout, parameters: Parameters, figures: Figures) -> list[str]:
    notes = []
    if figures["expected_cost"] is None:
        notes.append("no schedule was accepted, so some figures are undefined; raise alpha")
    if (
        parameters
        and layout.circuit.oracle == "arithmetic"
        and (error := cells(layout, parameters)[1])
    ):
        notes.append(f"the arithmetic oracle rounds each angle by at most {error:.2g} radians")
    return notes
