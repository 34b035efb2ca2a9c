"""The errors that twtq_pl raises on purpose. Each says where, what was found and what to do."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any


class TwtqError(Exception):
    """The base of every error that twtq_pl raises on purpose. Its one argument is the message.

    `job_ids` are those of the jobs that a provider had taken by then.

    >>> issubclass(twtq.InputError, twtq.TwtqError)
    True
    """

    job_ids: tuple[str, ...] = ()


class InputError(TwtqError, ValueError):
    """A file, a setting or an argument is wrong. The message says what to do.

    >>> twtq.random_instance(0)
    Traceback (most recent call last):
    twtq_pl.errors.InputError: jobs is 0; use 1 to 10,000
    """


class LimitError(InputError):
    """A request is well formed but too large; it was refused before the memory was taken.

    >>> twtq.random_instance(10**9)
    Traceback (most recent call last):
    twtq_pl.errors.LimitError: jobs is 1000000000; use 1 to 10,000
    """


class TooLargeError(LimitError):
    """A circuit that another setting may shrink. The API puts advice that it has tried after
    the semicolon."""


class NoScheduleError(TwtqError):
    """No shot was both accepted and a schedule. Its `result` has the counts and the figures.

    >>> twtq.solve(twtq.random_instance(4), method="paper", alpha=-1e6, beta=1)
    Traceback (most recent call last):
    twtq_pl.errors.NoScheduleError: no shot survived: 0 of 1,024 were accepted, ...
    """

    result: Any = None


class DeviceError(TwtqError):
    """A device failed while running a circuit. An error in your own function is not one of these.

    >>> issubclass(twtq.DeviceError, twtq.TwtqError)
    True
    """


def suggestion(found: str, known: Iterable[str]) -> str:
    """Name the nearest known word, or all of them when none is near."""
    options = sorted(known)
    nearest = get_close_matches(found, options, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(options)}"


@contextmanager
def users_code() -> Iterator[None]:
    """Around a call of the user's own function, whose errors must reach them as they are."""
    try:
        yield
    except Exception as error:
        error.__dict__["_from_user"] = True
        raise


def is_users(error: BaseException) -> bool:
    return "_from_user" in error.__dict__
