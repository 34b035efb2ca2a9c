"""Validates set-up times in any of the accepted forms, and converts them to a single form."""

import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_SETUP_LABELS
from twtq_pl.problem.columns import Column, amount, by_job, is_list
from twtq_pl.problem.setups import Setups

Table = tuple[Column, ...]
_ZERO = Fraction(0)


class ExactSetups(NamedTuple):
    """Set-up times in the user's units. Either `own` or `table` is set, unless there are none."""

    own: Column | None
    """Each job's own set-up time, which does not depend on the previous job."""
    table: Table | None
    """The set-up times from the row's job or family to the column's."""
    families: tuple[str, ...] | None
    """Each job's family, where the table is by family. They are in order of first appearance."""
    initial: Column | None
    """Each job's set-up time when it is first, which replaces the other times."""

    def values(self) -> set[Fraction]:
        """Return the set of all set-up times."""
        # Equal cells are one object, and hashing a million fractions would take seconds.
        rows = [*(self.table or ()), self.own or (), self.initial or ()]
        return set({id(value): value for row in rows for value in row}.values())

    def mapped(self, change: Callable[[Fraction], Any]) -> "ExactSetups":
        """Return the same set-ups with `change` applied to each time."""
        changed: dict[int, Any] = {}

        def row(values: Column) -> Column:
            for value in values:
                if id(value) not in changed:
                    changed[id(value)] = change(value)
            return tuple(changed[id(value)] for value in values)

        table = self.table and tuple(map(row, self.table))
        own, initial = (column and row(column) for column in (self.own, self.initial))
        return ExactSetups(own, table, self.families, initial)

    def as_given(self) -> Column | Table | dict[str, dict[str, Fraction]] | None:
        """Return the value of `Instance.setup_times`, in a form that `Instance` accepts."""
        if not (self.families and self.table):
            return self.own or self.table
        labels = dict.fromkeys(self.families)
        rows = zip(labels, self.table, strict=True)
        return {label: dict(zip(labels, row, strict=True)) for label, row in rows}

    def in_steps(self, step: Fraction, job_count: int) -> Setups | None:
        """Return the set-ups as integer multiples of `step`, or None if there are none."""
        if not (self.own or self.table or self.initial):
            return None
        whole = self.mapped(lambda value: int(value / step))
        row = column = np.arange(job_count)
        zeros = np.zeros(job_count, np.int64)
        if whole.table is None:
            table, row = np.array([whole.own or zeros], np.int64), zeros
        else:
            table = np.array(whole.table, np.int64)
        if self.families:
            number = {label: place for place, label in enumerate(dict.fromkeys(self.families))}
            row = column = np.array([number[label] for label in self.families])
        return Setups(table, row, column, np.array(whole.initial or whole.own or zeros, np.int64))


def exact_setups(
    times: Any, initial: Any, families: tuple[str, ...] | None, names: tuple[str, ...]
) -> ExactSetups:
    """Check the arguments of `Instance` that describe set-ups. Times that are all 0 are dropped."""
    own, table, by_family = None, None, False
    if times is not None and (labelled := _labelled_table(times)) is not None:
        labels, by_family = _labels_for(labelled, families, names, "setup_times")
        table = _table(labels, lambda a, b: labelled.get(labels[a], {}).get(labels[b]), by_family)
    elif is_list(times) and not hasattr(times, "keys") and any(map(is_list, times := [*times])):
        rows = _square(times, len(names))
        table = _table(names, lambda a, b: rows[a][b], by_family=False)
    elif times is not None:
        own = _per_job(times, "setup_time", families, names)
    first = None if initial is None else _per_job(initial, "initial_setup_time", families, names)
    if table and not any(map(any, table)):
        table = None
    if own and not any(own):
        own = None
    if first == (own or (_ZERO,) * len(names)):
        first = None
    return ExactSetups(own, table, families if table and by_family else None, first)


