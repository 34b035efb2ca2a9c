"""The fields and notes of a `Result` whose run ended by measuring one circuit."""

from contextlib import suppress
from typing import Any

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import angle_error, passing, users_normalised
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.devices.readings import Shots, samples_of
from twtq_pl.limits import QUICKLY_CHECKED_JOBS
from twtq_pl.methods.base import Measured
from twtq_pl.records.histories import Point
from twtq_pl.request import Request
from twtq_pl.results import checks, neighbourhood_scores
from twtq_pl.results.estimates import Estimate, metrics_of
from twtq_pl.results.fields import Landscape, Tuning
from twtq_pl.results.landscape import landscape_of
from twtq_pl.results.mitigated import mitigated_metrics
from twtq_pl.settings.models import Settings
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


_STORED_GRID = 16, 24
_NO_COSTS = np.empty(0, np.int64), np.empty(0)


def tuning_of(
    tuned: TuningOutcome,
    settings: Settings,
    check: checks.OptimumCheck,
    spectrum: checks.Spectrum | None,
) -> tuple[Tuning, list[str]]:
    """Return `Result.tuning`, and the notes that go with it."""
    spec, (start, end, history, *_) = tuned.spec, tuned.trajectory
    if tuned.before and tuned.after:
        at_start, at_end = metrics_of(check, tuned.before), metrics_of(check, tuned.after)
    else:  # only stretches of the line were tuned
        costs = [point.expected_cost or 0 for point in history]
        at_start, at_end = (
            Estimate({"acceptance": 1, "feasible": 1, "expected_cost": cost}, _NO_COSTS)
            for cost in (costs[0], min(costs))
        )
    before, after = (
        Point(alpha=parameters.alpha, beta=parameters.beta, **estimate.metrics)
        for parameters, estimate in ((start, at_start), (end, at_end))
    )
    cost = after.expected_cost
    if at_end.intervals and spectrum and spec.ansatz.filters:
        # The comparison with the limit is a classical check, so shot noise should not affect it.
        accepted = spectrum[1] * passing(spec, end, spectrum[0])
        levels = spec.model.all_in_units(spectrum[0])
        cost = float(np.average(levels, weights=accepted)) if accepted.any() else None
    limit = checks.tuning_limit(spec.model, spectrum, tuned.target, cost)
    if not spec.ansatz.filters or spec.states.leak or not (tuned.after and tuned.after.noiseless):
        # The limit holds only for a noiseless filter on a state that contains only schedules.
        limit |= {"limit": None, "share_of_limit": None}
    gammas = None if end.gammas is None else tuple(end.gammas)
    standard = spec.units.from_cost_units(end.alpha, end.beta, gammas)
    tuning = Tuning(
        target=tuned.target,
        device=tuned.device,
        optimiser=tuned.optimiser,
        before=before,
        after=after,
        history=tuple(history),
        levels=checks.grouped(spec.model, spectrum),
        standard_alpha=standard["alpha"],
        standard_beta=standard["beta"],
        standard_gammas=standard["gammas"],
        **limit,
    )
    if spec.users_normalisation and len(tuning.levels) > 1:
        with suppress(Exception):  # the function need not be defined so far from the tuner's path
            tuning = tuning.model_copy(update={"landscape": _users_landscape(spec, tuning)})
    notes = _notes(tuned, at_end, settings)
    if spec.users_normalisation and (tuning.share_of_limit or 0) < 0:
        notes.append(
            "the tuned filter favours costly schedules; Fn = 0 passes and Fn = 1 rejects, so yours "
            "may be the wrong way round"
        )
    return tuning, notes


def _users_landscape(spec: CircuitSpec, tuning: Tuning) -> Landscape:
    def complement(costs: Floats, alphas: Floats, beta: float) -> Floats:
        rest: Floats = 1 - users_normalised(spec, Parameters(alphas, beta), costs)
        return rest

    return landscape_of(tuning, spec.circuit.controls, complement, _STORED_GRID)


def plausible_acceptance(estimate: Estimate) -> tuple[float, float]:
    """Widen the acceptance's 95% interval 1.5 times, so that shot noise rarely triggers a note."""
    seen = estimate.metrics["acceptance"] or 0
    low, high = (estimate.intervals or {}).get("acceptance", (seen, seen))
    return seen + 1.5 * (low - seen), seen + 1.5 * (high - seen)


def _notes(tuned: TuningOutcome, at_end: Estimate, settings: Settings) -> list[str]:
    """Return notes on how tuning ended, such as a missed acceptance target."""
    (low, high), notes = plausible_acceptance(at_end), []
    over = low > 1.01 * tuned.target
    if not tuned.own_loss and (over or high < 0.99 * tuned.target):
        advice = "more steps may close the gap"
        if over and tuned.after and not tuned.after.noiseless:
            advice = "noise alone may pass that many shots"
        elif over and tuned.trains_logits and not settings.amplify:
            advice = (
                "the trained logits make cheap schedules common, so the target served only as a "
                "minimum; set optimiser to reduced-gradient to keep the guide and meet it"
            )
        notes.append(
            f"tuning ended at acceptance {at_end.metrics['acceptance']:.4g}, "
            f"{'over' if over else 'under'} its target of {tuned.target:.4g}; {advice}"
        )
    if tuned.trains_logits and not tuned.shots:
        notes.append(
            "the logits were trained without shots, which is classical simulation, not a search: "
            "its cost is not in the oracle calls"
        )
    if tuned.spec.preparation.leaks and (at_end.metrics["feasible"] or 0) < 0.5:
        notes.append("most accepted shots are non-schedules; exact-grover and direct do not leak")
    elif tuned.spec.model.precedences and (at_end.metrics["feasible"] or 0) < 0.99:
        notes.append(
            "some accepted orders break a precedence, which the filter lets through where too few "
            "orders are feasible to meet its target; lower acceptance, or use preparation guided"
        )
    return notes
