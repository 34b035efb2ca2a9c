"""Building `Result.tuning`: the metrics before and after tuning, and the limit for any filter."""

from contextlib import suppress

import numpy as np

from twtq_pl.circuits.ansatz import Parameters
from twtq_pl.circuits.normalisation import passing, users_normalised
from twtq_pl.circuits.spec import CircuitSpec
from twtq_pl.common.arrays import Floats
from twtq_pl.records.histories import Point
from twtq_pl.results import checks, spectra
from twtq_pl.results.estimates import Estimate, metrics_of
from twtq_pl.results.fields import Landscape, Tuning
from twtq_pl.results.landscape import landscape_of
from twtq_pl.settings.models import Settings
from twtq_pl.tuning.tuner import TuningOutcome

_STORED_GRID = 16, 24
_NO_COSTS = np.empty(0, np.int64), np.empty(0)


def tuning_of(
    tuned: TuningOutcome,
    settings: Settings,
    check: checks.OptimumCheck,
    spectrum: spectra.Spectrum | None,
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
    limit = spectra.tuning_limit(spec.model, spectrum, tuned.target, cost)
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
        levels=spectra.grouped(spec.model, spectrum),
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
