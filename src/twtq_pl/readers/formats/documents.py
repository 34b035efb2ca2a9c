"""Finding the tables in a JSON or YAML document: records, columns or rows, at any depth."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TypeGuard

from twtq_pl.errors import InputError
from twtq_pl.limits import MAX_ROWS, MAX_YAML_DEPTH
from twtq_pl.readers.cells.document_values import cell_text, record_rows
from twtq_pl.readers.cells.grid import (
    Field,
    Grid,
    NumberedRow,
    StoredNumber,
    check_cell_count,
    make_grid,
    too_many,
)
from twtq_pl.readers.cells.headers import (
    NUMERIC_ROLES,
    is_initial_setup,
    names_pairs_of_jobs,
    parse_header,
    parse_headers,
)
from twtq_pl.readers.cells.numerals import is_number
from twtq_pl.readers.formats.ampl import AmplDocument
from twtq_pl.readers.tables.unused_fields import key_fields, topic_of

_JOB_COUNT_KEY = re.compile(
    r"n|count|(n|num|number_?of)_?(jobs|tasks)|job_?count", flags=re.IGNORECASE
)
_FRACTION = re.compile(r"-?[0-9]{1,61}/[1-9][0-9]{0,60}")
_STORED_NUMBERS = (
    *("processing_times", "weights", "due_dates"),
    *("release_dates", "setup_times", "initial_setup_times"),
)
_TIMES = {"processing_time", "due_date"}
_Container = tuple[list[object] | dict[str, object], set[str]]
"""A list or dict on the path from the document's root to the jobs, and its keys that hold them."""


def document_grids(
    value: object,
    title: str = "",
    declared_count: str | None = None,
    containers: tuple[_Container, ...] = (),
) -> Iterator[Grid]:
    """Yield a grid for each part of `value` that is shaped like a table."""
    if not isinstance(value, list | dict) or len(containers) > MAX_YAML_DEPTH:
        return
    if len(value) > MAX_ROWS:
        raise too_many(f"{len(value):,} entries")
    if isinstance(value, dict) and "settings" in value and _is_stored_instance(value.get("jobs")):
        # This is a stored run or the output of --json, whose timetable is not another instance.
        yield from document_grids(value["jobs"], "jobs")
        return
    if _is_stored_instance(value):
        value = _with_exact_fractions(value)
    counts = (cell_text(inner) for key, inner in _items(value) if _JOB_COUNT_KEY.fullmatch(key))
    declared_count = next((count for count in counts if count.isdecimal()), declared_count)
    rows = _rows_of_list(value) if isinstance(value, list) else _rows_of_dict(value)
    if isinstance(value, dict):
        keys_with_jobs = {*rows[0][1], *(row[0] for _, row in rows if row)} if rows else set()
        _check_no_separate_column(value, keys_with_jobs)
        if rows:
            containers = (*containers, (value, keys_with_jobs | {"columns", "data"}))
    if rows:
        if declared_count is not None:
            rows.insert(0, (0, [declared_count]))
        yield make_grid(rows, "entry", title, other_fields=partial(_other_fields, containers))
        return
    for key, inner in _items(value):
        place = f"{title}.{key}" if title else key
        yield from document_grids(inner, place, declared_count, (*containers, (value, {key})))


def _with_exact_fractions(value: dict[str, object]) -> dict[str, object]:
    """Mark strings such as "28/5" as numbers, under the numeric keys of a stored run.

    Anywhere else such a string may be a date.
    """

    def marked(inner: object) -> object:
        if isinstance(inner, dict):
            return {key: marked(part) for key, part in inner.items()}
        if isinstance(inner, list):
            return [marked(part) for part in inner]
        is_fraction = isinstance(inner, str) and "/" in inner and _FRACTION.fullmatch(inner)
        return StoredNumber(inner) if is_fraction else inner

    return {key: marked(inner) if key in _STORED_NUMBERS else inner for key, inner in value.items()}


def _is_stored_instance(value: object) -> TypeGuard[dict[str, object]]:
    return isinstance(value, dict) and value.keys() >= {"names", "processing_times"}


