"""Refusals that an option may settle. Each option is tried before it is advised."""

import shlex
from collections.abc import Callable, Sequence
from typing import Any

from twtq_pl.errors import InputError
from twtq_pl.readers.column_choice import with_pick
from twtq_pl.readers.options import FileOptions

Try = dict[str, Any]
"""Options to add. One named for a role, such as w, is a pick to add to `columns`."""
_USERS_CHOICE = ("need --start-date", "choose one with --instance")
"""Refusals that ask for what only the user knows."""
_MOST_TRIES, _LONGEST_CHAIN = 4, 4


class Unsettled(InputError):
    """Its message says only what was found."""

    tries: Sequence[Try] = ()
    otherwise = ""
    """What to do to the file instead."""
    lead = "; pass"


def unsettled(
    found: str, tries: Sequence[Try], otherwise: str = "", lead: str = "; pass"
) -> Unsettled:
    error = Unsettled(found)
    error.tries, error.otherwise, error.lead = tries[:_MOST_TRIES], otherwise, lead
    return error


def advised(error: Unsettled, read: Callable[[FileOptions], object], options: FileOptions) -> str:
    """The whole message. Where no option helps, the fault that lies behind them takes its place."""
    outcomes = [(changed, _fault(read, changed, 1)) for changed in _tried(error, options)]
    working = [_flags(changed, options) for changed, fault in outcomes if fault is None]
    if working:
        return f"{error}{error.lead} {' or '.join(working)}" + f" (or {error.otherwise})" * bool(
            error.otherwise
        )
    if error.otherwise or not outcomes:
        return f"{error}; {error.otherwise}"
    return str(outcomes[0][1])


def _tried(error: Unsettled, options: FileOptions) -> list[FileOptions]:
    changed = []
    for one in error.tries:
        values = {name: value for name, value in one.items() if name in FileOptions.model_fields}
        for role in one.keys() - values.keys():
            values["columns"] = with_pick(options.columns, role, str(one[role]))
        changed.append(options.model_copy(update=values))
    return [one for one in changed if one != options]


def _fault(read: Callable[[FileOptions], object], options: FileOptions, depth: int) -> str | None:
    """None if the file is read, perhaps after further advice."""
    try:
        read(options)
    except Unsettled as error:
        further = _tried(error, options)[: 2 * (depth < _LONGEST_CHAIN)]
        if all(_fault(read, changed, depth + 1) for changed in further):
            return f"{error}; {error.otherwise or 'correct the file'}"
    except InputError as error:
        return None if any(flag in str(error) for flag in _USERS_CHOICE) else str(error)
    return None


def _flags(changed: FileOptions, options: FileOptions) -> str:
    new = [(name, value) for name, value in changed if value != getattr(options, name)]
    return " ".join(f"--{name.replace('_', '-')} {shlex.quote(str(value))}" for name, value in new)
