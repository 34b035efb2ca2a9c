"""Converts an instance to and from a JSON record, and hashes that record to identify it."""

import json
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from hashlib import sha256
from typing import Any

from twtq_pl.problem.instance import Instance, setups_of

_NUMBERS = (
    *("processing_times", "weights", "due_dates"),
    *("release_dates", "setup_times", "initial_setup_times"),
)


def record_of(instance: Instance) -> dict[str, Any]:
    """Return the arguments of `Instance` for JSON, with numbers as exact text such as "28/5".

    Data that the jobs do not have is left out.
    """
    setups = setups_of(instance).mapped(str)
    record = {
        "names": instance.names,
        "processing_times": tuple(map(str, instance.processing_times)),
        "weights": tuple(map(str, instance.weights)),
        "due_dates": tuple(map(str, instance.due_dates or ())),
        "release_dates": tuple(map(str, instance.release_dates or ())),
        "setup_times": setups.as_given(),
        "initial_setup_times": setups.initial,
        "families": setups.families,
        "precedences": instance.precedences,
    }
    present = {name: value for name, value in record.items() if value}
    return present | {"time_unit": instance.time_unit}


def instance_from(record: Mapping[str, Any]) -> Instance:
    """Rebuild an instance from the output of `record_of`."""
    given = {name: value for name, value in record.items() if value is not None}
    return Instance(**given | {name: _exact(given[name]) for name in _NUMBERS if name in given})


def identity_of(record: Mapping[str, Any], named: bool = True) -> str:
    """Return a hash of the jobs in a record. Run ids and the ledger's keys are built on it.

    Absent data is not hashed, so a new kind of data leaves all earlier identities as they are.
    Without `named`, jobs that differ only in their names have the same identity.
    """
    data = {name: value for name, value in record.items() if value and name != "time_unit"}
    if not named:
        number = {name: job for job, name in enumerate(data.pop("names"))}
        data["precedences"] = [[number[a], number[b]] for a, b in data.get("precedences", ())]
    return sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def _exact(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {label: _exact(inner) for label, inner in value.items()}
    return [*map(_exact, value)] if isinstance(value, list | tuple) else _fraction(value)


_fraction = lru_cache(maxsize=4096)(Fraction)
