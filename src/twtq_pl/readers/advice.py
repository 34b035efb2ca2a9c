"""Input errors that a file option may resolve. Each option is tried before it is suggested."""

import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

from twtq_pl.errors import InputError
from twtq_pl.readers.options import FileOptions
from twtq_pl.readers.tables.column_choice import with_pick

Remedy = Mapping[str, str | int]
"""File options to add. A key that names a role, such as `w`, is a pick to add to `columns`."""
Read = Callable[[FileOptions], object]

_FLAG = re.compile(
    rf"--(?P<name>{'|'.join(FileOptions.model_fields).replace('_', '-')})\b"
    r"""(?:\ (?P<value>
        '(?:[^']|'"'"')*'                         # quoted for the shell
        | [^\s;()'"]*[\d=,][^\s;()'"]*(?<![,.:])  # a number, a date, a code page or columns
        | (?:FILE|point|comma|dmy|mdy|ymd|seconds|minutes|hours|days|weeks)\b
    ))?""",
    re.VERBOSE,
)
_MAX_REMEDIES = 4
_MAX_REMEDY_DEPTH = 4
_MAX_FOLLOW_UP_REMEDIES = 2


class NeedsOptionError(InputError):
    """An input error that an option may resolve. `full_message` adds the advice to its message.

    Args:
        found: What was found, and where.
        remedies: The options to try, most likely first.
        file_advice: What the user could do to the file instead.
        lead_in: The words between `found` and the suggested flags.
    """

    def __init__(
        self, found: str, remedies: Sequence[Remedy], file_advice: str = "", lead_in: str = "; pass"
    ) -> None:
        super().__init__(found)
        self.remedies = remedies[:_MAX_REMEDIES]
        self.file_advice = file_advice
        self.lead_in = lead_in


class NeedsUserChoiceError(InputError):
    """An input error that asks for what only the user knows, such as a start date or an instance.

    A remedy that leads to this error counts as working, and may be suggested.
    """


def ignorable(found: str, file_advice: str, what: Literal["set-ups", "precedences"]) -> InputError:
    """An error in the set-ups or the precedences, with the advice that they can be ignored."""
    remedy = {"s" if what == "set-ups" else "pred": "none"}
    return NeedsOptionError(found, [remedy], file_advice, f"; to ignore the {what}, pass")


def full_message(error: NeedsOptionError, read: Read, options: FileOptions) -> str:
    """Return the error's message, followed by the suggested options that make the file readable.

    If no remedy works and there is no advice for the file, the result is the message of the error
    that the first remedy ran into.
    """
    outcomes = [
        (changed, _remaining_error(read, changed, depth=1))
        for changed in _with_each_remedy(error, options)
    ]
    working = [_as_flags(changed, options) for changed, remaining in outcomes if remaining is None]
    if working:
        message = f"{error}{error.lead_in} {' or '.join(working)}"
        return f"{message} (or {error.file_advice})" if error.file_advice else message
    if error.file_advice or not outcomes:
        return f"{error}; {error.file_advice}"
    return str(outcomes[0][1])


def _with_each_remedy(error: NeedsOptionError, options: FileOptions) -> list[FileOptions]:
    changed = []
    for remedy in error.remedies:
        update, columns = {}, options.columns
        for name, value in remedy.items():
            if name in FileOptions.model_fields:
                update[name] = value
            else:
                columns = with_pick(columns, name, str(value))
        changed.append(options.model_copy(update={"columns": columns, **update}))
    return [one for one in changed if one != options]


def _remaining_error(read: Read, options: FileOptions, depth: int) -> str | None:
    """Return the error that remains with these options and any follow-up remedies, or None."""
    try:
        read(options)
    except NeedsUserChoiceError:
        return None
    except NeedsOptionError as error:
        if depth < _MAX_REMEDY_DEPTH:
            for changed in _with_each_remedy(error, options)[:_MAX_FOLLOW_UP_REMEDIES]:
                if _remaining_error(read, changed, depth + 1) is None:
                    return None
        return f"{error}; {error.file_advice or 'correct the file'}"
    except InputError as error:
        return str(error)
    return None


def in_keywords(text: str) -> str:
    """Rewrite the command-line flags in a message, and their values, as keyword arguments."""

    def keyword(match: re.Match[str]) -> str:
        name, value = match["name"].replace("-", "_"), match["value"]
        if value is None:
            return name
        value = shlex.split(value)[0]
        return f"{name}={value if value.isdecimal() or value == 'FILE' else repr(value)}"

    return _FLAG.sub(keyword, text)


def _as_flags(changed: FileOptions, original: FileOptions) -> str:
    new = [(name, value) for name, value in changed if value != getattr(original, name)]
    return " ".join(f"--{name.replace('_', '-')} {shlex.quote(str(value))}" for name, value in new)
