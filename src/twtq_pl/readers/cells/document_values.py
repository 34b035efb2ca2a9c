"""Turning the values of a JSON or YAML document into cells and grids."""

from collections.abc import Iterable, Mapping, Sequence

from twtq_pl.readers.cells.grid import Grid, NumberedRow, StoredNumber, check_cell_count, make_grid


class ListCell(str):
    """The cell for a list of plain values. Its text is never a number, even for a list of one."""

    items: list[str]

    def __new__(cls, items: Iterable[object]) -> "ListCell":
        cell = super().__new__(cls, "<list>")
        cell.items = [cell_text(item) for item in items]
        return cell


def cell_text(value: object) -> str:
    """Convert a document value to a cell. Anything but text or a number is shown as its type."""
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(value)
    if value in (None, [], {}):
        return ""
    return ListCell(value) if isinstance(value, list) else f"<{type(value).__name__}>"


def value_grid(value: object, title: str) -> Grid:
    """Convert any document value to a grid.

    A dict of dicts becomes a labelled matrix, and a list of dicts a table under a header. Any
    other dict has a row for each key and its value, and any other list a row for each item.
    """
    rows: list[NumberedRow]
    if isinstance(value, dict) and all(isinstance(row, dict) for row in value.values()):
        (_, header), *body = record_rows(list(value.values()))
        rows = [(0, ["from/to", *header])]
        rows += [(at, [str(key), *row]) for key, (at, row) in zip(value, body, strict=True)]
    elif isinstance(value, dict):
        pairs = enumerate(value.items(), 1)
        rows = [(at, [str(key), cell_text(inner)]) for at, (key, inner) in pairs]
    elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
        rows = record_rows(value)
    else:
        items = value if isinstance(value, list) else [value]
        lists = (item if isinstance(item, list) else [item] for item in items)
        rows = [(at, [*map(cell_text, row)]) for at, row in enumerate(lists, 1)]
    return make_grid(rows, "entry", title)


def record_rows(records: Sequence[Mapping[str, object]]) -> list[NumberedRow]:
    """A header row with every key, followed by a row for each record."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_cell_count(len(records), len(keys))
    rows = ([cell_text(record.get(key)) for key in keys] for record in records)
    return [(0, [*map(str, keys)]), *enumerate(rows, 1)]
