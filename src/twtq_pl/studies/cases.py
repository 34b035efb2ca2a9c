"""A config's `cases`: sets of settings to compare, each at the sizes that it reaches."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from twtq_pl.errors import InputError
from twtq_pl.studies.axes import axis


class Case(NamedTuple):
    name: str | None
    values: dict[str, Any]
    sizes: Sequence[int] | None = None
    """The job counts at which it runs; all if None."""


def cases_in(entries: Any) -> list[Case]:
    if entries is None:
        return [Case(None, {})]
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise InputError(
            f"cases is {reprlib.repr(entries)}; write a list, as in "
            "[{method: paper, jobs: {from: 1, to: 8}}, {method: guided}]"
        )
    return [_case(dict(entry)) for entry in entries]


def _case(values: dict[str, Any]) -> Case:
    name, jobs = values.pop("name", None), values.pop("jobs", None)
    sizes = None if jobs is None else axis("jobs", jobs)
    if any(type(size) is not int for size in sizes or ()):
        raise InputError(f"a case has jobs {reprlib.repr(jobs)}; give job counts, as in [4, 6]")
    words = (
        str(v) if key in ("method", "task") else f"{key} {v}"
        for key, v in values.items()
        if key != "device_options"
    )
    return Case(str(name or ", ".join(words) or "defaults"), values, sizes)
