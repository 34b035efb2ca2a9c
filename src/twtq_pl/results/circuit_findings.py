"""The fields and notes of a `Result` whose run ended by measuring one circuit."""

from typing import Any

import numpy as np

from twtq_pl.circuits.normalisation import angle_error, users_normalised
from twtq_pl.devices.readings import Shots, samples_of
from twtq_pl.limits import QUICKLY_CHECKED_JOBS
from twtq_pl.methods.base import Measured
from twtq_pl.request import Request
from twtq_pl.results import checks, neighbourhood_scores, spectra
from twtq_pl.results.estimates import Estimate, metrics_of
from twtq_pl.results.mitigated import mitigated_metrics
from twtq_pl.results.tuning_findings import plausible_acceptance, tuning_of
from twtq_pl.tuning.tuner import TuningOutcome

_PRECISE_ROUNDS = 10**8
"""Beyond this many rounds of amplification, rounding errors show in the acceptance."""


def findings_of(request: Request, found: Measured, check: checks.OptimumCheck) -> checks.Findings:
    """Return the result's fields and notes for a run that ends by measuring one circuit."""
    settings, spec, model = request.settings, found.spec, found.spec.model
    estimate = metrics_of(check, found.reading)
    fields: dict[str, Any] = _parameters(request, found) | estimate.metrics
    fields |= {"intervals": estimate.intervals, "counts": estimate.counts}
    classical, notes, sample_notes = list[str](), list[str](), list[str]()
    if isinstance(found.reading, Shots):
        fields |= _cheapest(request, found, found.reading, check)
        fields["samples"], sample_notes = samples_of(spec, request.instance.names, found.reading)
        classical += [] if check.known.upper is None else [checks.CLASSICAL]
    if (spec.guide or spec.centre) and settings.guide is None:
        classical.append("the dispatch rule that gave the guide")
    spectrum = None
    if around := spec.neighbourhood:
        fields |= neighbourhood_scores.scores_of(around, estimate, check)
        classical.append(neighbourhood_scores.CLASSICAL)
        spectrum = None if spec.start else spectra.neighbourhood_spectrum(around)
    if found.extra:
        fields["mitigated"] = mitigated_metrics(
            found, check, fields.get("neighbourhood"), settings.seed
        )
    if (found.tuned or len(model) <= QUICKLY_CHECKED_JOBS) and (spec.uniform or spec.states.leak):
        spectrum = spectra.whole_spectrum(model, settings.memory_limit)
    if not spec.start:  # only the gates of a user's preparation are known
        before = spectra.prepared(spec, found.parameters.logits, spectrum, request.rng)
        shown = spectra.distribution(model, *before, estimate.after)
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
