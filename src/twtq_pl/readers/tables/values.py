"""Building an instance from a table of jobs, and from the set-ups and precedences beside it."""

import re
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_SETUP_LABELS
from twtq_pl.problem.instance import Instance
from twtq_pl.readers.advice import NeedsOptionError
from twtq_pl.readers.cells.dates import parse_date, parse_packed_date
from twtq_pl.readers.cells.grid import Field
from twtq_pl.readers.cells.headers import (
    NUMERIC_ROLES,
    Role,
    includes_setups,
    parse_header,
    unit_of,
)
from twtq_pl.readers.cells.numerals import is_blank, is_zero
from twtq_pl.readers.files import within
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.tables.amounts import (
    Cell,
    common_unit,
    needs_start_date,
    read_dates,
    read_numbers,
)
from twtq_pl.readers.tables.column_choice import ColumnChoice, parse_choice
from twtq_pl.readers.tables.description import describe
from twtq_pl.readers.tables.job_rows import JobTable, find_job_rows
from twtq_pl.readers.tables.layout import Table
from twtq_pl.readers.tables.precedences import find_precedences
from twtq_pl.readers.tables.roles import assign_roles
from twtq_pl.readers.tables.setups import SetupCells, find_setups
from twtq_pl.readers.tables.units import unit_columns

_ZERO = Fraction(0)
_SAMPLE_SIZE = 100


class _ColumnValues(NamedTuple):
    """The exact value of each cell that was read, in one unit of time."""

    by_cell_id: dict[int, Fraction]
    unit: str | None
    reading: list[str]

    def of(self, cells: list[Cell] | list[Cell | None]) -> list[Fraction]:
        """Return the cells' values. A cell that was left out, such as a blank one, counts as 0."""
        return [self.by_cell_id.get(id(cell), _ZERO) for cell in cells]


def instance_from(
    table: Table,
    options: FileOptions,
    file_reading: list[str],
    needs_due_dates: bool,
    setup_file: list[Field] | None = None,
) -> Instance:
    """Build the instance from a table of jobs.

    Args:
        table: The table of jobs.
        options: The user's options for the file.
        file_reading: The lines that say how the file itself was read.
        needs_due_dates: Whether to refuse a table without due dates.
        setup_file: The fields of the file that `--setups` names.
    """
    choice, title = parse_choice(options.columns), table.grid.title
    with within(title) if title else nullcontext():
        jobs = find_job_rows(table, assign_roles(table, choice, needs_due_dates))
        if not jobs.rows:
            raise InputError("found a header and no jobs; add a row for each job")
        jobs = replace(jobs, unit_columns=unit_columns(jobs))
    p, w, d, r = (_cells(jobs, role) for role in NUMERIC_ROLES)
    s, quantities = _cells(jobs, "setup_time"), _cells(jobs, "quantity")
    _check_names(_cells(jobs, "name"))
    fields = list(table.grid.other_fields())
    precedences, precedence_fields, jobs = find_precedences(jobs, fields, choice)
    jobs, setups = _with_setups(jobs, fields, setup_file, choice)
    time_column = jobs.columns["processing_time"]
    if includes_setups(table.label(time_column)) and (_not_zero(s) or setups.used_fields):
        found = f"{table.column_label(time_column)} includes set-ups, so they would count twice"
        raise NeedsOptionError(found, [{"s": "none"}], "give times without them, headed Duration")
    numbers = _read_values(
        p + w + _not_zero(s) + quantities, d, _not_zero(r), setups.distinct(), options
    )
    times = numbers.of(p)
    if quantities:
        times = [time * count for time, count in zip(times, numbers.of(quantities), strict=True)]
    unit, unit_fields = _unit_label(numbers.unit, fields)
    used = {field.label for field in (*setups.used_fields, *precedence_fields, *unit_fields)}
    unused = [field for field in fields if (field.part_of or field.label) not in used]
    unusable: set[Role] = {"setup_time"} if setups.used_fields else set()
    unusable |= {"release_date"} if options.start_date else set()
    reading, notes = describe(jobs, unused + setups.unused_fields, choice, unusable, unit)
    reading += [f"precedences: {field.label}" for field in precedence_fields]
    reading += setups.reading
    if title:
        reading.append(f"from {title}")
    horizon = sum(times) + sum(numbers.of(s)) + max(numbers.of(r), default=0)
    if d and min(numbers.of(d)) > horizon and not setups.used_fields and not options.start_date:
        numbers.reading.insert(0, "no job can be late: check that the due dates are times from 0")
    own, initial = numbers.of(s or setups.own), numbers.of(setups.initial)
    families = setups.families
    setup_times = _setup_table(setups, numbers) or own
    if setups.own_by_family:
        families, initial = jobs.texts(jobs.columns["family"]), initial or own
        setup_times = _family_change_setups(jobs, families, own)
        reading.append("set-ups are paid by the first job, and at each change of family")
    return Instance(
        times,
        numbers.of(w) or None,
        numbers.of(d) or None,
        jobs.names,
        unit,
        [*reading, *file_reading, *numbers.reading],
        [*notes, *setups.notes, *_notes_on_placeholders(d)],
        release_dates=numbers.of(r) or None,
        setup_times=setup_times or None,
        initial_setup_times=initial or None,
        families=families,
        precedences=precedences,
    )


