"""JSON and YAML job files: lists of records, columns, or rows, wherever they stand."""

import json
import re
from collections.abc import Iterator
from functools import partial
from io import StringIO
from itertools import islice
from typing import Any

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_ROWS, MAX_YAML_DEPTH, MAX_YAML_NODES
from twtq_pl.readers.ampl import Columns, ampl_document
from twtq_pl.readers.asides import Aside, kind_of, of_value
from twtq_pl.readers.grid import Grid, Typed, check_cells, make_grid, too_many
from twtq_pl.readers.headers import header_of, headers_of
from twtq_pl.readers.numerals import is_number
from twtq_pl.readers.safe_yaml import load_yaml, typed

_JSON_START = re.compile(r'\s*(\{|\[\s*[\[{"\]]|\[\s*$)')
_JSON_EXTRAS = re.compile(
    r'("(?:[^"\\\n]|\\.)*+"?)|//[^\n]*|/\*.*?(?:\*/|\Z)|,(?=\s*[\]}])', re.DOTALL
)
_YAML_LINE = re.compile(r"\s*(-(\s|$)|---|%YAML|[^,;\t:]+:(\s|$)|[\[\]{}])")
_ASSIGNMENTS = re.compile(r"^\w+ *= *\[", re.MULTILINE)
_COUNT_KEY = re.compile(r"n|count|(n|num|number_?of)_?(jobs|tasks)|job_?count", re.IGNORECASE)
_MATRIX = re.compile(r"\[\|([^\[\]]*)\|\]")
_Rest = tuple[Any, set[Any]]
"""A list or a mapping, and the keys of it that hold the jobs."""


def parse_document(text: str) -> Any:
    """The JSON or YAML value in `text`, with numbers left as written; None for other text."""
    lines = (line for line in StringIO(text) if line.strip() and line.lstrip()[0] not in "#/")
    start = [line[:1000] for line in islice(lines, 50)]
    if parameters := ampl_document(text):
        return parameters
    if start and _JSON_START.match(start[0]):
        try:
            return _json(text)
        except json.JSONDecodeError as error:
            try:  # single quotes and bare keys make it YAML
                return load_yaml(text, _as_written)
            except LimitError:
                raise
            except InputError:
                raise InputError(
                    f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg}); "
                    "check its quotes, commas and brackets"
                ) from None
    if start and _ASSIGNMENTS.search("".join(start)):  # MiniZinc's and OPL's p = [7, 3];
        text = _MATRIX.sub(lambda rows: f"[[{rows[1].replace('|', '], [')}]]", text)
        return load_yaml(
            re.sub(r"\s=\s*|=\s*", ": ", re.sub(r";[ \t]*|%.*", "\n", text)), _as_written
        )
    if sum(bool(_YAML_LINE.match(line)) for line in start) > 0.7 * len(start):
        return load_yaml(text, _as_written)
    return None


def document_grids(
    value: Any, title: str = "", declared: Any = None, around: tuple[_Rest, ...] = ()
) -> Iterator[Grid]:
    """A grid for each part of `value` that is shaped like a table."""
    if not isinstance(value, list | dict) or len(around) > MAX_YAML_DEPTH:
        return
    if len(value) > MAX_ROWS:
        raise too_many(f"{len(value):,} entries")
    named = value if isinstance(value, dict) else dict(enumerate(value, 1))
    counts = (v for k, v in named.items() if _COUNT_KEY.fullmatch(str(k)) and _text(v).isdecimal())
    declared = next(counts, declared)
    rows = _rows(value)
    used = {*rows[0][1], *(row[0] for _, row in rows if row)} if rows else set()
    if isinstance(value, dict):
        _check_nothing_left(value, used)
    if rows:
        count = [(0, [_text(declared)])] if declared is not None else []
        beside = partial(
            _asides, around + ((value, used | {"columns", "data"}),) * isinstance(value, dict)
        )
        yield make_grid([*count, *rows], row_word="entry", title=title, beside=beside)
        return
    for key, inner in named.items():
        place = f"{title}.{key}" if title else str(key)
        yield from document_grids(inner, place, declared, (*around, (value, {key})))


def _asides(around: tuple[_Rest, ...]) -> Iterator[Aside]:
    """What stands beside the way from the top of the document to the jobs, but other instances."""
    for value, used in around:
        listed = isinstance(value, list)
        for key, inner in enumerate(value, 1) if listed else value.items():
            if key in used or _COUNT_KEY.fullmatch(str(key)) or _holds_jobs(inner, 0):
                continue
            if listed and isinstance(inner, dict):
                yield from (one for name in inner for one in of_value(str(name), inner[name]))
            else:
                yield from of_value(f"entry {key}" if listed else str(key), inner)


def _holds_jobs(value: Any, depth: int) -> bool:
    if not isinstance(value, list | dict) or depth > 3:
        return False
    names = islice(value, 100)
    roles = {header_of(name).role for name in names if isinstance(name, str) and name not in "PD"}
    inner = islice(value.values() if isinstance(value, dict) else value, 20)
    return roles >= {"processing_time", "due_date"} or any(_holds_jobs(v, depth + 1) for v in inner)


def _check_nothing_left(value: dict[str, Any], used: set[str]) -> None:
    """Weights that are kept apart from the jobs would be missed, and every weight taken as 1."""
    for key, inner in value.items():
        listed = isinstance(inner, list | dict) and inner and key not in used
        if listed and header_of(key)[:2] in (("weight", "sure"), ("release_date", "sure")):
            raise InputError(f"{key!r} stands apart from the jobs; give each job its own value")


