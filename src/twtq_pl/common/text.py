"""Formatting for display: numbers, users' text, and the errors of users' functions."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from traceback import StackSummary, format_exception_only

from twtq_pl.errors import TwtqError, is_users, users_frames

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_SHOWN_ROWS = 30
IGNORED = "the answer ignores"
"""This phrase appears in every note about data in a file that was not read."""


def printable(text: str) -> str:
    """Escape control characters, so that the text cannot move a terminal's cursor."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def number(value: float | None, digits: int = 6) -> str:
    """Format a number: in full if it is an int or large, else to `digits` significant digits."""
    if value is None:
        return "-"
    if isinstance(value, int) or 10**digits <= abs(value) < 1e15:
        return str(round(value))
    return f"{value:.{digits}g}"


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Build an HTML table for a notebook, in which no cell is rendered as markup or a formula."""
    if len(rows) > _SHOWN_ROWS:
        gap = [f"({len(rows) - _SHOWN_ROWS:,} more)", *[""] * (len(rows[0]) - 1)]
        rows = [*rows[: _SHOWN_ROWS // 2], gap, *rows[-_SHOWN_ROWS // 2 :]]
    lines = [
        "<tr>" + "".join(f"<{tag}>{escape(printable(cell))}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", header), *(("td", row) for row in rows)]
        if row
    ]
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(lines)}</table>'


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
