"""Scoring each run against the best known cost of its problem."""

import json
from fractions import Fraction
from hashlib import sha256
from math import inf, isclose, log, log1p
from typing import NamedTuple

from twtq_pl.common.text import number
from twtq_pl.problem.columns import plain
from twtq_pl.results.result import Result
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
"""Where a reference cost can come from, the most trusted first."""

_ROUNDING = 2.0**-48


class Reference(NamedTuple):
    """A cost to score runs against."""

    kind: str
    """One of `KINDS`."""
    cost: float


def problem_of(run: Run) -> str:
    """A key that is equal for runs whose costs can be compared."""
    return problem_key(run.jobs, run.settings)


def problem_key(jobs: StoredInstance, settings: Settings) -> str:
    """A hash of the jobs and the objective."""
    # A user's objective is given the jobs' names, and is another once its code has changed.
    extension = settings.extensions.get("objective")
    parts = jobs.identity(named=bool(extension)), settings.objective, extension and extension.hash
    return sha256(json.dumps(parts).encode()).hexdigest()[:24]


def with_check(run: Run, check: StoredCheck | None) -> Run:
    """The run with the bound and the best cost of a check that was made after its own."""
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
            optimal = True  # two floats could be equal by their rounding alone
    bound = max(lower, lower if result.lower_bound is None else result.lower_bound)
    known = {"baselines": baselines, "optimal": optimal, "lower_bound": bound}
    return run.model_copy(update={"result": result.model_copy(update=known)})


class Evidence(NamedTuple):
    """What the runs of one problem say of its optimum. Infinity stands for nothing."""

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
        """The most trusted cost. A published one that no schedule can reach is passed over."""
        reachable = self.published if self.published >= self.lower_bound else inf
        known = map(Reference, KINDS, (self.optimum, reachable, self.best))
        return next((one for one in known if one.cost < inf), None)

    @property
    def contradiction(self) -> str | None:
        """A note on a published cost that cannot be the optimum."""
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
    """The values of `SCORES` that apply to this result."""
    best = reference.cost
    # A user's costs are floats, in which equally good schedules may differ by their rounding.
    good_enough = best
    if result.settings.is_users("objective"):
        good_enough += _ROUNDING * abs(best)
        if result.optimal and result.cost is not None:
            good_enough = max(good_enough, result.cost)
    row: dict[str, float | str | None] = {"reference": best, "reference_kind": reference.kind}
    row["expected_gap"] = _gap(result.expected_cost, best)
    row |= _success_scores(result, good_enough, is_optimum=reference.kind == "optimum")
    if result.oracle_calls is None:  # exact metrics, with no schedule
        return row
    row["reached"] = result.cost is not None and result.cost <= good_enough
    if result.cost is not None:
        cost = min(result.cost, best) if row["reached"] else result.cost
        row |= {"excess": cost - best, "gap": _gap(cost, best)}
    if row["reached"]:
        calls = result.oracle_calls_to_best
        if search := result.search:  # which may have gone on to beat a published cost
            steps = [
                (0, search.start_cost),
                *((s.oracle_calls, s.cost) for s in search.improvements),
            ]
            calls = next(calls for calls, cost in steps if cost <= good_enough)
        row["oracle_calls_to_optimum"] = calls
    return row


def _gap(cost: float | None, best: float) -> float | None:
    """How far `cost` lies above `best`, relative to `best`.

    It is None where a best cost of 0 was missed. `excess` and `reached` still count that miss.
    """
    if cost is None or (best == 0 and cost != 0):
        return None
    return (cost - best) / abs(best or 1)


def _success_scores(
    result: Result, good_enough: float, is_optimum: bool
) -> dict[str, float | None]:
    """The values of `SUCCESS` for a run of one circuit, or nothing for a search.

    A shot succeeds if it is accepted and costs at most `good_enough`, which `is_optimum` or not.
    """
    counts, settings = result.counts, result.settings
    if result.search:
        return {}
    if counts:
        hits = counts.optimal if is_optimum else None
        if hits is None:
            hits = _hits(result, good_enough)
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
    complete = result.counts and sum(one.count for one in samples) == result.counts.shots
    if not complete and len(good) == len(samples):
        return None
    return sum(one.count for one in good if one.accepted)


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
