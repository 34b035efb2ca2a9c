"""Parsing xlsx, xls and ods workbooks into a grid for each sheet.

Calamine is compiled code: it allocates a whole sheet at once, and aborts the process when memory
runs out or on some damaged files. It therefore runs in a child process (this module as a script).
"""

import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, time, timedelta
from functools import partial
from io import BytesIO

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_WORKBOOK_BYTES
from twtq_pl.readers.cells.grid import Field, Grid, StoredNumber, make_grid
from twtq_pl.readers.formats.error_cells import errors_as_text, errors_in_xls
from twtq_pl.readers.tables.unused_fields import topic_of

_CHILD_BYTES = 1 << 30
_CHILD_SECONDS = 60
_ERRORS_NOT_CHECKED = (
    "this xls is irregular, so cells with errors such as #N/A were read as empty; check the number "
    "of jobs"
)
_UNREADABLE = (
    "cannot open this as a workbook: it is damaged, locked, or has cells too far apart; "
    "copy the table into a new workbook, or save it as CSV"
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(content: bytes) -> tuple[list[Grid], list[str]]:
    """Return a grid for each visible sheet, and any lines for the instance's `reading`."""
    if _unpacked_size(content) > MAX_WORKBOOK_BYTES:
        raise LimitError(
            f"the workbook unpacks to over {MAX_WORKBOOK_BYTES >> 20} MB, the limit; save the "
            "table in a file of its own"
        )
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=content,
            capture_output=True,
            timeout=_CHILD_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError:
        raise InputError(_UNREADABLE) from None
    sheets: dict[str, Grid | None] = {}
    printed = json.loads(child.stdout, parse_float=StoredNumber, parse_int=str)
    for name, rows in printed["sheets"]:
        if rows is None:
            sheets[name] = None
        else:
            sheets[name] = make_grid(
                ((int(number), row) for number, row in rows),
                row_word="row",
                title=f"sheet {name!r}",
                other_fields=partial(_other_sheets, sheets, name),
            )
    reading = [] if printed["errors_checked"] else [_ERRORS_NOT_CHECKED]
    return [grid for grid in sheets.values() if grid is not None], reading


def _other_sheets(sheets: dict[str, Grid | None], own_name: str) -> Iterator[Field]:
    """Describe the sheets other than `own_name`, which may hold set-ups or other data.

    Each sheet gives one `Field`. If `topic_of` does not recognise its name, each of the first
    cells of its top row gives one too. A hidden sheet's grid is None, so only its name is used.
    """
    for name, grid in sheets.items():
        label = f"sheet {name!r}"
        if grid is None:
            yield Field(label, name, texts=["1"])  # a hidden sheet may hold numbers
        elif name != own_name and grid.rows:
            cells = [cell for row in grid.rows[:200] for cell in row[:100]]
            yield Field(label, name, max(len(grid.rows) - 1, 1), content=grid, texts=cells)
            if not topic_of(name):
                yield from (Field(label, cell, 1, part_of=label) for cell in grid.rows[0][:20])


def _unpacked_size(content: bytes) -> int:
    with suppress(Exception), zipfile.ZipFile(BytesIO(content)) as archive:
        return sum(member.file_size for member in archive.infolist())
    return 0


def _as_json(cell: object) -> int | float | str:
    """A cell as a number, or as text that the parsers of durations and dates understand."""
    if isinstance(cell, timedelta):
        seconds = round(abs(cell.total_seconds()))
        sign = "-" if cell < timedelta(0) else ""
        return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell if isinstance(cell, float) and abs(cell) < 1e300 else str(cell)


def _print_sheets() -> None:
    """In the child process, read a workbook from standard input and print its sheets as JSON."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # a lower limit is in force already
            resource.setrlimit(resource.RLIMIT_DATA, (_CHILD_BYTES, _CHILD_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    content = sys.stdin.buffer.read()
    zipped = content.startswith(b"PK")
    workbook = CalamineWorkbook.from_filelike(
        BytesIO(errors_as_text(content) if zipped else content)
    )
    errors = {} if zipped else errors_in_xls(content)
    sheets: list[tuple[str, object]] = []
    for sheet in workbook.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for (row, column), text in (errors or {}).get(sheet.name, {}).items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            filled = ((n, row) for n, row in enumerate(rows, 1) if row.count("") < len(row))
            sheets.append((sheet.name, [(n, [*map(_as_json, row)]) for n, row in filled]))
        elif sheet.typ == SheetTypeEnum.WorkSheet:
            sheets.append((sheet.name, None))
    sys.stdout.write(json.dumps({"sheets": sheets, "errors_checked": errors is not None}))


if __name__ == "__main__":
    _print_sheets()
