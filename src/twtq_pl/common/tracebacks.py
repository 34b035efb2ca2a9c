"""Showing a fault in a user's function from their own code on, without our calls above it."""

from pathlib import Path
from traceback import StackSummary, format_exception_only

from twtq_pl.common.text import printable
from twtq_pl.errors import TwtqError, is_users, users_frames


def users_traceback(error: BaseException) -> str | None:
    """The traceback of an exception that a user's function raised, or None for any other error.

    Our own errors get none, since their one line says what to do.
    """
    if isinstance(error, TwtqError) or not is_users(error):
        return None
    frames = StackSummary.from_list(users_frames(error)).format()
    text = "".join(["Traceback (most recent call last):\n", *frames, *format_exception_only(error)])
    return "\n".join(map(printable, text.splitlines()))


def in_one_line(error: BaseException) -> str:
    """The error's message, with the place in a user's file where it arose, if it did."""
    kind = "" if isinstance(error, TwtqError) else f"{type(error).__name__}: "
    if not (frames := users_frames(error)):
        return f"{kind}{error}"
    file, line, function, _ = [frame for frame in frames if frame[0] == frames[0][0]][-1]
    return f"{kind}{error} (in {function}, line {line} of {Path(file).name})"
