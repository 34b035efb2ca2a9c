"""The table of objectives, and the formula for the cost of a schedule.

An `Objective` gives the constants of the steps below. Its term must never decrease as its job
completes later: the bounds on the cost, the dominance rules and the exact solvers rely on this. Any
other objective is a `CostFunction`, about which nothing is assumed.

`advance`, `term` and `combine` are the three steps of a schedule's cost, and no other file has the
formula. Each takes numbers or arrays, so NumPy applies it to many schedules at once, and Numba
inlines it in the kernels (`kernel_model.py`). The arithmetic oracle mirrors them in gates.
"""

from typing import Any, Literal, NamedTuple

import numpy as np

from twtq_pl.common.choices import Choices

NO_FLOOR, NO_CEILING = -(2**63), 2**63 - 1


class Objective(NamedTuple):
    """A job's term is weight × (completion time − a date), clamped to `floor` and `ceiling`."""

    formula: str
    """The objective's formula, as the manual and the plots show it."""
    measured_from: Literal["due date", "release date", "time 0"]
    gate_block: Literal["signed", "positive part", "is positive"]
    """The block by which the arithmetic oracle clamps the difference."""
    floor: int = NO_FLOOR
    ceiling: int = NO_CEILING
    """Both are in integer time steps, so a ceiling of 1 counts a job once however late it is."""
    unit: Literal["weight × time", "weight", "time"] = "weight × time"
    """An objective in units of time ignores the weights."""
    combine: Literal["sum", "maximum"] = "sum"
    by_slot: bool = False
    """Whether the weight and the due date belong to the slot, as in the paper's cost formula."""


class CostFunction(NamedTuple):
    """An objective that is known only by its values. It has no bounds and no gates."""


_BUILT_IN: dict[str, Objective | CostFunction] = {
    "tardiness": Objective("Σ w·max(0, C − d)", "due date", "positive part", floor=0),
    "lateness": Objective("Σ w·(C − d)", "due date", "signed"),
    "slot-lateness": Objective(
        "Σ w·(C − d), with each slot's w and d", "due date", "signed", by_slot=True
    ),
    "tardy-jobs": Objective(
        "Σ w over the jobs with C > d", "due date", "is positive", 0, 1, unit="weight"
    ),
    "flow-time": Objective("Σ w·(C − r)", "release date", "signed"),
    "max-lateness": Objective("max (C − d)", "due date", "signed", unit="time", combine="maximum"),
    "makespan": Objective("max C", "time 0", "signed", unit="time", combine="maximum"),
}

OBJECTIVES = Choices("objective", _BUILT_IN, users=CostFunction())


def formula_of(name: str) -> Objective | None:
    """Return the objective's definition, or None if it is known only by its values."""
    row = OBJECTIVES[name]
    return row if isinstance(row, Objective) else None


def uses_due_dates(name: str) -> bool:
    """Return whether the objective is known to need due dates. False for a user's function."""
    formula = formula_of(name)
    return formula is not None and formula.measured_from == "due date"


def advance(previous_completion: Any, setup: Any, release_date: Any, processing_time: Any) -> Any:
    """Return a job's completion time. Its set-up may be done before its release date."""
    return np.maximum(release_date, previous_completion + setup) + processing_time


def term(lateness: Any, weight: Any, floor: Any, ceiling: Any) -> Any:
    """Return what one job contributes to the cost.

    `lateness` is its completion time minus the date that the objective measures from.
    """
    return weight * np.minimum(np.maximum(lateness, floor), ceiling)


def combine(cost_so_far: Any, next_term: Any, is_sum: bool) -> Any:
    """Return the cost after one more job: the sum of the terms, or else the largest."""
    return cost_so_far + next_term if is_sum else np.maximum(cost_so_far, next_term)
