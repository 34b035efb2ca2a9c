"""The `--columns` option."""

from dataclasses import dataclass, field

from twtq_pl.errors import InputError
from twtq_pl.readers.headers import Role

_ROLES: dict[str, Role] = {
    **dict.fromkeys(("name", "job", "id", "j"), "name"),
    **dict.fromkeys(("p", "processing_time"), "processing_time"),
    **dict.fromkeys(("w", "weight"), "weight"),
    **dict.fromkeys(("d", "due_date"), "due_date"),
    **dict.fromkeys(("r", "release_date"), "release_date"),
}
LETTERS = {
    "name": "name",
    "processing_time": "p",
    "weight": "w",
    "due_date": "d",
    "release_date": "r",
}
_SKIPS = ("", "-", "_", "x", "skip", "ignore", "none")
_ADVICE = (
    "name each column in turn, as in name,p,w,d with - to skip one, or pick columns by header "
    "or number, as in w=Fee,d=4"
)


@dataclass(frozen=True)
class ColumnChoice:
    listed: tuple[str, ...] = ()
    """The items of a plain list, as typed."""
    in_turn: tuple[Role | None, ...] = ()
    """Those items as roles, one for each column."""
    picked: dict[Role, str | None] = field(default_factory=dict)
    """For a role its header or column number, or None for no column."""

    @property
    def headers(self) -> set[str]:
        return {folded(text) for text in self.picked.values() if text and not text.isdecimal()}


def folded(text: str) -> str:
    return " ".join(text.casefold().split())


def parse_choice(text: str | None) -> ColumnChoice:
    if text is None:
        return ColumnChoice()
    items = tuple(item.strip() for item in text.split(","))
    roles: list[Role | None]
    if all("=" in item for item in items):
        pairs = [[side.strip() for side in item.split("=", 1)] for item in items]
        pairs = [pair if pair[0].lower() in _ROLES else pair[::-1] for pair in pairs]
        roles = [_ROLES.get(key.lower()) for key, _ in pairs]
        picked = {
            role: None if value.lower() in ("none", "-", "") else value
            for role, (_, value) in zip(roles, pairs, strict=True)
            if role
        }
        if len(picked) == len(items):
            return ColumnChoice(picked=picked)
    elif all(item.lower() in (*_ROLES, *_SKIPS) for item in items):
        roles = [_ROLES.get(item.lower()) for item in items]
        named = [role for role in roles if role]
        if len(set(named)) == len(named) and {"processing_time", "due_date"} <= set(named):
            return ColumnChoice(items, tuple(roles))
    raise InputError(f"columns is {text[:200]!r}; {_ADVICE}. Give p and d once each")


def with_pick(text: str | None, letter: str, column: str) -> str | None:
    """`text` with one more pick. A plain list can only give a role up."""
    choice = parse_choice(text)
    if choice.in_turn:
        items = zip(choice.listed, choice.in_turn, strict=True)
        dropped = ",".join("skip" if role == _ROLES[letter] else item for item, role in items)
        return dropped if column == "none" else text
    picks = {LETTERS[role]: value or "none" for role, value in choice.picked.items()}
    return ",".join(f"{key}={value}" for key, value in (picks | {letter: column}).items())
