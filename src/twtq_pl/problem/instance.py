"""`Instance`, which holds the jobs of one machine in the user's units."""

import reprlib
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from twtq_pl.common.arrays import CostOfOrders, Floats
from twtq_pl.common.text import html_table, number, printable
from twtq_pl.errors import InputError
from twtq_pl.problem.columns import (
    Column,
    Number,
    aligned,
    amount,
    by_job,
    check_names,
    checked_precedences,
    common_step,
    numbers_of,
    plain,
)
from twtq_pl.problem.cost_model import CostModel
from twtq_pl.problem.custom_cost import custom_cost
from twtq_pl.problem.objectives import OBJECTIVES, Objective, formula_of, uses_due_dates
from twtq_pl.problem.rounding import Numbers, rounded_to_fit, with_finest_times
from twtq_pl.problem.setup_input import ExactSetups, Table, exact_setups

_NAMES_SHOWN = 6


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """The jobs to schedule on one machine, with their numbers held as exact fractions.

    Give lists in the same order, or dicts by job name. Numbers with more digits than exact costs
    can hold, as random floats have, are rounded, and a note says so. Each argument is kept as an
    attribute, which is None where the jobs have no such data or it is all 0.

    Args:
        processing_times: How long each job takes.
        weights: The cost of each unit of a job's tardiness; 1 if unset.
        due_dates: When each job is due. The objectives flow-time and makespan need none.
        names: The names of the jobs; "1", "2" and so on if unset.
        time_unit: A label for axes, such as "days".
        reading: For jobs from a file, how it was read.
        notes: Caveats that are copied into every result.
        release_dates: The earliest start of each job's processing. Its set-up may come earlier.
        setup_times: A table from the row's job to the column's, as a list of rows. Or a table that
            is labelled by job or by family: a dict of dicts, a dict by pair, or a data frame. Or
            one time for each job, which applies after any job, and also when the job is first.
        initial_setup_times: The set-up of the first job, for each job or as a dict by family.
        families: A label for each job. Between two jobs of one family the table's diagonal
            applies, and that is 0 if it is left out.
        precedences: Pairs of job names. The first of a pair ends before the second starts.

    >>> jobs = twtq.Instance([12, 8, 15, 9], weights=[4, 5, 3, 5], due_dates=[16, 26, 25, 27])
    >>> jobs.cost(["1", "2", "4", "3"])
    67
    >>> paint = {"red": {"blue": 5}, "blue": {"red": 2}}
    >>> jobs = twtq.Instance([3, 1, 2], families=["red", "blue", "red"], setup_times=paint)
    >>> jobs.cost(["2", "1", "3"], "makespan")
    8
    """

    processing_times: Column
    weights: Column
    due_dates: Column | None
    names: tuple[str, ...]
    time_unit: str | None
    """A label for axes, such as "days"; it changes no number."""
    reading: tuple[str, ...] = field(compare=False)
    """For jobs from a file: which column was read as what, and what was ignored."""
    notes: tuple[str, ...] = field(compare=False)
    """How these jobs differ from the problem that was given. Every result repeats them."""
    release_dates: Column | None
    setup_times: Column | Table | dict[str, dict[str, Fraction]] | None = field(hash=False)
    """One for each job, or a row for each job, or a dict of dicts by family."""
    initial_setup_times: Column | None
    """One for each job."""
    families: tuple[str, ...] | None
    precedences: tuple[tuple[str, str], ...]

    def __init__(
        self,
        processing_times: Iterable[Number],
        weights: Iterable[Number] | None = None,
        due_dates: Iterable[Number] | None = None,
        names: Iterable[str] | None = None,
        time_unit: str | None = None,
        reading: Iterable[str] = (),
        notes: Iterable[str] = (),
        *,
        release_dates: Iterable[Number] | None = None,
        setup_times: Iterable[Any] | None = None,
        initial_setup_times: Iterable[Number] | None = None,
        families: Iterable[str | int] | None = None,
        precedences: Iterable[Iterable[str | int]] | None = None,
    ) -> None:
        optional = {"weights": weights, "due_dates": due_dates}
        given = {name: column for name, column in optional.items() if column is not None}
        columns = aligned(processing_times=processing_times, **given)
        if isinstance(processing_times, Mapping):
            if names is not None:
                raise InputError(
                    "names cannot be combined with dicts, whose keys name the jobs; remove names"
                )
            names = processing_times
        job_count = len(columns["processing_times"])
        labels = tuple(map(str, range(1, job_count + 1) if names is None else names))
        check_names(labels, columns)
        if release_dates is not None:
            columns["release_dates"] = by_job(release_dates, "release_dates", labels)
        groups = None if families is None else _checked_families(families, labels)
        pairs = () if precedences is None else checked_precedences(precedences, labels)

        def exact_column(name: str, default: int = 0) -> Column:
            values = zip(labels, columns.get(f"{name}s", (default,) * job_count), strict=True)
            is_date = name.endswith("date")
            return tuple(amount(value, f"job {job!r}: {name}", is_date) for job, value in values)

        exact = Numbers(
            p=exact_column("processing_time"),
            w=exact_column("weight", default=1),
            d=exact_column("due_date"),
            r=exact_column("release_date"),
            setups=exact_setups(setup_times, initial_setup_times, groups, labels),
        )
        numbers, rounding = rounded_to_fit(exact, len(pairs))
        vars(self).update(  # the class is frozen
            **_columns(numbers, due_dates is not None),
            names=labels,
            time_unit=time_unit,
            reading=tuple(reading),
            notes=(*notes, rounding) if rounding else tuple(notes),
            families=groups,
            precedences=pairs,
            _unrounded=exact if rounding else None,
        )

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        names = [printable(name[:20]) for name in self.names[:_NAMES_SHOWN]]
        if len(self) > _NAMES_SHOWN:
            names.append("…")
        extras = f" with {', '.join(extras_of(self))}" if extras_of(self) else ""
        return f"<Instance: {len(self):,} jobs ({', '.join(names)}){extras}>"

    def _repr_html_(self) -> str:
        columns = {
            "processing_time": self.processing_times,
            "weight": self.weights,
            "due_date": self.due_dates,
            "release_date": self.release_dates,
            "setup": setups_of(self).own,
        }
        shown = {
            name: [number(plain(value), 12) for value in column]
            for name, column in columns.items()
            if column
        }
        if self.families:
            shown["family"] = list(self.families)
        return html_table(["job", *shown], list(zip(self.names, *shown.values(), strict=True)))

    def cost(
        self, sequence: Iterable[str], objective: str | CostOfOrders = "tardiness"
    ) -> int | float:
        """Return the cost of the named jobs in this order, which must keep the precedences."""
        model = self.cost_function(objective)
        return model.in_units(model.of(feasible_order(self, sequence, "the sequence")))

    def completion_times(self, orders: ArrayLike) -> Floats:
        """Return the completion time of each slot, in your units, including set-ups and waiting.

        `orders` holds job numbers from 0: one order, or one in each row. The result has its shape.
        Each job starts as early as it can, and precedences are not checked.

        >>> twtq.Instance([3, 1, 2], release_dates=[0, 5, 0]).completion_times([0, 1, 2]).tolist()
        [3.0, 6.0, 8.0]
        """
        jobs = np.asarray(orders)
        is_numbers = jobs.ndim and jobs.dtype.kind in "iu"
        if not is_numbers or (jobs.size and not 0 <= jobs.min() <= jobs.max() < len(self)):
            raise InputError(
                f"orders is {reprlib.repr(jobs.tolist())}; give rows of job numbers from 0 to "
                f"{len(self) - 1}, which are indices into names"
            )
        whole, step, _ = self._in_steps
        steps = whole.completion_times(jobs.astype(np.int64, copy=False))
        return steps * float(step.numerator) / float(step.denominator)

    def cost_function(
        self, objective: str | CostOfOrders = "tardiness", options: Mapping[str, Any] | None = None
    ) -> CostModel:
        """Return the cost model, which holds these jobs as integers for circuits and solvers.

        `options` are keyword arguments for an objective that is an extension.
        """
        whole, time_step, weight_step = self._in_steps
        if extension := OBJECTIVES.find(objective):
            # The dispatch rules use a built-in objective that these jobs have the data for.
            rules_for = "tardiness" if self.due_dates else "flow-time"
            measure = partial(extension.function, self, **options or {})
            return custom_cost(whole, measure, rules_for, f"objective {extension.name}")
        if callable(objective):
            return custom_cost(whole, objective, "tardiness", "objective")
        rule = formula_of(objective)
        assert rule
        if uses_due_dates(objective) and self.due_dates is None:
            others = (name for name in OBJECTIVES.built_in if not uses_due_dates(name))
            raise InputError(
                f"objective is {objective}, and the jobs have no due dates; give due_dates, or "
                f"use the objective {' or '.join(others)}"
            )
        if (finest := as_costed(self, rule)) is not self:
            return finest.cost_function(objective)
        if rule.unit == "time":
            return replace(whole, objective=objective, step=time_step, w=(1,) * len(self))
        step = weight_step if rule.unit == "weight" else weight_step * time_step
        return replace(whole, objective=objective, step=step)

    @cached_property
    def _in_steps(self) -> tuple[CostModel, Fraction, Fraction]:
        """The tardiness model, and the step sizes of its times and its weights."""
        numbers: Numbers = vars(self)["_numbers"]
        time_step, weight_step = common_step(numbers.times()), common_step(numbers.w)
        p, setups, r = numbers.p, numbers.setups, self.release_dates or ()
        if setups.own and not setups.initial and max(r, default=0) <= 0:
            # With no waiting, a job's own set-up is processing time, which keeps the fast paths.
            p = tuple(time + setup for time, setup in zip(p, setups.own, strict=True))
            setups = setups._replace(own=None)
        job_number = {name: job for job, name in enumerate(self.names)}
        model = CostModel(
            p=tuple(int(value / time_step) for value in p),
            w=tuple(int(value / weight_step) for value in numbers.w),
            d=tuple(int(value / time_step) for value in numbers.d),
            objective="tardiness",
            step=time_step * weight_step,
            r=tuple(int(value / time_step) for value in r),
            setups=setups.in_steps(time_step, len(self)),
            precedences=tuple((job_number[a], job_number[b]) for a, b in self.precedences),
        )
        return model, time_step, weight_step


