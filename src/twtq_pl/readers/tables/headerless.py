"""Reading a table without a recognised header: its first row, and its possible column orders."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from twtq_pl.errors import InputError
from twtq_pl.readers.advice import NeedsOptionError, Remedy
from twtq_pl.readers.cells.grid import Grid
from twtq_pl.readers.cells.headers import NUMERIC_ROLES, is_about_money, parse_headers
from twtq_pl.readers.cells.numerals import is_error
from twtq_pl.readers.tables.column_choice import ColumnChoice
from twtq_pl.readers.tables.layout import (
    TOP_ROWS,
    Table,
    counts_up,
    filled_cells,
    is_value,
    job_count_in,
    row_cells,
    rows_of_other_data,
    value_count,
)
from twtq_pl.readers.tables.other_problems import refuse_several_machines, refuse_times_elsewhere
from twtq_pl.readers.tables.unused_fields import may_be_a_time, short_list

_MAX_NUMERIC_COLUMNS = 8
_MAX_SHAPE_COLUMNS = 100


class _JobShape(NamedTuple):
    """The typical shape of a table's rows."""

    width: int
    word_count: int
    value_columns: list[int]


def headerless_table(grid: Grid, choice: ColumnChoice) -> Table:
    """Return the table that starts at the first job-like row, below any title or job count."""
    stop = rows_of_other_data(grid, range(len(grid.rows))).start
    numeric_rows = [row for row in grid.rows[:stop] if value_count(row) > 1]
    if not numeric_rows:
        raise InputError(
            "found no table of jobs; give a header such as job,processing_time,weight,due_date, "
            "and a row for each job"
        )
    width = Counter(len(filled_cells(row)) for row in reversed(numeric_rows)).most_common(1)[0][0]
    words_per_job = min(map(_word_count, numeric_rows[-TOP_ROWS:]))
    shape = _JobShape(width, words_per_job, _value_columns(numeric_rows[-TOP_ROWS:]))
    first, declared_count = _first_job_and_count(grid, shape)
    above = grid.rows[first - 1] if first else []
    has_values = value_count(above[: max(shape.value_columns, default=len(above)) + 1]) > 0
    has_header = len(filled_cells(above)) >= max(width - 1, 2) and not has_values
    table = Table(
        grid,
        header=[],
        body=range(first, len(grid.rows)),
        declared_count=declared_count,
        rows_above=range(first - 1 if has_header else first),
        unknown_header=tuple(row_cells(above)) if has_header else (),
    )
    rows = slice(first, stop)
    body = replace(grid, rows=grid.rows[rows], row_numbers=grid.row_numbers[rows], separator="")
    known = {header.role for header in parse_headers(table.labels)} & {*NUMERIC_ROLES}
    if not choice.listed_roles and not choice.picks:
        refuse_several_machines(table, grid.name)
        if "processing_time" not in known:
            refuse_times_elsewhere(table, "processing_time")
        if is_about_money(grid.name):
            raise InputError(f"{grid.title} is named for money; put the jobs' times under a header")
        raise _unknown_order(table, body, width)
    if choice.picks and known - choice.picks.keys():  # the picks complete the header
        return replace(table, header=list(table.unknown_header))
    role_count = len(choice.listed_roles)
    # Without a declared count, one more cell than there are roles may be a job's number.
    too_wide = width > (role_count if declared_count == width else role_count + 1)
    if len(table.body) == role_count and too_wide and not words_per_job:  # a line for each role
        transposed = body.transposed()
        return Table(transposed, [], range(len(transposed.rows)), declared_count)
    return table


def column_orders(columns: list[list[str]], headers: Sequence[str] = ()) -> list[list[str]]:
    """Return the `--columns` lists that would fit these columns, most likely first.

    Of two columns that may hold the due dates, the one with the larger numbers is preferred.
    A column whose header is known to mean something else is never used as a time.
    """
    items = ["skip"] * len(columns)
    sums: dict[int, float] = {}
    for at, cells in enumerate(columns):
        columns_to_spare = len(columns) > (3 if len(cells) < 3 else 2)
        if any(map(is_value, cells)) and not (at == 0 and counts_up(cells) and columns_to_spare):
            sums[at] = sum(float(n[0]) for cell in cells if (n := re.match(r"\d{1,15}", cell)))
        elif "name" not in items and len(set(cells)) == len(cells):
            items[at] = "name"
    if not 2 <= len(sums) <= _MAX_NUMERIC_COLUMNS:
        return []
    if len(sums) == 2:
        orders = ["pd", "dp"]
    else:
        second, third = list(sums.values())[1:3]
        orders = ["pdw", "pwd"] if second > third else ["pwd", "pdw"]
    placed = (dict(zip(sums, order, strict=False)) for order in orders)
    return [
        [letters.get(at, item) for at, item in enumerate(items)]
        for letters in placed
        if not any(
            letters.get(at, "w") != "w" and not may_be_a_time(text)
            for at, text in enumerate(headers)
        )
    ]