def _rows(value: list[Any] | dict[str, Any]) -> list[tuple[int, list[str]]]:
    if isinstance(value, list):
        if value and all(map(_is_row, value)):
            return [(at, [*map(_text, row)]) for at, row in enumerate(value, 1)]
        if all(isinstance(item, dict) and len(item) == 1 for item in value):  # - Gear: {p: 7}
            labelled = [next(iter(item.items())) for item in value]
            keys, inner = ([pair[side] for pair in labelled] for side in (0, 1))
            if not any(isinstance(one, list) for one in inner) and (rows := _records(inner, keys)):
                return rows
        return _records(value, None)
    if _is_row(value.get("columns")) and isinstance(value.get("data"), list):  # pandas' split
        return [(at - 1, row) for at, row in _rows([value["columns"], *value["data"]])]
    columns = {key: inner for key, inner in value.items() if _is_row(inner)}
    if isinstance(value, Columns) or sum(header_of(key).role is not None for key in columns) > 1:
        length = max(map(len, columns.values()))
        common = _common(value, columns)
        check_cells(length, len(columns) + len(common))
        columns |= {key: [one] * length for key, one in common.items()}
        body = ([c[at] if at < len(c) else None for c in columns.values()] for at in range(length))
        return [(0, [*columns]), *((at, [*map(_text, row)]) for at, row in enumerate(body, 1))]
    if len(columns) == len(value):
        return [(at, [key, *map(_text, row)]) for at, (key, row) in enumerate(value.items(), 1)]
    by_job = {key: v for key, v in value.items() if isinstance(v, dict) and _is_row([*v.values()])}
    if {header.role for header in headers_of([*by_job][:100])} >= {
        "processing_time",
        "due_date",
    } and len(by_job) < len(value):
        return _records(list(by_job.values()), list(by_job))
    if all(isinstance(inner, dict) for inner in value.values()):
        return _records(list(value.values()), list(value))
    return []


def _common(value: dict[str, Any], columns: dict[str, Any]) -> dict[str, Any]:
    """Beside the columns, one number may stand for every job, as in "d": 30."""
    present = {None, "name", *(header_of(key).role for key in columns)}
    roles = {key: header_of(key) for key, inner in value.items() if is_number(_text(inner))}
    return {k: value[k] for k, h in roles.items() if h.role not in present and h.strength == "sure"}


def _records(records: list[Any], labels: list[str] | None) -> list[tuple[int, list[str]]]:
    def plain_values(record: Any) -> int:
        values = record.values() if isinstance(record, dict) else ()
        return sum(not isinstance(inner, list | dict) for inner in values)

    if not any(map(plain_values, records)):
        return []
    keys = [*dict.fromkeys(key for record in records if isinstance(record, dict) for key in record)]
    nested = (v for record in records if isinstance(record, dict) for v in record.values())
    timed = any(header_of(key).role in ("processing_time", "due_date") for key in keys[:100])
    if not timed and any(isinstance(inner, list | dict) for inner in nested):
        return []  # instances, perhaps, each with its own jobs
    if timed and all(any(_is_row(v) and header_of(k).role == "due_date" for k, v in r.items())
                     for r in records if isinstance(r, dict)):  # fmt: skip
        return []
    records = [_flattened(record) if timed else record for record in records]
    keys = [*dict.fromkeys(key for record in records if isinstance(record, dict) for key in record)]
    check_cells(len(records), len(keys))
    rows = [[_text(r.get(key)) for key in keys] if isinstance(r, dict) else [] for r in records]
    for at, row in enumerate(rows, 1):
        if timed and not any(row):
            raise InputError(
                f"entry {at} is not a job; give it the keys of the others, or remove it"
            )
    if labels:
        keys, rows = ["", *keys], [[name, *row] for name, row in zip(labels, rows, strict=True)]
    return [(0, keys), *enumerate(rows, 1)]


def _flattened(record: Any) -> Any:
    """{cost: {weight: 2}} has the column cost.weight, and {cost: {w: 2}} the column w."""
    if not isinstance(record, dict):
        return record
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key, inner in record.items():
        for name, value in inner.items() if isinstance(inner, dict) else ():
            bare = len(name) == 1 and name not in flat and not kind_of(key)  # or it is a job's name
            flat[name if bare else f"{key}.{name}"] = value
    return flat


def _is_row(value: Any) -> bool:
    if isinstance(value, list) and len(value) > MAX_ROWS:
        raise too_many(f"{len(value):,} entries")
    return isinstance(value, list) and not any(isinstance(cell, list | dict) for cell in value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(value)
    return "" if value in (None, [], {}) else f"<{type(value).__name__}>"


def _as_written(text: str) -> str:
    return Typed(text) if isinstance(typed(text), float) else text


def _json(text: str) -> Any:
    """Comments, trailing commas and one value a line are all taken."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"duplicate key {key[:60]!r} in one JSON object; keep one")
            found[key] = value
        return found

    if text.count("{") + text.count("[") > MAX_YAML_NODES:
        raise LimitError(f"found over {MAX_YAML_NODES:,} JSON values, the limit; use fewer")
    decoder = json.JSONDecoder(
        parse_float=Typed, parse_int=str, parse_constant=str, object_pairs_hook=unique, strict=False
    )
    try:
        try:
            return decoder.decode(text)
        except json.JSONDecodeError:
            text = _JSON_EXTRAS.sub(lambda m: m[1] or "\n" * m[0].count("\n"), text)
        values, at, blank = [], 0, re.compile(r"\s*")
        while (gap := blank.match(text, at)) and gap.end() < len(text):
            value, at = decoder.raw_decode(text, gap.end())
            values.append(value)
        return values[0] if len(values) == 1 else values
    except RecursionError:
        raise LimitError("the JSON is nested past the limit; flatten it") from None
