"""Finding the tables in a grid: where they start and end, and which way round they lie."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from twtq_pl.errors import InputError
from twtq_pl.readers.column_choice import ColumnChoice, folded
from twtq_pl.readers.dates import readings
from twtq_pl.readers.grid import Grid, trimmed
from twtq_pl.readers.headers import headers_of, unit_of
from twtq_pl.readers.numerals import is_number

_TOP_ROWS = 100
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


def tables_in(grid: Grid, choice: ColumnChoice) -> list[Table]:
    """The tables with headers that we know, or that `choice` names."""
    rank, swap = best_header(grid, choice)
    if not rank:
        return []
    grid = grid.swapped() if swap else grid
    first = next(row for row in range(len(grid.rows)) if _rank(grid.rows[row], choice) == rank)
    headers = headers_of(_cells(grid.rows[first]))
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
        if not any(is_value(grid.cell(row, at)) for at in keys) and _rank(grid.rows[row], choice)
    ]
    tables = [
        _under_header(grid, start, stop, _declared(grid, range(start if start == first else 0)))
        for start, stop in pairwise([*starts, len(grid.rows)])
    ]
    filled = [t for t in tables if any(values_in(grid.rows[row]) for row in t.body)]
    return filled or tables[:1]


def headerless(grid: Grid, choice: ColumnChoice) -> Table:
    """The rows from the first that looks like a job; above it may stand a title and a count."""
    widths = Counter(len(_filled(row)) for row in reversed(grid.rows) if values_in(row) > 1)
    if not widths:
        raise InputError(
            "found no table of jobs; give a header such as job,processing_time,weight,due_date, "
            "and a row for each job"
        )
    width = widths.most_common(1)[0][0]
    if not choice.in_turn and not choice.picked:
        hint = ", or if this is an OR-Library file, check that it is whole" * (width >= 10)
        raise InputError(
            "found no header that names the columns, so the column order is unknown: pass "
            f"--columns, such as --columns p,w,d or p,d,w{hint}"
        )
    words = min(_words(row) for row in grid.rows[-_TOP_ROWS:] if values_in(row) > 1)
    declared, first = None, 0
    for first, row in enumerate(grid.rows):
        cells = _filled(row)
        sizes = len(cells) == 2 and cells[0].isdecimal() and cells[1] in ("1", str(width))
        if sizes and width == 2 and cells[0] == str(len(grid.rows) - first - 1) and not declared:
            raise InputError(
                f"{grid.row_name(first)} could be a job or the table's size; add the header p d"
            )
        count = _count(cells[:1] if sizes and width > 2 else cells)
        if count is not None and declared is None:
            declared = count
        elif values_in(row) and _words(row) <= words + (len(cells) == width):
            break
    table = Table(grid, [], range(first, len(grid.rows)), declared)
    wide = width > len(choice.in_turn) + (declared != width)
    if len(table.body) == len(choice.in_turn) and wide and not words:  # a line for each role
        body = Grid(grid.rows[first:], grid.numbers[first:], grid.row_word, grid.title).swapped()
        return Table(body, [], range(len(body.rows)), declared)
    return table


def best_header(grid: Grid, choice: ColumnChoice) -> tuple[int, bool]:
    """How good the best header is, and whether it runs down a column."""
    across = max((_rank(row, choice) for row in grid.rows[:_TOP_ROWS]), default=0)
    if len(grid.rows) > _TOP_ROWS:
        return across, False
    down = max((_rank(row, choice) for row in grid.swapped(_TOP_ROWS).rows), default=0)
    return max(across, down), down > across


def is_value(cell: str) -> bool:
    return bool(_DIGIT.search(cell)) and (is_number(cell) or bool(readings(cell)))


def values_in(row: list[str]) -> int:
    """How many cells hold a number or a date, counted up to 2."""
    numeric = filter(_DIGIT.search, map(trimmed, row[:_WIDEST]))
    return len(list(islice(filter(is_value, islice(numeric, 200)), 2)))


def _rank(row: list[str], choice: ColumnChoice) -> int:
    """0 for a row that is no header; a length and a due date count most."""
    cells = _cells(row)
    roles = {h.role for h in headers_of(cells) if h.role and h.strength != "doubtful"}
    if choice.headers:
        present = {folded(cell) for cell in cells} & choice.headers
        roles |= {role for role, text in choice.picked.items() if text and folded(text) in present}
    if len(roles) < 2 or not roles - {"name", "release_date"}:
        return 0
    return len(roles) + 4 * len(roles & {"processing_time", "due_date"})


def _under_header(grid: Grid, start: int, stop: int, declared: int | None) -> Table:
    header, first = _cells(grid.rows[start]), start + 1
    if first < stop:
        below = _cells(grid.rows[first])
        if grid.separator == " " and header[0] == "#" and len(header) == len(below) + 1:
            header = header[1:]  # the header was written as a comment
        dashes = {cell.strip("()[]") for cell in below[1:]} >= {"-"} and stop - first > 1
        if not values_in(below) and (dashes or any(map(unit_of, below))):  # a row of units
            units = [f" ({unit.strip('()[]')})" if unit else "" for unit in below]
            header = [a + b for a, b in zip(header, units + [""] * len(header), strict=False)]
            first += 1
    return Table(grid, header, range(first, stop), declared)


def _declared(grid: Grid, rows: range) -> int | None:
    counts: Iterator[int | None] = (_count(_filled(grid.rows[row])) for row in rows)
    return next((count for count in counts if count is not None), None)


def _count(cells: list[str]) -> int | None:
    found = _COUNT.fullmatch(" ".join(cells[:6]).lower())
    return int(found[1]) if found else None


def _cells(row: list[str]) -> list[str]:
    return [trimmed(cell) for cell in row[:_WIDEST]]


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in _cells(row) if cell]


def _words(row: list[str]) -> int:
    return sum(not is_value(cell) for cell in _filled(row))
