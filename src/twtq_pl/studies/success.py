"""How likely one shot of a fixed circuit is to succeed, and the calls that success then takes."""

from math import log, log1p

from twtq_pl.results.result import Result
from twtq_pl.settings.names import SAMPLER

SUCCESS = (
    *("success_probability", "success_probability_low", "success_probability_high"),
    *("calls_per_shot", "tuning_calls", "calls_to_solution"),
)
"""The columns of results.csv that `success_scores` fills."""


def success_scores(result: Result, good_enough: float, is_optimum: bool) -> dict[str, float | None]:
    """The values of `SUCCESS` for a run of one circuit, or nothing for a search.

    A shot succeeds if it is accepted and costs at most `good_enough`, which `is_optimum` or not.
    """
    counts, settings = result.counts, result.settings
    if result.search:
        return {}
    if counts:
        hits = (
            counts.optimal
            if is_optimum and counts.optimal is not None
            else _hits(result, good_enough)
        )
        chance = None if hits is None else hits / counts.shots
    else:
        chance = _chance_without_shots(result, good_enough, is_optimum)
    if chance is None:
        return {}
    per_pass = len(result.gammas) if result.gammas else settings.controls
    per_shot = per_pass * (2 * settings.amplify + 1)
    tuning = result.shots_used * per_pass
    if counts and result.oracle_calls is not None:
        tuning = result.oracle_calls - counts.shots * per_shot
    row: dict[str, float | None] = {
        "success_probability": chance,
        "calls_per_shot": per_shot,
        "tuning_calls": tuning,
    }
    if chance > 1e-250:
        shots = 1 if chance >= 0.99 else log(0.01) / log1p(-chance)
        row["calls_to_solution"] = tuning + per_shot * shots
    if counts and hits is not None and settings.device != SAMPLER:  # whose shots share their draws
        from twtq_pl.results.estimates import fraction_interval  # SciPy would slow the command

        low, high = fraction_interval(hits, counts.shots)
        row |= {"success_probability_low": low, "success_probability_high": high}
    return row


def _hits(result: Result, good_enough: float) -> int | None:
    """The successful shots, or None if the stored samples, cheapest first, may leave some out."""
    if result.cost is None or result.cost > good_enough:
        return 0
    samples = result.samples or ()
    good = [one for one in samples if one.cost is not None and one.cost <= good_enough]
    whole = result.counts and sum(one.count for one in samples) == result.counts.shots
    return (
        sum(one.count for one in good if one.accepted)
        if whole or len(good) < len(samples)
        else None
    )


def _chance_without_shots(result: Result, good_enough: float, is_optimum: bool) -> float | None:
    shown = result.distribution
    if result.acceptance is None:
        return None
    if is_optimum and result.p_optimal is not None:
        return result.acceptance * result.p_optimal
    if not shown or shown.bin_width:
        return None
    after = zip(shown.costs, shown.after, strict=True)
    return result.acceptance * sum(chance for cost, chance in after if cost <= good_enough)
