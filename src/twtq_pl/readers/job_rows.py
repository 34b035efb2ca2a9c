"""Telling a table's jobs from its notes and totals. A row is never dropped in silence."""

import re
from math import isclose
from statistics import mode

from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_JOBS
from twtq_pl.readers.grid import too_many, trimmed
from twtq_pl.readers.headers import Role
from twtq_pl.readers.layout import Table, is_value, other_data
from twtq_pl.readers.numerals import is_error, numeral

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?|average:?|mean:?|σ", re.IGNORECASE)
_NOTE = re.compile(
    r"#\D|//|.*: |\(?\d+ rows|(end|eof|notes?|source|exported|generated|printed)\b", re.IGNORECASE
)


def job_rows(table: Table, columns: dict[Role, int]) -> tuple[list[int], list[int]]:
    """The rows that hold jobs, and those passed over."""
    grid = table.grid
    if len(table.body) > MAX_JOBS + 100:
        raise too_many(f"{len(table.body):,} jobs")
    numeric = [at for role, at in columns.items() if role not in ("name", "release_date")]
    rest = other_data(grid, table.body)
    body = range(table.body.start, rest.start)
    valued = {row for row in body if any(is_value(grid.cell(row, at)) for at in numeric)}
    last = max(valued, default=-1)
    jobs: list[int] = []
    passed: list[int] = []
    for row in body:
        cells = [*filter(None, map(trimmed, grid.rows[row][:1000]))] or [""]
        if row in valued:
            labelled = row > last - 3 and any(map(_TOTAL.fullmatch, cells[:3]))
            skip = labelled and _sums_up(table, columns["processing_time"], jobs, row)
        else:
            beside = not any(grid.cell(row, at) for at in columns.values())
            apart = row > last >= 0 and grid.numbers[row] - grid.numbers[last] > row - last
            sentence = len(grid.rows[row]) == 1 and cells[0].count(" ") > 2
            skip = beside or apart or sentence or bool(_NOTE.match(" ".join(cells[:4])[:200]))
            skip &= sum(map(is_value, cells[:100])) < 2
            failed = [grid.cell(row, at) for at in columns.values() if is_error(grid.cell(row, at))]
            skip &= not failed or (len(cells) == 1 and not any(map(str.isalpha, failed[0])))  # ####
        (passed if skip else jobs).append(row)
    usual_width = mode([len(grid.rows[row]) for row in jobs] or [0])
    for row in jobs:
        _check_shape(table, row, usual_width)
    _check_no_matrix(table, jobs)
    if table.declared is not None and table.declared != len(jobs):
        raise InputError(
            f"{table.declared:,} jobs declared, {len(jobs):,} found; "
            f"{'add the missing rows' if table.declared > len(jobs) else 'remove what is no job'}, "
            "or correct the count at the top"
        )
    return jobs, [*passed, *rest]


def _check_no_matrix(table: Table, jobs: list[int]) -> None:
    """Under as many jobs as the table has columns, set-up times look like jobs."""
    grid, half = table.grid, len(jobs) // 2
    square = half > 1 and all(len(grid.rows[row]) == half for row in jobs[half:])
    if (
        square
        and not len(jobs) % 2
        and all(grid.cell(row, at) == "0" for at, row in enumerate(jobs[half:]))
    ):
        raise InputError(
            f"{grid.row_name(jobs[half])} begins a square with zeros down its diagonal, like "
            "set-up times; remove it, or if those are jobs, reorder them"
        )


def _sums_up(table: Table, column: int, jobs: list[int], row: int) -> bool:
    """A job may be named Total, so the row's length must also be the sum or the mean, or blank."""
    if not table.grid.cell(row, column):
        return True
    try:
        *lengths, found = (numeral(table.grid.cell(at, column)).values for at in (*jobs, row))
    except ValueError:
        return False
    return any(
        isclose(found[mark], sum(length[mark] for length in lengths) / parts, rel_tol=0.01)
        for mark in found
        if lengths and all(mark in length for length in lengths)
        for parts in (1, len(lengths))
    )


def _check_shape(table: Table, row: int, usual_width: int) -> None:
    """In a text file, a cell too many or too few shifts the others into the wrong columns."""
    grid = table.grid
    if not grid.separator or grid.column_numbers:
        return
    cells, width = grid.rows[row], len(table.header) or usual_width
    if any(map(trimmed, cells[width:])) or (grid.separator == " " and len(cells) < width):
        raise InputError(
            f"{grid.row_name(row)} has {len(cells)} cells where the table has {width} columns; "
            "fill in what is missing, and quote any cell that holds a separator"
        )
    if cells[0].startswith("# "):
        raise InputError(f"{grid.row_name(row)} could be a job or a comment; remove it, or its #")
