"""Separating a table's jobs from its remarks and totals. Every skipped row is reported."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from math import isclose
from statistics import mode

from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_JOBS
from twtq_pl.readers.cells.grid import Grid, too_many
from twtq_pl.readers.cells.headers import NUMERIC_ROLES, Role, parse_header
from twtq_pl.readers.cells.numerals import is_error, parse_numeral
from twtq_pl.readers.tables.layout import Table, filled_cells, is_value, rows_of_other_data
from twtq_pl.readers.tables.unused_fields import has_other_meaning

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?|average:?|mean:?|σ", re.IGNORECASE)
_REMARK = re.compile(
    r"#\D|//|.*: |\(?\d+ rows|(end|eof|notes?|source|exported|generated|printed)\b", re.IGNORECASE
)
_MAX_COLUMNS = 1000
_ROLES_THAT_MARK_A_JOB = ("processing_time", "weight", "due_date")


@dataclass(frozen=True)
class JobTable:
    """A table in which the column of each role and the row of each job are known."""

    table: Table
    columns: dict[Role, int]
    rows: list[int]
    """The grid's row for each job."""
    skipped_rows: list[int]
    """The rows of the table's body that hold no job."""
    unit_columns: dict[Role, int] = field(default_factory=dict)
    """The column that gives each job's unit of time, for each role that has one."""

    @cached_property
    def names(self) -> list[str]:
        """The jobs' names, or their numbers from 1 if no column names them."""
        if "name" not in self.columns:
            return [str(number) for number in range(1, len(self.rows) + 1)]
        return [text.encode(errors="replace").decode() for text in self.texts(self.columns["name"])]

    def unused_columns(self) -> list[int]:
        width = max(len(self.table.labels), *(len(self.table.grid.rows[row]) for row in self.rows))
        used = {*self.columns.values(), *self.unit_columns.values()}
        return [column for column in range(min(width, _MAX_COLUMNS)) if column not in used]

    def columns_of_labels(self) -> list[int]:
        """The unused columns whose values are distinct, so that they could name the jobs."""
        headers = {at: self.table.label(at) for at in self.unused_columns()}
        named = {at for at, text in headers.items() if parse_header(text).role == "name"}
        free = (at for at, text in headers.items() if at in named or not has_other_meaning(text))
        return [at for at in free if len({*self.texts(at)} - {""}) == len(self.rows)]

    def texts(self, column: int) -> list[str]:
        """Each job's cell in the column."""
        return [self.table.grid.cell(row, column) for row in self.rows]


def find_job_rows(table: Table, columns: dict[Role, int]) -> JobTable:
    """Separate the table's rows of jobs from its totals, remarks and other data."""
    grid = table.grid
    if len(table.body) > MAX_JOBS + 100:
        raise too_many(f"{len(table.body):,} jobs")
    numeric = [at for role, at in columns.items() if role in _ROLES_THAT_MARK_A_JOB]
    other_data = rows_of_other_data(grid, table.body)
    body = range(table.body.start, other_data.start)
    with_values = {row for row in body if any(is_value(grid.cell(row, at)) for at in numeric)}
    last_with_values = max(with_values, default=-1)
    jobs: list[int] = []
    skipped: list[int] = []
    for row in body:
        if row in with_values:
            near_the_end = row > last_with_values - 3
            skip = near_the_end and _is_total(grid, row, columns["processing_time"], jobs)
        else:
            skip = _is_remark(grid, row, columns, last_with_values)
        (skipped if skip else jobs).append(row)
    _check_widths(table, jobs)
    _check_no_matrix(grid, jobs)
    _check_count(table.declared_count, len(jobs))
    return JobTable(table, columns, jobs, [*skipped, *other_data])


def is_total_label(cell: str) -> bool:
    return _TOTAL.fullmatch(cell) is not None


