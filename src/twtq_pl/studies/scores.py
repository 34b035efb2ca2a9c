"""Scoring each run against the best known cost of its problem."""

import json
from fractions import Fraction
from hashlib import sha256
from math import inf, isclose
from typing import NamedTuple

from twtq_pl.common.text import number
from twtq_pl.problem.columns import plain
from twtq_pl.results.result import Result
from twtq_pl.settings.models import Settings
from twtq_pl.studies.records import Run, StoredCheck, StoredInstance
from twtq_pl.studies.success import success_scores

SCORES = (
    *("reference", "reference_kind", "reached", "excess", "gap", "expected_gap"),
    "oracle_calls_to_optimum",
)
"""The columns of results.csv that `scores` fills."""
KINDS = ("optimum", "published", "best in the sweep")
"""Where a reference cost can come from, the most trusted first."""

_ROUNDING = 2.0**-48


class Reference(NamedTuple):
    """A cost to score runs against."""

    kind: int
    """An index into `KINDS`."""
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
        known = (Reference(*one) for one in enumerate((self.optimum, reachable, self.best)))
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
    row: dict[str, float | str | None] = {
        "reference": best,
        "reference_kind": KINDS[reference.kind],
    }
    row["expected_gap"] = _gap(result.expected_cost, best)
    row |= success_scores(result, good_enough, is_optimum=reference.kind == 0)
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
