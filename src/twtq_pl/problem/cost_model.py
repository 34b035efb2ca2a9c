"""The jobs and an objective in integers, so that ties and thresholds are exact."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from twtq_pl.common.arrays import Floats, Ints
from twtq_pl.errors import InputError
from twtq_pl.problem import objectives
from twtq_pl.problem.columns import exact, plain
from twtq_pl.problem.objectives import Objective, formula_of
from twtq_pl.problem.precedences import Pairs, count_broken, repaired_order
from twtq_pl.problem.setups import Setups


@dataclass(frozen=True)
class CostModel:
    """Evaluates orders of jobs with processing times `p`, weights `w` and due dates `d`.

    Jobs are numbered from 0. Costs are integers, and multiplying one by `step` converts it to the
    user's units. Each broken precedence adds `penalty`, so an infeasible order costs more than any
    feasible one.
    """

    p: tuple[int, ...]
    w: tuple[int, ...]
    """All 1 under an objective that ignores the weights."""
    d: tuple[int, ...]
    objective: str
    step: Fraction
    r: tuple[int, ...] = ()
    """Release dates; empty where there are none."""
    setups: Setups | None = None
    precedences: Pairs = ()

    is_custom: ClassVar[bool] = False
    """Whether a user's function gives the costs."""
    has_kernel: ClassVar[bool] = True
    """Whether the fields above fully determine the cost, so that compiled code can compute it."""

    def __len__(self) -> int:
        return len(self.p)

    @cached_property
    def rule(self) -> Objective:
        """The definition of the objective."""
        rule = formula_of(self.objective)
        assert rule
        return rule

    @property
    def by_slot(self) -> bool:
        """Whether the weight and the due date belong to the slot, not to the job."""
        return self.rule.by_slot

    # The fast paths depend on the next three properties.

    @property
    def is_sum(self) -> bool:
        """Whether the cost is a sum of one term for each job."""
        return self.rule.combine == "sum" and self.has_kernel

    @cached_property
    def times_depend_on_sets(self) -> bool:
        """Whether a completion time depends on which jobs came earlier, and not on their order."""
        return self.setups is None and max(self.r, default=0) <= 0

    @property
    def separable(self) -> bool:
        """Whether reordering consecutive jobs leaves the terms of all other jobs unchanged.

        Schedules can then be counted by subsets, a move is evaluated over its own span only, and a
        window of jobs is a small instance of its own.
        """
        return self.is_sum and self.times_depend_on_sets

    @cached_property
    def arrays(self) -> tuple[Ints, Ints, Ints]:
        """p, w and d, each ending in a 0 that stands for every code past the last job."""
        return _padded(self.p), _padded(self.w), _padded(self.d)

    @cached_property
    def release_dates(self) -> Ints:
        """The release dates, ending in a 0 that stands for every code past the last job."""
        return _padded(self.r or (0,) * len(self))

    @cached_property
    def origins(self) -> Ints:
        """The date that each job's term measures from, in an array that ends in a 0."""
        return {
            "due date": self.arrays[2],
            "release date": self.release_dates,
            "time 0": np.zeros(len(self) + 1, np.int64),
        }[self.rule.measured_from]

    @cached_property
    def precedence_array(self) -> Ints:
        """The precedences, one pair per row."""
        return np.array(self.precedences, np.int64).reshape(-1, 2)

    def completion_times(self, codes: Ints) -> Ints:
        """Return completion times for rows of job codes. A code past the last job takes no time."""
        jobs = np.minimum(codes, len(self))
        processing = self.arrays[0][jobs]
        busy = processing if self.setups is None else processing + self.setups.before_each(jobs)
        completion: Ints = busy.cumsum(axis=-1)
        if self.r:
            # `advance` along a whole row: the longest wait of any job so far delays all later ones.
            released = objectives.advance(
                completion - processing, 0, self.release_dates[jobs], processing
            )
            completion = completion + np.maximum.accumulate(released - completion, axis=-1)
        return completion

    def terms(self, codes: Ints) -> Ints:
        """Return each slot's contribution to the cost, for rows of job codes that may repeat.

        A code past the last job contributes nothing. In rows longer than the job count such codes
        are dummy jobs, which do not use up a slot's weight and due date either.
        """
        size, rule = len(self), self.rule
        owners = np.minimum(codes, size)
        if rule.by_slot and codes.shape[-1] > size:
            real = codes < size
            owners = np.where(real, np.minimum(real.cumsum(axis=-1) - 1, size), size)
        elif rule.by_slot:
            owners = np.arange(size)
        terms = self._term(self.completion_times(codes), owners)
        return terms if rule.combine == "sum" else np.where(codes < size, terms, self.empty_cost)

    def _term(self, completion: Ints | int, owners: Ints) -> Ints:
        lateness, rule = completion - self.origins[owners], self.rule
        terms: Ints = objectives.term(lateness, self.arrays[1][owners], rule.floor, rule.ceiling)
        return terms

    @cached_property
    def empty_cost(self) -> int:
        """The initial value for `combine`: 0 for a sum, and the smallest term for a maximum."""
        if self.rule.combine == "sum":
            return 0
        return int(self._term(self._earliest_completions, np.arange(len(self))).min())

    def unpenalised(self, codes: Ints) -> Ints:
        """Return the objective's value for each row of codes, ignoring the precedences."""
        terms = self.terms(codes)
        costs: Ints = terms.sum(axis=-1) if self.rule.combine == "sum" else terms.max(axis=-1)
        return costs

    def of_each(self, codes: Ints) -> Ints:
        """Return the cost of each row of codes, with the penalty for any broken precedences."""
        costs = self.unpenalised(codes)
        if self.precedences:
            return costs + self.penalty * count_broken(codes, self.precedence_array)
        return costs

    def of(self, order: Sequence[int] | Ints) -> int:
        """Return the cost of one order."""
        return int(self.of_each(np.asarray(order, dtype=np.int64)))

    @cached_property
    def penalty(self) -> int:
        """The cost of breaking one precedence, which exceeds any possible gain from breaking it."""
        low, high = self.feasible_bounds
        return high - low + 1 if self.precedences else 0

    def feasible(self, costs: Ints | int) -> NDArray[np.bool_]:
        """Return which of these costs belong to orders that keep every precedence."""
        if not self.precedences:
            return np.ones(np.shape(costs), bool)
        return np.asarray(costs < self.infeasible_from)

    @property
    def infeasible_from(self) -> int:
        """A threshold: an order is feasible if and only if its cost is below this."""
        return self.feasible_bounds[1] + 1

    def repaired(self, order: Ints) -> Ints:
        """Return `order` with each job delayed until all of its predecessors have run."""
        return repaired_order(order, self.precedences) if self.precedences else order

    def ties(self, costs: Ints, cost: Any) -> Any:
        """Return which of `costs` equal `cost`."""
        return costs == cost

    def resolution(self, sample: Ints) -> float:
        """Estimate from a sample the smallest difference between two costs, in steps."""
        return 1.0

    def in_units(self, cost: Any) -> int | float:
        """Convert one cost to the user's units."""
        return plain(int(cost) * self.step)

    def all_in_units(self, costs: Ints | Floats) -> Floats:
        """Convert an array of costs to the user's units."""
        # Dividing last makes 84 tenths 8.4, where multiplying by 0.1 would not.
        return costs * float(self.step.numerator) / float(self.step.denominator)

    def ceil_to_cost_steps(self, value: float) -> int:
        """Convert `value` from the user's units to cost steps, rounding up."""
        try:  # parsed like the jobs' data, so that a cost such as 8.4 or 5/3 converts exactly
            return ceil(exact(value) / self.step)
        except ValueError:
            return ceil(Fraction(value) / self.step)

    def bounds(self, repeats: int = 0) -> tuple[int, int]:
        """Return proven bounds on the cost of every order, without solving the instance.

        With `repeats` they cover all rows of that many codes, in which jobs may repeat.
        """
        if not repeats:
            low, high = self.feasible_bounds
            return low, high + self.penalty * len(self.precedences)
        least, most = self._term_bounds(repeats)
        if self.by_slot:
            return sum(min(one, 0) for one in least), sum(max(one, 0) for one in most)
        if self.rule.combine == "sum":
            return repeats * min(0, *least), repeats * max(0, *most)
        return min(least), max(most)

    @cached_property
    def feasible_bounds(self) -> tuple[int, int]:
        """Proven bounds on the cost of the orders that keep the precedences."""
        least, most = self._term_bounds(0)
        if self.rule.combine == "sum":
            return sum(least), sum(most)
        work = sum(self.p) + (int(self.setups.shortest.sum()) if self.setups else 0)
        of_last_job = int(self._term(work, np.arange(len(self))).min())
        return max(*least, of_last_job), max(most)

    @property
    def largest_terms(self) -> int:
        """The sum, over the jobs, of the largest magnitude that each job's term can have."""
        return sum(
            max(abs(least), abs(most)) for least, most in zip(*self._term_bounds(0), strict=True)
        )

    def _term_bounds(self, repeats: int) -> tuple[list[int], list[int]]:
        """Return the smallest and the largest term of each job, or of each slot."""
        owners, earliest = np.arange(len(self)), 0 if self.by_slot else self._earliest_completions
        latest = self.horizon(repeats)
        least, most = self._term(earliest, owners), self._term(latest, owners)
        on_the_date = self._term(np.clip(self.origins[:-1], earliest, latest), owners)
        if (least > on_the_date).any() or (on_the_date > most).any():
            raise InputError(
                f"objective {self.objective} has a term that falls as its job completes later, so "
                "its bounds and proofs would be false; write it as a function of the orders"
            )
        return least.tolist(), most.tolist()

    @cached_property
    def _earliest_completions(self) -> Ints:
        setups = self.setups.shortest if self.setups else 0
        earliest: Ints = objectives.advance(0, setups, self.release_dates[:-1], self.arrays[0][:-1])
        return earliest

    def horizon(self, repeats: int = 0) -> int:
        """Return a time by which every order has ended, or every row of `repeats` codes."""
        busy = self.arrays[0][:-1] + (self.setups.longest if self.setups else 0)
        return int(self.release_dates.max()) + int(repeats * busy.max() if repeats else busy.sum())


def _padded(column: tuple[int, ...]) -> Ints:
    return np.array((*column, 0), dtype=np.int64)


def random_orders(job_count: int, count: int, rng: np.random.Generator) -> Ints:
    """Draw `count` orders of the jobs uniformly at random. They may break precedences."""
    return rng.random((count, job_count)).argsort(axis=1)


def with_dummies(orders: Ints, slots: int, rng: np.random.Generator) -> Ints:
    """Pad the orders to `slots` with dummy jobs, at uniformly random positions."""
    jobs = orders.shape[1]
    if slots == jobs:
        return orders
    padded = random_orders(slots, len(orders), rng)
    padded[padded < jobs] = orders.ravel()
    return padded
