"""Scoring runs against the best known cost: gaps, success probabilities and oracle calls."""

import json
from fractions import Fraction
from hashlib import sha256
from math import inf, isclose, log, log1p
from typing import NamedTuple

from twtq_pl.common.text import number
from twtq_pl.problem.columns import plain
from twtq_pl.results.result import Result
from twtq_pl.results.timetable import difference
from twtq_pl.settings.models import Settings
from twtq_pl.settings.names import SAMPLER
from twtq_pl.studies.records import Run, StoredCheck, StoredInstance

SCORES = (
    *("reference", "reference_kind", "reached", "excess", "gap", "expected_gap"),
    "oracle_calls_to_optimum",
)
"""The columns of results.csv that `scores` fills."""
SUCCESS = (
    *("success_probability", "success_probability_low", "success_probability_high"),
    *("calls_per_shot", "tuning_calls", "calls_to_solution"),
)
"""The columns of results.csv that `_success_scores` fills."""
KINDS = ("optimum", "published", "best in the sweep")
"""The possible sources of a reference cost, from most to least reliable."""

_ROUNDING = 2.0**-48


class Reference(NamedTuple):
    """A cost to score runs against."""

    kind: str
    """One of `KINDS`."""
    cost: float


def problem_of(run: Run) -> str:
    """Return a key that is equal for runs whose costs can be compared."""
    return problem_key(run.jobs, run.settings)


def problem_key(jobs: StoredInstance, settings: Settings) -> str:
    """Return a hash of the instance and the objective."""
    # A user's objective can read job names, and counts as a new objective if its code changes.
    extension = settings.extensions.get("objective")
    parts = jobs.identity(named=bool(extension)), settings.objective, extension and extension.hash
    options = [given] if (given := settings.options_of("objective")) else []
    return sha256(json.dumps([*parts, *options], sort_keys=True).encode()).hexdigest()[:24]


def with_check(run: Run, check: StoredCheck | None) -> Run:
    """Return the run updated with the lower bound and best cost from a later optimality check."""
    if not (check and check.lower and (result := run.result)):
        return run
    lower, upper = plain(Fraction(check.lower)), plain(Fraction(check.upper))
    baselines = {name: cost for name, cost in result.baselines.items() if name != "best known"}
    baselines["optimum" if check.lower == check.upper else "best known"] = upper
    optimal = result.optimal
    if optimal is None and result.cost is not None:
        if result.cost > upper:
            optimal = False
        elif isinstance(result.cost, int) and result.cost == Fraction(check.lower):
            optimal = True  # floats are excluded, since rounding alone could make them equal
    bound = max(lower, lower if result.lower_bound is None else result.lower_bound)
    known = {"baselines": baselines, "optimal": optimal, "lower_bound": bound}
    return run.model_copy(update={"result": result.model_copy(update=known)})


class Evidence(NamedTuple):
    """What is known about a problem's optimum from its runs. An infinite value means unknown."""

    optimum: float = inf
    published: float = inf
    best: float = inf
    """The least cost of any run or baseline."""
    lower_bound: float = -inf

    def with_run(self, run: Run) -> "Evidence":
        optimum, published, best, bound = self
        if run.published is not None:
            published = min(published, run.published)
        if result := run.result:
            costs = (cost for cost in (result.cost, *result.baselines.values()) if cost is not None)
            best = min([best, *costs])
            if result.optimal or "optimum" in result.baselines:
                optimum = min(optimum, result.baselines.get("optimum", result.cost) or 0)
            if result.lower_bound is not None:
                bound = max(bound, result.lower_bound)
        return Evidence(optimum, published, best, bound if optimum == inf else optimum)

    @property
    def reference(self) -> Reference | None:
        """The most reliable cost. A published cost below the lower bound is ignored."""
        reachable = self.published if self.published >= self.lower_bound else inf
        known = map(Reference, KINDS, (self.optimum, reachable, self.best))
        return next((one for one in known if one.cost < inf), None)

    @property
    def contradiction(self) -> str | None:
        """A warning if the published cost cannot be the optimum, or else None."""
        if self.published == inf or isclose(self.published, self.best, rel_tol=_ROUNDING):
            return None
        if self.published < self.lower_bound:
            found = f"no schedule costs less than {number(self.lower_bound, 15)}"
        elif self.published > self.best:
            found = f"a schedule costs only {number(self.best, 15)}"
        else:
            return None
        return (
            f"the published cost is {number(self.published, 15)}, but {found}; check that it is "
            "for these jobs and this objective"
        )