def _with_setups(
    jobs: JobTable, fields: list[Field], setup_file: list[Field] | None, choice: ColumnChoice
) -> tuple[JobTable, SetupCells]:
    """Find the set-ups, and record the column that they refer to as the jobs' families or names."""
    setups = find_setups(jobs, fields, setup_file, choice)
    column = setups.family_column
    if (
        "family" in jobs.columns
        and not setups.matrix
        and (setups.own or "setup_time" in jobs.columns)
    ):
        setups.own_by_family = True
    elif column is None and "family" in jobs.columns and not choice.is_switched_off("setup_time"):
        raise InputError(
            "--columns names a family, but there are no set-ups by family; pass --setups FILE, or "
            "remove the family"
        )
    if column is None:
        return jobs, setups
    # Ids that are the row numbers in another order must not be mistaken for them in the answer.
    if (
        not {"name", "family"} & {*jobs.columns}
        and sorted(jobs.texts(column)) == sorted(jobs.names)
        and "predecessors" not in jobs.columns
    ):
        return _with_setups(
            replace(jobs, columns=jobs.columns | {"name": column}), fields, setup_file, choice
        )
    return replace(jobs, columns=jobs.columns | {"family": column}), setups


def _family_change_setups(
    jobs: JobTable, families: list[str], times: list[Fraction]
) -> dict[str, dict[str, Fraction]]:
    """Build the set-up table in which switching to a family takes that family's set-up time."""
    time_of: dict[str, Fraction] = {}
    for cell, family, time in zip(_cells(jobs, "family"), families, times, strict=True):
        if time_of.setdefault(family, time) != time or not family:
            raise cell.refusal("has jobs with different set-up times", "give each family one")
    if len(time_of) > MAX_SETUP_LABELS:
        raise LimitError(f"found {len(time_of):,} families; use at most {MAX_SETUP_LABELS:,}")
    return {a: {b: time * (a != b) for b, time in time_of.items()} for a in time_of}


def _notes_on_placeholders(due: list[Cell]) -> list[str]:
    """A note if the only negative due date is one such as -1, or if a date is 1970 or earlier."""
    negative = [cell for cell in due if re.match("[-−–(]", cell.text)]
    is_mark = all(re.fullmatch(r".(1|99+)([.,]0+)?\)?", cell.text) for cell in negative)
    old = (cell for cell in due if re.search(r"\b(0001|1753|1899|19[07]0)\b", cell.text))
    marks = negative if negative and is_mark else [cell for cell in old if parse_date(cell.text)]
    advice = "if it means that there is none, give such jobs a date after all the work ends"
    return [f"{cell.located('was read as overdue from the start')}; {advice}" for cell in marks[:1]]


