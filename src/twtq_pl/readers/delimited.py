"""CSV, TSV and plain text. The separator is the one under which the text makes the best table."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from itertools import chain, islice

from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_FILE_BYTES
from twtq_pl.readers.column_choice import ColumnChoice
from twtq_pl.readers.grid import Grid, make_grid
from twtq_pl.readers.layout import best_header, values_in

_SEPARATORS = ("\t", ";", ",", "|", "  ", " ")
_DECLARED = re.compile(r'"?sep=([^\n"])"?[;,\t]*\n', re.IGNORECASE)
_RULE = re.compile(r"[-=+|: \t]*[-=]{3}[-=+|: \t]*")
_PHRASE = re.compile(
    r"(processing|process|proc\.?|run|due|release|job|order|penalty) "
    r"(times?|dates?|id|name|no|cost)\b",
    re.IGNORECASE,
)
_END = "\x00"


def delimited_grid(text: str, choice: ColumnChoice) -> Grid:
    if declared := _DECLARED.match(text):
        return _split("\n" + text[declared.end() :], declared[1])
    lines = (line.rstrip("\n")[:20_000] for line in StringIO(text) if line.strip(",;\t \n"))
    sample = "\n".join(islice(lines, 60))
    separators = [separator for separator in _SEPARATORS if separator in sample or separator == " "]
    best = max(separators, key=lambda s: _score(_split(sample, s, whole=False), choice))
    grid = _split(text, best)
    if not _score(_split(sample, best, whole=False), choice)[1] and sample.startswith('"'):
        return unpacked(_split(text, ","), choice) or grid
    return grid


def unpacked(grid: Grid, choice: ColumnChoice) -> Grid | None:
    """A CSV that a spreadsheet opened with the wrong separator has each line in one cell."""
    if not grid.rows or any(any(row[1:]) or "\n" in row[0] for row in grid.rows):
        return None
    gaps = (b - a for a, b in zip([1, *grid.numbers], grid.numbers, strict=False))
    text = "".join("\n" * gap + row[0] for gap, row in zip(gaps, grid.rows, strict=True))
    return None if text.lstrip().startswith('"') else delimited_grid(text, choice)


def _score(grid: Grid, choice: ColumnChoice) -> tuple[int, int, int]:
    """A header over numbers first; then rows that agree in width, with each other and with it."""
    widths = Counter(len(row) for row in grid.rows if values_in(row) > 1)
    if not widths:
        return best_header(grid, choice)[0] // 8, 0, 0
    width, rows = widths.most_common(1)[0]
    return best_header(grid, choice)[0], rows, sum(len(row) == width for row in grid.rows)


def _split(text: str, separator: str, whole: bool = True) -> Grid:
    rows = _by_blanks(text, separator) if separator[0] == " " else _by_csv(text, separator, whole)
    kept = ((n, row) for n, row in rows if row and not _RULE.fullmatch("".join(row[:9])[:200]))
    return make_grid(kept, separator=separator[0])


def _by_blanks(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    cell = re.compile(r'"([^"]*)"|(\S+(?: \S+)*)' if separator == "  " else r'"([^"]*)"|(\S+)')
    for number, line in enumerate(StringIO(text), 1):
        if line.isspace():
            continue
        if any(map(str.isdigit, line[:1000])):
            line = re.sub(r"(^|\s)(#|//)\s.*", "", line)
        elif separator == " ":  # a header: keep "due date (h)" in one cell
            line = _PHRASE.sub(r"\1_\2", re.sub(r"\s(?=[(\[])", "", line))
        yield number, [quoted or plain for quoted, plain in cell.findall(line)]


def _by_csv(text: str, separator: str, whole: bool) -> Iterator[tuple[int, list[str]]]:
    # A quote that never closes would swallow the rest of the file, and with it the end mark.
    lines = chain(StringIO(text), [_END] * whole)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    before, start = csv.field_size_limit(MAX_FILE_BYTES + 1), 1
    try:
        for row in reader:
            if row == [_END]:
                return
            spans_lines = reader.line_num > start
            if whole and spans_lines and (row[-1].endswith(_END) or _hides_a_row(row, separator)):
                raise InputError(f"line {start} opens a quote that it does not close; close it")
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {start} is not valid CSV ({error}); save it again") from None
    finally:
        csv.field_size_limit(before)


def _hides_a_row(row: list[str], separator: str) -> bool:
    inner = (line.split(separator) for cell in row for line in cell.split("\n")[1:])
    return any(len(cells) == len(row) and values_in(cells) > 1 for cells in inner)
