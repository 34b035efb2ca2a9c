"""A schedule as a timetable: its rows in a result, and the columns that suit its objective."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from twtq_pl.common.arrays import Ints
from twtq_pl.common.text import number
from twtq_pl.problem.columns import plain
from twtq_pl.problem.instance import Instance, setups_of
from twtq_pl.problem.objectives import Objective, advance, formula_of, uses_due_dates
from twtq_pl.records.histories import Amount
from twtq_pl.results.fields import Slot


class Times(NamedTuple):
    """One job's times. Processing runs from `start` to `completion`, after the set-up."""

    setup: Fraction
    release_date: Fraction
    start: Fraction
    completion: Fraction


def timetable(instance: Instance, order: Iterable[int]) -> list[Times]:
    """Return the times of each job in `order`, when each starts as early as it can."""
    setups, zeros = setups_of(instance), (Fraction(0),) * len(instance)
    release_dates, own = instance.release_dates or zeros, setups.own or zeros
    labels = setups.families or instance.names
    place = {label: at for at, label in enumerate(dict.fromkeys(labels))}
    rows: list[Times] = []
    previous, completion = None, Fraction(0)
    for job in order:
        if previous is None:
            setup = (setups.initial or own)[job]
        elif setups.table:
            setup = setups.table[place[labels[previous]]][place[labels[job]]]
        else:
            setup = own[job]
        processing = instance.processing_times[job]
        completion = advance(completion, setup, release_dates[job], processing)
        rows.append(Times(setup, release_dates[job], completion - processing, completion))
        previous = job
    return rows


def slots_of(instance: Instance, order: Ints, by_slot: bool) -> tuple[Slot, ...]:
    """Build `Result.schedule`. With `by_slot`, weights and due dates belong to slots, not jobs."""
    slots = []
    for place, (job, times) in enumerate(zip(order, timetable(instance, order), strict=True)):
        owner = place if by_slot else job
        due = instance.due_dates[owner] if instance.due_dates else None
        slots.append(
            Slot(
                job=instance.names[job],
                start=plain(times.start),
                finish=plain(times.completion),
                due_date=None if due is None else plain(due),
                weight=plain(instance.weights[owner]),
                tardiness=None if due is None else plain(max(times.completion - due, Fraction(0))),
                release_date=plain(times.release_date),
                setup=plain(times.setup),
            )
        )
    return tuple(slots)


def waits(slots: Sequence[Slot]) -> list[Amount]:
    """Return the machine's idle time between each job's set-up and its start."""
    free_from = [0, *(slot.finish for slot in slots[:-1])]
    return [
        difference(slot.start, free + slot.setup)
        for slot, free in zip(slots, free_from, strict=True)
    ]


def shows_due_dates(slots: Sequence[Slot], objective: str) -> bool:
    """Whether the jobs have due dates, and the objective may depend on them."""
    if slots[0].due_date is None:
        return False
    return formula_of(objective) is None or uses_due_dates(objective)


def timetable_columns(slots: Sequence[Slot], objective: str) -> dict[str, list[str]]:
    """Format the timetable as columns of text by heading, omitting columns that do not apply."""
    optional = {
        "release_date": [slot.release_date for slot in slots],
        "setup": [slot.setup for slot in slots],
        "wait": waits(slots),
    }
    columns: dict[str, Sequence[Amount | None]] = {
        name: values for name, values in optional.items() if any(values)
    }
    columns["start"] = [slot.start for slot in slots]
    columns["finish"] = [slot.finish for slot in slots]
    if shows_due_dates(slots, objective):
        columns["due_date"] = [slot.due_date for slot in slots]
    if formula := formula_of(objective):
        columns |= _cost_columns(slots, formula)
    texts = {name: [number(value, 12) for value in values] for name, values in columns.items()}
    return {"job": [slot.job for slot in slots], **texts}


def _cost_columns(slots: Sequence[Slot], rule: Objective) -> dict[str, Sequence[Amount | None]]:
    """Return the timetable columns that explain the cost under this objective."""
    columns: dict[str, Sequence[Amount | None]] = {}
    if rule.unit != "time":
        columns["weight"] = [slot.weight for slot in slots]
    if rule.measured_from == "release date":
        columns["flow_time"] = [difference(slot.finish, slot.release_date) for slot in slots]
    elif rule.gate_block == "positive part":
        columns["tardiness"] = [slot.tardiness for slot in slots]
    elif rule.gate_block == "is positive":
        columns["tardy"] = [1 if slot.tardiness else 0 for slot in slots]
    elif rule.measured_from == "due date":
        columns["lateness"] = [difference(slot.finish, slot.due_date or 0) for slot in slots]
    return columns


def difference(later: Amount, earlier: Amount) -> Amount:
    """Return `later` − `earlier`, without digits past the 15 that the larger of two floats has."""
    last_place = 14 - Decimal(max(abs(later), abs(earlier))).adjusted()
    found = later - earlier
    return found if isinstance(found, int) else round(found, last_place) or 0
