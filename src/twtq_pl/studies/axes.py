"""The values over which a config sweeps one key."""

import reprlib
from collections.abc import Sequence
from typing import Any

from twtq_pl.errors import InputError, LimitError
from twtq_pl.limits import MAX_RUNS


def axis(key: str, value: object) -> Sequence[Any]:
    """Return the values to sweep, given a list, a range such as {from: 1, to: 9}, or one value."""
    if isinstance(value, dict) and value.keys() & {"from", "to"}:
        first, last = value.get("from"), value.get("to")
        if not (type(first) is int and type(last) is int and first <= last and len(value) == 2):
            raise InputError(
                f"{key} is {reprlib.repr(value)}; write an ascending range of integers, as in "
                "{from: 0, to: 9}"
            )
        check_run_count(last - first + 1)
        return range(first, last + 1)
    if value == []:
        raise InputError(f"{key} is an empty list; give at least one value")
    return value if isinstance(value, list) else [value]


def check_run_count(count: int) -> None:
    if count > MAX_RUNS:
        raise LimitError(
            f"the sweep has {count:,} runs or more, and the limit is {MAX_RUNS:,}; split it up"
        )