def _cells(jobs: JobTable, role: Role) -> list[Cell]:
    """Each job's cell for the role, or an empty list if no column has that role."""
    if role not in jobs.columns:
        return []
    column = jobs.columns[role]
    header = parse_header(jobs.table.label(column) if jobs.table.header else "")
    # A column such as "Hours", picked as the weight, is not a charge per hour.
    unit = None if role in ("weight", "quantity") and header.role != role else header.unit
    cells = [Cell(jobs.table.grid, row, column, role, unit) for row in jobs.rows]
    units = jobs.texts(jobs.unit_columns[role]) if role in jobs.unit_columns else []
    for job, text in enumerate(units):
        if not unit_of(text) and _not_zero([cells[job]]):
            raise cells[job].refusal(f"has the unit {text[:40]!r}", "give one such as h or min")
        cells[job] = cells[job]._replace(header_unit=unit_of(text))
    return cells


def _not_zero(cells: list[Cell]) -> list[Cell]:
    """Filter out blank and zero cells, which need no unit and may appear among dates."""
    return [cell for cell in cells if not is_blank(cell.text) and not is_zero(cell.text)]


def _read_values(
    plain: list[Cell],
    due: list[Cell],
    release: list[Cell],
    setups: list[Cell],
    options: FileOptions,
) -> _ColumnValues:
    """Read the cells. The due and release dates are either all calendar dates or all numbers."""
    dates, sample = due + release, due[:_SAMPLE_SIZE] + release[:_SAMPLE_SIZE]
    all_packed = bool(sample) and all(parse_packed_date(cell.text) for cell in sample)
    on_calendar = any(parse_date(cell.text) for cell in sample) or (
        all_packed and options.start_date is not None
    )
    numeric = plain if on_calendar else plain + dates
    amounts = read_numbers(sorted(numeric, key=lambda cell: cell.row), options)
    amounts += read_numbers(setups, options)
    unit = common_unit(amounts, options)
    reading = []
    if on_calendar:
        from_start = read_dates(dates, unit, options)
        # An early release date is left out, and so has the value 0.
        kept = [one for one in from_start if one.value >= 0 or one.cell.role != "release_date"]
        amounts += kept
        reading.append(f"times were converted to {unit} from {options.start_date}")
        if len(kept) < len(from_start):
            reading.append("release dates before the start date count as the start date")
    elif options.start_date and dates:
        advice = "write dates as 2027-01-16, or remove --start-date if these are times from 0"
        raise dates[0].refusal("is not a date", advice)
    elif any(amount.unit not in (None, unit) for amount in amounts):
        reading.append(f"times were converted to {unit}")
    numbers = _ColumnValues(
        {id(amount.cell): amount.in_unit(unit) for amount in amounts}, unit, reading
    )
    if not on_calendar:
        total_time = sum(numbers.of([cell for cell in plain if cell.role == "processing_time"]))
        for cells in (due, release):
            packed = cells and all(parse_packed_date(cell.text) for cell in cells[:_SAMPLE_SIZE])
            if packed and min(numbers.of(cells)) > total_time:
                raise needs_start_date(cells[0], "looks like a date")
    return numbers


def _setup_table(
    setups: SetupCells, numbers: _ColumnValues
) -> list[list[Fraction]] | dict[str, dict[str, Fraction]]:
    """The matrix of set-ups as `Instance` takes it, which is empty if there is none."""
    rows = [numbers.of(row) for row in setups.matrix]
    if setups.families is None:
        return rows
    labels = dict.fromkeys(setups.families)
    labelled_rows = (dict(zip(labels, row, strict=True)) for row in rows)
    return dict(zip(labels, labelled_rows, strict=True))


def _unit_label(unit: str | None, fields: list[Field]) -> tuple[str | None, list[Field]]:
    """The unit of time, which a document's key `time_unit` may supply, and that key if it did."""
    for field in fields:
        label = field.content if isinstance(field.content, str) else None
        if field.name == "time_unit" and not field.part_of and unit in (None, label):
            return label, [field]
    return unit, []


def _check_names(cells: list[Cell]) -> None:
    row_of: dict[str, int] = {}
    for cell in cells:
        if not cell.text or cell.text in row_of:
            problem = f"is also in {cell.grid.row_name(row_of.get(cell.text, cell.row))}"
            raise cell.refusal(problem, "rename one", [{"name": "none"}])
        row_of[cell.text] = cell.row