def _columns(numbers: Numbers, has_due_dates: bool) -> dict[str, Any]:
    """Return the attributes of an `Instance` that hold these numbers."""
    return {
        "processing_times": numbers.p,
        "weights": numbers.w,
        "due_dates": numbers.d if has_due_dates else None,
        "release_dates": numbers.r if any(numbers.r) else None,
        "setup_times": numbers.setups.as_given(),
        "initial_setup_times": numbers.setups.initial,
        "_numbers": numbers,
    }


def as_costed(instance: Instance, rule: Objective) -> Instance:
    """Return the instance with its times at the precision that this objective uses.

    Times are rounded so that their products with the weights stay exact. A count of tardy jobs has
    no such product, and any rounding could change it, so it uses the times as given.
    """
    unrounded: Numbers | None = vars(instance).get("_unrounded")
    if unrounded is None or rule.unit != "weight":
        return instance
    finest, numbers = copy(instance), with_finest_times(unrounded, instance.weights)
    vars(finest).update(_columns(numbers, instance.due_dates is not None), _unrounded=None)
    vars(finest).pop("_in_steps", None)
    return finest


def setups_of(instance: Instance) -> ExactSetups:
    """Return the instance's set-up times in one form, however they were given."""
    numbers: Numbers = vars(instance)["_numbers"]
    return numbers.setups


def extras_of(instance: Instance) -> list[str]:
    """List which of release dates, set-ups and precedences the jobs have, for use in messages."""
    has = {
        "release dates": instance.release_dates,
        "set-ups": instance.setup_times or instance.initial_setup_times,
        "precedences": instance.precedences,
    }
    return [name for name, data in has.items() if data]


def feasible_order(instance: Instance, sequence: Iterable[str | int], what: str) -> list[int]:
    """Return the job numbers of a sequence of names. Refuses one that breaks a precedence."""
    order = numbers_of(sequence, instance.names, what)
    slot_of = {instance.names[job]: slot for slot, job in enumerate(order)}
    for earlier, later in instance.precedences:
        if slot_of[earlier] > slot_of[later]:
            raise InputError(
                f"{what} runs {later!r} before its predecessor {earlier!r}, so it is infeasible; "
                f"put {earlier!r} first"
            )
    return order


def _checked_families(families: Iterable[str | int], names: tuple[str, ...]) -> tuple[str, ...]:
    labels = by_job(families, "families", names)
    for job, label in zip(names, labels, strict=True):
        if label is None or label != label:  # a data frame's empty cell is NaN
            raise InputError(f"job {job!r} has no family; give every job one")
    return tuple(map(str, labels))
