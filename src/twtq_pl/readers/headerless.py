"""A table with no header that we know: where it starts, and which orders of columns would fit."""

import re
from collections import Counter

from twtq_pl.errors import InputError
from twtq_pl.readers.advice import Try, unsettled
from twtq_pl.readers.column_choice import LETTERS, ColumnChoice
from twtq_pl.readers.grid import Grid
from twtq_pl.readers.headers import header_of
from twtq_pl.readers.layout import (
    TOP_ROWS,
    Table,
    cells_in,
    count_in,
    filled_in,
    is_value,
    other_data,
    values_in,
)
from twtq_pl.readers.numerals import is_error

_MOST_NUMBERS = 8
_OTHER = {"processing_time": "due_date", "due_date": "processing_time"}


def headerless(grid: Grid, choice: ColumnChoice) -> Table:
    """The rows from the first that looks like a job; above it may stand a title and a count."""
    rows = grid.rows[: other_data(grid, range(len(grid.rows))).start]
    widths = Counter(len(filled_in(row)) for row in reversed(rows) if values_in(row) > 1)
    if not widths:
        raise InputError(
            "found no table of jobs; give a header such as job,processing_time,weight,due_date, "
            "and a row for each job"
        )
    width = widths.most_common(1)[0][0]
    words = min(_words(row) for row in rows[-TOP_ROWS:] if values_in(row) > 1)
    declared, first = None, 0
    for first, row in enumerate(grid.rows):
        cells = filled_in(row)
        sizes = len(cells) == 2 and cells[0].isdecimal() and cells[1] in ("1", str(width))
        if sizes and width == 2 and cells[0] == str(len(grid.rows) - first - 1) and not declared:
            raise InputError(
                f"{grid.row_name(first)} could be a job or the table's size; add the header p d"
            )
        count = count_in(cells[:1] if sizes and width > 2 else cells)
        failed = len(cells) == width and any(map(is_error, cells))  # a job, and so no header
        if count is not None and declared is None:
            declared = count
        elif failed or (values_in(row) and _words(row) <= words + (len(cells) == width)):
            break
    unread = (
        first
        and len(filled_in(grid.rows[first - 1])) >= max(width - 1, 2)
        and not values_in(grid.rows[first - 1])
    )
    header = tuple(cells_in(grid.rows[first - 1])) if unread else ()
    table = Table(
        grid, [], range(first, len(grid.rows)), declared, range(first - bool(unread)), header
    )
    lying = Grid(
        rows[first:], grid.numbers[first : len(rows)], grid.row_word, grid.title, beside=grid.beside
    )
    if not choice.in_turn and not choice.picked:
        raise _unknown_order(table, lying, width)
    wide = width > len(choice.in_turn) + (declared != width)
    if len(table.body) == len(choice.in_turn) and wide and not words:  # a line for each role
        return Table(body := lying.swapped(), [], range(len(body.rows)), declared)
    return table


def orders_to_try(columns: list[list[str]]) -> list[Try]:
    """Values of `columns` that would fit, the likeliest first: due dates are the larger."""
    roles, sizes = ["skip"] * len(columns), {}
    for at, cells in enumerate(columns):
        counting = cells in ([str(n + start) for n in range(len(cells))] for start in (0, 1))
        if not any(map(is_value, cells)) or (
            counting and not at and len(columns) > 2 + (len(cells) < 3)
        ):
            roles[at] = "skip" if "name" in roles or len(set(cells)) < len(cells) else "name"
        else:
            sizes[at] = sum(float(n[0]) if (n := re.match(r"\d{1,15}", c)) else 0 for c in cells)
    if not 2 <= len(sizes) <= _MOST_NUMBERS:
        return []
    orders = ["pd", "dp"] if len(sizes) == 2 else ["pwd", "pdw"]
    orders.sort(key=lambda order: -[*sizes.values()][order.index("d")] * (len(order) > 2))
    placed = (dict(zip(sizes, order, strict=False)) for order in orders)
    return [
        {"columns": ",".join(one.get(at, role) for at, role in enumerate(roles))} for one in placed
    ]


def _unknown_order(table: Table, body: Grid, width: int) -> InputError:
    tries = orders_to_try([cells_in(row) for row in body.swapped(TOP_ROWS).rows])
    lines = [cells_in(row) for row in body.rows]
    lying = len(lines) in (2, 3) and (
        table.declared == width > len(lines) or width > len(lines) + 1
    )
    if lying and not any(map(_words, lines)):  # a line for each role
        tries[:0] = orders_to_try([[*line, "0"] for line in lines])
    header = ", ".join(repr(text[:30]) for text in table.unread[:12])
    for at, text in enumerate(table.unread):
        if (role := header_of(text).role) and role in _OTHER:
            fitting = [
                one for one in tries if one["columns"].split(",")[at : at + 1] == [LETTERS[role]]
            ]
            found = f"no {_OTHER[role].replace('_', ' ')} column (found {header})"
            lead = "; if another column holds it, pass"
            return unsettled(found, fitting, f"add one, headed {_OTHER[role]}", lead)
    found = (
        f"{body.row_name(0)} ({' '.join(filled_in(body.rows[0]))[:60]!r}) has no header above it"
    )
    if table.unread:
        found = f"the header {header} names no length or due date that we know"
    whole = "add a header such as p,w,d; if this is an OR-Library file, check that it is whole"
    return unsettled(
        f"{found}, so the column order is unknown", tries, whole * (not tries), ": pass"
    )


def _words(row: list[str]) -> int:
    return sum(not is_value(cell) for cell in filled_in(row))
