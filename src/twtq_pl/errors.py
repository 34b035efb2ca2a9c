"""The package's exceptions. Each message says where, what was found and what to do."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from traceback import extract_tb
from typing import Any

_USERS = "_frames_of_users_code"


class TwtqError(Exception):
    """The base class of the exceptions that twtq_pl raises. Its only argument is the message.

    `job_ids` holds the ids of the submissions that a provider accepted before the error.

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
    """A request is valid but too large. It is rejected before the memory is allocated.

    >>> twtq.random_instance(10**9)
    Traceback (most recent call last):
    twtq_pl.errors.LimitError: jobs is 1000000000; use 1 to 10,000
    """


class TooLargeError(LimitError):
    """A circuit is too large, and other settings may shrink it.

    `finding` says what is too large. The API tries other settings and recommends the ones that
    work; `advice` is the fallback if none does.
    """

    def __init__(self, finding: str, advice: str) -> None:
        super().__init__(f"{finding}; {advice}")
        self.finding, self.advice = finding, advice

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle both arguments, so that the error can leave a worker process."""
        return type(self), (self.finding, self.advice), vars(self)


class NoScheduleError(TwtqError):
    """No accepted shot was a valid schedule. `result` holds the counts and the metrics.

    >>> twtq.solve(twtq.random_instance(4), method="paper", alpha=-1e6, beta=1)
    Traceback (most recent call last):
    twtq_pl.errors.NoScheduleError: no shot survived: 0 of 1,024 were accepted, ...
    """

    result: Any = None


class DeviceError(TwtqError):
    """A device failed while running a circuit. Errors in your own functions keep their own type.

    >>> issubclass(twtq.DeviceError, twtq.TwtqError)
    True
    """


def suggestion(found: str, known: Iterable[str]) -> str:
    """Suggest the closest known word, or list all known words if none is close."""
    options = sorted(known)
    nearest = get_close_matches(found, options, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(options)}"


Frame = tuple[str, int, str, str | None]
"""One entry of a traceback: the file, the line's number, the function and the line."""


@contextmanager
def users_code() -> Iterator[None]:
    """Mark the errors of a user's own function, so that they reach the user unchanged."""
    try:
        yield
    except SystemExit as exit:  # which would end a whole sweep
        raise bad_return(f"your code called sys.exit({exit.code!r}); return or raise") from None
    except Exception as error:
        if not users_frames(error):  # otherwise a nested user function raised it
            below_here = extract_tb(error.__traceback__)[2:]  # this frame, and that of the `with`
            error.__dict__[_USERS] = [tuple(frame) for frame in below_here]
        raise


def is_users(error: BaseException) -> bool:
    """Whether a user's function raised the error, or returned the value that caused it."""
    return _USERS in error.__dict__


def users_frames(error: BaseException) -> list[Frame]:
    """Return the traceback from the user's function down, or [] if no such function raised it."""
    frames: list[Frame] = error.__dict__.get(_USERS, [])
    return frames


def bad_return(message: str) -> InputError:
    """Build the error for a user's function that returned or applied something unusable."""
    error = InputError(message)
    error.__dict__[_USERS] = []
    return error
