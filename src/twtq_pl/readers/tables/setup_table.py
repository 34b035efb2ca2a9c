"""Finding a table of set-up times in a grid: a matrix, or rows of from, to and time."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.grid import Field, Grid
from twtq_pl.readers.cells.headers import is_about_money, parse_header, plain_text
from twtq_pl.readers.cells.numerals import is_number, is_zero
from twtq_pl.readers.tables.labels import LabelSet
from twtq_pl.readers.tables.layout import counts_up, filled_cells, row_cells, value_count
from twtq_pl.readers.tables.unused_fields import column_field, topic_of

Place = tuple[int, int]
"""A row and a column of a grid."""

_FROM = re.compile(
    r"\b(from|prev(ious)?|current|old|last|pred\w*|before|source|von|vorganger|desde|origen?|origem|из|от)\b"
    r"|^(de|da|z|od)\b|^(从|從|前)"
)
_TO = re.compile(
    r"\b(to|next|new|following|succ\w*|after|target|nach|nachfolger|hacia|hasta|vers|destino)\b"
    r"|^(a|para|do|na|в|на|к)\b|^(到|至|后|後|次)"
)
_MAX_TITLE_ROWS = 10


@dataclass(frozen=True)
class SetupTable:
    """The position in a grid of the set-up time for each pair of labels."""

    grid: Grid
    sources: list[str]
    """The labels that a set-up leads from. One of them may stand for the initial state."""
    targets: list[str]
    """The labels that a set-up leads to."""
    place_of: Callable[[str, str], Place | None]
    layout: str
    """How the table was read, in words."""
    unit: str | None = None
    captions: Sequence[str] = ()
    """The texts that say what the table holds."""
    unknown_sides: str = ""
    """Captions that seem to label the rows and columns, but do not say which is from or to."""
    unused_columns: Sequence[Field] = ()


def positional_table(grid: Grid, names: list[str], from_document: bool) -> SetupTable | None:
    """Read the grid as an unlabelled matrix with a row and a column for each job, or return None.

    Outside a document, its diagonal must be zero or blank, to distinguish it from other tables.
    """
    size, order = len(names), names
    numbers = filled_cells(grid.rows[0]) if len(grid.rows) == size + 1 else []
    if len(numbers) == size > 1 and counts_up(numbers):  # a header that only numbers the columns
        grid = replace(grid, rows=grid.rows[1:], row_numbers=grid.row_numbers[1:])
        order = numbers if {*numbers} == {*names} else names
    if len(grid.rows) != size:
        return None
    used = sorted({at for row in grid.rows for at, cell in enumerate(row) if cell})
    if len(used) != size or not all(value_count(row[used[0] :]) for row in grid.rows):
        return None
    top = [grid.cell(0, at) for at in used[1:]]
    side = [grid.cell(row, used[0]) for row in range(1, size)]
    if not all(is_number(cell) or (from_document and not cell) for cell in top + side):
        return None
    if not from_document:
        diagonal = [grid.cell(row, at) for row, at in enumerate(used)]
        all_zero = all(re.fullmatch(r"0([.,]0*)?", cell) for cell in diagonal)
        if not (all_zero or not any(map(is_number, diagonal))) or (top == side and counts_up(top)):
            return None
    row_of = {name: row for row, name in enumerate(order)}
    return SetupTable(
        grid,
        names,
        names,
        lambda source, target: (row_of[source], used[row_of[target]]),
        "a matrix in the order of the jobs, from the row's job to the column's",
    )


def labelled_table(grid: Grid) -> SetupTable | None:
    """The labelled matrix or the rows of from, to and time in the grid; None if it has neither."""
    rows = [at for at, row in enumerate(grid.rows) if len(filled_cells(row)) > 1]
    for start, first in enumerate(rows[:_MAX_TITLE_ROWS]):
        rest = rows[start:]
        under_a_header = start > 0 and len(filled_cells(grid.rows[rows[start - 1]])) > 2
        table = _matrix(grid, rest) or _matrix_under_labels(grid, rest)
        # A header that was not understood may give the pairs another order, so it is not a title.
        if not table and not (under_a_header and value_count(grid.rows[first])):
            table = _pairs(grid, rest)
        if table:
            titles = [" ".join(filled_cells(row)) for row in grid.rows[:first]]
            units = [table.unit, *(parse_header(title).unit for title in titles)]
            return replace(
                table, unit=next(filter(None, units), None), captions=[*table.captions, *titles]
            )
        if value_count(grid.rows[first]):  # a row with numbers is never skipped as a title
            break
    return None


def _matrix(grid: Grid, rows: list[int]) -> SetupTable | None:
    """Read these rows as a labelled matrix of set-up times, or return None if they are not one."""
    header_row, *body = rows
    if not body:
        return None
    # The labels are in the first column that is mostly filled. "From" may stand to their left.
    filled = Counter(at for row in body for at, cell in enumerate(grid.rows[row][:100]) if cell)
    left = min((at for at, count in filled.items() if 2 * count > len(body)), default=0)
    sources = [grid.cell(row, left) for row in body]
    known = LabelSet(sources)
    header = row_cells(grid.rows[header_row])[left:] or [""]
    if known.find(header[0]) and len(header) < max(len(grid.rows[row]) for row in body) - left:
        header.insert(0, "")  # R and plain text leave the corner out
    corner, *labels = [*header, ""]
    targets = labels[: labels.index("")]
    if not _are_matrix_labels(corner, targets, sources):
        return None
    is_reversed, unknown_sides = _direction(grid, header_row, left, corner)
    for side, found in (("row", sources), ("column", targets)):
        label, uses = Counter(found).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{grid.title}: {uses} {side}s are labelled {label!r}; keep one")
    width = len(targets) + 1
    for row in body:
        overflows = grid.separator and len(header) == width and grid.cell(row, left + width)
        if overflows or (grid.separator == " " and len(grid.rows[row]) != width):
            raise _wrong_width(grid, row, len(targets))
    row_of = dict(zip(sources, body, strict=True))
    column_of = {label: at for at, label in enumerate(targets, left + 1)}
    if is_reversed:
        sources, targets = targets, sources
    return SetupTable(
        grid,
        sources,
        targets,
        lambda a, b: (row_of[b], column_of[a]) if is_reversed else (row_of[a], column_of[b]),
        "a matrix from the "
        + ("column's label to the row's" if is_reversed else "row's label to the column's"),
        parse_header(corner).unit,
        [corner],
        unknown_sides,
    )


def _matrix_under_labels(grid: Grid, rows: list[int]) -> SetupTable | None:
    """Read a square matrix with a zero diagonal, whose unlabelled rows follow the column order."""
    labels, body = row_cells(grid.rows[rows[0]]), rows[1:]
    if len({*labels} - {""}) != len(body) or any(len(grid.rows[row]) != len(body) for row in rows):
        return None
    if any(is_number(label) or _FROM.search(_words(label)) for label in labels):
        return None
    if not all(is_zero(grid.cell(row, at)) for at, row in enumerate(body)):
        return None
    number = {label: at for at, label in enumerate(labels)}
    return SetupTable(
        grid,
        labels,
        labels,
        lambda source, target: (body[number[source]], number[target]),
        "a matrix from the row to the column, with its rows in the order of its columns",
    )


def _are_matrix_labels(corner: str, targets: list[str], sources: list[str]) -> bool:
    """Whether a grid's first row and first column label a matrix, rather than hold other data."""
    if corner == "from/to":
        return bool(targets)
    if len(targets) < 2 or (is_number(corner) and not counts_up(targets)):
        return False
    known = LabelSet(sources)
    shared = sum(known.find(target) is not None for target in targets)
    if len(targets) == 2 and corner:  # three columns may be from, to and time
        return shared == 2 and len(known.all) == len(sources) and not re.search("[1-9]", corner[:2])
    return 2 * shared >= len(targets)


