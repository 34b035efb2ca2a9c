"""Which column holds what. Where a guess would change the answer, the user is asked."""

from typing import get_args

from twtq_pl.errors import InputError, suggestion
from twtq_pl.readers.advice import unsettled
from twtq_pl.readers.column_choice import LETTERS, ColumnChoice, folded
from twtq_pl.readers.headerless import orders_to_try
from twtq_pl.readers.headers import Role, headers_of
from twtq_pl.readers.layout import Table, is_value

_NEEDED: tuple[Role, ...] = ("processing_time", "due_date")
_MAX_CANDIDATES = 20


def assign_roles(table: Table, choice: ColumnChoice) -> dict[Role, int]:
    if choice.in_turn:
        chosen = _in_turn(table, choice)
    else:
        chosen = {role: _picked(table, text) for role, text in choice.picked.items()}
    taken = [column for column in chosen.values() if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("--columns gives one column two meanings; give each its own")
    for role in get_args(Role):
        if role not in chosen:
            chosen[role] = _by_header(table, role, taken)
    for role in _NEEDED:
        if chosen[role] is None:
            found = ", ".join(repr(text) for text in table.labels[:12] if text) or "no header"
            free = [at for at in range(_width(table)) if at not in chosen.values()]
            tries = [{LETTERS[role]: _number(table, at)} for at in free if _numeric(table, at)]
            raise unsettled(
                f"no {role.replace('_', ' ')} column (found {found})",
                tries,
                f"add one, headed {role}",
                "; if another column holds it, pass",
            )
    return {role: column for role, column in chosen.items() if column is not None}


def label(table: Table, column: int) -> str:
    text = table.labels[column] if column < len(table.labels) else ""
    place = table.grid.column_name(column)
    return f"{text!r} ({place})" if text else place


def _picked(table: Table, text: str | None) -> int | None:
    if text is None:
        return None
    matches = [at for at, header in enumerate(table.header) if folded(header) == folded(text)]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are headed {text!r}; pick one by its number")
    if matches:
        return matches[0]
    if not text.isdecimal() or len(text) > 9:
        advice = (
            suggestion(text, filter(None, table.header[:50])) if table.header else "use numbers"
        )
        raise InputError(f"--columns names {text!r}, which heads no column; {advice}")
    numbers = table.grid.column_numbers or range(1, _width(table) + 1)
    if int(text) not in numbers:
        raise InputError(f"--columns names column {text}; use {numbers[0]} to {numbers[-1]}")
    return numbers.index(int(text))


def _in_turn(table: Table, choice: ColumnChoice) -> dict[Role, int | None]:
    named = [(role, item) for role, item in zip(choice.in_turn, choice.listed, strict=True) if role]
    present = {folded(header) for header in table.header}
    if all(folded(item) in present for _, item in named):  # the items are the file's own headers
        return {role: _picked(table, item) for role, item in named}
    rows = [table.grid.rows[row] for row in table.body]
    used = sorted(
        {at for row in (table.header, *rows) for at, cell in enumerate(row) if cell.strip()}
    )
    roles = list(choice.in_turn)
    if len(used) == len(roles) + 1 and "name" not in roles:
        headed = table.header and headers_of(table.header)[used[0]].role == "name"
        if headed or not any(map(is_value, _column(table, used[0]))):
            roles.insert(0, "name")
    if len(used) != len(roles):
        odd = [row for row in table.body if len(table.grid.rows[row]) != len(roles)]
        where = table.grid.row_name(odd[0]) if 0 < len(odd) < len(rows) else "the table"
        found = len(table.grid.rows[odd[0]]) if 0 < len(odd) < len(rows) else len(used)
        raise unsettled(
            f"{where} has {found} columns and --columns names {len(choice.in_turn)}",
            orders_to_try([_column(table, at) for at in used]) * (where == "the table"),
            "name each one, with - for those to skip",
        )
    picks = ((role, column) for role, column in zip(roles, used, strict=True) if role)
    insisted = ",".join(f"{LETTERS[role]}={_number(table, column)}" for role, column in picks)
    for role, header, column in zip(roles, _headers_at(table, used), used, strict=True):
        if role and header and role != header and "name" not in (role, header):
            raise InputError(
                f"--columns takes {label(table, column)} as {role}, against its header; drop "
                f"it, or insist by number, with --columns {insisted}"
            )
    chosen: dict[Role, int | None] = dict.fromkeys(get_args(Role))
    return chosen | {role: column for role, column in zip(roles, used, strict=True) if role}


def _headers_at(table: Table, columns: list[int]) -> list[Role | None]:
    headers = headers_of(table.header)
    return [
        headers[at].role if at < len(headers) and headers[at].strength == "sure" else None
        for at in columns
    ]


def _by_header(table: Table, role: Role, taken: list[int]) -> int | None:
    headers = headers_of(table.header)

    def headed(strength: str) -> list[int]:
        found = [
            at for at, h in enumerate(headers) if h[:2] == (role, strength) and at not in taken
        ]
        return found[:_MAX_CANDIDATES]

    if role == "name":
        return _names(table, headed("sure") + headed("fallback"), taken)
    candidates = headed("sure") or headed("fallback")
    filled = [at for at in candidates if _numeric(table, at)]
    if role == "release_date":  # the one, if any, that would be refused
        busy = [at for at in filled if set(_column(table, at)) - {"", "0"}]
        return next(iter(busy + filled), None)
    if len({tuple(_column(table, at)) for at in filled}) > 1:
        raise unsettled(
            f"{' and '.join(label(table, at) for at in filled)} could each be the {role}",
            [{LETTERS[role]: _number(table, at)} for at in filled],
            "rename one",
        )
    doubtful = [at for at in headed("doubtful") if _numeric(table, at)]
    if doubtful and not filled:
        found = f"{label(table, doubtful[0])} may or may not be the weight"
        raise unsettled(found, [{"w": _number(table, doubtful[0])}, {"w": "none"}])
    return next(iter(filled + candidates), None)


def _names(table: Table, candidates: list[int], taken: list[int]) -> int | None:
    """Names change no cost, so the best of several columns may be taken without asking."""
    if table.header[:1] == [""] and 0 not in taken:  # the row labels that pandas and R write
        candidates.append(0)
    columns = {at: _column(table, at) for at in candidates}
    filled = [at for at, names in columns.items() if any(names)]
    distinct = [at for at in filled if len(set(columns[at])) == len(columns[at])]
    return next(iter(distinct + filled), None)


def _column(table: Table, column: int) -> list[str]:
    return [table.grid.cell(row, column) for row in table.body]


def _numeric(table: Table, column: int) -> bool:
    return any(map(is_value, _column(table, column)))


def _number(table: Table, column: int) -> int:
    """As `--columns` takes it."""
    return table.grid.column_numbers[column] if table.grid.column_numbers else column + 1


def _width(table: Table) -> int:
    return max([len(table.header), *(len(table.grid.rows[row]) for row in table.body), 1])