def _labelled_table(times: Any) -> dict[str, dict[str, Any]] | None:
    """Convert a data frame, a dict of dicts or a dict by pair to a dict of rows, or return None."""
    if hasattr(times, "columns") and hasattr(times, "to_dict"):
        if times.index.has_duplicates or times.columns.has_duplicates:
            raise InputError(
                "setup_times has a label twice; give each label one row and one column"
            )
        times = times.to_dict("index")
    if not isinstance(times, Mapping) or not times:
        return None
    rows: dict[str, dict[str, Any]] = {}
    if all(isinstance(key, tuple) and len(key) == 2 for key in times):
        for (earlier, later), value in times.items():
            rows.setdefault(str(earlier), {})[str(later)] = value
        return rows
    if not any(isinstance(row, Mapping) or is_list(row) for row in times.values()):
        return None
    for label, row in times.items():
        if not hasattr(row, "items"):
            raise InputError(
                f"setup_times: the row {label!r} is {reprlib.repr(row)}; label its times too, as a "
                "dict, or give the whole table as a list of rows"
            )
        rows[str(label)] = {str(key): value for key, value in row.items()}
    return rows


def _labels_for(
    given: Mapping[str, Any], families: tuple[str, ...] | None, names: tuple[str, ...], what: str
) -> tuple[tuple[str, ...], bool]:
    """Return the job names or the families that label `given`, and whether they are families.

    `given` is labelled by family if it names any family, even if a job has the same name, as
    happens with numbers. It may have extra labels, for example if it is the table for a whole
    plant.
    """
    found = set(given).union(*(row for row in given.values() if isinstance(row, Mapping)))
    labels = tuple(dict.fromkeys(families or ()))
    by_family = bool(found & set(labels))
    kind, wanted = ("family", labels) if by_family else ("job", names)
    if found >= set(wanted):
        return wanted, by_family
    absent = next(label for label in wanted if label not in found)
    advice = "label it by the jobs' names, or by their families, and leave none out"
    if by_family:
        advice = "give every family an entry, or remove families if the labels are job names"
    raise InputError(
        f"{what} is labelled {reprlib.repr(sorted(found))}, and has no entry for the {kind} "
        f"{absent!r}; {advice}"
    )


def _square(rows: Sequence[Any], job_count: int) -> list[list[Any]]:
    _check_size(max(len(rows), job_count))
    listed = [list(row) if is_list(row) and not hasattr(row, "keys") else [] for row in rows]
    if {len(listed), *map(len, listed)} != {job_count}:
        widths = " or ".join(map(str, sorted({len(row) for row in listed})))
        raise InputError(
            f"setup_times has {len(listed)} rows of {widths} times; give {job_count} rows of "
            f"{job_count}, one for each job, or label the table by family as a dict of dicts. The "
            "first job's set-up goes in initial_setup_times"
        )
    return listed


def _check_size(labels: int) -> None:
    if labels > MAX_SETUP_LABELS:
        raise LimitError(
            f"setup_times would have {labels:,} rows, and a table has at most "
            f"{MAX_SETUP_LABELS:,}; group the jobs into families, and give the table by family"
        )


def _table(labels: Sequence[str], cell: Callable[[int, int], Any], by_family: bool) -> Table:
    """Validate and build the table. `cell(row, column)` returns the user's entry, or None."""
    _check_size(len(labels))
    known: dict[tuple[type, Any], Fraction] = {}

    def time(row: int, column: int) -> Fraction:
        value = cell(row, column)
        blank = value is None or value != value  # a data frame's empty cell is NaN
        if row == column and (blank or not by_family):  # no job follows itself
            return _ZERO
        key = type(value), value if isinstance(value, int | float | str) else repr(value)
        if blank or key not in known:
            pair = f"from {labels[row]!r} to {labels[column]!r}"
            if blank:
                raise InputError(f"setup_times has no time {pair}; give one, or 0 for no set-up")
            known[key] = amount(value, f"the set-up {pair}")
        return known[key]

    places = range(len(labels))
    return tuple(tuple(time(row, column) for column in places) for row in places)


def _per_job(
    values: Iterable[Any], name: str, families: tuple[str, ...] | None, names: tuple[str, ...]
) -> Column:
    """Return one time for each job, from a list by job, or from a dict by job or by family."""
    if isinstance(values, Mapping):
        given = {str(label): value for label, value in values.items()}
        _, by_family = _labels_for(given, families, names, f"{name}s")
        values = [given[label] for label in (families if by_family and families else names)]
    listed = by_job(values, f"{name}s", names)
    return tuple(
        amount(value, f"job {job!r}: {name}") for job, value in zip(names, listed, strict=True)
    )
