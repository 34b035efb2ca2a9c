"""How a table was read: which column was what, and all that was passed over."""

from twtq_pl.readers.asides import Aside, caveats, kind_of, of_cells, of_text, some, unread_weights
from twtq_pl.readers.headers import Role
from twtq_pl.readers.layout import Table, count_in, filled_in
from twtq_pl.readers.numerals import is_error
from twtq_pl.readers.roles import label

_ABSENT = {"name": "jobs are numbered", "weight": "1 for every job"}
_WIDEST = 1000


def description(
    table: Table, columns: dict[Role, int], jobs: list[int], passed: list[int]
) -> tuple[list[str], list[str]]:
    """An instance's `reading` and its `notes`."""
    grid = table.grid
    lines = [
        f"{role}: {label(table, columns[role]) if role in columns else _ABSENT[role]}"
        for role in ("name", "processing_time", "weight", "due_date", "release_date")
        if role in columns or role in _ABSENT
    ]
    ignored: list[Aside] = []
    for at in range(min(max(len(table.labels), *(len(grid.rows[row]) for row in jobs)), _WIDEST)):
        header = table.labels[at] if at < len(table.labels) else ""
        if at not in columns.values():
            name = repr(header[:60]) if header else grid.column_name(at)
            cells = of_cells(name, header, (grid.cell(row, at) for row in (*jobs, *passed)))
            ignored += [cells] if header or cells.kinds else []
    titles = [row for row in table.above if count_in(filled_in(grid.rows[row])) is None]
    rows = [
        of_text(grid.row_name(row), " ".join(filled_in(grid.rows[row])[:20]))
        for row in (*titles, *passed)
    ]
    beside = list(grid.beside())
    for asides, what in (
        (ignored, "ignored columns"),
        (rows, "passed over as titles, notes or totals"),
        (beside, "passed over beside the jobs"),
    ):
        # What changes the problem comes first, so that a long list never hides it.
        shown = sorted((one for one in asides if one.shown), key=lambda one: not kind_of(one.name))
        lines += [f"{what}: {some([one.label for one in shown])}"] * bool(shown)
    notes = caveats([*ignored, *rows, *beside])
    if "weight" not in columns:
        notes += unread_weights([*beside, *(one for one in ignored if is_error(one.name))])
    return lines, notes
