"""A config's `cases`: named sets of settings to compare, each for all or some job counts."""

import reprlib
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from twtq_pl.common.credentials import HIDDEN, redacted
from twtq_pl.errors import InputError
from twtq_pl.studies.axes import axis
from twtq_pl.studies.saved_parameters import SavedParameters
from twtq_pl.studies.trainings import TrainingSet


class Case(NamedTuple):
    """One entry of a config's `cases`: settings to compare with those of the other entries."""

    name: str | None
    values: dict[str, Any]
    """The settings that the case overrides, as written in the config."""
    job_counts: Sequence[int] | None = None
    """The job counts at which the case runs, or None for all."""
    saved: SavedParameters | None = None
    """The parameters loaded by the case's `parameters_from`, or else by the config's."""
    training_set: TrainingSet | None = None
    """The case's `train`, or else the config's."""


def parse_cases(entries: object) -> list[Case]:
    """Parse the value of `cases`. A config without cases gets one unnamed, empty case."""
    if entries is None:
        return [Case(None, {})]
    if not (entries and isinstance(entries, list) and all(isinstance(e, dict) for e in entries)):
        raise InputError(
            f"cases is {reprlib.repr(entries)}; write a list, as in "
            "[{method: paper, jobs: {from: 1, to: 8}}, {method: guided}]"
        )
    cases: list[Case] = []
    for entry in entries:
        case = first = _case(dict(entry))
        # Cases may share a name if their job counts are disjoint: they form one line of a plot.
        for number in count(2):
            if not any(other.name == case.name and _overlap(other, case) for other in cases):
                break
            case = first._replace(name=f"{first.name} ({number})")
        cases.append(case)
    return cases


def _overlap(first: Case, second: Case) -> bool:
    if first.job_counts is None or second.job_counts is None:
        return True
    return not set(first.job_counts).isdisjoint(second.job_counts)


def _case(values: dict[str, Any]) -> Case:
    """Parse one case. A case without a name is named after its settings."""
    name, jobs = values.pop("name", None), values.pop("jobs", None)
    job_counts = None if jobs is None else axis("jobs", jobs)
    if any(type(count) is not int for count in job_counts or ()):
        raise InputError(f"a case has jobs {reprlib.repr(jobs)}; give job counts, as in [4, 6]")
    return Case(str(name or ", ".join(_name_parts(values)) or "defaults"), values, job_counts)


def _name_parts(values: dict[str, Any]) -> Iterator[str]:
    for key, value in values.items():
        if key == "method_options" and isinstance(value, dict):
            yield from (f"{option} {chosen}" for option, chosen in value.items())
        elif key == "extension_options" and isinstance(value, dict):
            for options in value.values():
                yield from _name_parts({"method_options": options})
        elif key == "train":
            yield "trained"
            if isinstance(value, dict):
                yield from _name_parts({k: v for k, v in value.items() if k != "instances"})
        elif key == "device_options":
            options = redacted(value)
            for option, chosen in options.items() if isinstance(options, dict) else ():
                if isinstance(chosen, str | int | float) and chosen != HIDDEN:
                    yield f"{option} {chosen}"
        else:
            shown = getattr(value, "__name__", value)  # in Python it may be an extension's function
            yield str(shown) if key in ("method", "task") else f"{key} {shown}"
