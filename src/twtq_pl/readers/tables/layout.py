"""Finding the tables in a grid: where each starts and ends, and whether it is transposed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise, zip_longest

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.dates import parse_date
from twtq_pl.readers.cells.grid import Grid, trimmed
from twtq_pl.readers.cells.headers import NUMERIC_ROLES, parse_headers, unit_of
from twtq_pl.readers.cells.numerals import is_error, is_number
from twtq_pl.readers.tables.column_choice import ColumnChoice, folded
from twtq_pl.readers.tables.unused_fields import topic_of

TOP_ROWS = 100
"""The number of rows that are searched for a table's header."""
_MAX_COLUMNS = 16_384
_EARLY_DIGIT = re.compile(r"^.{0,30}\d")
_JOB_COUNT = re.compile(
    r"(?:#? ?(?:n|m|count|size|(?:n|no|num|number)?[ _.]?(?:of )?_?(?:jobs|tasks)|job[ _]?count)"
    r" ?[:=]? ?)?([0-9]{1,9})(?: jobs)?"
)


@dataclass(frozen=True)
class Table:
    """The part of a grid that holds one instance, with a job in each row."""

    grid: Grid
    header: list[str]
    """The header's cells, or an empty list if the file has no recognised header."""
    body: range
    """The rows under the header."""
    declared_count: int | None = None
    """A job count that is written above the table."""
    rows_above: range = range(0)
    """The rows before the table that belong to no table."""
    unknown_header: tuple[str, ...] = ()
    """The cells of a header in which too few columns are recognised."""

    @property
    def labels(self) -> Sequence[str]:
        return self.header or self.unknown_header

    @property
    def width(self) -> int:
        return max([len(self.header), *(len(self.grid.rows[row]) for row in self.body), 1])

    def label(self, column: int) -> str:
        return self.labels[column] if column < len(self.labels) else ""

    def column_label(self, column: int) -> str:
        """How a message names the column, as in `'Due' (column 4)`."""
        place = self.grid.column_name(column)
        return f"{self.label(column)!r} ({place})" if self.label(column) else place

    def column_number(self, column: int) -> int:
        """The number by which `--columns` picks the column."""
        return self.grid.column_numbers[column] if self.grid.column_numbers else column + 1

    def main_columns(self) -> list[int]:
        """The columns that hold anything, except for remarks to the right of a few rows."""
        rows = [row for at in self.body if value_count(row := self.grid.rows[at]) > 1]
        filled = Counter(at for row in rows for at, cell in enumerate(row_cells(row)) if cell)
        full = [at for at, count in filled.items() if count == len(rows)]
        last = max(full or filled, default=0)
        while 2 * filled[last + 1] > len(rows):
            last += 1
        return sorted(at for at in filled if at <= last)

    def column_cells(self, column: int) -> list[str]:
        return [self.grid.cell(row, column) for row in self.body]

    def has_values(self, column: int) -> bool:
        return any(map(is_value, self.column_cells(column)))


def tables_in(grid: Grid, choice: ColumnChoice) -> list[Table]:
    """Find the tables whose headers are recognised, or are named in `choice`."""
    score, is_transposed = best_header(grid, choice)
    if not score:
        return []
    if is_transposed:
        grid = grid.transposed()
    first = next(at for at, row in enumerate(grid.rows) if _header_score(row, choice) == score)
    headers = parse_headers(row_cells(grid.rows[first]))
    numeric = [at for at, header in enumerate(headers) if header.role in NUMERIC_ROLES]
    for row in range(first):
        if len(numeric) > 1 and all(is_value(grid.cell(row, at)) for at in numeric):
            raise InputError(
                f"{grid.row_name(row)} looks like a job but comes before the header in "
                f"{grid.row_name(first)}; put the header first"
            )
    later_headers = [
        row
        for row in range(first + 1, len(grid.rows))
        if not any(is_value(grid.cell(row, at)) for at in numeric)
        and _header_score(grid.rows[row], choice)
        and not _is_heading_of_other_data(grid, row)
    ]
    tables = [
        _table_under_header(grid, start, stop)
        for start, stop in pairwise([first, *later_headers, len(grid.rows)])
    ]
    counts = (job_count_in(filled_cells(row)) for row in grid.rows[:first])
    declared_count = next((count for count in counts if count is not None), None)
    tables[0] = replace(tables[0], rows_above=range(first), declared_count=declared_count)
    filled = [table for table in tables if any(value_count(grid.rows[row]) for row in table.body)]
    return filled or tables[:1]


def table_with_one_known_column(grid: Grid) -> Table | None:
    """The table whose header is recognised only by its processing times or its due dates."""
    grid = grid.transposed() if len(grid.rows) == 1 else grid
    for at, row in enumerate(grid.rows[:TOP_ROWS]):
        if value_count(row):
            break
        roles = [header.role for header in parse_headers(row_cells(row))]
        table = _table_under_header(grid, at, len(grid.rows))
        for column, role in enumerate(roles if table.body else ()):
            if role in ("processing_time", "due_date") and is_value(table.column_cells(column)[0]):
                return replace(table, rows_above=range(at))
    return None


