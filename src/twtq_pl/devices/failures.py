"""Turning a plugin's exceptions into one-line errors that contain no credentials."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from traceback import walk_tb
from typing import Any

from twtq_pl.common.credentials import scrubbed
from twtq_pl.errors import DeviceError, InputError, TwtqError, is_users

Options = Mapping[str, Any]
"""The setting `device_options`: keyword arguments for a plugin, which may be of any type."""


def reported(name: str, options: Options) -> AbstractContextManager[None]:
    """Return a context for running circuits, in which a device failure becomes a `DeviceError`."""
    advice = "check device_options, or try another device"
    return _as_message(name, options, DeviceError, advice, _arose_in_execution)


def opening(name: str, options: Options) -> AbstractContextManager[None]:
    """Return a context for opening a device, in which any failure becomes an `InputError`."""
    return _as_message(name, options, InputError, "check device_options", lambda _: True)


def cause(error: BaseException, options: Options) -> str:
    """Return an exception's type and message, with any credentials from `options` removed."""
    return scrubbed(f"{type(error).__name__}: {error}", options)


@contextmanager
def _as_message(
    name: str,
    options: Options,
    kind: type[TwtqError],
    advice: str,
    is_device_error: Callable[[Exception], bool],
) -> Iterator[None]:
    """Raise a device's failure as `kind`, and silence the plugin's warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (TwtqError, MemoryError):
        raise
    except Exception as error:
        if not is_device_error(error):
            raise
        raise kind(f"device {name} failed with {cause(error, options)}; {advice}") from None


def _arose_in_execution(error: Exception) -> bool:
    """Whether the error arose while PennyLane executed a circuit, and not in the user's own code.

    A user's optimiser runs circuits from inside its step, so only the traceback can tell.
    """
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_tb(error.__traceback__))
    return not is_users(error) and any(one.startswith("pennylane.workflow") for one in modules)