def _is_remark(grid: Grid, row: int, columns: dict[Role, int], last_with_values: int) -> bool:
    """Whether a row without the values of a job is a remark, rather than an unfinished job."""
    cells = filled_cells(grid.rows[row][:1000]) or [""]
    if sum(map(is_value, cells[:100])) > 1:
        return False
    basic_columns = [at for role, at in columns.items() if role in ("name", *NUMERIC_ROLES)]
    in_columns = [grid.cell(row, at) for at in basic_columns]
    if errors := [cell for cell in in_columns if is_error(cell)]:
        line_of_hashes = len(cells) == 1 and not any(map(str.isalpha, errors[0]))
        if not line_of_hashes:
            return False
    under_a_gap = row > last_with_values >= 0 and (
        grid.row_numbers[row] - grid.row_numbers[last_with_values] > row - last_with_values
    )
    is_sentence = len(grid.rows[row]) == 1 and cells[0].count(" ") > 2
    starts_like_a_remark = _REMARK.match(" ".join(cells[:4])[:200]) is not None
    return not any(in_columns) or under_a_gap or is_sentence or starts_like_a_remark


def _is_total(grid: Grid, row: int, time_column: int, jobs_above: list[int]) -> bool:
    """Whether the row is a total or an average of the jobs above it.

    A job may be named Total, so the processing time must also be their sum, their mean or blank.
    """
    if not any(map(is_total_label, filled_cells(grid.rows[row][:1000])[:3])):
        return False
    if not grid.cell(row, time_column):
        return True
    try:
        times = [parse_numeral(grid.cell(job, time_column)).values for job in jobs_above]
        total = parse_numeral(grid.cell(row, time_column)).values
    except ValueError:
        return False
    return any(
        isclose(total[mark], sum(time[mark] for time in times) / divisor, rel_tol=0.01)
        for mark in total
        if times and all(mark in time for time in times)
        for divisor in (1, len(times))
    )


def _check_widths(table: Table, jobs: list[int]) -> None:
    """Refuse a line with a cell too many or too few, which shifts the others to wrong columns.

    A remark may follow a last column of numbers, since a shift would push a number out instead.
    """
    grid = table.grid
    if not grid.separator or grid.column_numbers or not jobs:
        return
    width = len(table.header) or mode(len(grid.rows[row]) for row in reversed(jobs))
    ends_in_numbers = len(jobs) > 1 and all(is_value(grid.cell(row, width - 1)) for row in jobs)
    for row in jobs:
        cells = grid.rows[row]
        if not table.labels and width > 1 and len(cells) == 1 and cells[0].isdecimal():
            raise InputError(
                f"{grid.row_name(row)} is a lone number, like the job count of one of several "
                "instances; keep one, under a header that names its columns, or complete the row"
            )
        extra = filled_cells(cells[width:])
        if grid.separator == " ":
            fits = len(cells) >= width and not extra
        else:
            fits = not extra or (ends_in_numbers and not any(map(str.isdigit, extra[0][:2])))
        if not fits:
            raise InputError(
                f"{grid.row_name(row)} has {len(cells)} cells where the table has {width} "
                "columns; fill in what is missing, and quote any cell that holds a separator"
            )
        if cells[0].startswith("# "):
            raise InputError(
                f"{grid.row_name(row)} could be a job or a comment; remove it, or its #"
            )


def _check_no_matrix(grid: Grid, jobs: list[int]) -> None:
    """Refuse an unlabelled matrix that is as wide as the jobs, and so looks like more of them."""
    size = len(grid.rows[jobs[-1]]) if jobs else 0
    if size < 2 or len(jobs) <= size or any(len(grid.rows[row]) != size for row in jobs[-size:]):
        return
    first = jobs[-size]
    after_a_gap = size > 2 and grid.row_numbers[first] > grid.row_numbers[first - 1] + 1
    diagonal = {grid.cell(row, at) for at, row in enumerate(jobs[-size:])}
    if diagonal == {"0"} and (after_a_gap or len(jobs) == 2 * size):
        raise InputError(
            f"{grid.row_name(first)} begins a square with zeros down its diagonal, like set-up "
            "times; remove it, or if the rows are jobs, reorder them"
        )


def _check_count(declared: int | None, found: int) -> None:
    if declared is not None and declared != found:
        advice = "add the missing rows" if declared > found else "remove the rows that are not jobs"
        raise InputError(
            f"{declared:,} jobs declared, {found:,} found; {advice}, or correct the count at the "
            "top"
        )
