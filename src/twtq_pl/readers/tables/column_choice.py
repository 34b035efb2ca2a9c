"""Parsing the `--columns` option, and adding to it."""

from dataclasses import dataclass, field

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.headers import Role

_BASIC_ROLES: dict[str, Role] = {
    **dict.fromkeys(("name", "job", "id", "j"), "name"),
    **dict.fromkeys(("p", "processing_time"), "processing_time"),
    **dict.fromkeys(("w", "weight"), "weight"),
    **dict.fromkeys(("d", "due_date"), "due_date"),
    **dict.fromkeys(("r", "release_date"), "release_date"),
}
_SHOP_ROLES: dict[str, Role] = {
    **dict.fromkeys(("s", "setup", "setups", "setup_time", "setup_times"), "setup_time"),
    **dict.fromkeys(("f", "family", "families"), "family"),
    **dict.fromkeys(("pred", "predecessors", "precedences"), "predecessors"),
    "quantity": "quantity",
}
_ROLES = _BASIC_ROLES | _SHOP_ROLES
SHORT_NAMES: dict[Role, str] = {
    "name": "name",
    "processing_time": "p",
    "weight": "w",
    "due_date": "d",
    "release_date": "r",
    "setup_time": "s",
    "family": "f",
    "predecessors": "pred",
    "quantity": "quantity",
}
"""How advice spells each role in `--columns`."""
_SKIPS = ("", "-", "_", "x", "skip", "ignore", "none")
_ADVICE = (
    "name each column in turn, as in name,p,w,d with - to skip one, or pick columns by header "
    "or number, as in w=Fee,d=4"
)


@dataclass(frozen=True)
class ColumnChoice:
    """What `--columns` says: a list such as name,p,w,d, or picks such as w=Fee,d=4."""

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
    """The value of `--columns` with one more pick. In a list, a role can only be switched off."""
    choice = parse_choice(text)
    if choice.listed_roles:
        if column != "none":
            return text
        items = zip(choice.listed_items, choice.listed_roles, strict=True)
        return ",".join("skip" if role == _ROLES[short_name] else item for item, role in items)
    picks = {SHORT_NAMES[role]: value or "none" for role, value in choice.picks.items()}
    picks[short_name] = column
    return ",".join(f"{name}={value}" for name, value in picks.items())


def _parse_pick(item: str) -> tuple[Role, str | None] | None:
    """The role and the column in w=Fee or in Fee=w; None if neither side is a role."""
    name, column = (side.strip() for side in item.split("=", 1))
    # In f=w, a column that is headed f holds the weight.
    if name.lower() not in _ROLES or (
        name.lower() in _SHOP_ROLES and column.lower() in _BASIC_ROLES
    ):
        name, column = column, name
    if name.lower() not in _ROLES:
        return None
    return _ROLES[name.lower()], None if column.lower() in ("none", "-", "") else column
