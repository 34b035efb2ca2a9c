"""Text summaries of a result, shared by the terminal output and the HTML report."""

from math import ceil
from typing import NamedTuple

import numpy as np

from twtq_pl.common.choices import FUNCTION
from twtq_pl.common.text import IGNORED, number
from twtq_pl.records.histories import Point
from twtq_pl.results.fields import METRICS, ResultFields, success_at
from twtq_pl.results.timetable import difference, timetable_columns
from twtq_pl.results.training import Training
from twtq_pl.settings.resolving import is_classical

_STOPPED = {
    "confidence": "it found nothing cheaper",
    "lower-bound": "the cost met a proven lower bound",
    "stalled": "nothing that it tried improved the schedule",
    "time-limit": "the time limit was reached",
    "shot-budget": "the shot budget was spent",
    "call-budget": "its next step would have exceeded the call budget",
    "target-cost": "the target cost was reached",
    "ctrl-c": "it was interrupted",
    "finished": "the method's function returned",
}
TUNED_ELSEWHERE = "parameters_from gave the parameters, and their tuning is not in the oracle calls"
TRAINED = "train gave the parameters, and their training is not in the oracle calls"
_SHOWN_IMPROVEMENTS = 20
_SHOWN_SAMPLES = 3
_SHOWN_NAMES = 10


class Listing(NamedTuple):
    """A table of text."""

    header: list[str]
    rows: list[list[str]]


