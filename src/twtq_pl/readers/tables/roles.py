"""Assigning roles to columns. If a guess could change the answer, an error asks the user."""

import re
from typing import get_args

from twtq_pl.errors import InputError, suggestion
from twtq_pl.readers.advice import NeedsOptionError, Remedy
from twtq_pl.readers.cells.headers import (
    NUMERIC_ROLES,
    Role,
    Strength,
    is_quantity,
    parse_headers,
    plain_words,
)
from twtq_pl.readers.tables.column_choice import SHORT_NAMES, ColumnChoice, folded, format_picks
from twtq_pl.readers.tables.headerless import column_orders, order_remedies
from twtq_pl.readers.tables.layout import Table
from twtq_pl.readers.tables.other_problems import refuse_several_machines, refuse_times_elsewhere
from twtq_pl.readers.tables.unused_fields import is_deadline, may_be_a_time, short_list

_MAX_CANDIDATES = 20
_FLAGS = re.compile(r"(<bool>|true|false|yes|no|y|n)+", re.IGNORECASE)
_COMPLETION = re.compile(r"[cef]([ _]?[ij])?|(completion|finish|end)([ _]?time)?")


def assign_roles(table: Table, choice: ColumnChoice, needs_due_dates: bool) -> dict[Role, int]:
    """Find the column of each role, first from `--columns` and then from the headers."""
    if "processing_time" not in choice.picks:
        refuse_several_machines(table)
    if choice.listed_roles:
        chosen = _listed_columns(table, choice)
    else:
        chosen = {role: _picked_column(table, text) for role, text in choice.picks.items()}
    taken = [column for column in chosen.values() if column is not None]
    if len(set(taken)) < len(taken):
        raise InputError("--columns gives one column two meanings; give each its own")
    for role in get_args(Role):
        # A table of set-ups finds the families by their labels, and a quantity must be picked.
        if role not in chosen and role not in ("family", "quantity"):
            chosen[role] = _column_by_header(table, role, taken)
    columns = {role: column for role, column in chosen.items() if column is not None}
    if "processing_time" not in columns:
        raise _missing_column(table, "processing_time", columns)
    if needs_due_dates and "due_date" not in columns:
        raise _missing_column(table, "due_date", columns)
    return columns


def _missing_column(table: Table, role: Role, columns: dict[Role, int]) -> NeedsOptionError:
    refuse_times_elsewhere(table, role)
    found = short_list([repr(text[:60]) for text in table.labels if text], 50) or "no header"
    free = [at for at in range(table.width) if at not in columns.values()]
    free = [at for at in free if may_be_a_time(table.label(at)) and table.has_values(at)]
    advice = f"add one, headed {role}"
    if role == "due_date":
        advice += ", or use the objective flow-time or makespan"
    return NeedsOptionError(
        f"no {role.replace('_', ' ')} column (found {found})",
        _picks(table, role, free),
        advice,
        f"; if it is in {short_list([*map(table.column_label, free)])}, pass",
    )


def _picks(table: Table, role: Role, columns: list[int]) -> list[Remedy]:
    return [{SHORT_NAMES[role]: table.column_number(column)} for column in columns]


def _picked_column(table: Table, text: str | None) -> int | None:
    """The column that has this header, or else this number."""
    if text is None:
        return None
    matches = [at for at, header in enumerate(table.header) if folded(header) == folded(text)]
    if len(matches) > 1:
        raise InputError(f"{len(matches)} columns are headed {text!r}; pick one by its number")
    if matches:
        return matches[0]
    if not text.isdecimal() or len(text) > 9:
        advice = suggestion(text, filter(None, table.header)) if table.header else "use numbers"
        raise InputError(f"--columns names {text!r}, which is not a header; {advice}")
    numbers = table.grid.column_numbers or range(1, table.width + 1)
    if int(text) not in numbers:
        raise InputError(f"--columns names column {text}; use {numbers[0]} to {numbers[-1]}")
    return numbers.index(int(text))


def _listed_columns(table: Table, choice: ColumnChoice) -> dict[Role, int | None]:
    """The columns for a list such as name,p,w,d, which names every column that is not empty."""
    items = zip(choice.listed_roles, choice.listed_items, strict=True)
    named = {role: item for role, item in items if role}
    if set(map(folded, named.values())) <= set(map(folded, table.header)):
        # The items are the file's own headers, so their order does not matter.
        return {role: _picked_column(table, item) for role, item in named.items()}
    rows = [table.header, *(table.grid.rows[row] for row in table.body)]
    used = sorted({at for row in rows for at, cell in enumerate(row) if cell.strip()})
    roles = list(choice.listed_roles)
    if len(used) > len(roles) and not table.header:
        used = table.main_columns() or used
    if len(used) == len(roles) + 1 and "name" not in roles:
        headed_name = table.header and parse_headers(table.header)[used[0]].role == "name"
        if headed_name or not table.has_values(used[0]):
            roles.insert(0, "name")
    if len(used) != len(roles):
        raise _wrong_column_count(table, used, len(roles))
    columns = {role: column for role, column in zip(roles, used, strict=True) if role}
    _check_against_headers(table, columns)
    return {role: columns.get(role) for role in get_args(Role)}


