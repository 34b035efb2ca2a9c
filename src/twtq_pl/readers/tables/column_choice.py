"""Parsing the `--columns` option, and adding to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.headers import NUMERIC_ROLES, Role

_SPELLINGS: dict[Role, tuple[str, ...]] = {
    "name": ("name", "job", "id", "j"),
    "processing_time": ("p", "processing_time"),
    "weight": ("w", "weight"),
    "due_date": ("d", "due_date"),
    "release_date": ("r", "release_date"),
    "setup_time": ("s", "setup", "setups", "setup_time", "setup_times"),
    "family": ("f", "family", "families"),
    "predecessors": ("pred", "predecessors", "precedences"),
    "quantity": ("quantity",),
}
_ROLES = {word: role for role, words in _SPELLINGS.items() for word in words}
_BASIC_WORDS = {word for word, role in _ROLES.items() if role in ("name", *NUMERIC_ROLES)}
SHORT_NAMES = {role: words[0] for role, words in _SPELLINGS.items()}
"""The spelling of each role in a suggested value of `--columns`."""
_SKIPS = ("", "-", "_", "x", "skip", "ignore", "none")
_ADVICE = (
    "name each column in turn, as in name,p,w,d with - to skip one, or pick columns by header "
    "or number, as in w=Fee,d=4"
)


@dataclass(frozen=True)
class ColumnChoice:
    """The parsed `--columns` option: a list such as name,p,w,d, or picks such as w=Fee,d=4."""

    listed_items: tuple[str, ...] = ()
    """The items of a list, as they were typed."""
    listed_roles: tuple[Role | None, ...] = ()
    """The role of each of those items, or None for a column to skip."""
    picks: dict[Role, str | None] = field(default_factory=dict)
    """For each picked role, its header or its column number, or None if it is switched off."""

    def is_switched_off(self, role: Role) -> bool:
        return role in self.picks and self.picks[role] is None

    @property
    def picked_headers(self) -> set[str]:
        return {folded(text) for text in self.picks.values() if text and not text.isdecimal()}


def folded(text: str) -> str:
    """The text in lower case with single spaces, for comparing headers and labels."""
    return " ".join(text.casefold().split())


def parse_choice(text: str | None) -> ColumnChoice:
    if text is None:
        return ColumnChoice()
    items = tuple(item.strip() for item in text.split(","))
    if all("=" in item for item in items):
        picks = dict(filter(None, map(_parse_pick, items)))
        if len(picks) == len(items):
            return ColumnChoice(picks=picks)
    elif all(item.lower() in (*_ROLES, *_SKIPS) for item in items):
        roles = tuple(_ROLES.get(item.lower()) for item in items)
        named = [role for role in roles if role]
        if len(set(named)) == len(named) and "processing_time" in named:
            return ColumnChoice(items, roles)
    raise InputError(f"columns is {text[:200]!r}; {_ADVICE}. Give p, and no role twice")


def with_pick(text: str | None, short_name: str, column: str) -> str | None:
    """Add a pick to a value of `--columns`. In a list, a role can only be switched off."""
    choice = parse_choice(text)
    if choice.listed_roles:
        if column != "none":
            return text
        items = zip(choice.listed_items, choice.listed_roles, strict=True)
        return ",".join("skip" if role == _ROLES[short_name] else item for item, role in items)
    return format_picks({**choice.picks, _ROLES[short_name]: column})


def format_picks(picks: Mapping[Role, str | int | None]) -> str:
    columns = {role: "none" if column is None else column for role, column in picks.items()}
    return ",".join(f"{SHORT_NAMES[role]}={column}" for role, column in columns.items())


def _parse_pick(item: str) -> tuple[Role, str | None] | None:
    """The role and the column in w=Fee or in Fee=w; None if neither side is a role."""
    name, column = (side.strip() for side in item.split("=", 1))
    # In f=w, a column that is headed f holds the weight.
    is_reversed = name.lower() not in _BASIC_WORDS and column.lower() in _BASIC_WORDS
    if is_reversed or name.lower() not in _ROLES:
        name, column = column, name
    if name.lower() not in _ROLES:
        return None
    return _ROLES[name.lower()], None if column.lower() in ("none", "-", "") else column