def scores(result: Result, reference: Reference) -> dict[str, float | str | None]:
    """Return the values of `SCORES` and `SUCCESS` that apply to this result."""
    best = reference.cost
    # A user's objective returns floats, so equally good schedules may differ by rounding error.
    threshold = best
    if result.settings.is_users("objective"):
        threshold += _ROUNDING * abs(best)
        if result.optimal and result.cost is not None:
            threshold = max(threshold, result.cost)
    row: dict[str, float | str | None] = {"reference": best, "reference_kind": reference.kind}
    row["expected_gap"] = _gap(result.expected_cost, best)
    row |= _success_scores(result, threshold, is_optimum=reference.kind == "optimum")
    if result.oracle_calls is None:  # exact metrics, with no schedule
        return row
    row["reached"] = result.cost is not None and result.cost <= threshold
    if result.cost is not None:
        cost = min(result.cost, best) if row["reached"] else result.cost
        row |= {"excess": difference(cost, best), "gap": _gap(cost, best)}
    if row["reached"]:
        calls = result.oracle_calls_to_best
        if search := result.search:  # a search may continue past a published cost
            steps = [
                (0, search.start_cost),
                *((s.oracle_calls, s.cost) for s in search.improvements),
            ]
            calls = next(calls for calls, cost in steps if cost <= threshold)
        row["oracle_calls_to_optimum"] = calls
    return row


def _gap(cost: float | None, best: float) -> float | None:
    """Return the relative gap between `cost` and `best`.

    It is None if `best` is 0 and `cost` is not. `excess` and `reached` still record that case.
    """
    if cost is None or (best == 0 and cost != 0):
        return None
    return (cost - best) / abs(best or 1)


def _success_scores(result: Result, threshold: float, is_optimum: bool) -> dict[str, float | None]:
    """Return the values of `SUCCESS` for a run of one fixed circuit. A search has none.

    A shot succeeds if it is accepted and costs at most `threshold`. `is_optimum` says whether that
    threshold is the proved optimum.
    """
    counts, settings, per_shot = result.counts, result.settings, result.calls_per_shot
    if per_shot is None:
        return {}
    if counts:
        hits = counts.optimal if is_optimum else None
        if hits is None:
            hits = _hits(result, threshold)
        probability = None if hits is None else hits / counts.shots
    else:
        probability = _exact_success_probability(result, threshold, is_optimum)
    if probability is None:
        return {}
    # From the shots, since the `oracle_calls` of version 0.3 left out tuning's closing circuits.
    asked = 0 if settings.call_budget else settings.shots or 0  # a provider may return fewer
    tuning_shots = result.shots_of_method - (max(counts.shots, asked) if counts else 0)
    tuning = tuning_shots * per_shot // (2 * settings.amplify + 1) if result.tuning else 0
    row: dict[str, float | None] = {
        "success_probability": probability,
        "calls_per_shot": per_shot,
        "tuning_calls": tuning,
    }
    if probability > 1e-250:
        shots = 1 if probability >= 0.99 else log(0.01) / log1p(-probability)
        row["calls_to_solution"] = tuning + per_shot * shots
    # The shots of twtq.sampler share their draws, so a binomial interval does not apply to them.
    if counts and hits is not None and settings.device != SAMPLER:
        from twtq_pl.results.estimates import fraction_interval  # SciPy is slow to import

        low, high = fraction_interval(hits, counts.shots)
        row |= {"success_probability_low": low, "success_probability_high": high}
    return row


def _hits(result: Result, threshold: float) -> int | None:
    """Count the successful shots, or return None if the stored samples may omit some.

    Samples are stored cheapest first, and the list may be truncated.
    """
    if result.cost is None or result.cost > threshold:
        return 0
    samples = result.samples or ()
    good = [one for one in samples if one.cost is not None and one.cost <= threshold]
    complete = result.counts and sum(one.count for one in samples) == result.counts.shots
    if not complete and len(good) == len(samples):
        return None
    return sum(one.count for one in good if one.accepted)


def _exact_success_probability(result: Result, threshold: float, is_optimum: bool) -> float | None:
    distribution = result.distribution
    if result.acceptance is None:
        return None
    if result.expected_cost is None:  # no schedule is accepted, which must count as a miss
        return 0.0
    if is_optimum and result.success_probability is not None:
        return result.success_probability
    if not distribution or distribution.bin_width:
        return None
    after = zip(distribution.costs, distribution.after, strict=True)
    return result.acceptance * sum(probability for cost, probability in after if cost <= threshold)
