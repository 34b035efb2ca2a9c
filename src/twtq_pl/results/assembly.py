"""Assembling a `Result` from what a method found, with the classical checks and notes."""

from typing import Any

import numpy as np

from twtq_pl.circuits.normalisation import angle_error, users_normalised
from twtq_pl.classical.check import Known
from twtq_pl.devices.readings import Shots, samples_of
from twtq_pl.limits import QUICKLY_CHECKED_JOBS
from twtq_pl.methods.base import Found, Measured, Searched
from twtq_pl.problem.identity import identity_of, record_of
from twtq_pl.request import Request
from twtq_pl.results import checks, neighbourhood_scores
from twtq_pl.results.estimates import Estimate, metrics_of
from twtq_pl.results.mitigated import mitigated_metrics
from twtq_pl.results.result import Result
from twtq_pl.results.tuning_findings import plausible_acceptance, tuning_of
from twtq_pl.settings.resolving import activity, is_classical, unused, without_effect
from twtq_pl.tuning.tuner import TuningOutcome

_PRECISE_ROUNDS = 10**8
"""Beyond this many rounds of amplification, rounding errors show in the acceptance."""
_CHECK = "checking optimality afterwards"
_TIMETABLE_NOTE = (
    "the timetable starts each job as early as the instance allows; it shows no waiting or "
    "set-up that only your objective charges for, and its tardiness is not your cost"
)

Findings = tuple[dict[str, Any], list[str], list[str]]
"""Keyword arguments for `Result`, the parts of the run that were classical, and the notes."""


def result_of(request: Request, found: Searched | Measured, checked: Known | None) -> Result:
    """Build the `Result` of what a method found, with the classical checks and the notes.

    `checked` is the outcome of the optimality check, if a sweep has already made it.
    """
    check = checks.OptimumCheck(request, checked)
    if isinstance(found, Searched):
        fields, classical, notes = _of_search(request, found, check)
    else:
        fields, classical, notes = _of_circuit(request, found, check)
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


def _of_search(request: Request, found: Searched, check: checks.OptimumCheck) -> Findings:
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
    return fields, [_CHECK] if checked else [], notes


def _of_circuit(request: Request, found: Measured, check: checks.OptimumCheck) -> Findings:
    """Return the result's fields and notes for a run that ends by measuring one circuit."""
    settings, spec, model = request.settings, found.spec, found.spec.model
    estimate = metrics_of(check, found.reading)
    fields: dict[str, Any] = _parameters(request, found) | estimate.metrics
    fields |= {"intervals": estimate.intervals, "counts": estimate.counts}
    classical, notes, sample_notes = list[str](), list[str](), list[str]()
    if isinstance(found.reading, Shots):
        fields |= _cheapest(request, found, found.reading, check)
        fields["samples"], sample_notes = samples_of(spec, request.instance.names, found.reading)
        classical += [] if check.known.upper is None else [_CHECK]
    if (spec.guide or spec.centre) and settings.guide is None:
        classical.append("the dispatch rule that gave the guide")
    spectrum = None
    if around := spec.neighbourhood:
        fields |= neighbourhood_scores.scores_of(around, estimate, check)
        classical.append(neighbourhood_scores.CLASSICAL)
        spectrum = None if spec.start else checks.neighbourhood_spectrum(around)
    if found.extra:
        fields["mitigated"] = mitigated_metrics(
            found, check, fields.get("neighbourhood"), settings.seed
        )
    if (found.tuned or len(model) <= QUICKLY_CHECKED_JOBS) and (spec.uniform or spec.states.leak):
        spectrum = checks.whole_spectrum(model, settings.memory_limit)
    if not spec.start:  # only the gates of a user's preparation are known
        before = checks.prepared(spec, found.parameters.logits, spectrum, request.rng)
        shown = checks.distribution(model, *before, estimate.after)
        if shown and spec.users_normalisation:
            curve = users_normalised(spec, found.parameters, np.array(shown.costs))
            shown = shown.model_copy(update={"normalised": tuple(curve.tolist())})
        fields["distribution"] = shown
    if found.tuned:
        fields["tuning"], notes = tuning_of(found.tuned, settings, check, spectrum)
        notes += _notes_on_final_circuit(request, found.tuned, estimate)
    return fields, classical, [*notes, *_caveats(request, found, estimate), *sample_notes]


