"""Rows of text cells that remember where they came from. Every kind of file becomes these."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_CELLS, MAX_JOBS, MAX_ROWS

_INVISIBLE = "".join(map(chr, range(0x21))) + "\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000"


class Typed(str):
    """A number that its file stored as a number, so that its point is a decimal point."""


@dataclass(frozen=True)
class Grid:
    rows: list[list[str]]
    """Without the empty ones."""
    numbers: list[int]
    """Each row's number in its file."""
    row_word: str = "line"
    title: str = ""
    """A sheet's name, or a list's key."""
    separator: str = ""
    """In a text file, what parts the cells. A space stands for any run of blanks."""
    beside: Callable[[], Iterable[Any]] = tuple
    """Gives the `Aside`s of the document or workbook that it is a part of."""
    column_numbers: list[int] | None = None
    """Set once rows and columns are swapped: each column's row number in the file."""

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return trimmed(cells[column]) if column < len(cells) else ""

    def row_name(self, row: int) -> str:
        return f"{'column' if self.column_numbers else self.row_word} {self.numbers[row]}"

    def column_name(self, column: int) -> str:
        if self.column_numbers:
            return f"{self.row_word} {self.column_numbers[column]}"
        return f"column {column + 1}"

    def swapped(self, most_rows: int | None = None) -> "Grid":
        """Columns as rows; perhaps only the first few."""
        rows = [row[:most_rows] for row in self.rows]
        check_cells(len(rows), max(map(len, rows), default=0))
        columns = enumerate(map(list, zip_longest(*rows, fillvalue="")), 1)
        kept = make_grid(columns)
        return replace(self, rows=kept.rows, numbers=kept.numbers, column_numbers=self.numbers)


def make_grid(numbered_rows: Iterable[tuple[int, list[str]]], **fields: Any) -> Grid:
    grid = Grid([], [], **fields)
    for number, row in numbered_rows:
        if any(row) and "".join(row).strip(_INVISIBLE):
            if len(grid.rows) == MAX_ROWS:
                raise too_many(f"over {MAX_ROWS:,} rows")
            grid.rows.append(row)
            grid.numbers.append(number)
    return grid


def trimmed(cell: str) -> str:
    return cell if isinstance(cell, Typed) else cell.strip(_INVISIBLE)


def check_cells(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise too_many(f"{rows:,} rows of {columns:,} cells")


def too_many(found: str) -> LimitError:
    return LimitError(f"found {found}; the limit is {MAX_JOBS:,} jobs: split them up")
