"""The types that a setting can have, and validation that ends in one clear message."""

import csv
import json
import reprlib
from collections.abc import Iterable, Mapping
from math import isfinite
from numbers import Integral, Number
from typing import Annotated, Any, TypeVar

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
    """Refuse true and false, which pydantic would take for 1 and 0."""
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _whole(value: Any) -> Any:
    """Let 1e12 stand for a whole number, as it does on paper."""
    if isinstance(_number(value), Integral):
        return int(value)
    if isinstance(value, str) and "e" in value.lower():
        try:
            return float(value)
        except ValueError:
            pass
    return value


def _names(value: Any) -> Any:
    """Job names, from a flag's row of CSV or from a list. A config may have numbers for names."""
    if isinstance(value, str):
        return next(csv.reader([value], skipinitialspace=True), [])
    return [*map(str, _listed(value))] if isinstance(value, Iterable) else value


def _listed(value: Any) -> Any:
    """A list, from an array, from one number, or from a flag's JSON or numbers between commas."""
    if isinstance(value, str):
        return json.loads(value) if value.startswith("[") else value.split(",")
    value = value.tolist() if hasattr(value, "tolist") else value
    return [value] if isinstance(value, Number) else value


def _plain_values(value: Any) -> Any:
    """The value with lists for its tuples and arrays. Refuses what a stored run could not hold."""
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
ChoiceName = Annotated[str, StringConstraints(pattern=f"^{NAME_PATTERN}$")]
"""A name from a registry. `resolve` checks that it is there, which a stored run's need not be."""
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
    """Fill `model`, or refuse with one message that names the key."""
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
