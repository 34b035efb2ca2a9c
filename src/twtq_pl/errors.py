"""The errors that twtq_pl raises on purpose. Each says where, what was found and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


class TwtqError(Exception):
    """The base of every error below."""


class InputError(TwtqError, ValueError):
    """A file, a setting or an argument is wrong."""


class LimitError(InputError):
    """A request is well formed but too large; it was refused before the memory was taken."""


class NoScheduleError(TwtqError):
    """No shot was both accepted and a schedule."""


class DeviceError(TwtqError):
    """A device failed while running a circuit."""


def suggestion(found: str, known: Iterable[str]) -> str:
    """Name the nearest known word, or all of them when none is near."""
    options = sorted(known)
    nearest = get_close_matches(found, options, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(options)}"
