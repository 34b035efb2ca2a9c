"""Dürr and Høyer's minimum search, with the random round counts of Boyer et al.

It sees only samples. A hard threshold sits at the best cost so far; whatever passes is cheaper.
"""

from collections import Counter
from collections.abc import Iterator
from math import ceil, factorial, lgamma, log, sqrt

from twtq_pl.circuits.plan import Plan
from twtq_pl.problem.costs import Ints
from twtq_pl.solvers.incumbent import Incumbent, Stop
from twtq_pl.solvers.machine import Machine

_GROWTH = 1.2


def full_range(jobs: int) -> int:
    """With rounds drawn below this, a try finds a cheaper schedule, if there is one, with a
    probability of at least 1/4 (Boyer et al., lemma 2)."""
    schedules = factorial(jobs)
    return ceil(schedules / (2 * sqrt(schedules - 1))) if jobs > 1 else 1


def misses_for(confidence: float, jobs: int) -> int:
    """A search can stop too soon at each threshold, and meets at most 1 + ln M! on average."""
    return ceil(log((1 - confidence) / (1 + lgamma(jobs + 1))) / log(3 / 4))


def descend(
    plan: Plan, cost: int, machine: Machine, run: Incumbent, misses: int, reach: float
) -> Iterator[Ints]:
    """Yield ever cheaper schedules until `misses` tries in a row fail at the full range.

    Rounds are drawn below `reach`, which grows after each miss and is kept after a hit.
    """
    full, missed = full_range(len(plan.function)), 0
    stepped = plan.stepped(cost)
    while missed < misses and cost > plan.function.bounds()[0]:
        reach = min(reach, full)
        # The longer a run of misses, the more tries go out at once, as shots of one circuit.
        tries = min(max(missed, 1), misses - missed)
        for rounds, shots in Counter(run.rng.integers(ceil(reach), size=tries).tolist()).items():
            run.check_time()
            if not machine.budget.allows(shots):
                raise Stop("shot-budget")
            run.oracle_calls += shots * (2 * rounds + 1)
            found = machine.sample(stepped, (), rounds, shots)
            if len(found.costs) and found.costs.min() < cost:
                cost, missed = int(found.costs.min()), 0
                stepped = plan.stepped(cost)
                yield found.orders[found.costs.argmin()]
                break
        else:
            missed += tries * (reach == full)
            reach *= _GROWTH
