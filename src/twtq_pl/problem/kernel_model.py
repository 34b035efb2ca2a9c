"""A cost model in the form that kernels take, with the cost formula compiled for inlining."""

from typing import Any, NamedTuple

import numpy as np

from twtq_pl.common.arrays import Ints
from twtq_pl.common.compiled import kernel_part
from twtq_pl.problem import objectives
from twtq_pl.problem.cost_model import CostModel

advance, term, combine = (
    kernel_part(objectives.advance),
    kernel_part(objectives.term),
    kernel_part(objectives.combine),
)

NO_JOB = -1
"""The value of the previous job when a job is first."""


class KernelModel(NamedTuple):
    """The arrays and constants of a `CostModel`.

    The first four arrays end in an extra 0, for codes past the last job.
    """

    p: Ints
    w: Ints
    origin: Ints
    """The date that each job's term measures from."""
    release: Ints
    floor: int
    ceiling: int
    by_slot: bool
    is_sum: bool
    separable: bool
    empty_cost: int
    setup_table: Ints
    setup_row: Ints
    setup_column: Ints
    initial_setup: Ints
    """These four arrays are those of `Setups`. Without set-ups, all jobs share a table that holds
    one 0."""
    first_successor: Ints
    successors: Ints
    """Job j must precede `successors[first_successor[j] : first_successor[j + 1]]`."""
    penalty: int
    """The cost added for each broken precedence. It is 0 where there are no precedences."""


def kernel_model(model: CostModel) -> KernelModel:
    """Convert the model to arrays for compiled code. The result is cached on the model."""
    cached: KernelModel | None = vars(model).get("_kernel_model")
    if cached is not None:
        return cached
    zeros, setups, rule = np.zeros(len(model), np.int64), model.setups, model.rule
    pairs = model.precedence_array[model.precedence_array[:, 0].argsort(kind="stable")]
    cached = vars(model)["_kernel_model"] = KernelModel(
        p=model.arrays[0],
        w=model.arrays[1],
        origin=model.origins,
        release=model.release_dates,
        floor=rule.floor,
        ceiling=rule.ceiling,
        by_slot=rule.by_slot,
        is_sum=rule.combine == "sum",
        separable=model.separable,
        empty_cost=model.empty_cost,
        setup_table=setups.table if setups else np.zeros((1, 1), np.int64),
        setup_row=setups.row if setups else zeros,
        setup_column=setups.column if setups else zeros,
        initial_setup=setups.initial if setups else zeros,
        first_successor=pairs[:, 0].searchsorted(np.arange(len(model) + 1)),
        successors=pairs[:, 1].copy(),
        penalty=model.penalty if model.has_kernel else 0,
    )
    return cached


@kernel_part
def completion_after(model: KernelModel, previous: int, previous_completion: int, job: int) -> Any:
    """Return the completion time of `job` after the job `previous`, which may be `NO_JOB`."""
    if previous == NO_JOB:
        setup = model.initial_setup[job]
    else:
        setup = model.setup_table[model.setup_row[previous], model.setup_column[job]]
    return advance(previous_completion, setup, model.release[job], model.p[job])


@kernel_part
def term_of(model: KernelModel, job: int, slot: int, completion: int) -> Any:
    """Return the contribution of `job` to the cost, given its slot and completion time."""
    owner = slot if model.by_slot else job
    return term(completion - model.origin[owner], model.w[owner], model.floor, model.ceiling)


@kernel_part
def cost_from(model: KernelModel, order: Ints, first: int, completion: int, cost: int) -> int:
    """Return the unpenalised cost of `order`, given the time and the cost before slot `first`."""
    table, row, column = model.setup_table, model.setup_row, model.setup_column
    p, w, origin, release = model.p, model.w, model.origin, model.release
    previous = np.uint64(order[max(first - 1, 0)])  # unsigned indices are never wrapped
    for slot in range(first, len(order)):
        job = np.uint64(order[slot])
        owner = np.uint64(slot) if model.by_slot else job
        setup = table[np.uint64(row[previous]), np.uint64(column[job])]
        if slot == 0:
            setup = model.initial_setup[job]
        completion = advance(completion, setup, release[job], p[job])
        own = term(completion - origin[owner], w[owner], model.floor, model.ceiling)
        cost, previous = combine(cost, own, model.is_sum), job
    return cost


@kernel_part
def penalty_within(model: KernelModel, order: Ints, slot_of: Ints, first: int, last: int) -> int:
    """Return the penalty for the successors that run before the jobs `order[first:last]`."""
    broken = 0
    for slot in range(first, last):
        job = order[slot]
        for at in range(model.first_successor[job], model.first_successor[job + 1]):
            broken += slot_of[model.successors[at]] < slot
    return broken * model.penalty
