"""Formatting of errors from users' functions, without the package's own stack frames."""

from pathlib import Path
from traceback import StackSummary, format_exception_only

from twtq_pl.common.text import printable
from twtq_pl.errors import TwtqError, is_users, users_frames


def users_traceback(error: BaseException) -> str | None:
    """Format the traceback of an exception from a user's function. Return None for other errors.

    A `TwtqError` gets no traceback, because its message already says what to do.
    """
    if isinstance(error, TwtqError) or not is_users(error):
        return None
    frames = StackSummary.from_list(users_frames(error)).format()
    text = "".join(["Traceback (most recent call last):\n", *frames, *format_exception_only(error)])
    return "\n".join(map(printable, text.splitlines()))


def in_one_line(error: BaseException) -> str:
    """Return the error's message, with its location if it was raised in a user's file."""
    kind = "" if isinstance(error, TwtqError) else f"{type(error).__name__}: "
    if not (frames := users_frames(error)):
        return f"{kind}{error}"
    file, line, function, _ = [frame for frame in frames if frame[0] == frames[0][0]][-1]
    return f"{kind}{error} (in {function}, line {line} of {Path(file).name})"
