"""Reading precedences from a column of predecessors, or from a key of a document."""

import re
from collections.abc import Iterator
from dataclasses import replace

from twtq_pl.errors import InputError
from twtq_pl.problem.precedences import cycle_in
from twtq_pl.readers.advice import NeedsOptionError, ignorable
from twtq_pl.readers.cells.document_values import ListCell, cell_text
from twtq_pl.readers.cells.grid import Field, Grid
from twtq_pl.readers.cells.headers import names_pairs_of_jobs, parse_header
from twtq_pl.readers.cells.numerals import is_blank
from twtq_pl.readers.tables.column_choice import ColumnChoice
from twtq_pl.readers.tables.job_rows import JobTable
from twtq_pl.readers.tables.labels import LabelSet, quoted_list
from twtq_pl.readers.tables.unused_fields import short_list

_SEPARATORS = re.compile(r"[;,|\n、，；]")
_WEAKER_SEPARATORS = re.compile(r"\s+and\s+|[\s/&+]+")
_PAIR_KEYS = {"before": "after", "from": "to", "predecessor": "successor", "first": "second"}

_LocatedPair = tuple[int, int, str]
"""The indices of the earlier and the later job, and the precedence's location in the file."""


def find_precedences(
    jobs: JobTable, other_fields: list[Field], choice: ColumnChoice
) -> tuple[list[tuple[str, str]], list[Field], JobTable]:
    """Read all the precedences in the file. An unknown job or a cycle raises an error.

    They may refer to the jobs by any column of distinct labels, or failing that by row number.
    Returns the (earlier, later) pairs of names, the fields that they were read from, and the jobs.
    Jobs that had no names are named by the column that the precedences refer to.
    """

    def by(column: int) -> JobTable:
        return replace(jobs, columns=jobs.columns | {"name": column})

    readings: dict[int | None, tuple[list[_LocatedPair], list[Field]]] = {}
    try:
        readings[None] = _read_pairs(jobs, other_fields, choice)
    except NeedsOptionError as error:
        refusal = error
    is_resolved = readings and (not readings[None][0] or "name" in (*jobs.columns, *choice.picks))
    for at in () if is_resolved else jobs.columns_of_labels():
        try:
            readings[at] = _read_pairs(by(at), other_fields, choice)
        except NeedsOptionError as error:
            if at == 0 and "name" not in jobs.columns:  # its error is the more informative one
                refusal = error
    if not readings:
        raise refusal
    if 0 in readings:  # the first column, which usually holds the ids
        readings = {0: readings[0]}
    if len({tuple(placed) for placed, _ in readings.values()}) > 1:
        fitting = ("row numbers" if at is None else jobs.table.column_label(at) for at in readings)
        raise NeedsOptionError(
            f"the predecessors could refer to {' or to '.join(fitting)}",
            [{"name": "none" if at is None else jobs.table.column_number(at)} for at in readings],
            "give the right column the header name",
        )
    column, (placed, used) = next(iter(readings.items()))
    if column is not None and "name" not in (*jobs.columns, *choice.picks):
        jobs = by(column)
    places = {(earlier, later): place for earlier, later, place in placed}
    if cycle := cycle_in(tuple(places), len(jobs.rows)):
        steps = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        where = short_list(list(dict.fromkeys(places[step] for step in steps)), 6)
        names = [repr(jobs.names[job]) for job in (*cycle, cycle[0])]
        if len(names) > 20:
            names[18:-1] = ["…"]
        raise InputError(
            f"the precedences form a cycle, {' before '.join(names)} ({where}); remove one of them"
        )
    return [(jobs.names[a], jobs.names[b]) for a, b in places], used, jobs


def _read_pairs(
    jobs: JobTable, other_fields: list[Field], choice: ColumnChoice
) -> tuple[list[_LocatedPair], list[Field]]:
    """Read the pairs in the predecessors column and in other fields. Return those fields too."""
    placed = (
        _from_column(jobs, jobs.columns["predecessors"]) if "predecessors" in jobs.columns else []
    )
    used = []
    for source in () if choice.is_switched_off("predecessors") else other_fields:
        if (pairs := _from_key(jobs, source)) is not None:
            placed += pairs
            used.append(source)
    return placed, used


class _JobFinder:
    """Finds a job's number by its name."""

    def __init__(self, jobs: JobTable) -> None:
        self._names = names = jobs.names
        self._labels = LabelSet(names)
        self._number = {name: job for job, name in enumerate(names)}
        self._zero_means_none = "name" in jobs.columns

    def number(self, text: str, place: str) -> int:
        if (name := self._labels.find(text)) is None:
            found = f"{place}: {text[:60]!r} is not one of the jobs ({quoted_list(self._names)})"
            raise ignorable(found, "correct it", "precedences")
        return self._number[name]

    def listed_in(self, cell: str, place: str) -> list[int]:
        """The jobs in a cell such as "A", "A; B", "A B" or "['A', 'B']"."""
        if isinstance(cell, ListCell):
            return [self.number(item, place) for item in cell.items]
        if self._labels.find(cell) is not None:
            return [self.number(cell, place)]
        # If jobs are numbered by their rows, a 0 may be the first job counted from 0.
        if is_blank(cell) or (self._zero_means_none and cell in ("0", "0.0")):
            return []
        return [self.number(text, place) for text in self._split(cell)]

    def _split(self, cell: str) -> Iterator[str]:
        for part in _SEPARATORS.split(cell.strip("[](){}")):
            part = part.strip().strip("'\"")
            words = [word for word in _WEAKER_SEPARATORS.split(part) if word]
            if self._labels.find(part) is None and any(map(self._labels.find, words)):
                yield from words
            elif part:
                yield part


def _from_column(jobs: JobTable, column: int) -> list[_LocatedPair]:
    """The precedences in a column that lists each job's predecessors."""
    grid, cells = jobs.table.grid, jobs.texts(column)
    if set(cells) <= {"", "0"} and "0" not in jobs.names:
        return []
    title = f"{grid.title}, " if grid.title else ""
    places = [f"{title}{grid.row_name(row)}" for row in jobs.rows]
    finder, header = _JobFinder(jobs), jobs.table.column_label(column)
    return [
        (earlier, later, place)
        for later, (cell, place) in enumerate(zip(cells, places, strict=True))
        for earlier in finder.listed_in(cell, f"{place}, {header}")
    ]


def _from_key(jobs: JobTable, source: Field) -> list[_LocatedPair] | None:
    """The pairs under a key such as `precedences` or `predecessors`; None for any other field."""
    value = source.content
    if isinstance(value, Grid) or parse_header(source.name).role != "predecessors":
        return None
    finder = _JobFinder(jobs)
    if not names_pairs_of_jobs(source.name):
        if not isinstance(value, dict):
            return None
        return [
            (earlier, finder.number(str(job), source.label), f"{source.label} of {job!r}")
            for job, listed in value.items()
            for earlier in finder.listed_in(cell_text(listed), f"{source.label} of {job!r}")
        ]
    if not isinstance(value, list):
        return None
    pairs = []
    for number, item in enumerate(value, 1):
        place = f"{source.label}, entry {number}"
        if isinstance(item, dict):
            item = [item[key] for keys in _PAIR_KEYS.items() if {*item} == {*keys} for key in keys]
        if not isinstance(item, list) or len(item) != 2:
            advice = "write each precedence as [earlier job, later job]"
            raise ignorable(f"{place} is not a pair of jobs", advice, "precedences")
        earlier, later = (finder.number(cell_text(name), place) for name in item)
        pairs.append((earlier, later, place))
    return pairs
