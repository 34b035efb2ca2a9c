"""Turning what a method found into the fields of a `Result`, with classical checks and notes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from twtq_pl.circuits.normalisation import angle_error, users_normalised
from twtq_pl.devices.readings import Shots
from twtq_pl.devices.samples import samples_of
from twtq_pl.limits import QUICKLY_CHECKED_JOBS
from twtq_pl.methods.base import Measured, Method, Searched
from twtq_pl.problem.identity import identity_of, record_of
from twtq_pl.results import checks
from twtq_pl.results.estimates import Estimate, metrics_of
from twtq_pl.results.fields import Tuning
from twtq_pl.results.tuning_findings import plausible_acceptance, tuning_of
from twtq_pl.tuning.tuner import TuningOutcome

_PRECISE_ROUNDS = 10**8
"""Past this many rounds of amplification, rounding shows in the acceptance."""
_CHECK = "checking optimality afterwards"


@dataclass(frozen=True)
class Findings:
    """The part of a `Result` that depends on whether a search or a single circuit was run."""

    fields: dict[str, Any]
    """Keyword arguments for `Result`."""
    classical: list[str]
    notes: list[str]


def of_search(method: Method, found: Searched, check: checks.OptimumCheck) -> Findings:
    history = found.history
    calls_to_best = history.improvements[-1].oracle_calls if history.improvements else 0
    fields = checks.answer(method.request.instance, check, found.order) | {
        "search": history,
        "oracle_calls": found.oracle_calls,
        "oracle_calls_to_best": calls_to_best,
    }
    if not method.classical:
        fields["jobs_hash"] = identity_of(record_of(method.request.instance))
    checked, notes = check.known.upper is not None, []
    if history.hybrid:
        notes.append(
            f"this is a hybrid: a classical loop ran the search on windows of {history.window} jobs"
        )
    notes += _on_the_timetable(method, fields)
    return Findings(fields, [_CHECK] if checked else [], notes)


def of_circuit(method: Method, found: Measured, check: checks.OptimumCheck) -> Findings:
    """The result's fields and notes for a run that ends by measuring one circuit."""
    settings, spec, model = method.settings, method.spec, method.spec.model
    estimate = metrics_of(check, found.reading, method.runner.backend.rounding_floor)
    fields = _parameters(method, found) | estimate.metrics
    fields |= {"intervals": estimate.intervals, "counts": estimate.counts}
    classical, notes, sample_notes = list[str](), list[str](), list[str]()
    if isinstance(found.reading, Shots):
        fields |= _cheapest(method, found.reading, found.spent, check)
        fields["samples"], sample_notes = samples_of(
            spec, method.request.instance.names, found.reading
        )
        classical += [] if check.known.upper is None else [_CHECK]
    if spec.guide and settings.guide is None:
        classical.append("the dispatch rule that gave the guide")
    spectrum = None
    if (found.tuned or len(model) <= QUICKLY_CHECKED_JOBS) and (spec.uniform or spec.states.leak):
        spectrum = checks.whole_spectrum(model, settings.memory_limit)
    if not spec.start:  # of a user's own preparation we know only the gates
        before = checks.prepared(spec, found.parameters.logits, spectrum, method.request.rng)
        shown = checks.distribution(model, *before, estimate.after)
        if shown and spec.users_normalisation:
            curve = users_normalised(spec, found.parameters, np.array(shown.costs))
            shown = shown.model_copy(update={"normalised": tuple(curve.tolist())})
        fields["distribution"] = shown
    if found.tuned:
        fields["tuning"], notes = _tuning(method, found.tuned, check, spectrum, estimate)
    notes += [*_caveats(method, found, estimate), *sample_notes, *_on_the_timetable(method, fields)]
    return Findings(fields, classical, notes)


def _on_the_timetable(method: Method, fields: dict[str, Any]) -> list[str]:
    """A note on what the timetable shows, if the cost is the user's and so may mean other times."""
    if not (method.request.model.is_custom and "schedule" in fields):
        return []
    return [
        "the timetable starts each job as early as the instance allows; it shows no waiting or "
        "set-up that only your objective charges for, and its tardiness is not your cost"
    ]


