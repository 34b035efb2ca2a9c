"""A device's failure as one message."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from traceback import walk_tb
from typing import Any

from twtq_pl.credentials import scrubbed
from twtq_pl.errors import DeviceError, InputError, TwtqError, is_users


@contextmanager
def reported(name: str, options: Mapping[str, Any]) -> Iterator[None]:
    """Turn a plugin's failure into one message without secrets, and keep its warnings in.

    A gradient runs circuits from inside the user's optimiser, so the traceback decides: an error
    is the device's only if it arose within PennyLane's execution, and not in the user's function.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (TwtqError, MemoryError):
        raise
    except Exception as error:
        modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
        if is_users(error) or not any(one.startswith("pennylane.workflow") for one in modules):
            raise
        advice = "check device_options, or try another device"
        raise DeviceError(f"{_failed(name, options, error)}; {advice}") from None


@contextmanager
def opening(name: str, options: Mapping[str, Any]) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (TwtqError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{_failed(name, options, error)}; check device_options") from None


def _failed(name: str, options: Mapping[str, Any], error: Exception) -> str:
    return f"device {name} failed with {cause(error, options)}"


def cause(error: Exception, options: Mapping[str, Any]) -> str:
    return scrubbed(f"{type(error).__name__}: {error}", options)
