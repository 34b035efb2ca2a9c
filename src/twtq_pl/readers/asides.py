"""What a file holds beside its jobs, and which of that would change the problem."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from twtq_pl.readers.headers import header_of, plain_words
from twtq_pl.readers.numerals import is_error

_OWN_COST = "; in Python, a function as objective can charge for them"
_KINDS = {
    "set-up times": (
        r"set ?up|change ?over|transition|switch(ing|over)? ?(time|cost)|^(s|st|s ?i ?j)$"
        r"|sequence depend|\b(um)?r(u|ue)st|preparac|preparation|reglage|attrezz|przezbroj"
        r"|准备|準備|换型|段取|наладк"
    ),
    "precedences": (
        r"preced|predec|successor|\b(prec|pred|succ|dep)s?\b|\bdepend|prereq|requires|must follow"
        r"|^(after|before|before after|edges|arcs|dag|constraints)$|vorgang|nachfolg|anteces"
        r"|anteri|sucesor|poprzedn|前置|紧前|先行|предшеств"
    ),
    "machines": (
        r"machines?\b(?! (hour|time))|maschine|maquina|macchin|maszyn|机器|機械|станок|станк|машин"
        r"|resource|processors?\b|work ?(cent|station)|^m$"
    ),
}
_DENIED = re.compile(r"\b(no|without|zero) (sequence dependent )?\w+( ups?\b)?")
_COUNTING = re.compile(r"^m$|s$|count|num|anzahl|^n(b|o|r)?[_A-Z]")
_NOTHING = {"", "0", "0.0", "-", "none", "null", "false", "no", "[]", "nan"}
_DEEPEST = 3


class Aside(NamedTuple):
    label: str
    """How a message names it."""
    name: str
    """Its header, key or text."""
    kinds: int = 2
    """How many different things it holds; 0 for nothing but blanks and zeros."""
    shown: bool = True
    """Whether to list it, or only to look at what it is."""


def of_cells(label: str, name: str, cells: Iterable[str]) -> Aside:
    held = {cell.strip().lower() for cell in cells} - {""}
    return Aside(label, name, len(held) + ("<list>" in held) if held - _NOTHING else 0)


def of_text(label: str, text: str) -> Aside:
    """A line such as "machines: 1" says that there is nothing to miss."""
    text = text[:200]
    if count := re.fullmatch(r"\D+[:=] ?(\d{1,6})\W*|\W*(\d{1,6}) \D+", text):
        return Aside(label, text, int(count[1] or count[2]))
    return Aside(
        label, text, 2 if re.search(r"machines|parallel|(job|flow) ?shop", text.lower()) else 1
    )


def of_value(key: str, value: Any, above: str = "", depth: int = 0) -> Iterator[Aside]:
    """A key of a document, and those inside it."""
    label = repr((above + key)[:60])
    kinds = of_cells(label, key, islice(_leaves(value, 0), 10_000)).kinds
    items = value if isinstance(value, list) else [value]
    if isinstance(value, dict):  # one thing, unless it is a table of things or gives their count
        counts = [str(v) for k, v in value.items() if k in ("count", "n", "number")]
        several = len(value) if all(isinstance(v, list | dict) for v in value.values()) else 1
        kinds = bool(kinds) * (int(counts[0][:6]) if counts and counts[0].isdecimal() else several)
    elif any(isinstance(item, list | dict) for item in items):
        kinds = bool(kinds) * len(value)
    elif str(value).isdecimal() and _COUNTING.search(key):  # and so no id, and no big M
        kinds = int(str(value)[:6])
    elif depth and kind_of(key) == "release dates" and not isinstance(value, list):
        kinds = 0  # of the file
    yield Aside(label, key, kinds, not depth)
    records = [item for item in items[:20] if isinstance(item, dict)] * (depth < _DEEPEST)
    for inner, part in islice({k: v for one in records for k, v in one.items()}.items(), 100):
        yield from of_value(str(inner), part, f"{above}{key}.", depth + 1)


def kind_of(name: str) -> str | None:
    if header_of(name).role == "release_date":
        return "release dates"
    words = _DENIED.sub("", " ".join(plain_words(name[:200])))
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, words)), None)


def unread_weights(asides: Sequence[Aside]) -> list[str]:
    """For jobs that were read with none."""
    weights = ("weight", "sure")
    labels = [
        one.label
        for one in asides
        if one.kinds and (header_of(one.name)[:2] == weights or is_error(one.name))
    ]
    found = f"the file may hold weights ({some(labels, 3)}), and the answer ignores them"
    return [f"{found}; put them in a column of the jobs, headed weight"] * bool(labels)


def caveats(asides: Sequence[Aside]) -> list[str]:
    found: dict[str, list[str]] = {}
    for aside in asides:
        if (kind := kind_of(aside.name)) and aside.kinds > (kind == "machines"):
            found[kind] = [*dict.fromkeys([*found.get(kind, ())[:99], aside.label])]
    return [
        f"the file seems to hold several machines ({some(labels, 3)}), and the answer ignores "
        "that: it puts every job on one"
        if kind == "machines"
        else f"the file seems to hold {kind} ({some(labels, 3)}), and the answer ignores "
        f"them{_OWN_COST}"
        for kind, labels in found.items()
    ]


def some(items: Sequence[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)


def _leaves(value: Any, depth: int) -> Iterator[str]:
    if not isinstance(value, list | dict):
        yield str(value)
    elif depth <= _DEEPEST:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _leaves(inner, depth + 1)
