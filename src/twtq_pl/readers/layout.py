"""Finding the tables in a grid: where they start and end, and which way round they lie."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from twtq_pl.errors import InputError
from twtq_pl.readers.asides import kind_of
from twtq_pl.readers.column_choice import ColumnChoice, folded
from twtq_pl.readers.dates import readings
from twtq_pl.readers.grid import Grid, trimmed
from twtq_pl.readers.headers import headers_of, unit_of
from twtq_pl.readers.numerals import is_error, is_number

TOP_ROWS = 100
"""How far down a table's header may be."""
_WIDEST = 16_384
_DIGIT = re.compile(r"^.{0,30}\d")
_COUNT = re.compile(
    r"(?:#? ?(?:n|m|count|size|(?:n|no|num|number)?[ _.]?(?:of )?_?(?:jobs|tasks)|job[ _]?count)"
    r" ?[:=]? ?)?([0-9]{1,9})(?: jobs)?"
)


@dataclass(frozen=True)
class Table:
    grid: Grid
    header: list[str]
    """Empty where the file has none."""
    body: range
    declared: int | None
    """A job count written above the table."""
    above: range = range(0)
    """Rows before it that belong to no table."""
    unread: tuple[str, ...] = ()
    """A header in which we know no column."""

    @property
    def labels(self) -> Sequence[str]:
        return self.header or self.unread


def tables_in(grid: Grid, choice: ColumnChoice) -> list[Table]:
    """The tables with headers that we know, or that `choice` names."""
    rank, swap = best_header(grid, choice)
    if not rank:
        return []
    grid = grid.swapped() if swap else grid
    first = next(row for row in range(len(grid.rows)) if _rank(grid.rows[row], choice) == rank)
    headers = headers_of(cells_in(grid.rows[first]))
    keys = [at for at, header in enumerate(headers) if header.role not in (None, "name")]
    for row in range(first):
        if len(keys) > 1 and all(is_value(grid.cell(row, at)) for at in keys):
            raise InputError(
                f"{grid.row_name(row)} looks like a job but comes before the header in "
                f"{grid.row_name(first)}; put the header first"
            )
    starts = [first] + [
        row
        for row in range(first + 1, len(grid.rows))
        if not any(is_value(grid.cell(row, at)) for at in keys)
        and _rank(grid.rows[row], choice)
        and not _announces(grid, row)
    ]
    tables = [
        _under_header(grid, start, stop, _declared(grid, range(start if start == first else 0)))
        for start, stop in pairwise([*starts, len(grid.rows)])
    ]
    tables[0] = replace(tables[0], above=range(first))
    filled = [t for t in tables if any(values_in(grid.rows[row]) for row in t.body)]
    return filled or tables[:1]


def other_data(grid: Grid, rows: range) -> range:
    """The rows from a heading under the jobs that announces set-ups or the like.

    What has the jobs' own shape is never passed over. Where nothing tells it from jobs, we ask.
    """
    shapes, heading = set[tuple[bool, ...]](), None
    for row in rows:
        if not values_in(grid.rows[row]):
            heading = heading or (row if shapes and _announces(grid, row) else None)
            continue
        shape = tuple(map(is_value, filled_in(grid.rows[row][:50])))
        if heading and shape not in shapes:
            break
        if heading and all(shape) and kind_of(" ".join(grid.rows[heading][:20])) != "machines":
            raise InputError(
                f"the rows under {grid.row_name(heading)} could be more jobs or other data; remove "
                "that line if they are jobs, and else remove them"
            )
        heading = None
        shapes |= {shape} if sum(shape) > 1 else set()
    return range(heading or rows.stop, rows.stop)


def _announces(grid: Grid, row: int) -> bool:
    text = " ".join(filled_in(grid.rows[row][:20]))
    apart = grid.numbers[row] > grid.numbers[row - 1] + 1 or re.search(r"^\W|:$", text)
    if grid.column_numbers or not (apart and kind_of(text)) or any(map(is_error, text.split())):
        return False
    roles = {header.role for header in headers_of(cells_in(grid.rows[row]))}
    return not roles >= {"processing_time", "due_date"}  # which would head a second table of jobs


def best_header(grid: Grid, choice: ColumnChoice) -> tuple[int, bool]:
    """How good the best header is, and whether it runs down a column."""
    across = max((_rank(row, choice) for row in grid.rows[:TOP_ROWS]), default=0)
    if len(grid.rows) > TOP_ROWS:
        return across, False
    down = max((_rank(row, choice) for row in grid.swapped(TOP_ROWS).rows), default=0)
    return max(across, down), down > across


def is_value(cell: str) -> bool:
    return bool(_DIGIT.search(cell)) and (is_number(cell) or bool(readings(cell)))


def values_in(row: list[str]) -> int:
    """How many cells hold a number or a date, counted up to 2."""
    numeric = filter(_DIGIT.search, map(trimmed, row[:_WIDEST]))
    return len(list(islice(filter(is_value, islice(numeric, 200)), 2)))


def _rank(row: list[str], choice: ColumnChoice) -> int:
    """0 for a row that is no header; a length and a due date count most."""
    cells = cells_in(row)
    roles = {h.role for h in headers_of(cells) if h.role and h.strength != "doubtful"}
    if choice.headers:
        present = {folded(cell) for cell in cells} & choice.headers
        roles |= {role for role, text in choice.picked.items() if text and folded(text) in present}
    if len(roles) < 2 or not roles - {"name", "release_date"}:
        return 0
    return len(roles) + 4 * len(roles & {"processing_time", "due_date"})


def _under_header(grid: Grid, start: int, stop: int, declared: int | None) -> Table:
    header, first = cells_in(grid.rows[start]), start + 1
    if first < stop:
        below = cells_in(grid.rows[first])
        if grid.separator == " " and header[0] == "#" and len(header) == len(below) + 1:
            header = header[1:]  # the header was written as a comment
        dashes = {cell.strip("()[]") for cell in below[1:]} >= {"-"} and stop - first > 1
        if not values_in(below) and (dashes or any(map(unit_of, below))):  # a row of units
            units = [f" ({unit.strip('()[]')})" if unit else "" for unit in below]
            header = [a + b for a, b in zip(header, units + [""] * len(header), strict=False)]
            first += 1
    return Table(grid, header, range(first, stop), declared)


def _declared(grid: Grid, rows: range) -> int | None:
    counts: Iterator[int | None] = (count_in(filled_in(grid.rows[row])) for row in rows)
    return next((count for count in counts if count is not None), None)


def count_in(cells: list[str]) -> int | None:
    found = _COUNT.fullmatch(" ".join(cells[:6]).lower())
    return int(found[1]) if found else None


def cells_in(row: list[str]) -> list[str]:
    return [trimmed(cell) for cell in row[:_WIDEST]]


def filled_in(row: list[str]) -> list[str]:
    return [cell for cell in cells_in(row) if cell]