def _parameters(request: Request, found: Measured) -> dict[str, Any]:
    """Return the result's fields that hold the parameters of the measured circuit."""
    spec, parameters = found.spec, found.parameters
    fields: dict[str, Any] = {}
    if parameters.alpha_beta:
        fields["alpha"], fields["beta"] = parameters.alpha_beta
    elif spec.threshold is not None:
        fields["alpha"] = request.settings.alpha
    if parameters.gammas is not None:
        fields |= {"gammas": [*parameters.gammas], "deltas": [*parameters.deltas]}
    if centre := spec.guide.order if spec.guide else spec.centre:
        fields["guide"] = [request.instance.names[job] for job in centre]
    if guide := spec.guide:
        fields["logits"] = guide.logits if parameters.logits is None else parameters.logits.tolist()
    return fields


def _notes_on_final_circuit(request: Request, tuned: TuningOutcome, final: Estimate) -> list[str]:
    """Return notes on how the final circuit relates to the tuning."""
    settings, notes = request.settings, []
    if request.task == "tune" and final.counts and not tuned.shots:
        how = "from its draws" if tuned.after and tuned.after.draws else "exact"
        notes.append(
            f"the tuning on {tuned.device} was {how}, and only the final circuit took shots; set "
            "tuning_shots to tune from shots"
        )
    if settings.amplify and not settings.acceptance and plausible_acceptance(final)[1] < 0.9:
        notes.append("amplification fell short of the acceptance of 1 that was tuned for")
    return notes


def _cheapest(
    request: Request, found: Measured, shots: Shots, check: checks.OptimumCheck
) -> dict[str, Any]:
    """Return the result's fields for the cheapest accepted schedule."""
    settings, spent = request.settings, found.spent
    calls_per_shot = found.spec.ansatz.calls_per_shot(settings.controls, settings.amplify)
    folded = sum(one.noise_scale * its.total for one, its in found.extra if one.calibrates is None)
    calls = found.tuning_calls + (shots.total + folded) * calls_per_shot
    fields: dict[str, Any] = {"oracle_calls": calls}
    if not len(shots.costs):
        return fields
    # Devices return counts, and shots are exchangeable, so any random order of them is faithful.
    hits = int(shots.times[found.spec.model.ties(shots.costs, shots.costs.min())].sum())
    first = int(request.rng.choice(shots.total, hits, replace=False).min()) + 1
    fields["oracle_calls_to_best"] = spent + first * calls_per_shot
    best = shots.orders[shots.costs.argmin()]
    return fields | checks.answer(request.instance, check, best)


def _caveats(request: Request, found: Measured, estimate: Estimate) -> list[str]:
    """Return notes on metrics that are missing or less precise than they look."""
    settings, notes = request.settings, []
    if estimate.metrics["expected_cost"] is None:
        advice = "raise alpha"
        if found.spec.model.precedences and not (found.spec.guide or found.spec.centre):
            advice += ", or use the guided preparation, whose guide keeps the precedences"
        notes.append(f"no schedule was accepted, so some metrics are undefined; {advice}")
    elif estimate.intervals and "expected_cost" not in estimate.intervals:
        notes.append(
            "expected_cost has no interval: too few different costs were accepted, and your "
            "objective has no known bounds"
        )
    if error := angle_error(found.spec, found.parameters):
        notes.append(f"the arithmetic oracle rounds each angle by at most {error:.2g} radians")
    if settings.amplify > _PRECISE_ROUNDS and (found.tuned is None or settings.acceptance):
        notes.append(
            "if this many rounds rotate the state through many full circles, the acceptance keeps "
            "only a few digits; the other metrics are unaffected"
        )
    return notes