def _parameters(method: Method, found: Measured) -> dict[str, Any]:
    """The fields that say which circuit was measured."""
    spec, parameters = method.spec, found.parameters
    fields: dict[str, Any] = {}
    if parameters.alpha_beta:
        fields["alpha"], fields["beta"] = parameters.alpha_beta
    elif spec.threshold is not None:
        fields["alpha"] = method.settings.alpha
    if parameters.gammas is not None:
        fields |= {"gammas": [*parameters.gammas], "deltas": [*parameters.deltas]}
    if guide := spec.guide:
        names = method.request.instance.names
        fields["guide"] = [names[job] for job in guide.order]
        fields["logits"] = guide.logits if parameters.logits is None else parameters.logits.tolist()
    return fields


def _tuning(
    method: Method,
    tuned: TuningOutcome,
    check: checks.OptimumCheck,
    spectrum: checks.Spectrum | None,
    estimate: Estimate,
) -> tuple[Tuning, list[str]]:
    """`tuning_of`, with notes on how the final circuit, measured as `estimate`, relates to it."""
    settings, tuner = method.settings, tuned.tuner
    shots = estimate.counts.shots if estimate.counts else None
    same_circuit = (
        tuner.runner.name == method.runner.name and tuner.shots == shots and not settings.amplify
    )
    tuning, notes = tuning_of(tuned, check, spectrum, estimate if same_circuit else None)
    if method.request.task == "tune" and shots and not tuner.shots:
        how = "from its draws" if tuner.runner.backend.estimates else "exact"
        notes.append(
            f"the tuning on {tuner.runner.name} was {how}, and only the final circuit took shots; "
            "set tuning_shots to tune from shots"
        )
    if settings.amplify and not settings.acceptance and plausible_acceptance(estimate)[1] < 0.9:
        notes.append("amplification fell short of the acceptance of 1 that was tuned for")
    return tuning, notes


def _cheapest(
    method: Method, shots: Shots, spent: int, check: checks.OptimumCheck
) -> dict[str, Any]:
    """The fields for the cheapest accepted schedule. `spent` oracle calls came before the shots."""
    request, settings = method.request, method.settings
    calls_per_shot = method.spec.ansatz.calls_per_shot(settings.controls, settings.amplify)
    fields: dict[str, Any] = {"oracle_calls": spent + shots.total * calls_per_shot}
    if not len(shots.costs):
        return fields
    # Devices return counts, and shots are exchangeable, so any random order of them is faithful.
    hits = int(shots.times[method.spec.model.ties(shots.costs, shots.costs.min())].sum())
    first = int(request.rng.choice(shots.total, hits, replace=False).min()) + 1
    fields["oracle_calls_to_best"] = spent + first * calls_per_shot
    best = shots.orders[shots.costs.argmin()]
    return fields | checks.answer(request.instance, check, best)


def _caveats(method: Method, found: Measured, estimate: Estimate) -> list[str]:
    """Notes on metrics that are missing or less precise than they look."""
    settings, notes = method.settings, []
    if estimate.metrics["expected_cost"] is None:
        advice = "raise alpha"
        if method.spec.model.precedences and not method.spec.guide:
            advice += ", or use the guided preparation, whose guide keeps the precedences"
        notes.append(f"no schedule was accepted, so some metrics are undefined; {advice}")
    elif estimate.intervals and "expected_cost" not in estimate.intervals:
        notes.append(
            "expected_cost has no interval: too few different costs were accepted, and your "
            "objective has no known bounds"
        )
    if error := angle_error(method.spec, found.parameters):
        notes.append(f"the arithmetic oracle rounds each angle by at most {error:.2g} radians")
    if settings.amplify > _PRECISE_ROUNDS and (found.tuned is None or settings.acceptance):
        notes.append(
            "if this many rounds turn the state through many full circles, the acceptance keeps "
            "only a few digits; the other metrics are unaffected"
        )
    return notes
