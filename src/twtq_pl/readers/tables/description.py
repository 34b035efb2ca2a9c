"""Describing how a file was read: each column's role, and notes on data that was not used."""

import re
import shlex
from collections.abc import Iterator
from typing import get_args

from twtq_pl.common.text import IGNORED
from twtq_pl.readers.cells.grid import Field, Grid
from twtq_pl.readers.cells.headers import (
    Role,
    includes_setups,
    is_about_money,
    is_quantity,
    parse_header,
    plain_text,
    unit_of,
)
from twtq_pl.readers.cells.numerals import is_number
from twtq_pl.readers.tables.column_choice import ColumnChoice, format_picks
from twtq_pl.readers.tables.job_rows import JobTable, is_total_label
from twtq_pl.readers.tables.layout import counts_up, filled_cells, is_value, job_count_in
from twtq_pl.readers.tables.unused_fields import (
    column_field,
    is_deadline,
    line_field,
    may_be_a_time,
    short_list,
    topic_of,
)

_DEFAULTS = {"name": "jobs are numbered", "weight": "1 for every job", "due_date": "no column"}
_ADVICE = {
    "release dates": "to use them, give the jobs a column headed release_date",
    "set-up times": (
        "to use them, give the jobs a column headed setup_time, or give a labelled table with "
        "--setups FILE"
    ),
    "precedences": "to use them, give the jobs a column headed predecessors",
    "earliness penalties": "no built-in objective charges for finishing early",
    "machines": "every job is put on one machine",
    "hard deadlines": "a job may finish after its deadline",
    "weights": "to use them, give the jobs a column headed weight",
    "set-up costs": "no built-in objective charges for a set-up",
    "units of time": "to use them, write each after its number, as in 30 min",
}
_EQUIPMENT = re.compile(r"(?!order)(\w+ )?(lin(e|ie|ea|ha)|ligne|cell|station|equipment)( id| no)?")
_MEANINGS = {
    "weight": "weights",
    "release_date": "release dates",
    "setup_time": "set-up times",
    "predecessors": "each job's predecessors",
    "quantity": "numbers of pieces, and the processing times are for one piece",
}


def describe(
    jobs: JobTable, others: list[Field], choice: ColumnChoice, unusable: set[Role], unit: str | None
) -> tuple[list[str], list[str]]:
    """Return the instance's `reading` and `notes`. No note suggests an `unusable` role."""
    table, reading, notes = jobs.table, [], []
    for role in get_args(Role):
        if role not in jobs.columns:
            reading += [f"{role}: {_DEFAULTS[role]}"] if role in _DEFAULTS else []
            continue
        label, header = table.column_label(jobs.columns[role]), table.label(jobs.columns[role])
        reading.append(f"{role}: {label}")
        if role in jobs.unit_columns:
            reading[-1] += f", in the units of {table.column_label(jobs.unit_columns[role])}"
        if role == "due_date" and "hard" in plain_text(header).split():
            notes.append(_note("hard deadlines", [label]))
        elif (extra := parse_header(header).extra_words) and not (
            choice.listed_roles or role in choice.picks
        ):
            notes.append(
                f"{label} was read as the {role}, though its header also says {extra!r}; if it "
                "holds something else, rename it"
            )
    columns = {at: _column(jobs, at) for at in jobs.unused_columns()}
    columns = {at: field for at, field in columns.items() if field.name or field.item_count}
    lines = list(_unused_lines(jobs))
    for fields, heading in (
        (columns.values(), "ignored columns"),
        (lines, "passed over as titles, notes or totals"),
        (others, "passed over beside the jobs"),
    ):
        # Fields that change the problem come first, so that truncation never hides them.
        listed = sorted((one for one in fields if not one.part_of), key=lambda one: not _topic(one))
        if listed:
            reading.append(f"{heading}: {short_list([field.label for field in listed])}")
    if has_setups := includes_setups(table.label(jobs.columns["processing_time"])):
        unusable = {*unusable, "setup_time"}
    for topic, fields in _unread(jobs, [*columns.values(), *lines, *others], unit).items():
        unread = [at for at, field in columns.items() if field in fields]
        options = _options(jobs, unread, choice, unusable) if topic == "other data" else ""
        sheets = (one.name for one in fields if isinstance(one.content, Grid))
        if topic == "set-up times" and has_setups:
            options = "the processing times already include set-ups"
        elif topic == "other data" and not all(map(is_about_money, sheets)):
            options = options or "if it is a table of set-up times, name the sheet Setups"
        notes.append(_note(topic, [field.label for field in fields], options))
    return reading, notes + _notes_on_families(jobs, choice)


def _topic(field: Field) -> str | None:
    if parse_header(field.name).is_sure("weight"):
        return "weights"
    if _EQUIPMENT.fullmatch(plain_text(field.name)):
        return "machines"
    if topic_of(field.name) == "set-up times" and is_about_money(field.name):
        return "set-up costs"
    return "hard deadlines" if is_deadline(field.name) else topic_of(field.name)


def _unread(jobs: JobTable, fields: list[Field], unit: str | None) -> dict[str, list[Field]]:
    """Group by topic the unused fields that need a note: those with a known topic or with data."""
    found: dict[str, list[Field]] = {}
    for field in fields:
        if (topic := _topic(field)) and field.item_count > (topic == "machines"):
            found.setdefault(topic, []).append(field)
        elif _has_other_units(field, unit):
            found.setdefault("units of time", []).append(field)
    noted = {field.part_of or field.label for some in found.values() for field in some}
    for field in fields:
        is_one_machine = _topic(field) == "machines" and len({*field.texts}) <= 1
        if not field.item_count or field.part_of or field.label in noted or is_one_machine:
            continue
        if any(map(is_value, field.texts)) or _names_jobs(jobs, field):
            found.setdefault("other data", []).append(field)
    return found


