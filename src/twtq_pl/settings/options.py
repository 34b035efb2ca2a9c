"""The types that a setting can have, and validation that reports a single clear error."""

import csv
import json
import reprlib
from collections.abc import Iterable, Mapping
from math import isfinite
from numbers import Integral, Number
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    JsonValue,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)

from twtq_pl.common.choices import NAME_PATTERN
from twtq_pl.errors import InputError, suggestion


def _number(value: Any) -> Any:
    """Reject booleans, which pydantic would convert to 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _whole(value: Any) -> Any:
    """Accept scientific notation, such as 1e12, for an integer."""
    if isinstance(_number(value), Integral):
        return int(value)
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            pass
    return value


def _names(value: Any) -> Any:
    """Parse job names from a flag's CSV row or from a list. A config may use numbers as names."""
    if isinstance(value, str):
        return next(csv.reader([value], skipinitialspace=True), [])
    return [*map(str, _listed(value))] if isinstance(value, Iterable) else value


def _listed(value: Any) -> Any:
    """Convert an array, a single number, or a flag's JSON or comma-separated numbers to a list."""
    if isinstance(value, str):
        return json.loads(value) if value.startswith("[") else value.split(",")
    value = value.tolist() if hasattr(value, "tolist") else value
    return [value] if isinstance(value, Number) else value


def _techniques(value: Any) -> Any:
    """Put names of techniques in a fixed order, so that the order does not change a run's id."""
    value = [one.strip() for one in value.split(",")] if isinstance(value, str) else value
    return sorted({*map(str, value)}) if isinstance(value, list | tuple | set) else value


def _plain_values(value: Any) -> Any:
    """Convert tuples and arrays to lists, and reject values that cannot be stored as JSON."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {key: _plain_values(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain_values(inner) for inner in value]
    if isinstance(value, str | int | None) or (isinstance(value, float) and isfinite(value)):
        return value
    raise ValueError("it should hold only finite numbers, text, lists and mappings")


Whole = Annotated[int, BeforeValidator(_whole)]
Real = Annotated[float, BeforeValidator(_number)]
Names = Annotated[
    tuple[str, ...], BeforeValidator(_names), WithJsonSchema({"type": ["array", "string"]})
]
Techniques = Annotated[
    tuple[Literal["readout", "zne"], ...],
    BeforeValidator(_techniques),
    WithJsonSchema({"type": ["array", "string"]}),
]
ChoiceName = Annotated[str, StringConstraints(pattern=f"^{NAME_PATTERN}$")]
"""The name of a choice. Only `resolve` checks that it is registered, so stored runs still load."""
Row = Annotated[tuple[Real, ...], BeforeValidator(_listed)]
Matrix = Annotated[tuple[Row, ...], BeforeValidator(_listed)]
JsonDict = Annotated[dict[str, JsonValue], BeforeValidator(_plain_values)]


class Options(BaseModel):
    """Named values from a user. A field's docstring is its help text."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


Model = TypeVar("Model", bound=Options)


def validated(model: type[Model], given: Mapping[str, Any]) -> Model:
    """Build `model` from the given values, or raise an `InputError` that names the invalid key."""
    for key in given:
        if key not in model.model_fields:
            raise InputError(f"unknown setting {key!r}; {suggestion(str(key), model.model_fields)}")
    try:
        return model(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        advice = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        if not fault["loc"]:
            raise InputError(advice) from None
        name = fault["loc"][0]
        if fault["type"] == "missing":
            raise InputError(f"{name} is missing; give it a value") from None
        found = "not usable" if name == "device_options" else reprlib.repr(fault["input"])
        raise InputError(f"{name} is {found}; {advice}") from None