def _wrong_column_count(table: Table, used: list[int], listed_count: int) -> NeedsOptionError:
    grid = table.grid
    odd_rows = [row for row in table.body if len(grid.rows[row]) != listed_count]
    remedies: list[Remedy] = []
    if 0 < len(odd_rows) < len(table.body):
        found = f"{grid.row_name(odd_rows[0])} has {len(grid.rows[odd_rows[0]])} columns"
    else:
        found = f"the table has {len(used)} columns"
        remedies = order_remedies(
            column_orders([table.column_cells(at) for at in used], [*map(table.label, used)])
        )
    return NeedsOptionError(
        f"{found} and --columns names {listed_count}",
        remedies,
        "name each one, with - for those to skip",
    )


def _check_against_headers(table: Table, columns: dict[Role, int]) -> None:
    """Refuse a list that gives a column a role that clearly contradicts its header."""
    headers = parse_headers(table.header)
    for role, column in columns.items():
        if column >= len(headers) or headers[column].strength != "sure" or role == "name":
            continue
        if headers[column].role in NUMERIC_ROLES and headers[column].role != role:
            picks = format_picks({role: table.column_number(at) for role, at in columns.items()})
            raise InputError(
                f"--columns takes {table.column_label(column)} as {role}, against its header; "
                f"remove the option, or pick by number with --columns {picks}"
            )


def _column_by_header(table: Table, role: Role, taken: list[int]) -> int | None:
    """The column, not yet `taken`, whose header names `role`, or None. Refuses an ambiguity."""
    headers = parse_headers(table.header)

    def headed(strength: Strength) -> list[int]:
        found = [
            at
            for at, header in enumerate(headers)
            if (header.role, header.strength) == (role, strength) and at not in taken
        ]
        if role in ("processing_time", "due_date"):  # a flag such as "pad_processing_time"
            found = [at for at in found if not _FLAGS.fullmatch("".join(table.column_cells(at)))]
        return found[:_MAX_CANDIDATES]

    if role == "name":
        return _name_column(table, headed("sure") + headed("fallback"), taken)
    candidates = headed("sure") or headed("fallback")
    filled = [at for at in candidates if table.has_values(at)]
    if role == "setup_time" and any(_COMPLETION.fullmatch(folded(text)) for text in table.header):
        # In a table with a completion time, S is a start time.
        filled = [at for at in filled if len("".join(plain_words(table.header[at]))) > 2]
    if role == "predecessors":
        filled = candidates
    if role in ("release_date", "setup_time", "predecessors"):
        candidates = []  # a column of words, such as "Ready: yes", is left unused
        filled = [at for at in filled if set(table.column_cells(at)) - {"", "0"}] or filled[:1]
    if role == "due_date":  # next to a due date column, a deadline is a hard constraint
        filled = [at for at in filled if not is_deadline(table.header[at])] or filled
    if len({tuple(table.column_cells(at)) for at in filled}) > 1:
        raise NeedsOptionError(
            f"{' and '.join(map(table.column_label, filled))} could each be the {role}",
            _picks(table, role, filled),
            "rename one",
        )
    doubtful = [at for at in headed("doubtful") if table.has_values(at)]
    if doubtful and not filled and role == "processing_time":
        raise _time_per_piece(table, doubtful[0])
    if doubtful and not filled:
        found = f"{table.column_label(doubtful[0])} may or may not be the weight"
        raise NeedsOptionError(found, [*_picks(table, "weight", doubtful[:1]), {"w": "none"}])
    return next(iter(filled + candidates), None)


def _time_per_piece(table: Table, column: int) -> NeedsOptionError:
    """Build the error for a time per piece, suggesting columns that may hold the quantities."""
    headers = parse_headers(table.header)
    unknown = [at for at, header in enumerate(headers) if not header.role and table.has_values(at)]
    quantities = [at for at in unknown if is_quantity(table.header[at])] or unknown
    picks = [
        {"p": table.column_number(column), "quantity": table.column_number(at)} for at in quantities
    ]
    return NeedsOptionError(
        f"{table.column_label(column)} is a time for one piece, and not for a job",
        picks or _picks(table, "processing_time", [column]),
        "add a column of the jobs' total times",
        "; to multiply it by the number of pieces, pass"
        if picks
        else "; if each job is one piece, pass",
    )


def _name_column(table: Table, candidates: list[int], taken: list[int]) -> int | None:
    """Choose the column of names, preferring one without repeats. Names do not affect the cost."""
    if table.header[:1] == [""] and 0 not in taken:  # the row labels that pandas and R write
        candidates.append(0)
    names = {at: table.column_cells(at) for at in candidates}
    filled = [at for at in names if any(names[at])]
    distinct = [at for at in filled if len(set(names[at])) == len(names[at])]
    return next(iter(distinct + filled), None)
