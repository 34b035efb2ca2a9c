"""Parsing CSV, TSV and plain text, with automatic detection of the separator."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import chain, islice, pairwise
from typing import NamedTuple

from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_FILE_BYTES
from twtq_pl.readers.cells.grid import Grid, NumberedRow, make_grid
from twtq_pl.readers.cells.headers import parse_header
from twtq_pl.readers.tables.column_choice import ColumnChoice
from twtq_pl.readers.tables.layout import best_header, value_count

_SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\n"])"?[;,\t]*\n', re.IGNORECASE)
_RULED_LINE = re.compile(r"[-=+|: \t]*[-=]{3}[-=+|: \t]*")
_TWO_WORD_HEADER = re.compile(
    r"(processing|process|proc\.?|run|due|release|job|order|penalty) "
    r"(times?|dates?|id|name|no|cost)\b",
    re.IGNORECASE,
)
_ONE_COLUMN = re.compile(r"[^\n,;\t|]+(\n\d+([.,]\d+)?)+")
_END_MARK = "\x00"


class _Score(NamedTuple):
    """The quality of the table that a separator gives. Fields are compared in this order."""

    header: int
    numeric_rows_of_equal_width: int
    all_rows_of_that_width: int


def delimited_grid(text: str, choice: ColumnChoice) -> Grid:
    if declared := _DECLARED_SEPARATOR.match(text):
        return _split("\n" + text[declared.end() :], declared[1])
    lines = (line.rstrip("\n")[:20_000] for line in StringIO(text) if line.strip(",;\t \n"))
    sample = "\n".join(islice(lines, 60))
    header, _, below = sample.partition("\n")
    if _ONE_COLUMN.fullmatch(sample) and parse_header(header).role == "processing_time":
        return _split(text, ";" if "," in below else ",")  # a space or a comma separates nothing
    scores = {
        separator: _score(_split(sample, separator, is_sample=True), choice)
        for separator in _SEPARATORS
        if separator in sample or separator == " "
    }
    best = max(scores, key=scores.__getitem__)
    grid = _split(text, best)
    if not scores[best].numeric_rows_of_equal_width and sample.startswith('"'):
        return split_single_column(_split(text, ","), choice) or grid
    return grid


def split_single_column(grid: Grid, choice: ColumnChoice) -> Grid | None:
    """Split a grid that has a whole line of CSV in each row's first cell; None for other grids.

    A spreadsheet makes such a grid when it opens a CSV with the wrong separator.
    """
    if not grid.rows or any(any(row[1:]) or "\n" in row[0] for row in grid.rows):
        return None
    gaps = (number - previous for previous, number in pairwise([1, *grid.row_numbers]))
    text = "".join("\n" * gap + row[0] for gap, row in zip(gaps, grid.rows, strict=True))
    return None if text.lstrip().startswith('"') else delimited_grid(text, choice)


def _score(grid: Grid, choice: ColumnChoice) -> _Score:
    header, _ = best_header(grid, choice)
    widths = Counter(len(row) for row in grid.rows if value_count(row) > 1)
    if not widths:  # a header counts for little if there are no numbers under it
        return _Score(header // 8, 0, 0)
    width, row_count = widths.most_common(1)[0]
    return _Score(header, row_count, sum(len(row) == width for row in grid.rows))


def _split(text: str, separator: str, is_sample: bool = False) -> Grid:
    rows = (
        _split_at_blanks(text, separator)
        if separator[0] == " "
        else _split_as_csv(text, separator, is_sample)
    )
    kept = (
        (n, row) for n, row in rows if row and not _RULED_LINE.fullmatch("".join(row[:9])[:200])
    )
    return make_grid(kept, separator=separator[0])


def _split_at_blanks(text: str, separator: str) -> Iterator[NumberedRow]:
    cell = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)' if separator == "  " else r'"([^"]*)"|(\S+)')
    for number, line in enumerate(StringIO(text), 1):
        if line.isspace():
            continue
        if any(map(str.isdigit, line[:1000])):
            line = re.sub(r"(^|\s)(#|//)\s.*", "", line)
        elif separator == " ":  # a header: keep "due date (h)" in one cell
            line = _TWO_WORD_HEADER.sub(r"\1_\2", re.sub(r"\s(?=[(\[])", "", line))
        yield number, [quoted or plain for quoted, plain in cell.findall(line)]


def _split_as_csv(text: str, separator: str, is_sample: bool) -> Iterator[NumberedRow]:
    # A quote that never closes would consume the rest of the file, including the end mark.
    lines = chain(StringIO(text), [] if is_sample else [_END_MARK])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    previous_limit, start = csv.field_size_limit(MAX_FILE_BYTES + 1), 1
    try:
        for row in reader:
            if row == [_END_MARK]:
                return
            spans_lines = reader.line_num > start and not is_sample
            if spans_lines and (row[-1].endswith(_END_MARK) or _quotes_a_row(row, separator)):
                raise InputError(f"line {start} opens a quote that it does not close; close it")
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start} is not valid CSV ({error}); save it again") from None
    finally:
        csv.field_size_limit(previous_limit)


def _quotes_a_row(row: list[str], separator: str) -> bool:
    """Whether a quoted cell holds a line that looks like a row of the table."""
    inner = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(len(cells) == len(row) and value_count(cells) > 1 for cells in inner)
