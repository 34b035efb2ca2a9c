"""Reading one jobs file into an instance. The format is detected from the file's content."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import islice
from os import PathLike, fspath
from pathlib import Path
from typing import TypeVar, Unpack

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_JOBS
from twtq_pl.problem.instance import Instance
from twtq_pl.readers.advice import NeedsOptionError, NeedsUserChoiceError, full_message, in_keywords
from twtq_pl.readers.cells.grid import Field, Grid
from twtq_pl.readers.cells.headers import is_about_money, parse_header, parse_headers
from twtq_pl.readers.files import decode, read_bytes, within
from twtq_pl.readers.formats.benchmarks import benchmark_tables, cicirello_table, job_count_remedies
from twtq_pl.readers.formats.delimited import delimited_grid, split_single_column
from twtq_pl.readers.formats.documents import document_grids
from twtq_pl.readers.formats.markup import parse_encoded_document
from twtq_pl.readers.formats.workbooks import is_workbook, workbook_grids
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.tables.column_choice import ColumnChoice, parse_choice
from twtq_pl.readers.tables.headerless import headerless_table
from twtq_pl.readers.tables.layout import Table, table_with_one_known_column, tables_in, value_count
from twtq_pl.readers.tables.setup_table import labelled_table
from twtq_pl.readers.tables.unused_fields import short_list, topic_of
from twtq_pl.readers.tables.values import instance_from
from twtq_pl.settings.keywords import FileKeywords
from twtq_pl.settings.options import validated
from twtq_pl.settings.signatures import with_keywords

Item = TypeVar("Item")
_Build = Callable[[Table, FileOptions, list[str]], Instance]
"""Builds the instance from a table, the options, and the `reading` lines for the file itself."""
_LEKIN = re.compile(
    r"^[ \t]*(Oper:[ \t]+\S.*;|Workcenter:\s|RGB:\s+\d+;\d)", re.MULTILINE | re.IGNORECASE
)


@with_keywords(FileKeywords, FileOptions)
def read_instance(path: str | PathLike[str], **options: Unpack[FileKeywords]) -> Instance:
    """Read the jobs in a CSV, TSV, text, JSON, YAML, xlsx, xls, ods, AMPL or benchmark file.

    The instance's `reading` says which column was read as what. Release dates, set-ups and
    precedences are read too. A file without due dates serves the objectives that need none.

    Args:
        path: The file.

    >>> _ = Path("two.csv").write_text("job,p,w,d\\nA,3,1,2\\nB,1,2,1\\n")
    >>> twtq.read_instance("two.csv")
    <Instance: 2 jobs (A, B)>
    """
    try:
        instance = read_file(path, options, needs_due_dates=False)
    except InputError as error:
        error.args = (in_keywords(str(error)),)
        raise
    for remarks in ("reading", "notes"):  # the class is frozen
        vars(instance)[remarks] = tuple(map(in_keywords, getattr(instance, remarks)))
    return instance


def read_file(
    path: str | PathLike[str], options: Mapping[str, object], needs_due_dates: bool
) -> Instance:
    """Like `read_instance`, for a caller that knows whether the objective needs due dates.

    If it does, the error for a file without them names the columns that could hold them.
    """
    given = dict(options)
    if isinstance(start := given.get("start_date"), date):
        given["start_date"] = start.isoformat()
    if isinstance(setups := given.get("setups"), PathLike):
        given["setups"] = fspath(setups)
    checked = validated(FileOptions, given)
    with within(path):
        return from_bytes(read_bytes(Path(path)), checked, needs_due_dates)


def from_bytes(content: bytes, options: FileOptions, needs_due_dates: bool = True) -> Instance:
    """Read the jobs in a file's content. An error suggests only options that were tried on it."""
    build = _builder(needs_due_dates, options.setups)
    if is_workbook(content):
        read = partial(_from_sheets, build, *workbook_grids(content))
    else:
        read = partial(_from_text, build, content)
    try:
        return read(options)
    except NeedsOptionError as error:
        raise InputError(full_message(error, read, options)) from None


def from_records(
    value: object, needs_due_dates: bool = True, setups: str | None = None
) -> Instance:
    """Read the jobs that are listed in a config, where `setups` is the only file option."""
    options = validated(FileOptions, {})
    build = _builder(needs_due_dates, setups)
    try:
        return build(_chosen_table(list(document_grids(value)), options), options, [])
    except NeedsOptionError as error:
        advice = error.file_advice or "give each job the keys processing_time, weight and due_date"
        raise InputError(f"{error}; {advice}") from None


def _builder(needs_due_dates: bool, setups: str | None) -> _Build:
    """Bind `instance_from` to the set-up file, which is parsed once for all the options tried."""
    build = partial(instance_from, needs_due_dates=needs_due_dates)
    if setups is None:
        return build
    with within(setups):
        fields = cache(partial(_setup_fields, setups, read_bytes(Path(setups))))
    return lambda table, options, reading: build(
        table, options, reading, setup_file=fields(options.code_page)
    )


def _setup_fields(path: str, content: bytes, code_page: str | None) -> list[Field]:
    """The sheets or keys that may hold the set-up times, or else one field for the whole file."""
    with within(path):
        if is_workbook(content):
            fields = []
            for sheet in workbook_grids(content)[0]:
                grid = split_single_column(sheet, ColumnChoice()) or sheet
                fields.append(Field(f"{path}, {sheet.title}", sheet.title, content=grid))
            return fields
        document, _ = parse_encoded_document(content, code_page)
        if isinstance(document, dict):
            keys = [key for key in document if len(key) > 2 and topic_of(key) == "set-up times"]
            if keys:
                return [Field(f"{path}, {key!r}", key, content=document[key]) for key in keys]
        if not isinstance(document, list | dict):
            document = delimited_grid(decode(content, code_page)[0], ColumnChoice())
        return [Field(path, "", content=document)]