def listings(result: ResultFields) -> list[Listing]:
    """Return the timetable, if any, and then a search's improvements or a circuit's metrics."""
    found = []
    if result.schedule:
        columns = timetable_columns(result.schedule, result.settings.objective)
        found.append(
            Listing(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
        )
    if result.search:
        steps = [[number(s.oracle_calls), number(s.cost, 15)] for s in result.search.improvements]
        if len(steps) > _SHOWN_IMPROVEMENTS:
            left_out = f"({len(steps) - _SHOWN_IMPROVEMENTS} more)"
            steps[_SHOWN_IMPROVEMENTS // 2 : -_SHOWN_IMPROVEMENTS // 2] = [[left_out, ""]]
        start = [f"start ({result.search.start})", number(result.search.start_cost, 15)]
        found.append(Listing([calls_name(result), "best cost"], [start, *steps]))
    else:
        found.append(_metrics(result))
    if mitigated := result.mitigated:
        rows = [
            [name, number(getattr(mitigated, name), 6), " to ".join(number(end, 4) for end in ends)]
            for name, ends in mitigated.intervals.items()
        ]
        techniques = " and ".join(result.settings.mitigation or ())
        found.append(Listing(["", f"mitigated by {techniques}", "95% interval"], rows))
    return found


def facts(result: ResultFields, config_seed: int | None = None) -> list[tuple[str, str]]:
    """Return the parts of a result that are not in its tables, as (label, text) pairs."""
    settings, lines = result.settings, []
    if result.cost is not None:
        lines.append(("cost", f"{number(result.cost, 15)} ({verdict(result)})"))
    if result.oracle_calls is not None:
        to_best = result.oracle_calls_to_best
        best = "" if to_best is None else f", {to_best:,} to the best schedule"
        uncounted = "; tuning is not counted" if tuning_is_uncounted(result) else ""
        lines.append((calls_name(result), f"{result.oracle_calls:,} in all{best}{uncounted}"))
    if search := result.search:
        sure = "" if search.confidence is None else f", with confidence {search.confidence}"
        lines.append(("search ended", _STOPPED[search.stopped] + sure))
    if (tuning := result.tuning) is not None:
        fraction = tuning.share_of_limit
        reached = "" if fraction is None else f", {fraction:.4f} of the limit"
        done = f"{len(tuning.history)} gradients on {tuning.device}"
        goal = "" if result.gammas else f" for acceptance {tuning.target:.6g}{reached}"
        lines.append(("tuning", done + goal))
        if tuning.standard_beta is not None:
            standard = f"alpha {tuning.standard_alpha:.8g}, beta {tuning.standard_beta:.6g}"
            lines.append(("tuning", f"in standard units, {standard}"))
    for name in ("gammas", "deltas") if result.gammas else ():
        lines.append((name, ", ".join(number(angle, 8) for angle in getattr(result, name))))
    if counts := result.counts:
        dropped = f"{counts.accepted - counts.schedules:,} of those discarded as non-schedules"
        lines.append(("shots", f"{counts.shots:,}: {counts.accepted:,} accepted, {dropped}"))
    lines += [("cheapest", line) for line in _cheapest_samples(result)]
    if scores := result.neighbourhood:
        costs = (number(one, 10) for one in (scores.guide_cost, scores.mean_cost, scores.best_cost))
        lines += [
            ("guide", _first_names(result.guide or ())),
            ("neighbourhood", "the guide costs {}, the mean {} and the best {}".format(*costs)),
            ("neighbourhood", f"{scores.cheaper_than_guide:.1%} of the shots beat the guide"),
        ]
    elif result.guide:
        trained = "" if result.logits is None else ", with logits"
        lines.append(("guide", f"{', '.join(result.guide)}; {settings.move or 'pull'}{trained}"))
    seed = str(settings.seed)
    if config_seed is not None:
        seed = f"{config_seed} in the config; each run derives its own from that, here {seed}"
    return [
        *lines,
        _what_ran(result),
        *(
            ("extension", f"{setting} {one.name} ({one.hash})")
            for setting, one in settings.extensions.items()
        ),
        *(("submission", job_id) for job_id in result.job_ids),
        ("seed", seed),
        ("baselines", ", ".join(f"{n} {number(c, 15)}" for n, c in result.baselines.items())),
        *(("classical", part) for part in result.classical),
        *(("note", note) for note in result.notes),
    ]


def training_facts(training: Training) -> list[tuple[str, str]]:
    """Return the outcome of a training, as (label, text) pairs."""
    settings, sizes = training.settings, sorted({one.jobs for one in training.instances})
    values = [(name, getattr(training, name)) for name in ("alpha", "beta", "gammas", "deltas")]
    lines = [
        (name, ", ".join(number(one, 8) for one in np.atleast_1d(value)) + " in standard units")
        for name, value in values
        if value is not None
    ]
    count, jobs = len(training.instances), ", ".join(map(str, sizes))
    return [
        ("trained on", f"{count:,} instance{'s' * (count > 1)} of {jobs} jobs"),
        *lines,
        ("loss", f"{settings.loss}: {number(training.loss)}"),
        ("optimiser", f"{training.optimiser}, {len(training.history)} steps on {settings.device}"),
        *(("classical", part) for part in training.classical),
        *(("note", note) for note in training.notes),
    ]


def verdict(result: ResultFields) -> str:
    """Describe the outcome of the check of optimality for the result's cost."""
    cost, bound = result.cost, result.lower_bound
    if result.optimal:
        in_part = any(IGNORED in note for note in result.notes)
        return f"optimal{' for the data read' if in_part else ''}, by a classical check afterwards"
    if result.optimal is False:
        found = "not optimal, by a classical check afterwards"
    else:
        found = (
            "not proved optimal" if "best known" in result.baselines else "optimality is unchecked"
        )
    if cost is None or bound is None or "optimum" in result.baselines:
        return found
    gap, percent = difference(cost, bound), ""
    if bound > 0:  # rounded up, so that it stays a bound, but not for an error in the last digits
        percent = f", or {ceil(1e4 * gap / bound * (1 - 1e-14)) / 100:,.2f}%,"
    return (
        f"{found}; at most {number(gap, 15)}{percent} above the optimum, which is at "
        f"least {number(bound, 15)}"
    )


def _what_ran(result: ResultFields) -> tuple[str, str]:
    settings = result.settings
    if is_classical(settings, result.task):
        return "method", f"{settings.method}, which is classical; {settings.objective}"
    if result.task == "solve" and settings.is_users("method"):
        widest = f"circuits of up to {result.qubits:,} qubits on {settings.device}"
        return "method", f"{settings.method}; {settings.objective}; {widest}"
    circuit = f"{settings.objective}, {settings.encoding}, {settings.preparation}"
    if result.gammas:
        circuit += ", your own mixer" if settings.mixer == FUNCTION else f", {settings.mixer} mixer"
    return "circuit", f"{circuit}; {result.qubits:,} qubits on {settings.device}"


def tuning_is_uncounted(result: ResultFields) -> bool:
    """Whether the circuit's parameters came from work that `oracle_calls` leaves out.

    This is true for tuning without shots, `parameters_from`, `train` and user-supplied angles.
    """
    if TUNED_ELSEWHERE in result.notes or TRAINED in result.notes:
        return True
    if not result.tuning:
        return bool(result.gammas)
    return result.shots_of_method <= (result.counts.shots if result.counts else 0)


def calls_name(result: ResultFields) -> str:
    """Return the label for `oracle_calls`, which are cost evaluations in a classical run."""
    return "cost evaluations" if is_classical(result.settings, result.task) else "oracle calls"


def _first_names(names: tuple[str, ...]) -> str:
    return ", ".join([*names[:_SHOWN_NAMES], *(["..."] if len(names) > _SHOWN_NAMES else [])])


def _cheapest_samples(result: ResultFields) -> list[str]:
    """Return a line for each of the cheapest few accepted schedules, truncating long sequences."""
    lines: list[str] = []
    for sample in result.samples or ():
        if sample.sequence and sample.accepted and len(lines) < _SHOWN_SAMPLES:
            names = _first_names(sample.sequence)
            lines.append(
                f"cost {number(sample.cost, 15)} in {sample.count:,} of the shots: {names}"
            )
    return lines


def _metrics(result: ResultFields) -> Listing:
    """Tabulate the parameters and metrics, with a column for each stage at which they differ."""
    points: dict[str, Point] = {}
    if result.tuning:
        points = {"before tuning": result.tuning.before, "after tuning": result.tuning.after}
    after = points.get("after tuning")
    if result.settings.amplify or any(
        getattr(result, n) != getattr(after, n, None) for n in METRICS
    ):
        if result.counts:
            points["sampled"] = result
        elif result.intervals:
            points["estimated"] = result
        else:
            points["amplified" if result.settings.amplify else "exact"] = result
    # α needs more digits: a tuned sigmoid may be far narrower than a millionth of it.
    digits = {"alpha": 10, "expected_cost": 8}
    rows = [
        [name, *(number(getattr(point, name), digits.get(name, 6)) for point in points.values())]
        for name in (METRICS if result.gammas else ("alpha", "beta", *METRICS))
    ]
    if scores := result.neighbourhood:
        ratios = (scores.ratio_of(point.expected_cost) for point in points.values())
        rows.append(["approximation_ratio", *map(number, ratios)])
    if result.success_probability is not None:
        # Tuning runs the circuit without its amplification.
        calls = result.calls_per_shot or 0
        of_tuning = calls // (2 * result.settings.amplify + 1)
        successes = [
            result.success_probability if p is result else success_at(p) for p in points.values()
        ]
        rows.append(["success_probability", *map(number, successes)])
        if result.guess_chance is not None:
            rows.append(["of a random guess", *[number(result.guess_chance)] * len(points)])
        rows.append(
            [
                "calls_per_shot",
                *(number(calls if p is result else of_tuning) for p in points.values()),
            ]
        )
    if result.intervals is None:
        return Listing(["", *points], rows)
    for row in rows:
        row.append(" to ".join(number(end, 4) for end in result.intervals.get(row[0], ())))
    return Listing(["", *points, "95% interval"], rows)
