"""Finding the cells of a workbook whose formula failed or was never computed.

Calamine reads such cells as empty, so a job whose cells all failed would be lost silently.
"""

import re
import zipfile
from io import BytesIO, StringIO

_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*\bt=["'])e(["'])""")
_XLSX_UNSAVED = re.compile(
    rb'<c((?: (?!t="str")[\w:]+="[^"<>]*")*)>'
    rb"<f>(?!SUM\(|SUBTOTAL\(|AVERAGE\()([^<]+)</f>(?:<v ?/>|<v></v>)?</c>"
)
_ODS_ERROR = re.compile(rb'<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>')


def errors_as_text(workbook: bytes) -> bytes:
    """Rewrite each failed or uncomputed cell of an xlsx or ods workbook as text."""
    changed = BytesIO()
    with zipfile.ZipFile(BytesIO(workbook)) as source, zipfile.ZipFile(changed, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            part = source.read(name)
            if name == "content.xml":
                part = _ODS_ERROR.sub(_ods_text, part)
            elif "worksheets/" in name:
                part = _XLSX_UNSAVED.sub(_xlsx_text, _XLSX_ERROR.sub(rb"\1str\2", part))
            target.writestr(name, part)
    return changed.getvalue()


def errors_in_xls(workbook: bytes) -> dict[str, dict[tuple[int, int], str]] | None:
    """The text of each error cell, by sheet name and by zero-based row and column.

    Returns None if xlrd cannot open the workbook, as happens with some that Calamine reads.
    """
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=workbook, logfile=StringIO(), ignore_workbook_corruption=True
        )
    except Exception:  # xlrd's errors have no common base class
        return None
    return {
        sheet.name: {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _xlsx_text(cell: re.Match[bytes]) -> bytes:
    return b'<c%s t="str"><v>=%s</v></c>' % (re.sub(rb' t="\w*"', b"", cell[1]), cell[2])


def _ods_text(tag: re.Match[bytes]) -> bytes:
    bare = re.sub(rb'\s(office|calcext):[\w-]*value[\w-]*="[^"]*"', b"", tag[0])
    return bare.replace(b"<table:table-cell", b'<table:table-cell office:value-type="string"')
