"""A device's failure as one message."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from twtq_pl.credentials import scrubbed
from twtq_pl.errors import DeviceError, TwtqError


@contextmanager
def reported(
    name: str,
    options: Mapping[str, Any],
    error_type: type[TwtqError] = DeviceError,
    advice: str = "check device_options, or try another device",
) -> Iterator[None]:
    """Turn a plugin's failure into one message without secrets, and keep its warnings in."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (TwtqError, MemoryError):
        raise
    except Exception as error:
        cause = scrubbed(f"{type(error).__name__}: {error}", options)
        raise error_type(f"device {name} failed with {cause}; {advice}") from None
