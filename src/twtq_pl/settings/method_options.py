"""Checking `method_options` against the signature of a user's method."""

import inspect
import reprlib
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from pydantic import PydanticUserError, TypeAdapter, ValidationError

from twtq_pl.common.annotations import signature_of, type_of
from twtq_pl.common.choices import Extension
from twtq_pl.errors import InputError, suggestion


def keyword_arguments(method: Extension, options: Mapping[str, Any]) -> dict[str, Any]:
    """Validate and copy the options, converting each to its argument's annotated type, if any."""
    search, *others = signature_of(method.function).parameters.values()
    named = {one.name: one for one in others if one.kind in _BY_KEYWORD}
    takes_any = any(one.kind is one.VAR_KEYWORD for one in others)
    for name in options:
        if name not in named and (name == search.name or not takes_any):
            advice = suggestion(name, named) if named else "it takes none; remove method_options"
            raise InputError(f"method {method.name} has no option {name!r}; {advice}")
    for name, parameter in named.items():
        if parameter.default is parameter.empty and name not in options:
            raise InputError(
                f"method {method.name} needs the option {name}; give it a value in method_options"
            )
    types = {name: type_of(method.function, named.get(name)) for name in options}
    return {name: _as_type(name, value, types[name]) for name, value in options.items()}


_BY_KEYWORD = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY


def _as_type(name: str, value: object, annotation: Any) -> object:
    if annotation is None:
        return deepcopy(value)
    advice = "it should be a number"
    try:
        if not (isinstance(value, bool) and annotation in (int, float)):
            return TypeAdapter(annotation).validate_python(deepcopy(value))
    except PydanticUserError:  # a type that pydantic cannot check
        return deepcopy(value)
    except ValidationError as error:
        advice = error.errors()[0]["msg"].replace("Input should", "it should")
    raise InputError(f"method_options.{name} is {reprlib.repr(value)}; {advice}")