def _direction(grid: Grid, header_row: int, left: int, corner: str) -> tuple[bool, str]:
    """Return whether the captions say that set-ups go from column to row, and any unclear captions.

    A corner such as "from/to" names the rows and then the columns.
    """
    halves = re.split(r"[\\/|→>]| - ", corner, maxsplit=1)
    if len(halves) != 2:
        halves = re.split(r"[ _-]", corner, maxsplit=1) if _side(corner[:3]) else []
    beside = (cell for row in grid.rows[header_row:] for cell in row[:left] if cell)
    above = (cell for row in grid.rows[:header_row] for cell in row[left + 1 :] if cell)
    of_rows, of_columns = [*halves[:1], *beside], [*halves[1:], *above]
    directions = {_side(text) for text in of_rows} | {-_side(text) for text in of_columns}
    if directions >= {1, -1}:
        raise InputError(
            f"{grid.title}: its captions give both directions; keep only from/to in the corner"
        )
    unknown = directions == {0} and of_rows and of_columns
    return -1 in directions, f"{of_rows[0]!r} and {of_columns[0]!r}" if unknown else ""


def _side(caption: str) -> int:
    """Return 1 if the caption refers to the earlier job, −1 for the later job, and 0 otherwise."""
    words = _words(caption)
    return bool(_FROM.search(words)) - bool(len(caption) > 1 and _TO.search(words))