def _items(value: list[object] | dict[str, object]) -> Iterator[tuple[str, object]]:
    """The keys and values of a dict, or the numbers from 1 and the items of a list."""
    pairs: Iterable[tuple[object, object]]
    pairs = value.items() if isinstance(value, dict) else enumerate(value, 1)
    return ((str(key), inner) for key, inner in pairs)


def _other_fields(containers: tuple[_Container, ...]) -> Iterator[Field]:
    """Yield the containers' entries other than the jobs, job counts and other instances."""
    for value, keys_with_jobs in containers:
        for key, inner in _items(value):
            if key in keys_with_jobs or _JOB_COUNT_KEY.fullmatch(key) or _holds_jobs(inner):
                continue
            if isinstance(value, dict):
                yield from key_fields(key, inner, is_readable=not isinstance(value, AmplDocument))
            elif isinstance(inner, dict):
                for name, part in _items(inner):
                    yield from key_fields(name, part)
            else:
                yield from key_fields(f"entry {key}", inner)


def _holds_jobs(value: object, depth: int = 0) -> bool:
    if not isinstance(value, list | dict) or depth > 3:
        return False
    # Capital P and D are more likely to be the names of jobs than headers.
    names = [name for name in islice(value, 100) if isinstance(name, str) and name not in "PD"]
    if {parse_header(name).role for name in names} >= _TIMES or "processing_times" in names:
        return True
    return any(_holds_jobs(inner, depth + 1) for _, inner in islice(_items(value), 20))


def _check_no_separate_column(value: dict[str, object], keys_with_jobs: set[str]) -> None:
    """Refuse weights or release dates that are outside the table of jobs, and would be missed."""
    for key, inner in _items(value):
        if isinstance(inner, list | dict) and inner and key not in keys_with_jobs:
            header = parse_header(key)
            if header.is_sure("weight") or header.is_sure("release_date"):
                raise InputError(f"{key!r} is separate from the jobs; give each job its own value")


def _rows_of_list(value: list[object]) -> list[NumberedRow]:
    """The rows for a list of rows or of records; an empty list if it is neither."""
    rows = [item for item in value if _is_flat_list(item)]
    if rows and len(rows) == len(value):
        return [(at, [*map(cell_text, row)]) for at, row in enumerate(rows, 1)]
    single_keys = [item for item in value if isinstance(item, dict) and len(item) == 1]
    if len(single_keys) == len(value):  # as in "- Gear: {p: 7}"
        names = [key for item in single_keys for key in item]
        records = [record for item in single_keys for record in item.values()]
        has_lists = any(isinstance(record, list) for record in records)
        if not has_lists and (named_rows := _rows_of_records(records, names)):
            return named_rows
    return _rows_of_records(value)


def _rows_of_dict(value: dict[str, object]) -> list[NumberedRow]:
    """The rows for a dict of columns, of rows or of records; an empty list for any other dict."""
    data, is_ampl = value.get("data"), isinstance(value, AmplDocument)
    if _is_flat_list(value.get("columns")) and isinstance(data, list):  # pandas' "split" layout
        return [(at - 1, row) for at, row in _rows_of_list([value["columns"], *data])]
    value = {key: inner for key, inner in value.items() if not is_initial_setup(key)}
    lists = {key: inner for key, inner in value.items() if _is_flat_list(inner)}
    known_count = sum(parse_header(key).role in ("name", *NUMERIC_ROLES) for key in lists)
    has_other_role = any(parse_header(key).role for key in value if key != "processing_times")
    if is_ampl or known_count > 1 or ("processing_times" in lists and has_other_role):
        columns = lists if is_ampl else lists | _lists_of_predecessors(value)
        return _rows_of_columns(columns, _values_for_every_job(value, columns))
    if len(lists) == len(value):
        return [(at, [key, *map(cell_text, row)]) for at, (key, row) in enumerate(lists.items(), 1)]
    dicts = {key: inner for key, inner in value.items() if isinstance(inner, dict)}
    by_job = {key: inner for key, inner in dicts.items() if _is_flat_list([*inner.values()])}
    roles = {header.role for header in parse_headers([*by_job][:100])}
    if roles >= _TIMES or "processing_times" in by_job:
        return _rows_of_records(list(by_job.values()), list(by_job))
    if len(dicts) == len(value):
        return _rows_of_records(list(dicts.values()), list(dicts))
    return []