def rows_of_other_data(grid: Grid, rows: range) -> range:
    """Return the trailing rows that start at a matrix, or at a heading such as "Set-ups".

    Rows that have the same pattern of numbers and words as the jobs are never skipped. If such
    rows hold only numbers, they cannot be distinguished from jobs, and the file is refused.
    """
    job_patterns: set[tuple[bool, ...]] = set()
    heading = None
    for row in rows:
        if job_patterns and _heads_a_matrix(grid, row, rows.stop):
            return range(row if heading is None else heading, rows.stop)
        if not value_count(grid.rows[row]):
            if heading is None and job_patterns and _is_heading_of_other_data(grid, row):
                heading = row
            continue
        pattern = tuple(map(is_value, filled_cells(grid.rows[row][:50])))
        if heading is not None:
            if pattern not in job_patterns:
                break
            if all(pattern) and topic_of(" ".join(grid.rows[heading][:20])) != "machines":
                raise InputError(
                    f"the rows under {grid.row_name(heading)} could be more jobs or other data; "
                    "remove that line if they are jobs, or otherwise remove the rows"
                )
        heading = None
        if sum(pattern) > 1:
            job_patterns.add(pattern)
    return range(rows.stop if heading is None else heading, rows.stop)


def best_header(grid: Grid, choice: ColumnChoice) -> tuple[int, bool]:
    """The score of the best header (0 if there is none), and whether it runs down a column."""
    across = max((_header_score(row, choice) for row in grid.rows[:TOP_ROWS]), default=0)
    if len(grid.rows) > TOP_ROWS:
        return across, False
    down = max((_header_score(row, choice) for row in grid.transposed(TOP_ROWS).rows), default=0)
    return max(across, down), down > across


def is_value(cell: str) -> bool:
    """Whether the cell holds a number or a date."""
    return bool(_EARLY_DIGIT.search(cell)) and (is_number(cell) or bool(parse_date(cell)))


def value_count(row: list[str]) -> int:
    """How many cells of the row hold a number or a date. Counting stops at 2."""
    with_digits = filter(_EARLY_DIGIT.search, map(trimmed, row[:_MAX_COLUMNS]))
    return len(list(islice(filter(is_value, islice(with_digits, 200)), 2)))


def job_count_in(cells: list[str]) -> int | None:
    """The number in a row such as "5", "n = 5" or "5 jobs"."""
    found = _JOB_COUNT.fullmatch(" ".join(cells[:6]).lower())
    return int(found[1]) if found else None


def row_cells(row: list[str]) -> list[str]:
    return [trimmed(cell) for cell in row[:_MAX_COLUMNS]]


def filled_cells(row: list[str]) -> list[str]:
    return [cell for cell in row_cells(row) if cell]


def counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are 0, 1, 2 and so on, or 1, 2, 3 and so on."""
    return any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def _heads_a_matrix(grid: Grid, row: int, stop: int) -> bool:
    """Whether the row's cells, after a corner, are the labels that start the rows under it."""
    corner, *labels = row_cells(grid.rows[row])
    labels = [label for label in labels if label]
    if not 2 <= len(labels) < stop - row or grid.cell(row + 1, 0) != labels[0]:
        return False
    under = list(enumerate(range(row + 1, row + 1 + len(labels)), 1))
    # A job named 4 may have the values 5, 6 and 7, with the jobs of those names under it.
    may_be_a_job = is_value(corner) and any(grid.cell(below, at) != "0" for at, below in under)
    return labels == [grid.cell(below, 0) for _, below in under] and not may_be_a_job


def _is_heading_of_other_data(grid: Grid, row: int) -> bool:
    text = " ".join(filled_cells(grid.rows[row][:20]))
    after_a_gap = grid.row_numbers[row] > grid.row_numbers[row - 1] + 1
    stands_out = after_a_gap or re.search(r"^\W|:$", text)
    if grid.column_numbers or not stands_out or not topic_of(text):
        return False
    if any(map(is_error, text.split())):
        return False
    roles = {header.role for header in parse_headers(row_cells(grid.rows[row]))}
    heads_more_jobs = roles >= {"processing_time", "due_date"}
    return not heads_more_jobs


def _header_score(row: list[str], choice: ColumnChoice) -> int:
    """Score a row as a header (0 if it is not one). Processing times and due dates count most."""
    cells = row_cells(row)
    headers = parse_headers(cells)
    roles = {header.role for header in headers if header.role and header.strength != "doubtful"}
    if choice.picked_headers:
        present = {folded(cell) for cell in cells} & choice.picked_headers
        roles |= {role for role, text in choice.picks.items() if text and folded(text) in present}
    basic_roles = roles & {"name", *NUMERIC_ROLES}
    has_processing_time = any(header.is_sure("processing_time") for header in headers)
    if len(roles if has_processing_time else basic_roles) < 2:
        return 0
    if not basic_roles - {"name", "release_date"}:
        return 0
    return len(basic_roles) + 4 * len(roles & {"processing_time", "due_date"})


def _table_under_header(grid: Grid, header_row: int, stop: int) -> Table:
    """The table that ends before row `stop`. A row of units under the header joins the header."""
    header, first = row_cells(grid.rows[header_row]), header_row + 1
    if first < stop:
        below = row_cells(grid.rows[first])
        if grid.separator == " " and header[0] == "#" and len(header) == len(below) + 1:
            header = header[1:]  # the header was written as a comment
        units = [cell.strip("()[]") for cell in below]
        dash_for_no_unit = "-" in units[1:] and stop - first > 1
        if not value_count(below) and (dash_for_no_unit or any(map(unit_of, below))):
            pairs = zip_longest(header, units[: len(header)], fillvalue="")
            header = [f"{name} ({unit})" if unit else name for name, unit in pairs]
            first += 1
    return Table(grid, header, range(first, stop))
