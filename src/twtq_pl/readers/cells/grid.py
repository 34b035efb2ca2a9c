"""Rows of text cells, with their positions in the file. Every format is parsed into a grid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from twtq_pl.errors import LimitError
from twtq_pl.limits import MAX_CELLS, MAX_JOBS, MAX_ROWS

_INVISIBLE = "".join(map(chr, range(0x21))) + "\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000"

NumberedRow = tuple[int, list[str]]
"""A row's number in its file, and its cells."""


class StoredNumber(str):
    """The text of a numeric cell, in which "." is never a thousands separator."""


class Field(NamedTuple):
    """A column, key, sheet or line of a file other than the jobs' own values."""

    label: str
    """How a message names the field."""
    name: str
    """The field's header, key or text."""
    item_count: int = 2
    """The number of distinct items in the field, or 0 if it holds only blanks and zeros."""
    part_of: str = ""
    """The label of the enclosing field. A nested field is examined, but not listed in messages."""
    content: object = None
    """The sheet's `Grid` or the key's value, if set-ups or precedences may be read from it."""
    texts: Sequence[str] = ()
    """The field's cells or values, possibly truncated. They show whether it holds any data."""


@dataclass(frozen=True)
class Grid:
    """A text file, a sheet of a workbook, or a table inside a JSON or YAML document."""

    rows: list[list[str]]
    """The rows that are not empty."""
    row_numbers: list[int]
    """Each row's number in the file."""
    row_word: str = "line"
    """What messages call a row: "line", "row" or "entry"."""
    title: str = ""
    """The name of the sheet, or the key of the table."""
    separator: str = ""
    """The cell separator of a text file. A space stands for any run of whitespace."""
    other_fields: Callable[[], Iterable[Field]] = tuple
    """Returns the other sheets of the workbook, or the other keys of the document."""
    column_numbers: list[int] | None = None
    """In a transposed grid, the row number that each column had in the file."""

    @property
    def name(self) -> str:
        """The sheet's own name, or the innermost key."""
        return self.title[7:-1] if self.title.startswith("sheet ") else self.title.split(".")[-1]

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return trimmed(cells[column]) if column < len(cells) else ""

    def row_name(self, row: int) -> str:
        return f"{'column' if self.column_numbers else self.row_word} {self.row_numbers[row]}"

    def column_name(self, column: int) -> str:
        if self.column_numbers:
            return f"{self.row_word} {self.column_numbers[column]}"
        return f"column {column + 1}"

    def transposed(self, max_columns: int | None = None) -> "Grid":
        """The grid with its columns, or only the first `max_columns` of them, as rows."""
        rows = [row[:max_columns] for row in self.rows]
        check_cell_count(len(rows), max(map(len, rows), default=0))
        columns = make_grid(enumerate(map(list, zip_longest(*rows, fillvalue="")), 1))
        return replace(
            self,
            rows=columns.rows,
            row_numbers=columns.row_numbers,
            column_numbers=self.row_numbers,
        )


def make_grid(
    numbered_rows: Iterable[NumberedRow],
    row_word: str = "line",
    title: str = "",
    separator: str = "",
    other_fields: Callable[[], Iterable[Field]] = tuple,
) -> Grid:
    """Build a grid from the non-empty rows."""
    grid = Grid([], [], row_word, title, separator, other_fields)
    for number, row in numbered_rows:
        if any(row) and "".join(row).strip(_INVISIBLE):
            if len(grid.rows) == MAX_ROWS:
                raise too_many(f"over {MAX_ROWS:,} rows")
            grid.rows.append(row)
            grid.row_numbers.append(number)
    return grid


def trimmed(cell: str) -> str:
    """Strip whitespace from a plain `str`. An instance of a subclass is returned unchanged."""
    return cell.strip(_INVISIBLE) if type(cell) is str else cell


def check_cell_count(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise too_many(f"{rows:,} rows of {columns:,} cells")


def too_many(found: str) -> LimitError:
    return LimitError(f"found {found}; the limit is {MAX_JOBS:,} jobs: split them up")