def _from_sheets(
    build: _Build, sheets: list[Grid], reading: list[str], options: FileOptions
) -> Instance:
    if options.job_count:
        raise InputError("this is a workbook, not a file of plain numbers; remove --job-count")
    choice = parse_choice(options.columns)
    grids = [
        replace(
            split_single_column(sheet, choice) or sheet,
            row_word="row",
            title=sheet.title,
            other_fields=sheet.other_fields,
        )
        for sheet in sheets
    ]
    return build(_chosen_table(grids, options), options, reading)


def _from_text(build: _Build, content: bytes, options: FileOptions) -> Instance:
    """Read a text file as a benchmark format, as JSON or YAML, or else as a delimited table."""
    choice = parse_choice(options.columns)
    text, reading = decode(content, options.code_page)
    if table_makers := benchmark_tables(text, options):
        return build(_chosen_instance(table_makers, options)(), options, reading)
    if table := cicirello_table(text):
        return build(_chosen_instance([table], options), options, reading)
    if text.lstrip()[:14].lower().startswith(("<?xml", "<html", "<!doctype", "<table", "%pdf")):
        raise InputError("this is a web page, XML or PDF; save the table as CSV or xlsx")
    if _LEKIN.search(text[:100_000]):
        raise InputError(
            "this is a LEKIN file, which is not read; write its jobs as a table under the header "
            "job,processing_time,weight,due_date"
        )
    document, reading = parse_encoded_document(content, options.code_page)
    grids = list(islice(document_grids(document), MAX_JOBS))
    if not grids and text.lstrip().startswith("{"):
        raise InputError('found no jobs in this JSON; write them as {"p": [7, 3], "d": [12, 9]}')
    try:
        table = _chosen_table(grids or [delimited_grid(text, choice)], options)
        return build(table, options, reading)
    except InputError as error:
        if options.columns:
            raise
        raise _with_job_counts_to_try(error, text) from None


def _with_job_counts_to_try(error: InputError, text: str) -> InputError:
    """Return an error that suggests `--job-count` values, if `text` may be in OR-Library's layout.

    For any other text, return `error` unchanged.
    """
    likely, unlikely = job_count_remedies(text)
    if not likely and (not unlikely or isinstance(error, LimitError)):
        return error
    as_a_table = error.remedies[:2] if isinstance(error, NeedsOptionError) else ()
    return NeedsOptionError(
        f"found {len(text.split()):,} numbers and no header, so the column order is unknown",
        [*likely[:2], *as_a_table, *unlikely],
        "add a header such as p,w,d",
        ": pass",
    )


def _chosen_table(grids: list[Grid], options: FileOptions) -> Table:
    """Choose the table of jobs, preferring tables with a recognised header."""
    choice = parse_choice(options.columns)
    if tables := [table for grid in grids for table in tables_in(grid, choice)]:
        tables = [table for table in tables if _may_hold_jobs(table)] or tables
        # A sheet of remarks may mention a duration and a weight, but has no rows of numbers.
        numeric = [t for t in tables if any(value_count(t.grid.rows[row]) > 1 for row in t.body)]
        tables = numeric or tables
        places = [f"{t.grid.title} {t.grid.row_name(t.body.start - 1)}".strip() for t in tables]
        return _chosen_instance(tables, options, places)
    wide = [grid for grid in grids if any(value_count(row) > 1 for row in grid.rows)]
    grids = wide or [grid for grid in grids if table_with_one_known_column(grid)] or [Grid([], [])]
    likely = [grid for grid in grids if not (topic_of(grid.title) or is_about_money(grid.name))]
    if not options.columns:  # a sheet of times is then reported as apart from the jobs
        likely = [g for g in likely if parse_header(g.name).role != "processing_time"] or likely
    if len(likely) == 1 and not options.instance:
        grids = likely
    grid = _chosen_instance(grids, options, [grid.title for grid in grids])
    may_have_header = not (wide and options.columns) and not is_about_money(grid.name)
    table = table_with_one_known_column(grid) if may_have_header else None
    return table or headerless_table(grid, choice)


def _may_hold_jobs(table: Table) -> bool:
    """Return False for a table of set-ups or precedences, even if it is headed job and time."""
    has_due_dates = any(header.role == "due_date" for header in parse_headers(table.header))
    is_other_data = topic_of(table.grid.title) in ("set-up times", "precedences")
    return not is_other_data or (has_due_dates and labelled_table(table.grid) is None)


def _chosen_instance(
    items: Sequence[Item], options: FileOptions, places: Sequence[str] = ()
) -> Item:
    """Return the item that `--instance` selects, or the only item."""
    if options.instance is None and len(items) > 1:
        found = f"tables (at {short_list(places)})" if places else "instances"
        raise NeedsUserChoiceError(
            f"found {len(items):,} {found}; choose one with --instance 1 to {len(items)}"
        )
    if (options.instance or 1) > len(items):
        raise InputError(f"instance is {options.instance}; use 1 to {len(items)}")
    return items[(options.instance or 1) - 1]
