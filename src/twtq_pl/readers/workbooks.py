"""xlsx, xls and ods.

Calamine is compiled code: it lays a sheet out whole, and aborts the process where memory runs out
or a file is damaged in some ways. So it runs in a child process, which is this module as a script.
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
from typing import Any

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_WORKBOOK_BYTES
from twtq_pl.readers.asides import Aside, kind_of
from twtq_pl.readers.error_cells import errors_as_text, errors_in_xls
from twtq_pl.readers.grid import Grid, Typed, make_grid

_CHILD_BYTES = 1 << 30
_CHILD_SECONDS = 60
_UNREADABLE = (
    "cannot open this as a workbook: it is damaged, locked, or has cells too far apart; "
    "copy the table into a new workbook, or save it as CSV"
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def workbook_grids(content: bytes) -> list[Grid]:
    """The sheets that are not hidden."""
    if _unpacked_size(content) > MAX_WORKBOOK_BYTES:
        raise LimitError(
            f"the workbook unpacks to over {MAX_WORKBOOK_BYTES >> 20} MB, the limit; save the "
            "table alone"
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
    sheets = json.loads(child.stdout, parse_float=Typed, parse_int=str)

    def others(own: str) -> Iterator[Aside]:
        """By its name, and by its first row. A hidden sheet has only a name."""
        for name, rows in sheets:
            if name != own and rows != []:
                size = max(len(rows) - 1, 1) if rows else 2
                yield Aside(f"sheet {name!r}", name, size)
                for cell in rows[0][1][:20] if rows and not kind_of(name) else ():
                    yield Aside(f"sheet {name!r}", cell, 1, shown=False)

    return [
        make_grid(
            ((int(n), row) for n, row in rows),
            row_word="row",
            title=f"sheet {name!r}",
            beside=partial(others, name),
        )
        for name, rows in sheets
        if rows is not None
    ]


def _unpacked_size(content: bytes) -> int:
    with suppress(Exception), zipfile.ZipFile(BytesIO(content)) as archive:
        return sum(member.file_size for member in archive.infolist())
    return 0


def _plain(cell: Any) -> Any:
    if isinstance(cell, timedelta):
        seconds = round(abs(cell.total_seconds()))
        sign = "-" * (cell < timedelta(0))
        return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell if isinstance(cell, float) and abs(cell) < 1e300 else str(cell)


def _dump_sheets() -> None:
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
    sheets: list[Any] = []
    for sheet in workbook.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            rows = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for (row, column), text in errors.get(sheet.name, {}).items():
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            filled = ((n, row) for n, row in enumerate(rows, 1) if row.count("") < len(row))
            sheets.append((sheet.name, [(n, [*map(_plain, row)]) for n, row in filled]))
        elif sheet.typ == SheetTypeEnum.WorkSheet:
            sheets.append((sheet.name, None))
    sys.stdout.write(json.dumps(sheets))


if __name__ == "__main__":
    _dump_sheets()
