"""Scoring each run against the best known cost of its problem."""

from collections.abc import Hashable
from typing import NamedTuple

from twtq_pl.results.result import Result
from twtq_pl.studies.records import Run

SCORES = (
    *("reference", "reference_kind", "reached", "excess", "gap", "expected_gap"),
    "oracle_calls_to_optimum",
)
"""The columns of results.csv that `scores` fills."""
KINDS = ("optimum", "published", "best in the sweep")
"""Where a reference cost can come from, the most trusted first."""

_ROUNDING = 2.0**-48


class Reference(NamedTuple):
    """A cost to score runs against. Of two for one problem, the smaller tuple is preferred."""

    kind: int
    """An index into `KINDS`."""
    cost: float


def problem_of(run: Run) -> Hashable:
    """A key that is equal for runs whose costs can be compared."""
    settings = run.settings
    # A user's objective is given the jobs' names, and is another once its code has changed.
    extension = settings.extensions.get("objective")
    return run.jobs.identity(named=bool(extension)), settings.objective, extension


def reference_of(run: Run) -> Reference | None:
    """The best reference that this run alone gives. Its dispatch rules' costs count too."""
    result = run.result
    if result and (result.optimal or "optimum" in result.baselines):
        return Reference(0, result.baselines.get("optimum", result.cost) or 0)
    if run.published is not None:
        return Reference(1, run.published)
    costs = [result.cost, *result.baselines.values()] if result else []
    return Reference(2, min(cost for cost in costs if cost is not None)) if costs else None


def scores(result: Result, reference: Reference) -> dict[str, float | str | None]:
    """The values of `SCORES` that apply to this result."""
    best = reference.cost
    # A user's costs are floats, in which equally good schedules may differ by their rounding.
    good_enough = best
    if result.settings.is_users("objective"):
        good_enough += _ROUNDING * abs(best)
        if result.optimal and result.cost is not None:
            good_enough = max(good_enough, result.cost)
    row: dict[str, float | str | None] = {
        "reference": best,
        "reference_kind": KINDS[reference.kind],
    }
    row["expected_gap"] = _gap(result.expected_cost, best)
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