def order_remedies(orders: list[list[str]]) -> list[Remedy]:
    return [{"columns": ",".join(order)} for order in orders]


def _value_columns(rows: list[list[str]]) -> list[int]:
    """The columns in which most of the rows have a number or a date."""
    cells = (enumerate(row_cells(row[:_MAX_SHAPE_COLUMNS])) for row in rows)
    counts = Counter(at for row in cells for at, cell in row if is_value(cell))
    return sorted(at for at, count in counts.items() if 2 * count > len(rows))


def _first_job_and_count(grid: Grid, shape: _JobShape) -> tuple[int, int | None]:
    """The first row that looks like a job, and the job count if one is written above that row."""
    declared_count, width = None, shape.width
    for at, row in enumerate(grid.rows):
        cells = filled_cells(row)
        # A line such as "5 3" gives the numbers of rows and of columns, or of jobs and machines.
        gives_size = len(cells) == 2 and cells[0].isdecimal() and cells[1] in ("1", str(width))
        rows_below = len(grid.rows) - at - 1
        if gives_size and width == 2 and cells[0] == str(rows_below) and not declared_count:
            raise InputError(
                f"{grid.row_name(at)} could be a job or the table's size; add the header p d"
            )
        count = job_count_in(cells[:1] if gives_size and width > 2 else cells)
        if count is not None and declared_count is None:
            declared_count = count
        elif _looks_like_a_job(grid, at, shape):
            return at, declared_count
    return len(grid.rows) - 1, declared_count


def _looks_like_a_job(grid: Grid, row: int, shape: _JobShape) -> bool:
    """Whether the row is a job, even with a remark beside it, a typing error or an error cell."""
    # Where blanks separate the cells, the numbers of a title may fall into any column.
    columns = shape.value_columns[:2] if grid.separator == " " else shape.value_columns
    if sum(is_value(grid.cell(row, at)) for at in columns) > 1:
        return True
    cells = filled_cells(grid.rows[row])
    is_full = len(cells) == shape.width
    if is_full and any(map(is_error, cells)):
        return True
    allowed_words = shape.word_count + 1 if is_full else shape.word_count
    return value_count(cells) > 0 and _word_count(cells) <= allowed_words


def _unknown_order(table: Table, body: Grid, width: int) -> NeedsOptionError:
    """The error for a table whose columns cannot be identified, with column orders to try."""
    main_columns = table.main_columns()[:TOP_ROWS]
    rows = range(len(body.rows))
    orders = column_orders(
        [[body.cell(row, at) for row in rows] for at in main_columns],
        [*map(table.label, main_columns)],
    )
    lines = [row_cells(row) for row in body.rows]
    too_wide = table.declared_count == width > len(lines) or width > len(lines) + 1
    if len(lines) in (2, 3) and too_wide and not any(map(_word_count, lines)):
        # There is a line for each role. The added 0 keeps 1 2 3 from being read as job numbers.
        orders = column_orders([[*line, "0"] for line in lines]) + orders
    header = short_list([repr(text[:60]) for text in table.unknown_header], 50)
    if table.unknown_header:
        found = f"the header {header} names no recognised processing time or due date"
    else:
        first_row = " ".join(filled_cells(body.rows[0]))[:60]
        found = f"{body.row_name(0)} ({first_row!r}) has no header above it"
    advice = "add a header such as p,w,d; if this is an OR-Library file, check that it is complete"
    if sheets := [one.label for one in table.grid.other_fields() if isinstance(one.content, Grid)]:
        found += f" (are the times on {short_list(sheets)}?)"
    return NeedsOptionError(
        f"{found}, so the column order is unknown",
        order_remedies(orders),
        "" if orders else advice,
        "; if the order of p (processing time), w (weight) and d (due date) is right, pass"
        if table.unknown_header
        else ": pass",
    )


def _word_count(row: list[str]) -> int:
    return sum(not is_value(cell) for cell in filled_cells(row))