def _has_other_units(field: Field, unit: str | None) -> bool:
    """Whether the field mostly holds units of time, which differ from each other or from `unit`."""
    texts = {*field.texts[:1000]} - {""}
    units = [one for text in texts if (one := unit_of(text[:20]))]
    is_spelled_out = any(len(text) > 1 for text in texts)  # S and M may be sizes
    return is_spelled_out and 2 * len(units) > len(texts) and len({*units, unit} - {None}) > 1


def _names_jobs(jobs: JobTable, field: Field) -> bool:
    words = (word for text in field.texts for word in (text, *re.split(r"[\s;,|/]+", text[:500])))
    return not set(jobs.names).isdisjoint(words)


def _note(topic: str, labels: list[str], options: str = "") -> str:
    what = {"other data": "holds other data", "machines": "seems to hold several machines"}
    found = (
        f"{what.get(topic, f'seems to hold {topic}')} ({short_list([*dict.fromkeys(labels)], 50)})"
    )
    note = f"the file {found}, and {IGNORED} them"
    return f"{note}; {advice}" if (advice := options or _ADVICE.get(topic)) else note


def _options(jobs: JobTable, columns: list[int], choice: ColumnChoice, unusable: set[Role]) -> str:
    """The values of `--columns` that would use these columns, each with what it would mean."""
    table, column_of = jobs.table, dict[Role, int]()
    for column in columns:  # each role is suggested for the first column that could have it
        header, texts = table.label(column), jobs.texts(column)
        roles: list[Role] = []
        if not all(is_number(text) and text[0] not in "-−(" for text in texts):
            roles = ["predecessors"] if _names_jobs(jobs, _column(jobs, column)) else []
        elif is_quantity(header):
            roles = ["quantity"]
        elif is_about_money(header):
            roles = ["weight"]
        elif may_be_a_time(header) and header not in jobs.names:
            roles = ["weight", "release_date", "setup_time"]
        for role in roles:
            column_of.setdefault(role, column)
    options = [
        f"{_flag(jobs, choice, role, at)} if {table.grid.column_name(at)} holds {_MEANINGS[role]}"
        for role, at in column_of.items()
        if role not in (*jobs.columns, *unusable, *choice.picks)
    ]
    return f"pass {', or '.join(options)}" if options else ""


def _flag(jobs: JobTable, choice: ColumnChoice, role: Role, column: int) -> str:
    """The current `--columns` option, extended to give this column this role."""
    numbers = {used: jobs.table.column_number(at) for used, at in jobs.columns.items()}
    picks = numbers if choice.listed_roles else choice.picks
    value = format_picks({**picks, role: jobs.table.column_number(column)})
    return f"--columns {shlex.quote(value)}"


def _notes_on_families(jobs: JobTable, choice: ColumnChoice) -> list[str]:
    """A note if some column groups the jobs so that each group has one set-up time."""
    if "setup_time" not in jobs.columns or "family" in (*jobs.columns, *choice.picks):
        return []
    times = jobs.texts(jobs.columns["setup_time"])
    for column in jobs.unused_columns():
        labels, header = jobs.texts(column), jobs.table.label(column)
        groups = len({*labels}) == len({*zip(labels, times, strict=True)}) < len(labels)
        if groups and all(labels) and (len({*labels}) > 1 or parse_header(header).role == "family"):
            return [
                "every job pays its own set-up, even after a job of the same "
                f"{jobs.table.column_label(column)}; to pay it only at a change of family, pass "
                f"{_flag(jobs, choice, 'family', column)}"
            ]
    return []


def _column(jobs: JobTable, column: int) -> Field:
    table, grid = jobs.table, jobs.table.grid
    header = table.label(column)
    cells = (grid.cell(row, column) for row in (*jobs.rows, *jobs.skipped_rows))
    field = column_field(repr(header[:60]) if header else grid.column_name(column), header, cells)
    is_index = column == 0 or parse_header(header).role == "name"
    only_numbers_the_rows = is_index and counts_up(jobs.texts(column))
    return field._replace(texts=()) if only_numbers_the_rows else field


def _unused_lines(jobs: JobTable) -> Iterator[Field]:
    """The titles, remarks and totals. A line that is mostly numbers or job names is data."""
    grid, names, heading = jobs.table.grid, set(jobs.names), ""
    for row in (*jobs.table.rows_above, *jobs.skipped_rows):
        cells = filled_cells(grid.rows[row])[:20]
        if row in jobs.table.rows_above and job_count_in(cells) is not None:
            continue
        start = f" {cells[0][:30]!r}" if cells and not is_value(cells[0]) else ""
        field = line_field(grid.row_name(row) + start, " ".join(cells))
        data = sum(is_value(cell) or cell in names for cell in cells)
        if 2 * data >= len(cells) and not any(map(is_total_label, cells)):
            heading = field.name if topic_of(field.name) else heading
            yield field._replace(name=heading or field.name, texts=cells)
        else:
            heading, words = field.name, " ".join(cells).split()
            yield field._replace(texts=[word for word in words if not is_value(word)])