def _rows_of_columns(
    columns: dict[str, list[object]], constants: dict[str, object]
) -> list[NumberedRow]:
    length = max(map(len, columns.values()))
    check_cell_count(length, len(columns) + len(constants))
    _check_optional_columns(columns)
    if len(columns) + len(constants) == 1:  # a header needs two known columns
        columns = {**columns, "job": list(range(1, length + 1))}
    rows = [(0, [*columns, *constants])]
    for at in range(length):
        cells = [column[at] if at < len(column) else None for column in columns.values()]
        rows.append((at + 1, [*map(cell_text, [*cells, *constants.values()])]))
    return rows


def _lists_of_predecessors(value: dict[str, object]) -> dict[str, list[object]]:
    """The keys whose value has a list of predecessors for each job, and so is a column."""
    return {
        key: inner
        for key, inner in value.items()
        if isinstance(inner, list)
        and parse_header(key).role == "predecessors"
        and not names_pairs_of_jobs(key)
    }


def _check_optional_columns(columns: dict[str, list[object]]) -> None:
    """Refuse an optional column of the wrong length, since missing values would go unnoticed."""
    roles = {key: parse_header(key).role for key in columns}
    times = [column for key, column in columns.items() if roles[key] == "processing_time"]
    for key, column in columns.items():
        is_optional = roles[key] in ("release_date", "setup_time", "predecessors")
        if is_optional and times and len(column) not in (0, len(times[0])):
            raise InputError(
                f"{key!r} has {len(column):,} values for {len(times[0]):,} jobs; give one for each"
            )


def _values_for_every_job(value: dict[str, object], columns: Iterable[str]) -> dict[str, object]:
    """The scalars next to the columns that apply to every job, as in `"d": 30`."""
    present = {None, "name", "family", "predecessors", *(parse_header(key).role for key in columns)}
    return {
        key: inner
        for key, inner in value.items()
        if is_number(cell_text(inner))
        and parse_header(key).role not in present
        and parse_header(key).strength == "sure"
    }


def _rows_of_records(items: Sequence[object], names: Sequence[str] = ()) -> list[NumberedRow]:
    """A header and a row for each record; an empty list if the items are not a table's records."""
    records = [item if isinstance(item, dict) else {} for item in items]
    is_nested = [isinstance(inner, list | dict) for record in records for inner in record.values()]
    if all(is_nested):
        return []
    keys = dict.fromkeys(key for record in records for key in record)
    has_times = any(parse_header(key).role in _TIMES for key in islice(keys, 100))
    if has_times:
        if all(_has_columns(item) for item in items if isinstance(item, dict)):
            return []  # these are instances, each with its own columns
        records = [_flattened(record) for record in records]
    elif any(is_nested):
        return []  # these may be instances, each with its own jobs
    rows = record_rows(records)
    for at, row in rows[1:]:
        if has_times and not any(row):
            raise InputError(
                f"entry {at} is not a job; give it the keys of the others, or remove it"
            )
    if names:
        return [(at, [name, *row]) for name, (at, row) in zip(["", *names], rows, strict=True)]
    return rows


def _has_columns(record: dict[str, object]) -> bool:
    return any(
        _is_flat_list(inner) and (parse_header(key).role == "due_date" or key == "processing_times")
        for key, inner in record.items()
    )


def _flattened(record: dict[str, object]) -> dict[str, object]:
    """Flatten a record's nested keys into columns: {cost: {weight: 2}} gives cost.weight.

    A nested key of one letter, as in {cost: {w: 2}}, keeps its name. Under a key such as `setup`
    it does not, since there it is the name of a job.
    """
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key, inner in record.items():
        if isinstance(inner, dict):
            for name, value in _items(inner):
                keeps_its_name = len(name) == 1 and name not in flat and not topic_of(key)
                flat[name if keeps_its_name else f"{key}.{name}"] = value
    return flat


def _is_flat_list(value: object) -> TypeGuard[list[object]]:
    if isinstance(value, list) and len(value) > MAX_ROWS:
        raise too_many(f"{len(value):,} entries")
    return isinstance(value, list) and not any(isinstance(cell, list | dict) for cell in value)