def _pairs(grid: Grid, rows: list[int]) -> SetupTable | None:
    """Read these rows as a list of from, to and set-up time, or return None if they are not one."""
    header = row_cells(grid.rows[rows[0]])
    has_header = not value_count(header)
    body = rows[1:] if has_header else rows
    if not body or not value_count(grid.rows[body[0]]):
        return None
    if has_header:
        columns = _pair_columns(header)
    else:
        used = sorted({at for row in body for at, cell in enumerate(grid.rows[row]) if cell})
        columns = (used[0], used[1], used[2]) if len(used) == 3 else None
    if columns is None:
        return None
    source, target, time = columns
    pairs = [(grid.cell(row, source), grid.cell(row, target)) for row in body]
    sources, targets = (list(dict.fromkeys(labels)) for labels in zip(*pairs, strict=True))
    if not any(map(LabelSet(sources).find, targets)) and not _FROM.search(_words(header[source])):
        return None
    row_of: dict[tuple[str, str], int] = {}
    others = [at for at, text in enumerate(header) if has_header and text and at not in columns]
    for pair, row in zip(pairs, body, strict=True):
        if grid.separator and any(row_cells(grid.rows[row])[len(header) :]):
            raise _wrong_width(grid, row, 1)
        if grid.cell(row_of.setdefault(pair, row), time) != grid.cell(row, time):
            differing = [
                f" {header[at]!r}"
                for at in others
                if grid.cell(row, at) != grid.cell(row_of[pair], at)
            ]
            raise InputError(
                f"{grid.title}: {grid.row_name(row_of[pair])} and {grid.row_name(row)} give "
                f"different set-ups from {pair[0]!r} to {pair[1]!r}; keep "
                + (f"the rows of one{differing[0]}" if differing else "one")
            )
    sides = [header[source], header[target]] if has_header else ["", ""]
    is_known = any(map(_side, sides)) or max(map(len, sides)) < 2
    return SetupTable(
        grid,
        sources,
        targets,
        lambda *pair: (row_of[pair], time) if pair in row_of else None,
        f"rows with from in column {source + 1}, to in {target + 1} and the time in {time + 1}",
        parse_header(header[time]).unit if has_header else None,
        unknown_sides="" if is_known else " and ".join(map(repr, sides)),
        unused_columns=[
            column_field(f"{grid.title}, {header[at]!r}", "", (grid.cell(row, at) for row in body))
            for at in others
        ],
    )


def _pair_columns(header: list[str]) -> tuple[int, int, int] | None:
    """The columns of from, to and time: by their headers, or in that order if there are three."""
    free = [at for at, text in enumerate(header) if text and not is_about_money(text)]

    def take(fits: Callable[[str], object]) -> int | None:
        found = [at for at in free if fits(header[at])]
        if len(found) != 1:
            return None
        free.remove(found[0])
        return found[0]

    if len({"before", "after"}.intersection(_words(" ".join(header)).split())) == 1:
        return None  # "job, after" could mean the job that comes after, or the one that it follows
    time = take(lambda text: parse_header(text).role in ("setup_time", "processing_time"))
    source = take(lambda text: _FROM.search(_words(text)))
    target = take(lambda text: len(text) > 1 and _TO.search(_words(text)))
    if time is None:
        time = take(lambda text: topic_of(text) == "set-up times")
    found = [source, target, time]
    if None in found and found.count(None) != len(free):
        return None
    source, target, time = (free.pop(0) if at is None else at for at in found)
    return source, target, time


def _wrong_width(grid: Grid, row: int, time_count: int) -> InputError:
    return InputError(
        f"{grid.title}: {grid.row_name(row)} has {len(grid.rows[row])} cells, which do not fit "
        f"the header's {time_count} for times; fill in what is missing, and quote any cell that "
        "holds a separator"
    )


def _words(text: str) -> str:
    return plain_text(text[:100])
