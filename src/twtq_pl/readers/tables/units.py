"""Reading a column that gives the unit of time of another column, row by row."""

import re

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.headers import Role, parse_header, plain_text, unit_of
from twtq_pl.readers.cells.numerals import is_number, is_zero
from twtq_pl.readers.tables.job_rows import JobTable

_UNIT = re.compile(r"\b(u ?o? ?m|unit[sea]?( of \w+)?|\w*einheit|unidade?|jednostka)\b|单位|単位")
_TIMES = ("processing_time", "setup_time", "due_date", "release_date")


def unit_columns(jobs: JobTable) -> dict[Role, int]:
    """Find the column of units for each role that has one, by its header or else its position."""
    table, found = jobs.table, dict[Role, int]()
    for column in jobs.unused_columns():
        subject, is_headed_unit = _UNIT.subn("", plain_text(table.label(column)))
        texts = jobs.texts(column) if is_headed_unit else []
        if not any(unit_of(text) and text.lower() != "m" for text in texts):  # m may be metres
            continue
        times = {
            at: role
            for role, at in jobs.columns.items()
            if role in _TIMES and role not in found
            if any(is_number(text) and not is_zero(text) for text in jobs.texts(at))
        }
        if subject.strip():
            owners = [at for at in times if times[at] == parse_header(subject).role]
        elif column - 1 in jobs.unused_columns() and table.has_values(column - 1):
            continue  # the units may be that column's, so they get a note
        elif column - 1 in times and (found or times[column - 1] == "processing_time"):
            owners = [column - 1]
        else:
            owners = list(times)
        owners = [at for at in owners if not parse_header(table.label(at)).unit]
        if len(owners) > 1 and len({*map(unit_of, texts)}) > 1:
            raise InputError(
                f"{table.column_label(column)} could give the units of "
                f"{' or '.join(map(table.column_label, owners))}; write each unit after its "
                "number, as in 30 min, and remove that column"
            )
        if owners:
            found[times[min(owners)]] = column
    return found
