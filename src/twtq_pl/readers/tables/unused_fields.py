"""The columns, keys, sheets and lines other than the jobs, and the topics of their names."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from twtq_pl.limits import MAX_YAML_DEPTH
from twtq_pl.readers.cells.grid import Field
from twtq_pl.readers.cells.headers import (
    SETUP_WORDS,
    is_about_money,
    is_period,
    is_quantity,
    parse_header,
    plain_text,
)

_TOPICS = {
    "set-up times": rf"{SETUP_WORDS}|transition|switch(ing|over)? ?(time|cost)|^(st|s ?i ?j)$",
    "precedences": (
        r"preced|predec|successor|\b(prec|pred|succ)s?\b|^(before|edges|arcs|dag|constraints)$"
        r"|nachfolg|sucesor"
    ),
    "earliness penalties": (
        r"earliness|early (penalt|cost|weight|fee)|holding cost|verfru|anticipo|adelanto|提前|早期"
    ),
    "machines": (
        r"machines?\b(?! (hour|time))|maschine|maquina|macchin|maszyn|机器|機械|станок|станк|машин"
        r"|resource|processors?\b|work ?(cent|station)|^m$|\bm ?\d+$"
    ),
}
_TOPIC_OF_ROLE: dict[str | None, str] = {
    "release_date": "release dates",
    "setup_time": "set-up times",
    "predecessors": "precedences",
}
_NEGATED_PHRASE = re.compile(r"\b(no|without|zero) (sequence dependent )?\w+( ups?\b)?")
_KEY_OF_A_COUNT = re.compile(r"^m$|s$|count|num|anzahl|^n(b|o|r)?[_A-Z]")
"""Matches `machines` and `n_machines`, but neither `machine_id` nor a model's big `M`."""
_EMPTY_VALUES = {"", "0", "0.0", "-", "none", "null", "false", "no", "[]", "nan"}
_MAX_DEPTH = 3


def column_field(label: str, header: str, cells: Iterable[str]) -> Field:
    # A cell that holds a list gives each of its items.
    texts = [text for cell in cells for text in getattr(cell, "items", [cell])]
    values = {text.strip().lower() for text in texts} - {""}
    return Field(label, header, 0 if values <= _EMPTY_VALUES else len(values), texts=texts)


def line_field(label: str, text: str) -> Field:
    """The field for a title or a remark. A line such as "machines: 1" states its own count."""
    text = text[:200]
    if count := re.fullmatch(r"\D+[:=] ?(\d{1,6})\W*|\W*(\d{1,6}) \D+", text):
        return Field(label, text, int(count[1] or count[2]))
    several = re.search(r"machines|parallel|(job|flow) ?shop", text.lower())
    return Field(label, text, 2 if several else 1)


def key_fields(
    key: str, value: object, is_readable: bool = False, path: tuple[str, ...] = ()
) -> Iterator[Field]:
    """The field for one key of a document, followed by those for the keys inside its value.

    Args:
        key: The key.
        value: Its value.
        is_readable: Whether the key belongs to these jobs, so that its value may be read.
        path: The keys above this one, if it is a part of another field.
    """
    yield Field(
        label=repr(".".join([*path, key])[:60]),
        name=key,
        item_count=_item_count(key, value, len(path)),
        part_of=repr(path[0][:60]) if path else "",
        content=value if is_readable else None,
        texts=[*islice(_scalars_in(value, 0), 1000)],
    )
    if len(path) == _MAX_DEPTH:
        return
    inner: dict[object, object] = {}
    for item in value[:20] if isinstance(value, list) else [value]:
        if isinstance(item, dict):
            inner |= item
    for inner_key, inner_value in islice(inner.items(), 100):
        yield from key_fields(str(inner_key), inner_value, path=(*path, key))


def topic_of(name: str) -> str | None:
    """Return the topic of a header, key or line, if it is one that changes the problem."""
    if topic := _TOPIC_OF_ROLE.get(parse_header(name).role):
        return topic
    words = _NEGATED_PHRASE.sub("", plain_text(name[:200]))
    return next((topic for topic, pattern in _TOPICS.items() if re.search(pattern, words)), None)


def has_other_meaning(header: str) -> bool:
    """Whether a header clearly refers to something other than a processing time or due date."""
    is_type = re.search(r"\b(typ[eo]?|tipo|kind|class|category|group)\b", plain_text(header))
    role = parse_header(header).role
    known = role not in (None, "processing_time", "due_date") or topic_of(header)
    return bool(known or is_type or is_quantity(header) or is_about_money(header))


def may_be_a_time(header: str) -> bool:
    """Whether advice may offer a column with this header as a time."""
    is_label = re.search(r"\w (no|nr|id|code|number)$|^(id|code|line)$", plain_text(header))
    return not (is_label or is_period(header) or has_other_meaning(header))


def is_deadline(name: str) -> bool:
    """Whether a name refers to a time by which a job must be complete."""
    words = plain_text(name[:200])
    return bool(re.search(r"dead ?line|hard due|latest (finish|completion|end)|^d ?bar$", words))


def short_list(items: Sequence[str], max_shown: int = 12) -> str:
    shown = ", ".join(items[:max_shown])
    return f"{shown} and {len(items) - max_shown:,} more" if len(items) > max_shown else shown


def _item_count(key: str, value: object, depth: int) -> int:
    distinct = column_field("", key, _scalars_in(value, 0)).item_count
    if distinct == 0:
        return 0
    if isinstance(value, dict):  # one item, unless it gives a count or is a table of items
        counts = [str(inner) for name, inner in value.items() if name in ("count", "n", "number")]
        if counts and counts[0].isdecimal():
            return int(counts[0][:6])
        return len(value) if all(isinstance(inner, list | dict) for inner in value.values()) else 1
    if isinstance(value, list):
        return len(value) if any(isinstance(item, list | dict) for item in value) else distinct
    if str(value).isdecimal() and _KEY_OF_A_COUNT.search(key):
        return int(str(value)[:6])
    if depth and topic_of(key) == "release dates":  # the release of the file, as in about.release
        return 0
    return distinct


def _scalars_in(value: object, depth: int) -> Iterator[str]:
    if not isinstance(value, list | dict):
        yield str(value)
    elif depth <= MAX_YAML_DEPTH:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _scalars_in(inner, depth + 1)
